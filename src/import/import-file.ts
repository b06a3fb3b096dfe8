import { originOf } from '../formats/index.js';
import type { Exchange } from '../messages/exchange/model.js';
import { FormatError, type ParsedCatalog } from '../messages/format.js';
import { LIMITS } from '../messages/limits.js';
import type { CatalogName } from '../messages/model.js';
import { countOf } from '../support/units.js';
import type { Database } from './database.js';
import type { Found } from './look.js';
import type { Matcher } from './match.js';
import { chooseLanguage, ownLanguage, pathLanguage, sameLanguage, UNDETERMINED } from './naming.js';
import { type ImportOptions, type ImportResult, MAX_PATH_BYTES, nameFault } from './options.js';
import { loadReader } from './readers.js';
import { type Content, type Saved, saveCatalog } from './save.js';
import { isKeyed, type SourceTexts, sourceRank } from './source-text.js';
import type { StoredCatalog } from './stored.js';
import { syntaxNote } from './syntax-note.js';
import { systemFault } from './tree.js';

export interface Run {
  primary: Database;
  options: ImportOptions & { series: string };
  /** The catalogs that this import may change. */
  stored: readonly StoredCatalog[];
  matcher: Matcher;
  sourceTexts: SourceTexts;
  result: ImportResult;
}

export async function importFile(run: Run, found: Found): Promise<void> {
  const all = await parse(found, run.options);
  const { language } = run.options;
  const shared = all.length > 1;
  const wanted = all.filter(
    (each) => !shared || language === undefined || sameLanguage(each.language, language),
  );
  if (wanted.length === 0)
    throw new FormatError(shared ? `it has no texts in ${language}` : 'it has no texts');
  for (const parsed of shared ? withBytesOnce(wanted, all, run, found) : wanted)
    await importCatalog(run, found, parsed, shared);
}

/** A file with several languages is stored once, with the catalog that an export reads the others beside. */
function withBytesOnce(
  wanted: readonly ParsedCatalog[],
  [first]: readonly ParsedCatalog[],
  { options, stored }: Run,
  found: Found,
): readonly ParsedCatalog[] {
  if (!first?.original) return wanted;
  const { original } = first;
  const earlier = stored.find(({ sourcePath }) => sourcePath === found.path);
  const chosen = options.sourceLanguage ?? earlier?.sourceLanguage ?? first.sourceLanguage ?? null;
  const rank = ({ language }: ParsedCatalog): number => sourceRank(language, chosen);
  const keeper = wanted.reduce((best, each) => (rank(each) < rank(best) ? each : best));
  return wanted.map((each) => {
    const { original: _, ...rest } = each;
    return each === keeper ? { ...rest, original } : rest;
  });
}

/** `shared` says that the file holds other languages too. */
async function importCatalog(run: Run, found: Found, parsed: ParsedCatalog, shared: boolean): Promise<void> {
  const { primary, options, matcher, sourceTexts, stored: all, result } = run;
  const note = (text: string): void => void result.notes.push({ path: found.file.path, text });
  const exchange = options.edits ? parsed.exchange : undefined;
  for (const warning of (exchange ?? parsed).warnings) note(warning);

  let { language, reading } = shared
    ? ownLanguage(found, parsed)
    : chooseLanguage(found, parsed, options, note);
  const { templateLanguage } = originOf(found.reader) ?? {};
  if (templateLanguage) {
    const chosen =
      options.sourceLanguage ?? all.find((each) => each.sourceFormat === found.reader)?.sourceLanguage;
    if (sameLanguage(language, chosen ?? templateLanguage)) language = null;
  }
  if (exchange) return editByRows(run, found, language, exchange, note);
  if (options.edits && !isKeyed(found.reader) && language !== null) {
    if (await editKeyedCatalog(run, found, language, parsed, note)) return;
  }
  const { stored, ...target } = await matcher.match(
    { found, reading, language, messages: parsed.messages, shared },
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
    sourceLanguage: sourceTexts.chosenFor(name) ?? parsed.sourceLanguage ?? null,
    syntax: options.syntax,
  });
  const isSource = Number.isFinite(
    sourceRank(name.language, sourceTexts.chosenFor(name) ?? parsed.sourceLanguage ?? null),
  );
  const decision = isSource && !(options.syntax ?? stored?.syntax) && syntaxNote(name, parsed.messages);
  if (decision) note(decision);
  result.messages += parsed.messages.filter((message) => !message.obsolete).length;
  record(result, saved, note);
}

/** Returns false, having done nothing, unless the translator's file stands for a key-based catalog. */
async function editKeyedCatalog(
  run: Run,
  found: Found,
  language: string,
  { header, messages: given }: ParsedCatalog,
  note: (text: string) => void,
): Promise<boolean> {
  const { editsByKey, findKeyedCatalog } = await import('./keyed-edits.js');
  const { primary, sourceTexts } = run;
  const stored = await findKeyedCatalog(primary, editable(run), sourceTexts, language, given);
  if (!stored) return false;
  const file = { header, messages: given, origin: originOf(found.reader) };
  await applyEdits(run, found, stored, (source) => editsByKey(primary, file, stored, source, note), note);
  run.result.messages += given.filter((message) => !message.obsolete).length;
  return true;
}

async function editByRows(
  run: Run,
  found: Found,
  language: string | null,
  exchange: Exchange,
  note: (text: string) => void,
): Promise<void> {
  if (language === null || exchange.rows.length === 0) {
    run.result.unchanged++;
    return note('it has no translations to apply');
  }
  const { primary, sourceTexts } = run;
  const { editsByRow, findEditedCatalog } = await import('./exchange-edits.js');
  const file = { path: found.file.path, language, exchange };
  const stored = await findEditedCatalog(primary, editable(run), sourceTexts, file);
  await applyEdits(run, found, stored, (source) => editsByRow(primary, exchange, stored, source, note), note);
  run.result.messages += exchange.rows.filter(({ form }) => !form).length;
}

function editable({ stored, options }: Run): StoredCatalog[] {
  return stored.filter(({ domain }) => domain === (options.domain ?? domain));
}

/** For a file that is no catalog itself. `edits` gives the messages that it changes in `stored`. */
async function applyEdits(
  { primary, matcher, sourceTexts, result }: Run,
  found: Found,
  stored: StoredCatalog,
  edits: (source: StoredCatalog | undefined) => Promise<Content>,
  note: (text: string) => void,
): Promise<void> {
  matcher.claim(stored, found);
  matcher.redirected = true;
  note(`its translations are applied to ${stored.sourcePath}`);
  const content = await edits(sourceTexts.sourceOf(stored));
  const saved = await saveCatalog(primary, {
    name: stored,
    stored,
    action: { kind: 'edits', content, partial: true },
    sourceLanguage: sourceTexts.chosenFor(stored) ?? stored.sourceLanguage,
  });
  record(result, saved, note);
}

async function parse(found: Found, options: ImportOptions): Promise<ParsedCatalog[]> {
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
  const given = { charset: options.charset, language: pathLanguage(found, options) };
  return reader.readAll ? reader.readAll(bytes, given) : [await reader.read(bytes, given)];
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
