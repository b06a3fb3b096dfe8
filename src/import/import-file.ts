import type { Exchange } from '../messages/exchange/model.js';
import { FormatError } from '../messages/format.js';
import { sameLanguage } from '../messages/language.js';
import type { CatalogName, Message } from '../messages/model.js';
import { countOf } from '../support/units.js';
import type { Change, Content } from './changes/plan.js';
import { syntaxNote } from './changes/source-catalogs.js';
import { canBeSource } from './find/paths.js';
import type { FoundFile } from './find/recognise.js';
import { nameFault } from './options.js';
import { type IncomingCatalog, readCatalogs, UNDETERMINED } from './read.js';
import { applyChange, type FileChange, type ImportRun } from './run.js';
import type { ImportedCatalog } from './store/catalogs.js';

type Note = (text: string) => void;

/** Reads one file, works out what each catalog in it changes, and stages that. */
export async function importFile(run: ImportRun, found: FoundFile): Promise<void> {
  const { options, remembered, stored, result } = run;
  const note: Note = (text) => void result.notes.push({ path: found.file.path, text });
  // A returned file has whatever charset its translator's program chose.
  const charset = options.charset ?? (options.edits ? undefined : remembered.charset);
  const catalogs = await readCatalogs(found, { ...options, charset }, stored);
  const wholeAt = new Set<string>();
  for (const incoming of withSourceFirst(run, catalogs)) {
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
    await applyChange(run, change);
    if (!change.action.partial && !(incoming.sharesFile && options.language))
      wholeAt.add(change.name.sourcePath);
    const syntax = choosesSyntax(change) && syntaxNote(change.name, change.action.content.messages);
    if (syntax) note(syntax);
  }
  for (const path of wholeAt) run.staging.noteFile(path, (catalogs[0] as IncomingCatalog).bytes);
}

/** In a file with several languages, the source's changes must be known before the translations are planned. */
function withSourceFirst(
  { stored, sources }: ImportRun,
  catalogs: readonly IncomingCatalog[],
): readonly IncomingCatalog[] {
  if (catalogs.length < 2) return catalogs;
  const own = stored.find(({ sourcePath }) => sourcePath === catalogs[0]?.found.path);
  const source = own && sources.sourceOf(own);
  const isSource = ({ language }: IncomingCatalog): number =>
    Number(sameLanguage(language, source?.language ?? null));
  return catalogs.toSorted((a, b) => isSource(b) - isSource(a));
}

/** The usual case: the file is a catalog, and replaces the stored one that it matches. */
async function changeFromCatalog(run: ImportRun, incoming: IncomingCatalog, note: Note): Promise<FileChange> {
  const { options, matcher, sources } = run;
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
    path: found.file.path,
    name,
    stored,
    action: {
      kind: options.edits ? 'edits' : options.discardEdits ? 'overwrite' : 'upstream',
      content: parsed,
    },
    sourceLanguage: sources.sourceLanguageFor(name, stored) ?? parsed.sourceLanguage ?? null,
    syntax: options.syntax ?? (stored ? undefined : rememberedSyntax(run, name)),
    messages: countLive(parsed.messages),
  };
}

/** A syntax that was named for one kind of file may not suit a kind that the project gains later. */
function rememberedSyntax(
  { remembered: { syntax }, stored }: ImportRun,
  name: CatalogName,
): string | undefined {
  const isInUse =
    syntax && stored.some((each) => each.syntax === syntax && each.sourceFormat === name.sourceFormat);
  return isInUse ? syntax : undefined;
}

/** A translator's PO or TS file may stand for a key-based catalog, with the keys as contexts. Returns null if it does not. */
async function changeFromContexts(
  run: ImportRun,
  { found, language, parsed: { header, messages } }: IncomingCatalog,
  note: Note,
): Promise<FileChange | null> {
  if (!run.options.edits || found.origin.keyed || language === null) return null;
  const { editsByKey, findKeyedCatalog } = await import('./changes/keyed-edits.js');
  const { primary, sources } = run;
  const stored = await findKeyedCatalog(primary, editable(run), sources, language, messages);
  if (!stored) return null;
  redirect(run, found, stored, note);
  const file = { header, messages, origin: found.origin };
  const content = await editsByKey(sources, file, stored, note);
  return partialChange(run, found, stored, content, countLive(messages));
}

/** The rows of a table or an XLIFF file edit the catalog that they were exported from. */
async function changeFromRows(
  run: ImportRun,
  { found, language }: IncomingCatalog,
  exchange: Exchange,
  note: Note,
): Promise<FileChange | null> {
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
  const content = await editsByRow(sources, exchange, stored, note);
  return partialChange(run, found, stored, content, exchange.rows.filter(({ form }) => !form).length);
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
  found: FoundFile,
  stored: ImportedCatalog,
  content: Content,
  messages: number,
): FileChange {
  const sourceLanguage = sources.sourceLanguageFor(stored, stored) ?? stored.sourceLanguage;
  return {
    path: found.file.path,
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
