// Fluent and vue-i18n let one message include another. No other syntax does, so a conversion writes those texts out.
import type { CatalogSource } from '../format.js';
import { mapBatches } from '../lookup.js';
import { isMissingFromSource, type Message } from '../model.js';
import type { References } from '../syntax/syntax.js';

const MAX_DEPTH = 8;
/** References may double a text at each level, so each text may include only this much. */
const MAX_INCLUDED_LENGTH = 100_000;

export async function referredNames(
  catalog: Pick<CatalogSource, 'messages'>,
  references: References,
): Promise<Set<string>> {
  const names = new Set<string>();
  for await (const batch of catalog.messages()) {
    for (const { key, translations } of batch) {
      const text = (references.referenceTo?.(key ?? '') ?? '') + (translations[0] ?? '');
      for (const name of references.namesIn(text)) names.add(name);
    }
  }
  return names;
}

/** The texts of the messages that others refer to, by key. Only those are held in memory. */
export async function referredTexts(
  catalog: Pick<CatalogSource, 'messages'>,
  names: ReadonlySet<string>,
  useFuzzy: boolean,
): Promise<Map<string, string>> {
  const texts = new Map<string, string>();
  for await (const batch of catalog.messages()) {
    for (const message of batch) {
      const { key, translations, obsolete, flags } = message;
      if (
        key !== null &&
        names.has(key) &&
        translations[0] &&
        (!obsolete || isMissingFromSource(message)) &&
        (useFuzzy || !flags.includes('fuzzy'))
      )
        texts.set(key, translations[0]);
    }
  }
  return texts;
}

/** A reference that the language's file has no text for gets the source's. One that neither has stays as it is. */
export async function withReferencesResolved(
  source: CatalogSource,
  references: References,
  useFuzzy: boolean,
): Promise<CatalogSource> {
  const [own, base] = [source.stored ?? source, source.base];
  const names = await referredNames(own, references);
  for (const name of base ? await referredNames(base, references) : []) names.add(name);
  if (names.size === 0) return source;
  const sourceTexts = base ? await referredTexts(base, names, true) : new Map<string, string>();
  const ownTexts = new Map([...sourceTexts, ...(await referredTexts(own, names, useFuzzy))]);

  const resolver =
    (texts: ReadonlyMap<string, string>) =>
    (text: string): string => {
      if (references.namesIn(text).length === 0) return text;
      let included = 0;
      return references.resolve(text, (name, depth) => {
        included += (texts.get(name)?.length ?? 0) + 10;
        return depth < MAX_DEPTH && included <= MAX_INCLUDED_LENGTH ? texts.get(name) : undefined;
      });
    };
  const [inSource, inOwn] = [resolver(sourceTexts), resolver(ownTexts)];
  const resolve = (message: Message): Message => {
    const { id, key, translations, sourceMessage } = message;
    const hasReference = (text: string): boolean => references.namesIn(text).length > 0;
    // A term is shown as a reference without arguments would show it.
    const whole = references.referenceTo?.(key ?? '');
    const asShown = (text: string): string => (text && whole) || text;
    if (message.obsolete || !(whole || hasReference(id) || translations.some(hasReference))) return message;
    return {
      ...message,
      id: id === key ? id : inSource(asShown(id)),
      translations: translations.map(asShown).map(inOwn),
      sourceMessage: sourceMessage && {
        ...sourceMessage,
        translations: sourceMessage.translations.map(asShown).map(inSource),
      },
    };
  };
  return mapBatches(source, (batch) => batch.map(resolve));
}
