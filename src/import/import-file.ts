import type { Exchange } from '../messages/exchange/model.js';
import { FormatError } from '../messages/format.js';
import type { CatalogName, Message } from '../messages/model.js';
import { countOf } from '../support/units.js';
import type { CatalogMatcher } from './changes/match.js';
import type { Change, Content } from './changes/plan.js';
import { type SourceCatalogs, syntaxNote } from './changes/source-catalogs.js';
import { canBeSource } from './find/paths.js';
import type { FoundFile } from './find/recognise.js';
import { type ImportOptions, nameFault } from './options.js';
import { type IncomingCatalog, readCatalogs, UNDETERMINED } from './read.js';
import type { ImportResult } from './result.js';
import type { ImportedCatalog } from './store/catalogs.js';
import type { Database } from './store/database.js';
import { type Saved, saveCatalog } from './store/save.js';

/** What the files of one import share. */
export interface ImportRun {
  primary: Database;
  options: ImportOptions & { series: string };
  /** The catalogs that this import may change. */
  stored: readonly ImportedCatalog[];
  matcher: CatalogMatcher;
  sources: SourceCatalogs;
  result: ImportResult;
}

type Note = (text: string) => void;

/** A change to one catalog, and how many of the file's messages went into it. */
type CountedChange = Change & { messages: number };

/** Reads one file, works out what each catalog in it changes, and stores that. */
export async function importFile(run: ImportRun, found: FoundFile): Promise<void> {
  const { primary, options, stored, result } = run;
  const note: Note = (text) => void result.notes.push({ path: found.file.path, text });
  for (const incoming of await readCatalogs(found, options, stored)) {
    for (const text of incoming.notes) note(text);
    const { exchange } = incoming.parsed;
    const change =
      options.edits && exchange
        ? await changeFromRows(run, incoming, exchange, note)
        : ((await changeFromContexts(run, incoming, note)) ?? (await changeFromCatalog(run, incoming, note)));
    if (!change) {
      result.unchanged++;
      continue;
    }
    const saved = await saveCatalog(primary, change);
    const syntax = choosesSyntax(change) && syntaxNote(change.name, change.action.content.messages);
    if (syntax) note(syntax);
    result.messages += change.messages;
    addToResult(result, saved, note);
  }
}

/** The usual case: the file is a catalog, and replaces the stored one that it matches. */
async function changeFromCatalog(
  { options, matcher, sources }: ImportRun,
  incoming: IncomingCatalog,
  note: Note,
): Promise<CountedChange> {
  const { found, parsed } = incoming;
  const { stored, ...target } = await matcher.match(incoming, note);
  const name: CatalogName = {
    project: options.project,
    series: options.series,
    sourceFormat: found.origin.name,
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
  return {
    name,
    stored,
    action: {
      kind: options.edits ? 'edits' : options.discardEdits ? 'overwrite' : 'upstream',
      content: parsed,
    },
    sourceLanguage: sources.sourceLanguageFor(name) ?? parsed.sourceLanguage ?? null,
    syntax: options.syntax,
    messages: countLive(parsed.messages),
  };
}

/** A translator's PO or TS file may stand for a key-based catalog, with the keys as contexts. Returns null if it does not. */
async function changeFromContexts(
  run: ImportRun,
  { found, language, parsed: { header, messages } }: IncomingCatalog,
  note: Note,
): Promise<CountedChange | null> {
  if (!run.options.edits || found.origin.keyed || language === null) return null;
  const { editsByKey, findKeyedCatalog } = await import('./changes/keyed-edits.js');
  const { primary, sources } = run;
  const stored = await findKeyedCatalog(primary, editable(run), sources, language, messages);
  if (!stored) return null;
  redirect(run, found, stored, note);
  const file = { header, messages, origin: found.origin };
  const content = await editsByKey(primary, file, stored, sources.sourceOf(stored), note);
  return partialChange(run, stored, content, countLive(messages));
}

/** The rows of a table or an XLIFF file edit the catalog that they were exported from. */
async function changeFromRows(
  run: ImportRun,
  { found, language }: IncomingCatalog,
  exchange: Exchange,
  note: Note,
): Promise<CountedChange | null> {
  if (language === null || exchange.rows.length === 0) {
    note('it has no translations to apply');
    return null;
  }
  const { primary, sources } = run;
  const { editsByRow, findEditedCatalog } = await import('./changes/exchange-edits.js');
  const stored = await findEditedCatalog(primary, editable(run), sources, {
    path: found.file.path,
    language,
    exchange,
  });
  redirect(run, found, stored, note);
  const content = await editsByRow(primary, exchange, stored, sources.sourceOf(stored), note);
  return partialChange(run, stored, content, exchange.rows.filter(({ form }) => !form).length);
}

function editable({ stored, options }: ImportRun): ImportedCatalog[] {
  return stored.filter(({ domain }) => domain === (options.domain ?? domain));
}

function redirect({ matcher }: ImportRun, found: FoundFile, stored: ImportedCatalog, note: Note): void {
  matcher.claim(stored, found);
  matcher.redirected = true;
  note(`its translations are applied to ${stored.sourcePath}`);
}

function partialChange(
  { sources }: ImportRun,
  stored: ImportedCatalog,
  content: Content,
  messages: number,
): CountedChange {
  const sourceLanguage = sources.sourceLanguageFor(stored) ?? stored.sourceLanguage;
  return {
    name: stored,
    stored,
    action: { kind: 'edits', content, partial: true },
    sourceLanguage,
    messages,
  };
}

/** A source catalog's texts decide the syntax of its placeholders, unless the user has named one. */
function choosesSyntax({ name, stored, action, sourceLanguage, syntax }: Change): boolean {
  return !action.partial && canBeSource(name.language, sourceLanguage) && !(syntax ?? stored?.syntax);
}

function countLive(messages: readonly Message[]): number {
  return messages.filter(({ obsolete }) => !obsolete).length;
}

function checkNames({ component, domain, language }: CatalogName): void {
  for (const [kind, name] of Object.entries({ component, domain, language })) {
    const fault = name === null ? null : nameFault(name);
    if (fault) throw new FormatError(`the ${kind} that its path gives ${fault}; name one with --${kind}`);
  }
}

function addToResult(result: ImportResult, { outcome, counts }: Saved, note: Note): void {
  result[outcome]++;
  for (const kind of ['differing', 'kept', 'replaced', 'adopted', 'discarded'] as const) {
    result.edits[kind] += counts[kind] ?? 0;
  }
  const { missing, restored, replaced } = counts;
  if (missing) note(`it lacks ${missing} of upstream's messages, and the catalog now does too`);
  if (restored) note(`restored ${countOf(restored, 'message')} that the local edits had left out`);
  if (replaced) note(`upstream's changes replaced ${countOf(replaced, 'local edit')}`);
}
