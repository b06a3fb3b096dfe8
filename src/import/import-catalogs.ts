// An import finds the catalogs of a tree (find/), reads each (read.ts), works out what it changes (changes/), and
// stores that (store/). The first two stages need no database.

import { ORIGINS } from '../formats/index.js';
import { errorMessage, UsageError, UserError } from '../support/errors.js';
import { countOf } from '../support/units.js';
import { CatalogMatcher } from './changes/match.js';
import { missingSourceNotes, SourceCatalogs } from './changes/source-catalogs.js';
import { type Discovery, findCatalogs } from './find/discover.js';
import type { SourceTree } from './find/files.js';
import { isWithin } from './find/paths.js';
import { skippedNotes } from './find/skipped.js';
import { openTree } from './find/tree.js';
import { importFiles } from './import-files.js';
import { checkOptions, type ImportOptions } from './options.js';
import { prune } from './prune.js';
import { emptyResult, type ImportResult, type Remarks } from './result.js';
import { applyChange, type ImportRun } from './run.js';
import { type ImportedCatalog, listCatalogs } from './store/catalogs.js';
import { type Database, isOvertaken, isRefusedData, withRetries } from './store/database.js';
import { deleteAbandonedRevisions } from './store/revisions.js';
import { readSeries, withGivenChoices } from './store/series.js';
import { Staging } from './store/staging.js';
import { PARTIAL_IMPORT } from './summary.js';
import { Tally } from './tally.js';

const WHAT_IS_FOUND = `Import looks for ${ORIGINS.flatMap(({ examples = [] }) => examples).join(', ')}.`;
const ATTEMPTS = 8;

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
  database: Database,
  tree: SourceTree,
  given: ImportOptions,
  { failures, notes }: Remarks = { failures: [], notes: [] },
): Promise<ImportResult> {
  checkOptions(given);
  if (tree.kind === 'file' && given.prune)
    throw new UsageError('--prune needs a folder or an archive, not one file.');
  const options = { ...given, series: given.series ?? 'main' };
  const { project, series, edits = false, dryRun = false, signal } = options;
  const [primary, tally] = [withRetries(database), new Tally()];
  for (let attempt = 1, oneByOne = false; ; attempt++) {
    const remarks = { failures: [...failures], notes: [...notes] };
    const result = { ...emptyResult({ project, series, asEdits: edits, dryRun }), ...remarks };
    try {
      tally.startAgain();
      return await importOnce({ primary, options, tally, result, oneByOne }, tree);
    } catch (error) {
      if (signal?.aborted && !options.commit && !dryRun)
        return { ...tally.addedTo(result, 'stored'), partial: true };
      if (isRefusedData(error) && !oneByOne) oneByOne = true;
      else if (!isOvertaken(error) || attempt >= ATTEMPTS) throw withAdvice(error, tally.hasStored);
    }
  }
}

function withAdvice(cause: unknown, isPartial: boolean): unknown {
  const error = isOvertaken(cause) ? new UserError('Other imports kept changing these catalogs.') : cause;
  if (isPartial && error instanceof Error) error.message = `${errorMessage(error)}\n${PARTIAL_IMPORT}`;
  return error;
}

type Attempt = Pick<ImportRun, 'primary' | 'options' | 'tally' | 'result' | 'oneByOne'>;

async function importOnce(attempt: Attempt, tree: SourceTree): Promise<ImportResult> {
  const { primary, options, tally, result, oneByOne } = attempt;
  // The version is read first, so that it cannot be newer than the catalogs.
  const { version, isPartial, choices: remembered } = await readSeries(primary, options);
  const all = await listCatalogs(primary, options.project, options.series);
  if (options.edits && all.length === 0) {
    const where = `${options.project}, series ${options.series}`;
    throw new UserError(
      `Nothing has been imported into ${where}, so there is nothing to edit. Import it without --edits first.`,
    );
  }
  if (isPartial)
    result.notes.push({
      path: '',
      text: 'an earlier import is partial: it was stopped, or is still running',
    });
  const stored = all.filter(({ component }) => component === (options.component ?? component));
  const choices = withGivenChoices(remembered, options);
  const discovery = await discover(tree, { ...options, ...choices }, stored, result);
  const { found } = discovery;
  const single = tree.kind === 'file';

  if (!options.dryRun) await deleteAbandonedRevisions(primary);
  const staging = new Staging(primary, all, {
    ...options,
    version: options.commit ? version : null,
    oneByOne,
    onStored: (report) => tally.noteStored(report),
  });
  const matcher = new CatalogMatcher(primary, stored, discovery.all, { ...options, single });
  const sources = new SourceCatalogs(primary, stored, options.sourceLanguage, remembered.sourceLanguage);
  const run: ImportRun = { ...attempt, remembered, stored, matcher, sources, staging };
  try {
    await importFiles(run, found);
    if (options.prune) await prune(run, discovery);
    await markLeftBehind(run);
    const planned = staging.catalogs();
    if (!options.edits) result.notes = result.notes.concat(missingSourceNotes(planned, found));

    options.signal?.throwIfAborted();
    const { commit } = options;
    if (commit && result.failures.length > 0 && !options.dryRun) {
      await staging.abandon();
      return result;
    }
    const summary = tally.addedTo(result, 'planned');
    // The choices for a part of a tree, such as one old file's charset, say nothing about the rest.
    const isTree = !single && !options.edits;
    const isWhole = isTree && !options.within && (discovery.prefix === '' || all.length === 0);
    const ending = {
      sourceLanguages: sources.sourceLanguageChanges(planned),
      choices: isWhole ? { [options.component ?? '']: choices } : {},
      isPartial: isTree ? false : isPartial,
    };
    await staging.finish(ending, commit && ((changes) => commit(changes, summary)));
    if (oneByOne) await staging.abandon();
    return summary;
  } catch (error) {
    await staging.abandon();
    throw error;
  }
}

/** `found` has the files to import, and `all` also those that `within` leaves out. */
async function discover(
  tree: SourceTree,
  options: ImportOptions,
  stored: readonly ImportedCatalog[],
  result: ImportResult,
): Promise<Discovery & { all: Discovery['found'] }> {
  const discovery = await findCatalogs(tree, options, stored);
  const isWanted = ({ path }: { path: string }): boolean => isWithin(path, options.within);
  const found = discovery.found.filter(({ file }) => isWanted(file));
  const skipped = discovery.skipped.filter(isWanted);
  if (found.length === 0 && result.failures.length === 0) {
    const [first] = skipped;
    const near = first
      ? ` It left out ${countOf(skipped.length, 'file')}, such as ${JSON.stringify(first.path)}: ${first.text}.`
      : '';
    throw new UserError(`No catalog was found in ${options.within || options.path}. ${WHAT_IS_FOUND}${near}`);
  }
  if (options.language !== undefined && found.length > 1) {
    throw new UsageError(
      `--language names the language of one file, but ${options.path} has ${found.length}.`,
    );
  }
  result.skipped = skipped;
  result.notes = result.notes.concat(discovery.notes, skippedNotes(skipped));
  return { ...discovery, found, all: discovery.found };
}

/** A new source text also outdates the translations whose files are not in this import. */
async function markLeftBehind(run: ImportRun): Promise<void> {
  const kept = new Set(run.staging.catalogs().map(({ id }) => id));
  for (const stored of run.sources.leftBehind().filter(({ id }) => kept.has(id))) {
    run.options.signal?.throwIfAborted();
    await applyChange(run, {
      ...{ name: stored, stored, path: stored.sourcePath, sourceLanguage: stored.sourceLanguage },
      action: { kind: 'edits', partial: true, content: { header: null, headerPosition: 0, messages: [] } },
      messages: 0,
      onlyMarks: true,
    });
  }
}
