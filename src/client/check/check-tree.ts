// Checks the catalogs of a working tree. It finds and reads them as an import does, and needs no server.
import { stat } from 'node:fs/promises';
import { basename, join, resolve, sep } from 'node:path';
import { findCatalogs } from '../../import/find/discover.js';
import type { PathFilter, SourceTree } from '../../import/find/files.js';
import { originsFor, readPath, sourceRank } from '../../import/find/paths.js';
import type { FoundFile } from '../../import/find/recognise.js';
import { describeFileError, openTree } from '../../import/find/tree.js';
import type { FileOptions, Remark, Remarks } from '../../import/options.js';
import { type IncomingCatalog, pathLanguage, readCatalogs } from '../../import/read.js';
import { besideSource } from '../../messages/beside-source.js';
import {
  checkCatalog,
  type FileFinding,
  lineFinder,
  placeFindings,
  unreadable,
} from '../../messages/checks/file-findings.js';
import type { RuleName } from '../../messages/checks/rules.js';
import { FormatError } from '../../messages/format.js';
import { inMemoryCatalog, type Searchable } from '../../messages/lookup.js';
import { UsageError } from '../../support/errors.js';
import { repositoryFilter } from '../repository/file-filter.js';
import { type FileGroup, groupWithSources } from '../repository/groups.js';
import { pathWithin } from '../repository/settings.js';
import type { RepositorySettings } from '../repository/settings-schema.js';

export interface TreeOptions extends FileOptions, Pick<RepositorySettings, 'include' | 'exclude' | 'syntax'> {
  checksOff?: readonly RuleName[] | undefined;
}

export interface TreeReport {
  /** The paths in these two lists are absolute. */
  findings: FileFinding[];
  notes: Remark[];
  files: number;
}

/**
 * Checks the catalogs at `paths`, which all lie in the repository at `root`, or else are one path outside any.
 * The tree that is searched may be wider than the paths, because a translation is checked against its source.
 */
export async function checkPaths(
  root: string | null,
  paths: readonly string[],
  options: TreeOptions,
): Promise<TreeReport> {
  for (const path of paths) {
    await stat(path).catch((error: unknown) => {
      throw new UsageError(`${path}: ${describeFileError(error)}`);
    });
  }
  const remarks: Remarks = { failures: [], notes: [] };
  const { base, tree } = await openAround(root, paths[0] as string, options, remarks);
  try {
    const wanted = paths.map((path) => pathWithin(base, path) ?? '');
    const isWanted = (path: string): boolean =>
      wanted.some((each) => each === '' || `${path}/`.startsWith(`${each}/`));
    const { found, skipped } = await findCatalogs(tree, options);
    const report: TreeReport = { findings: [], notes: [], files: 0 };
    for (const { path, text } of remarks.failures)
      if (isWanted(path)) report.findings.push(unreadable(path, null, null, text));
    for (const { path, text } of skipped)
      if (isWanted(path)) report.notes.push({ path, text: `not checked: ${text}` });
    for (const group of groupWithSources(found, options.sourceLanguage)) {
      await checkGroup(
        group,
        group.files.filter(({ file }) => isWanted(file.path)),
        options,
        report,
      );
    }
    for (const each of [...report.findings, ...report.notes]) each.path = join(base, each.path);
    return report;
  } finally {
    await tree.close();
  }
}

async function openAround(
  root: string | null,
  path: string,
  options: TreeOptions,
  remarks: Remarks,
): Promise<{ base: string; tree: SourceTree }> {
  const open = async (base: string, accepts?: PathFilter): Promise<{ base: string; tree: SourceTree }> => ({
    base,
    tree: await openTree(base, remarks, accepts),
  });
  if (root !== null) return open(root, await repositoryFilter(root, options));
  const full = resolve(path);
  if ((await stat(full)).isDirectory()) return open(full, await repositoryFilter(full, options));

  // One key-based file is checked against its other languages' source, which lies no deeper in their common folder.
  const [{ home, language }] = readPath(full.split(sep).join('/'));
  const own = home === '' ? null : pathWithin(resolve(home), full);
  if (own && language !== null && originsFor(full).some(({ keyed }) => keyed)) {
    const depth = own.split('/').length;
    return open(resolve(home), (each, isFolder) => !isFolder || each.split('/').length < depth);
  }
  const tree = await openTree(path, remarks);
  return { base: tree.kind === 'file' ? full.slice(0, -basename(full).length) : full, tree };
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
    lacksSource ||= found.origin.keyed === true && catalogs.length > 0 && !base;
    for (const { incoming, messages } of catalogs) {
      const source = base ? besideSource(messages, base.messages) : messages;
      const sourceLanguage = base?.incoming.language ?? options.sourceLanguage ?? null;
      const faults = await checkCatalog(
        { ...source, stored: messages, sourceLanguage },
        { off: options.checksOff },
      );
      const lineOf = lineFinder(incoming.parsed, found.origin);
      for (const finding of placeFindings(faults, messages.catalog, lineOf)) report.findings.push(finding);
    }
    report.files++;
  }
  if (lacksSource) {
    const text =
      'no source was found, so its arguments and those of its other languages were not compared; see --source-language';
    report.notes.push({ path: first.file.path, text });
  }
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
