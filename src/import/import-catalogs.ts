// An import finds the catalogs of a tree (find/), reads each (read.ts), works out what it changes (changes/), and
// stores that (store/). The first two stages need no database.

import { ORIGINS } from '../formats/index.js';
import { FormatError } from '../messages/format.js';
import { errorCode, errorMessage, UsageError, UserError } from '../support/errors.js';
import { countOf } from '../support/units.js';
import { CatalogMatcher } from './changes/match.js';
import { missingSourceNotes, SourceCatalogs } from './changes/source-catalogs.js';
import { type Discovery, findCatalogs } from './find/discover.js';
import type { SourceTree } from './find/files.js';
import { sourceRank } from './find/paths.js';
import { type FoundFile, isTemplatePath } from './find/recognise.js';
import { skippedNotes } from './find/skipped.js';
import { openTree } from './find/tree.js';
import { type ImportRun, importFile } from './import-file.js';
import { checkOptions, type ImportOptions } from './options.js';
import { pathLanguage, UNDETERMINED } from './read.js';
import { emptyResult, type ImportResult, type Remarks } from './result.js';
import { listCatalogs, removeCatalog } from './store/catalogs.js';
import { type Database, withRetries } from './store/database.js';
import { deleteAbandonedRevisions } from './store/revisions.js';

const WHAT_IS_FOUND = `Import looks for ${ORIGINS.flatMap(({ examples = [] }) => examples).join(', ')}.`;

/**
 * Loads the catalogs at a path. A file that cannot be loaded is listed among the failures, and the others
 * still load. Each catalog changes entirely or not at all, and no statement grows with a file's size.
 */
export async function importCatalogs(primary: Database, options: ImportOptions): Promise<ImportResult> {
  checkOptions(options);
  const remarks: Remarks = { failures: [], notes: [] };
  const tree = await openTree(options.path, remarks, options.accepts);
  try {
    return await importTree(primary, tree, options, remarks);
  } finally {
    await tree.close();
  }
}

/** Imports a tree that is already open. `options.path` only names it in errors. */
export async function importTree(
  primary: Database,
  tree: SourceTree,
  given: ImportOptions,
  remarks: Remarks = { failures: [], notes: [] },
): Promise<ImportResult> {
  checkOptions(given);
  const options = { ...given, series: given.series ?? 'main' };
  const { project, series, edits = false, dryRun = false } = options;
  const result = { ...emptyResult({ project, series, asEdits: edits, dryRun }), ...remarks };
  await importOnce(withRetries(primary), tree, options, result);
  return result;
}

async function importOnce(
  primary: Database,
  tree: SourceTree,
  options: ImportRun['options'],
  result: ImportResult,
): Promise<void> {
  const single = tree.kind === 'file';
  if (single && options.prune) throw new UsageError('--prune needs a folder or an archive, not one file.');
  const all = await listCatalogs(primary, options.project, options.series);
  if (options.edits && all.length === 0) {
    const where = `${options.project}, series ${options.series}`;
    throw new UserError(
      `Nothing has been imported into ${where}, so there is nothing to edit. Import it without --edits first.`,
    );
  }
  const stored = all.filter(({ component }) => component === (options.component ?? component));
  const discovery = await findCatalogs(tree, options, stored);
  const { found } = discovery;
  if (found.length === 0 && result.failures.length === 0) {
    const [first] = discovery.skipped;
    const near = first
      ? ` It left out ${countOf(discovery.skipped.length, 'file')}, such as ${JSON.stringify(first.path)}: ${first.text}.`
      : '';
    throw new UserError(`No catalog was found in ${options.path}. ${WHAT_IS_FOUND}${near}`);
  }
  if (options.language !== undefined && found.length > 1) {
    throw new UsageError(
      `--language names the language of one file, but ${options.path} has ${found.length}.`,
    );
  }

  result.skipped = discovery.skipped;
  result.notes = result.notes.concat(discovery.notes, skippedNotes(discovery.skipped));
  await deleteAbandonedRevisions(primary);
  const matcher = new CatalogMatcher(primary, stored, found, { ...options, single });
  const sources = new SourceCatalogs(primary, stored, options.sourceLanguage);
  const run: ImportRun = { primary, options, stored, matcher, sources, result };
  await importFiles(run, found);
  if (options.prune) await prune(run, discovery);
  if (!options.edits && found.some(({ origin }) => origin.keyed)) {
    const now = await listCatalogs(primary, options.project, options.series);
    result.notes = result.notes.concat(missingSourceNotes(now, found));
  }
  await sources.saveSourceLanguages(options.project, options.series);
}

async function importFiles(run: ImportRun, found: readonly FoundFile[]): Promise<void> {
  const { options, result } = run;
  const total = found.reduce((sum, { file }) => sum + file.size, 0);
  const failed: { each: FoundFile; line: number | null; text: string }[] = [];
  // A family's balance is the number of its files that could be read, less those that could not.
  const balance = new Map(
    [...run.matcher.storedFamilies()].map((family) => [family, Number.POSITIVE_INFINITY]),
  );
  const addToBalance = ({ family }: FoundFile, weight: number): void =>
    void balance.set(family, (balance.get(family) ?? 0) + weight);
  let done = 0;
  for (const each of inImportOrder(found, options)) {
    options.onProgress?.(done, total, each.file.path);
    try {
      await importFile(run, each);
      addToBalance(each, 1);
    } catch (error) {
      // PostgreSQL's classes 22 and 54 mean that it cannot hold the data. Anything else is not the file's fault.
      if (!(error instanceof FormatError) && !/^(22|54)...$/.test(errorCode(error) ?? '')) throw error;
      addToBalance(each, -1);
      failed.push({
        each,
        line: error instanceof FormatError ? error.line : null,
        text: errorMessage(error),
      });
    }
    done += each.file.size;
  }
  options.onProgress?.(total, total, '');

  // Beside a master format's catalogs, JSON and the like were only guessed to be catalogs, unless their siblings are.
  const hasMaster = found.some(({ origin }) => origin.master);
  for (const { each, line, text } of failed) {
    const { path } = each.file;
    if (hasMaster && !each.origin.master && (balance.get(each.family) ?? 0) < 0) {
      result.skipped.push({ path, text: 'the content is not a catalog' });
      result.notes.push({ path, line, text: `skipped, as it does not seem to be a catalog: ${text}` });
    } else result.failures.push({ path, line, text });
  }
}

/** Files that give source text come first. Shallow folders come before deep ones, and so get the plain names. */
function inImportOrder(found: readonly FoundFile[], options: ImportOptions): FoundFile[] {
  const order = (each: FoundFile): number => {
    const { templateLanguage } = each.origin;
    const guess = templateLanguage && each.path.includes(templateLanguage) ? templateLanguage : UNDETERMINED;
    const language = isTemplatePath(each) ? null : (pathLanguage(each, options) ?? guess);
    const rank = each.origin.keyed ? Math.min(sourceRank(language, options.sourceLanguage ?? null), 9) : 9;
    return rank * 10_000 + each.readings[0].home.split('/').filter(Boolean).length;
  };
  return found
    .map((each) => ({ each, order: order(each) }))
    .sort((a, b) => a.order - b.order)
    .map(({ each }) => each);
}

/** Removes the catalogs that lie within the imported tree and have no file in it. */
async function prune(
  { primary, options, stored, matcher, result }: ImportRun,
  { prefix, overlapsProject }: Discovery,
): Promise<void> {
  if (matcher.redirected || (!overlapsProject && result.failures.length > 0)) {
    result.notes.push({
      path: '',
      text: 'nothing was pruned: it is not clear which part of the project this tree is',
    });
    return;
  }
  const unread = result.failures.map(({ path }) => `${prefix}${path}/`);
  for (const catalog of stored) {
    const { id, sourcePath: path, domain } = catalog;
    if (matcher.claimed.has(id) || !path.startsWith(prefix) || domain !== (options.domain ?? domain))
      continue;
    if (unread.some((each) => `${path}/`.startsWith(each))) continue;
    if (catalog.upstreamRevisionId && !options.discardEdits) {
      result.notes.push({
        path,
        text: 'not pruned, since it has local edits; add --discard-edits to remove it',
      });
    } else if (await removeCatalog(primary, catalog)) {
      result.removed++;
      result.notes.push({ path, text: 'removed, since it is no longer in the tree' });
    }
  }
}
