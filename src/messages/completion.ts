import type { CatalogSource } from './format.js';
import { type Message, type MessageState, messageState } from './model.js';
import { PluralForms } from './plurals/forms.js';

export interface MessageCounts {
  messageCount: number;
  translatedCount: number;
}

/**
 * Makes a function that gives a message's state, or `null` if it needs no translation. Gettext goes by a plural's first
 * form. In a key-based catalog, a plural with any form missing still needs work. An outdated translation counts as
 * fuzzy here, although apps get it.
 */
export function stateReader(source: CatalogSource): (message: Message) => MessageState | null {
  const forms = source.base && new PluralForms(source.catalog);
  return (message) => {
    if (message.untranslatable) return null;
    const state = messageState(message);
    const isPartial =
      state === 'translated' && message.idPlural !== null && forms?.isWhole(message) === false;
    if (isPartial) return 'untranslated';
    return state === 'translated' && message.outdated ? 'fuzzy' : state;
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
