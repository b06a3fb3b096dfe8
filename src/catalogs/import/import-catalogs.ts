import { FormatError, type ParsedCatalog } from '../../formats/format.js';
import { LIMITS } from '../../formats/limits.js';
import type { CatalogName } from '../../formats/model.js';
import { loadReader } from '../../formats/readers.js';
import { errorCode, errorMessage, UsageError, UserError } from '../../support/errors.js';
import { countOf } from '../../support/units.js';
import { type Database, persistent } from './database.js';
import { type Discovery, discover, type Found } from './discover.js';
import { Matcher } from './match.js';
import { chooseLanguage, isTemplatePath, pathLanguage, sameLanguage, UNDETERMINED } from './naming.js';
import { checkOptions, type ImportOptions, type ImportResult, MAX_PATH_BYTES, nameFault } from './options.js';
import { clearLeftovers } from './revisions.js';
import { type Saved, saveCatalog } from './save.js';
import type { SourceTree } from './source-file.js';
import { isKeyed, SourceTexts, sourceRank } from './source-text.js';
import { listCatalogs, removeCatalog, type StoredCatalog } from './stored.js';
import { openTree, systemFault } from './tree.js';

export type { ImportOptions, ImportResult, Remark } from './options.js';

interface Run {
  primary: Database;
  options: ImportOptions & { series: string };
  /** The catalogs that this import may change. */
  stored: readonly StoredCatalog[];
  matcher: Matcher;
  sourceTexts: SourceTexts;
  result: ImportResult;
}

const WHAT_IS_FOUND =
  'Import looks for .po, .pot and .xpi files, LANGUAGE.json, LANGUAGE/NAME.json, values-LANGUAGE/strings.xml and NAME_LANGUAGE.properties.';

/**
 * Loads the catalogs at a path. A file that cannot be loaded is listed among the failures, and the others
 * still load. Each catalog changes entirely or not at all, and no statement grows with a file's size.
 */
export async function importCatalogs(primary: Database, given: ImportOptions): Promise<ImportResult> {
  checkOptions(given);
  const options = { ...given, series: given.series ?? 'main' };
  const result: ImportResult = {
    ...{ added: 0, updated: 0, unchanged: 0, removed: 0, messages: 0, failures: [], notes: [] },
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
  const discovery = discover(tree, stored, options);
  const { found } = discovery;
  if (found.length === 0 && result.failures.length === 0) {
    throw new UserError(`No catalog was found in ${options.path}. ${WHAT_IS_FOUND}`);
  }
  if (options.language !== undefined && found.length > 1) {
    throw new UsageError(
      `--language names the language of one file, but ${options.path} has ${found.length}.`,
    );
  }

  result.notes = result.notes.concat(discovery.skipped);
  await clearLeftovers(primary);
  const matcher = new Matcher(primary, stored, found, { ...options, single });
  const sourceTexts = new SourceTexts(primary, stored, options.sourceLanguage);
  const run: Run = { primary, options, stored, matcher, sourceTexts, result };
  await importFiles(run, found);
  if (options.prune) await prune(run, discovery);
  const relinked = await sourceTexts.relink(options.project, options.series);
  if (relinked > 0) {
    result.notes.push({
      path: '',
      text: `the source text of ${countOf(relinked, 'other catalog')} was updated`,
    });
  }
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

  // Beside gettext catalogs, JSON and the like were only guessed to be catalogs, unless their siblings are.
  const hasGettext = found.some(({ reader }) => reader === 'po');
  for (const { each, line, text } of failed) {
    const { path } = each.file;
    if (hasGettext && each.reader !== 'po' && (balance.get(each.family) ?? 0) < 0) {
      result.notes.push({ path, line, text: `skipped, as it does not seem to be a catalog: ${text}` });
    } else result.failures.push({ path, line, text });
  }
}

/** Files that give source text come first. Shallow folders come before deep ones, and so get the plain names. */
function inImportOrder(found: readonly Found[], options: ImportOptions): Found[] {
  const order = (each: Found): number => {
    const language = isTemplatePath(each)
      ? null
      : (pathLanguage(each, options) ?? /en-US/.exec(each.path)?.[0] ?? UNDETERMINED);
    const rank = isKeyed(each.reader) ? Math.min(sourceRank(language, options.sourceLanguage ?? null), 9) : 9;
    return rank * 10_000 + each.readings[0].home.split('/').filter(Boolean).length;
  };
  return found
    .map((each) => ({ each, order: order(each) }))
    .sort((a, b) => a.order - b.order)
    .map(({ each }) => each);
}

async function importFile(
  { primary, options, matcher, sourceTexts, stored: all, result }: Run,
  found: Found,
): Promise<void> {
  const note = (text: string): void => void result.notes.push({ path: found.file.path, text });
  const parsed = await parse(found, options);
  for (const warning of parsed.warnings) note(warning);

  let { language, reading } = chooseLanguage(found, parsed, options, note);
  if (found.reader === 'xpi') {
    const chosen = options.sourceLanguage ?? all.find((each) => each.sourceFormat === 'xpi')?.sourceLanguage;
    if (sameLanguage(language, chosen ?? 'en-US')) language = null;
  }
  const { stored, ...target } = await matcher.match(
    { found, reading, language, messages: parsed.messages },
    note,
  );
  const name: CatalogName = {
    project: options.project,
    series: options.series,
    sourceFormat: found.reader,
    ...target,
  };
  checkNames(name);
  // A failed download or a full disk leaves an empty file far more often than anyone means it.
  const isEmpty = parsed.messages.length === 0 && (parsed.header === null || found.file.size === 0);
  if (isEmpty && stored?.messageCount) {
    throw new FormatError(
      `the file is empty, so the catalog keeps its ${countOf(stored.messageCount, 'message')}`,
    );
  }
  if (name.language === UNDETERMINED && !stored) {
    note(
      `neither its path nor its content names a language, so it is imported as "${UNDETERMINED}"; --language sets one`,
    );
  }

  const saved = await saveCatalog(primary, {
    name,
    stored,
    action: {
      kind: options.edits ? 'edits' : options.discardEdits ? 'overwrite' : 'upstream',
      content: parsed,
    },
    link: await sourceTexts.linkFor(name, parsed.messages),
    sourceLanguage: sourceTexts.chosenFor(name),
  });
  result.messages += parsed.messages.filter((message) => !message.obsolete).length;
  record(result, saved, note);
}

async function parse(found: Found, options: ImportOptions): Promise<ParsedCatalog> {
  const { file } = found;
  const fault = nameFault(found.path, MAX_PATH_BYTES);
  if (fault) throw new FormatError(`its path ${fault}`);
  if (file.size > LIMITS.fileBytes) {
    throw new FormatError(`the file is larger than the limit of ${LIMITS.fileBytes / 2 ** 20} MiB`);
  }
  const bytes = await file.read().catch((error: unknown) => {
    throw new FormatError(systemFault(error));
  });
  const reader = await loadReader(found.reader);
  return reader.read(bytes, { charset: options.charset, language: pathLanguage(found, options) });
}

function checkNames({ component, domain, language }: CatalogName): void {
  for (const [kind, name] of Object.entries({ component, domain, language })) {
    const fault = name === null ? null : nameFault(name);
    if (fault) throw new FormatError(`the ${kind} that its path gives ${fault}; name one with --${kind}`);
  }
}

function record(result: ImportResult, { outcome, counts }: Saved, note: (text: string) => void): void {
  result[outcome]++;
  for (const kind of ['marked', 'kept', 'replaced', 'adopted', 'discarded'] as const) {
    result.edits[kind] += counts[kind] ?? 0;
  }
  const { missing, restored, replaced } = counts;
  if (missing) note(`it lacks ${missing} of upstream's messages, and the catalog now does too`);
  if (restored) note(`restored ${countOf(restored, 'message')} that the local edits had left out`);
  if (replaced) note(`upstream's changes replaced ${countOf(replaced, 'local edit')}`);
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
