import { ORIGINS, originOf } from '../formats/index.js';
import { FormatError } from '../messages/format.js';
import { errorCode, errorMessage, UsageError, UserError } from '../support/errors.js';
import { countOf } from '../support/units.js';
import { type Database, persistent } from './database.js';
import { type Discovery, discover } from './discover.js';
import { importFile, type Run } from './import-file.js';
import type { Found } from './look.js';
import { Matcher } from './match.js';
import { missingSources } from './missing-source.js';
import { isTemplatePath, pathLanguage, UNDETERMINED } from './naming.js';
import { checkOptions, type ImportOptions, type ImportResult } from './options.js';
import { isMaster } from './readers.js';
import { clearLeftovers } from './revisions.js';
import { skippedNotes } from './skipped.js';
import type { SourceTree } from './source-file.js';
import { isKeyed, SourceTexts, sourceRank } from './source-text.js';
import { listCatalogs, removeCatalog } from './stored.js';
import { openTree } from './tree.js';

export type { ImportOptions, ImportResult, Remark } from './options.js';

const WHAT_IS_FOUND = `Import looks for ${ORIGINS.flatMap(({ examples = [] }) => examples).join(', ')}.`;

/**
 * Loads the catalogs at a path. A file that cannot be loaded is listed among the failures, and the others
 * still load. Each catalog changes entirely or not at all, and no statement grows with a file's size.
 */
export async function importCatalogs(primary: Database, given: ImportOptions): Promise<ImportResult> {
  checkOptions(given);
  const options = { ...given, series: given.series ?? 'main' };
  const result: ImportResult = {
    ...{ added: 0, updated: 0, unchanged: 0, removed: 0, messages: 0, failures: [], notes: [], skipped: [] },
    edits: { marked: 0, kept: 0, replaced: 0, adopted: 0, discarded: 0 },
  };
  const tree = await openTree(options.path, result);
  try {
    await importTree(persistent(primary), tree, options, result);
  } finally {
    await tree.close();
  }
  return result;
}

async function importTree(
  primary: Database,
  tree: SourceTree,
  options: Run['options'],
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
  const discovery = await discover(tree, stored, options);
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
  await clearLeftovers(primary);
  const matcher = new Matcher(primary, stored, found, { ...options, single });
  const sourceTexts = new SourceTexts(primary, stored, options.sourceLanguage);
  const run: Run = { primary, options, stored, matcher, sourceTexts, result };
  await importFiles(run, found);
  if (options.prune) await prune(run, discovery);
  if (!options.edits && found.some(({ reader }) => originOf(reader)?.keyed)) {
    const now = await listCatalogs(primary, options.project, options.series);
    result.notes = result.notes.concat(missingSources(now, found));
  }
  await sourceTexts.settle(options.project, options.series);
}

async function importFiles(run: Run, found: readonly Found[]): Promise<void> {
  const { options, result } = run;
  const total = found.reduce((sum, { file }) => sum + file.size, 0);
  const failed: { each: Found; line: number | null; text: string }[] = [];
  // For each family, by how many its good files outnumber its bad ones.
  const balance = new Map(
    [...run.matcher.storedFamilies()].map((family) => [family, Number.POSITIVE_INFINITY]),
  );
  const weigh = ({ family }: Found, weight: number): void =>
    void balance.set(family, (balance.get(family) ?? 0) + weight);
  let done = 0;
  for (const each of inImportOrder(found, options)) {
    options.onProgress?.(done, total, each.file.path);
    try {
      await importFile(run, each);
      weigh(each, 1);
    } catch (error) {
      // PostgreSQL's classes 22 and 54 mean that it cannot hold the data. Anything else is not the file's fault.
      if (!(error instanceof FormatError) && !/^(22|54)...$/.test(errorCode(error) ?? '')) throw error;
      weigh(each, -1);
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
  const hasMaster = found.some(({ reader }) => isMaster(reader));
  for (const { each, line, text } of failed) {
    const { path } = each.file;
    if (hasMaster && !isMaster(each.reader) && (balance.get(each.family) ?? 0) < 0) {
      result.skipped.push({ path, text: 'the content is not a catalog' });
      result.notes.push({ path, line, text: `skipped, as it does not seem to be a catalog: ${text}` });
    } else result.failures.push({ path, line, text });
  }
}

/** Files that give source text come first. Shallow folders come before deep ones, and so get the plain names. */
function inImportOrder(found: readonly Found[], options: ImportOptions): Found[] {
  const order = (each: Found): number => {
    const { templateLanguage } = originOf(each.reader) ?? {};
    const guess = templateLanguage && each.path.includes(templateLanguage) ? templateLanguage : UNDETERMINED;
    const language = isTemplatePath(each) ? null : (pathLanguage(each, options) ?? guess);
    const rank = isKeyed(each.reader) ? Math.min(sourceRank(language, options.sourceLanguage ?? null), 9) : 9;
    return rank * 10_000 + each.readings[0].home.split('/').filter(Boolean).length;
  };
  return found
    .map((each) => ({ each, order: order(each) }))
    .sort((a, b) => a.order - b.order)
    .map(({ each }) => each);
}

/** Removes the catalogs that lie within the imported tree and have no file in it. */
async function prune(
  { primary, options, stored, matcher, result }: Run,
  { prefix, anchored }: Discovery,
): Promise<void> {
  if (matcher.redirected || (!anchored && result.failures.length > 0)) {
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
