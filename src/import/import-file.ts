import type { Exchange } from '../messages/exchange/model.js';
import { recordedRows } from '../messages/exchange/recorded-po.js';
import { FormatError } from '../messages/format.js';
import { sameLanguage } from '../messages/language.js';
import type { CatalogName, Message } from '../messages/model.js';
import { countOf } from '../support/units.js';
import type { Change } from './changes/plan.js';
import { syntaxNote } from './changes/source-catalogs.js';
import type { ReturnedFiles } from './edits/returned-files.js';
import { canBeSource } from './find/paths.js';
import type { FoundFile } from './find/recognise.js';
import { nameFault } from './options.js';
import { type IncomingCatalog, readCatalogs, UNDETERMINED } from './read.js';
import { applyChange, type FileChange, type ImportRun } from './run.js';

type Note = (text: string) => void;

/** Reads one file, works out what each catalog in it changes, and stages that. `returned` takes the rows of edits. */
export async function importFile(
  run: ImportRun,
  found: FoundFile,
  returned: ReturnedFiles | null,
): Promise<void> {
  const { options, remembered, stored, result } = run;
  const note: Note = (text) => void result.notes.push({ path: found.file.path, text });
  // A returned file has whatever charset its translator's program chose.
  const charset = options.charset ?? (options.edits ? undefined : remembered.charset);
  const catalogs = await readCatalogs(found, { ...options, charset }, stored);
  const wholeAt = new Set<string>();
  for (const incoming of withSourceFirst(run, catalogs)) {
    for (const text of incoming.notes) note(text);
    const exchange = incoming.parsed.exchange ?? recordedRows(incoming.parsed);
    if (exchange && returned) {
      await returned.add(incoming, exchange, note).catch((error: unknown) => {
        // One language of a table that has several does not stop the others.
        if (!(incoming.sharesFile && error instanceof FormatError)) throw error;
        result.failures.push({ path: found.file.path, line: error.line, text: error.message });
      });
      continue;
    }
    if (exchange) refuseHandOut(run, incoming, exchange);
    const change = options.edits
      ? await changeFromEdits(run, incoming, note)
      : await changeFromCatalog(run, incoming, note);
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

/** Taken for a catalog, a translator's file would be a stray one, or would replace a whole one with a part of it. */
function refuseHandOut(
  { options, stored, matcher }: ImportRun,
  { found, parsed }: IncomingCatalog,
  { rows }: Exchange,
): void {
  const record = rows.find((row) => row.record?.project === options.project)?.record;
  // A repository may keep its translations in the XLIFF files or tables that it once exported.
  if (
    !record ||
    (parsed.exchange && !matcher.isSingleFile && stored.some(({ sourcePath }) => sourcePath === found.path))
  )
    return;
  throw new FormatError(
    `it was handed out to a translator from ${record.project}. Bring it back with --edits, and keep it out of the tree that you import`,
  );
}

async function changeFromEdits(run: ImportRun, incoming: IncomingCatalog, note: Note): Promise<FileChange> {
  const { changeFromContexts, withWarnings } = await import('./edits/catalog-edits.js');
  return withWarnings(
    run,
    (await changeFromContexts(run, incoming, note)) ?? (await changeFromCatalog(run, incoming, note)),
  );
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
