// Checks the catalogs of a working tree. It finds and reads them as an import does, and needs no server.
import { dirname, join } from 'node:path';
import { findCatalogs } from '../../import/find/discover.js';
import { isWithin, sourceRank } from '../../import/find/paths.js';
import type { FoundFile } from '../../import/find/recognise.js';
import { skippedNotes } from '../../import/find/skipped.js';
import { openTree } from '../../import/find/tree.js';
import type { FileOptions, Remark, Remarks } from '../../import/options.js';
import { type IncomingCatalog, pathLanguage, readCatalogs } from '../../import/read.js';
import { besideSource } from '../../messages/beside-source.js';
import {
  buildFindings,
  checkCatalog,
  type FileFinding,
  lineFinder,
  placeFindings,
  unreadable,
} from '../../messages/checks/file-findings.js';
import type { RuleName } from '../../messages/checks/rules.js';
import { FormatError } from '../../messages/format.js';
import { inMemoryCatalog, type Searchable } from '../../messages/lookup.js';
import { countOf } from '../../support/units.js';
import { type FileGroup, groupWithSources } from '../repository/groups.js';
import { pathWithin } from '../repository/settings.js';
import type { RepositorySettings } from '../repository/settings-schema.js';
import { type Scope, scopesOf } from './scopes.js';

const NOTES_FOR_A_FILE = 3;

export interface TreeOptions extends FileOptions, Pick<RepositorySettings, 'include' | 'exclude' | 'syntax'> {
  checksOff?: readonly RuleName[] | undefined;
}

export interface TreeReport {
  /** The paths in these two lists are absolute. */
  findings: FileFinding[];
  notes: Remark[];
  files: number;
}

/** Checks the catalogs at `paths`, which all lie in the repository at `root`, or else in none. */
export async function checkPaths(
  root: string | null,
  paths: readonly string[],
  options: TreeOptions,
): Promise<TreeReport> {
  const reports: TreeReport[] = [];
  for (const scope of await scopesOf(root, paths, options)) reports.push(await checkScope(scope, options));
  return joinReports(reports);
}

export function joinReports(reports: readonly TreeReport[]): TreeReport {
  return {
    findings: reports.flatMap(({ findings }) => findings),
    notes: reports.flatMap(({ notes }) => notes),
    files: reports.reduce((sum, { files }) => sum + files, 0),
  };
}

async function checkScope(scope: Scope, options: TreeOptions): Promise<TreeReport> {
  const remarks: Remarks = { failures: [], notes: [] };
  const tree = await openTree(scope.tree, remarks, scope.accepts);
  try {
    const wanted = scope.wanted.map((path) => pathWithin(scope.tree, path) ?? '');
    const isWanted = (path: string): boolean => wanted.some((each) => isWithin(path, each));
    const { found, skipped } = await findCatalogs(tree, options);
    const report: TreeReport = {
      findings: remarks.failures
        .filter(({ path }) => isWanted(path))
        .map(({ path, text }) => unreadable(path, null, null, text)),
      notes: skippedNotes(skipped.filter(({ path }) => isWanted(path))),
      files: 0,
    };
    for (const group of groupWithSources(found, options.sourceLanguage)) {
      const files = group.files.filter(({ file }) => isWanted(file.path));
      await checkGroup(group, files, options, report);
    }
    const base = tree.kind === 'file' ? dirname(scope.tree) : scope.tree;
    for (const each of [...report.findings, ...report.notes]) each.path &&= join(base, each.path);
    return report;
  } finally {
    await tree.close();
  }
}

async function checkGroup(
  { sources }: FileGroup,
  files: readonly FoundFile[],
  options: TreeOptions,
  report: TreeReport,
): Promise<void> {
  const [first] = files;
  if (!first) return;
  const read = async (found: FoundFile): Promise<OpenedCatalog[]> => {
    try {
      return (await readCatalogs(found, options)).map((incoming) => openCatalog(incoming, options));
    } catch (error) {
      if (!(error instanceof FormatError)) throw error;
      if (files.includes(found)) {
        report.findings.push(
          unreadable(found.file.path, error.line, pathLanguage(found, options), error.message),
        );
      }
      return [];
    }
  };
  // Only the sources stay in memory, so that it does not grow with the number of languages.
  const held = new Map<FoundFile, OpenedCatalog[]>();
  for (const found of sources) held.set(found, await read(found));
  let lacksSource = false;
  for (const found of files) {
    const catalogs = held.get(found) ?? (await read(found));
    const base = found.origin.keyed
      ? sourceAmong([...[...held.values()].flat(), ...catalogs], options)
      : undefined;
    lacksSource ||=
      found.origin.keyed === true &&
      !base &&
      catalogs.some(({ incoming }) => incoming.parsed.messages.length > 0);
    for (const { incoming, messages } of catalogs) {
      const source = base ? besideSource(messages, base.messages) : messages;
      const sourceLanguage = base?.incoming.language ?? options.sourceLanguage ?? null;
      const faults = await checkCatalog(
        { ...source, stored: messages, sourceLanguage },
        { off: options.checksOff },
      );
      report.notes.push(...readerNotes(incoming));
      const lineOf = lineFinder(incoming.parsed, found.origin);
      const findings = [
        ...buildFindings(incoming.parsed, messages.catalog, options.checksOff),
        ...placeFindings(faults, messages.catalog, lineOf),
      ];
      for (const finding of findings.sort((a, b) => (a.line ?? 0) - (b.line ?? 0)))
        report.findings.push(finding);
    }
    report.files++;
  }
  if (lacksSource) {
    const text =
      'no source was found, so it and its other languages are checked only in themselves; see --source-language';
    report.notes.push({ path: first.file.path, text });
  }
}

/** What a reader has to say of a file, such as that a key comes twice, is no rule's finding but still worth a look. */
function readerNotes({ found, parsed }: IncomingCatalog): Remark[] {
  const notes = parsed.warnings.slice(0, NOTES_FOR_A_FILE).map((warning) => {
    const [, line, text = warning] = /^Line (\d+): (.*)/s.exec(warning) ?? [];
    return { path: found.file.path, line: line ? Number(line) : null, text };
  });
  const rest = parsed.warnings.length - notes.length;
  return rest > 0 ? [...notes, { path: found.file.path, text: `and ${countOf(rest, 'more note')}` }] : notes;
}

interface OpenedCatalog {
  incoming: IncomingCatalog;
  messages: Searchable;
}

function openCatalog(incoming: IncomingCatalog, { syntax }: TreeOptions): OpenedCatalog {
  const { found, parsed, language, reading } = incoming;
  const catalog = {
    ...{ project: '', series: '', component: '', domain: reading.domain ?? '' },
    language,
    sourcePath: found.file.path,
    sourceFormat: found.origin.name,
    syntax: syntax ?? null,
    header: parsed.header,
    headerPosition: parsed.headerPosition,
  };
  return { incoming, messages: inMemoryCatalog(catalog, found.origin, parsed.messages) };
}

function sourceAmong(
  catalogs: readonly OpenedCatalog[],
  { sourceLanguage }: TreeOptions,
): OpenedCatalog | undefined {
  const chosen =
    sourceLanguage ??
    catalogs.find(({ incoming }) => incoming.parsed.sourceLanguage)?.incoming.parsed.sourceLanguage;
  const rank = ({ incoming }: OpenedCatalog): number => sourceRank(incoming.language, chosen ?? null);
  return catalogs
    .filter((each) => Number.isFinite(rank(each)) && each.incoming.parsed.messages.length > 0)
    .sort((a, b) => rank(a) - rank(b))[0];
}
