// Runs the checks over what a project has stored, whether it was imported, is in own tables or is on a platform.
import type { ReplicaReader } from '../db/replicas.js';
import { besideSource, inStepWithSource } from '../messages/beside-source.js';
import {
  checkCatalog,
  type FileFinding,
  type LineFinder,
  lineFinder,
  placeFindings,
} from '../messages/checks/file-findings.js';
import type { RuleName } from '../messages/checks/rules.js';
import { FormatError, type Origin } from '../messages/format.js';
import { type LinkedCatalog, listCatalogs } from '../sources/list-catalogs.js';
import { withCatalogs } from '../sources/open-catalog.js';

export interface StoredCheck {
  project: string;
  series: string;
  off?: readonly RuleName[] | undefined;
  /** Also reads the imported file of a catalog that has findings, to give their lines. */
  withLines?: boolean;
}

export interface FindingCounts {
  errors: number;
  warnings: number;
  outdated: number;
}

/** Yields each catalog with its findings. Each is read in a snapshot of its own. */
export async function* checkStoredProject(
  reader: ReplicaReader,
  { project, series, off, withLines }: StoredCheck,
): AsyncGenerator<[LinkedCatalog, FileFinding[]]> {
  const { sources, catalogs } = await listCatalogs(reader, { projects: [project], series });
  for (const listed of catalogs) {
    const involved = listed.base ? [listed, listed.base] : [listed];
    const read = await reader.snapshot(
      (snapshot) =>
        withCatalogs(snapshot, sources, involved, async (open) => {
          const own = await open(listed);
          if (!own) return null;
          const base = listed.base && (listed.base.id === listed.id ? own : await open(listed.base));
          const source = !base
            ? own
            : own.hasSourceRows
              ? inStepWithSource(own, base, own === base)
              : besideSource(own, base);
          const found = await checkCatalog(
            { ...source, stored: own, sourceLanguage: listed.sourceLanguage },
            { off },
          );
          const holder = own.origin?.allLanguages ? (base ?? own) : own;
          return {
            found,
            origin: own.origin,
            file: withLines && found.length > 0 ? await holder.original() : null,
          };
        }),
      sources.of(listed.id).database,
    );
    if (!read) continue;
    const lineOf = await linesIn(read.file, read.origin, listed.language);
    yield [listed, placeFindings(read.found, listed, lineOf)];
  }
}

async function linesIn(
  file: Uint8Array | null,
  origin: Origin | undefined,
  language: string | null,
): Promise<LineFinder> {
  if (!file || !origin) return () => null;
  try {
    return lineFinder(await (await origin.load()).read(file, { language }), origin);
  } catch (error) {
    // The findings stand without their lines, as for a file that only its --charset made readable.
    if (error instanceof FormatError) return () => null;
    throw error;
  }
}

/**
 * Counts a project's findings by language tag. A template's have the empty tag. If that is not done by `until`, a time
 * of `performance.now()`, there are no counts at all.
 */
export async function countFindings(
  reader: ReplicaReader,
  { until = Number.POSITIVE_INFINITY, ...wanted }: StoredCheck & { until?: number },
): Promise<Map<string, FindingCounts>> {
  const byLanguage = new Map<string, FindingCounts>();
  for await (const [{ languageTag }, findings] of checkStoredProject(reader, wanted)) {
    if (performance.now() > until) return new Map();
    const counts = byLanguage.get(languageTag ?? '') ?? { errors: 0, warnings: 0, outdated: 0 };
    for (const { rule, severity } of findings)
      counts[rule === 'outdated' ? rule : (`${severity}s` as const)]++;
    byLanguage.set(languageTag ?? '', counts);
  }
  return byLanguage;
}
