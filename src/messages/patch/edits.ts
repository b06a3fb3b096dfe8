import type { CatalogSource, FormatOptions } from '../format.js';
import { fileKey } from '../keyed.js';
import type { Catalog, Message } from '../model.js';
import { GroupedWarning, runtimeEntries } from '../runtime.js';
import type { Edit, Patcher } from './patcher.js';

/** A stored file's messages, and the catalog that they are compared with. */
export interface Comparison {
  /** The messages that the stored file has, by `identity`. */
  inFile: ReadonlyMap<string, Message>;
  source: CatalogSource;
  patcher: Patcher;
  options: FormatOptions;
  warn(text: string): void;
}

/**
 * Names a message alike in a file, in its catalog and in its source. A plural and a text may share a key, so the
 * kind is part of it.
 */
export function identity(message: Message): string {
  if (message.key === null) return JSON.stringify([message.context, message.id]);
  return `${message.idPlural === null ? 'text' : 'plural'} ${fileKey(message)}`;
}

export function hasText(message: Message | undefined): boolean {
  return message?.translations.some(Boolean) ?? false;
}

const isFuzzy = (message: Message): boolean => message.flags.includes('fuzzy');

export function sameTexts({ translations: a }: Message, { translations: b }: Message): boolean {
  return (a.length > b.length ? a : b).every((_, form) => (a[form] ?? '') === (b[form] ?? ''));
}

export async function collect(
  source: Pick<CatalogSource, 'messages'>,
  keep: (message: Message) => boolean = () => true,
): Promise<Message[]> {
  const kept: Message[] = [];
  for await (const batch of source.messages()) {
    for (const message of batch) if (!message.obsolete && keep(message)) kept.push(message);
  }
  return kept;
}

/**
 * Compares the file with the catalog's stored rows, before anything is taken from the source, so that whatever
 * nobody edited stays. A text that is empty or missing in the rows is removed from an app's file.
 */
export async function findEdits(comparison: Comparison): Promise<Edit[]> {
  const { inFile, source, patcher, options } = comparison;
  const stored = source.stored ?? source;
  const dropped = new Map(patcher.forTranslators ? [] : inFile);
  const differing = await collect(stored, (message) => {
    const name = identity(message);
    const was = inFile.get(name);
    dropped.delete(name);
    if (!was) return hasText(message);
    const changesState =
      Boolean(patcher.forTranslators) && hasText(message) && isFuzzy(message) !== isFuzzy(was);
    return changesState || !sameTexts(message, was);
  });
  for (const was of dropped.values()) if (hasText(was)) differing.push({ ...was, translations: [''] });
  const edits = await editsOf(differing, stored.catalog, comparison);
  if (!options.fallback?.length) return edits;

  const byIdentity = new Map(edits.map((edit) => [identity(edit.message), edit]));
  // Under a fuzzy edit the file keeps its own translation, which is better than another language's.
  const fuzzy = new Set(differing.filter((each) => isFuzzy(each) && hasText(each)).map(identity));
  const isKept = (name: string): boolean => fuzzy.has(name) && hasText(inFile.get(name));
  const fills = await collect(
    source,
    (each) => each.isFallback === true && hasText(each) && !isKept(identity(each)),
  );
  for (const edit of await editsOf(fills, source.catalog, comparison))
    byIdentity.set(identity(edit.message), edit);
  return [...byIdentity.values()];
}

async function editsOf(
  messages: readonly Message[],
  catalog: Catalog,
  comparison: Comparison,
): Promise<Edit[]> {
  const { inFile, source, patcher, options } = comparison;
  const edit = (message: Message, value: Edit['value']): Edit => ({
    message,
    was: inFile.get(identity(message)),
    value,
  });
  if (patcher.forTranslators) return messages.map((message) => edit(message, message.translations[0] ?? ''));

  const edits: Edit[] = [];
  const toWrite: Message[] = [];
  const fuzzyEdits = new GroupedWarning(
    'Fuzzy edits were left out, so the file keeps what it had; --use-fuzzy writes them.',
  );
  for (const message of messages) {
    if (!hasText(message)) edits.push(edit(message, null));
    else if (isFuzzy(message) && !options.useFuzzy) fuzzyEdits.note(message);
    // With `sourceMessage` set, a plural's untranslated forms are left out in formats that give each form a key.
    else toWrite.push({ ...message, sourceMessage: message.sourceMessage ?? message });
  }
  fuzzyEdits.report(comparison);

  const only = {
    catalog,
    origin: source.origin,
    async *messages(): AsyncGenerator<readonly Message[]> {
      yield toWrite;
    },
  };
  const platform = {
    key: identity,
    claims: (): string[] => [],
    exactZero: patcher.exactZero ?? false,
    reader: catalog.sourceFormat,
  };
  for await (const batch of runtimeEntries(only, comparison, options, platform)) {
    for (const { message, value } of batch) edits.push(edit(message, value));
  }
  return edits;
}

/**
 * An app loads an array whole, so an item cannot be added or removed alone. Missing items get the source's texts,
 * and an array with no translation left is removed.
 */
export function withWholeArrays(
  edits: readonly Edit[],
  order: readonly Message[],
  comparison: Comparison,
): Edit[] {
  const { inFile, source } = comparison;
  const arrayOf = (message: Message): string | null => source.origin?.arrayOf?.(message) ?? null;
  const resized = new Set(
    edits.flatMap(({ message, was, value }) =>
      was && value !== null ? [] : (arrayOf(was ?? message) ?? []),
    ),
  );
  if (resized.size === 0) return [...edits];

  const result = new Map(edits.map((edit) => [identity(edit.message), edit]));
  const isItem = (message: Message): boolean => resized.has(arrayOf(message) as string);
  const present = [...inFile.values()].filter(isItem);
  const models = new Map((source.isSource ? [] : order).filter(isItem).map((each) => [identity(each), each]));
  const textOf = (model: Message | undefined): string =>
    model?.translations.at(-1) || (model && model.id !== model.key ? model.id : '');
  // A number, or a text that an earlier export filled in, is the source's and no translation.
  const isTranslated = (was: Message): boolean =>
    hasText(was) && !result.has(identity(was)) && was.translations[0] !== textOf(models.get(identity(was)));
  const written = edits.flatMap(({ message, value }) => (value === null ? [] : [message]));
  const remaining = new Set([...written, ...present.filter(isTranslated)].map(arrayOf));

  const filled = new GroupedWarning(
    "An array must be whole, so its untranslated items have the source's text.",
  );
  for (const item of [...present, ...models.values()]) {
    const name = identity(item);
    const [was, model] = [inFile.get(name), models.get(name)];
    if (!remaining.has(arrayOf(item))) {
      if (was) result.set(name, { message: was, was, value: null });
    } else if (result.has(name) ? result.get(name)?.value === null : !was) {
      result.set(name, { message: model ?? item, was, value: textOf(model) });
      if (textOf(model)) filled.note(item);
    }
  }
  filled.report(comparison);
  return [...result.values()];
}
