import type { CatalogSource } from './format.js';
import { type Message, type MessageState, messageState } from './model.js';
import { PluralForms } from './plurals/forms.js';

export interface MessageCounts {
  messageCount: number;
  translatedCount: number;
}

/**
 * Whether the source only points at another resource, as `@string/small` does, and the language has no text of its
 * own. A symbol, such as the `:day` of Rails' `date.order`, names something in the same way in every language.
 */
export function isOnlyReference(message: Message): boolean {
  const row = message.sourceMessage;
  if (row?.metadata.isLiteral && row.translations[0]?.startsWith(':')) return true;
  // A plural may have a reference in one form and words in another.
  const isReference = row?.metadata.isReference && row.translations.every((text) => /^[@?]|^$/.test(text));
  return (
    isReference === true &&
    message.translations.every((text) => text === '' || row?.translations.includes(text))
  );
}

function hasNothingToTranslate(message: Message): boolean {
  const row = message.sourceMessage;
  const isEmpty =
    row?.metadata.isEmptyValue && !row.translations.some(Boolean) && !message.translations.some(Boolean);
  return isEmpty || isOnlyReference(message);
}

/**
 * Makes a function that gives a message's state, or `null` if it needs no translation. Gettext goes by a plural's first
 * form. In a key-based catalog, a plural with any form missing still needs work. An outdated translation counts as
 * fuzzy here, although apps get it.
 */
export function stateReader(source: CatalogSource): (message: Message) => MessageState | null {
  const forms = source.base && new PluralForms(source.catalog);
  return (message) => {
    if (message.untranslatable || hasNothingToTranslate(message)) return null;
    const state = messageState(message);
    const isPartial =
      state === 'translated' && message.idPlural !== null && forms?.isWhole(message) === false;
    if (isPartial) return 'untranslated';
    return state === 'translated' && message.outdated ? 'fuzzy' : state;
  };
}

/** Makes a function that tells whether a message is missing, empty in any form, fuzzy, outdated or failing a check. */
export function unfinishedReader(source: CatalogSource): (message: Message) => boolean {
  const stateOf = stateReader(source);
  const forms = new PluralForms(source.catalog);
  return (message) => {
    const state = stateOf(message);
    if (state === null || state === 'obsolete' || source.isSource) return false;
    if (state !== 'translated' || message.failsCheck) return true;
    return message.idPlural !== null && !forms.isWhole(message);
  };
}

export async function countCompletion(source: CatalogSource): Promise<MessageCounts> {
  const stateOf = stateReader(source);
  const counts = { messageCount: 0, translatedCount: 0 };
  for await (const batch of source.messages()) {
    for (const message of batch) {
      const state = stateOf(message);
      if (state === null || state === 'obsolete') continue;
      counts.messageCount++;
      if (state === 'translated' || source.isSource) counts.translatedCount++;
    }
  }
  return counts;
}
