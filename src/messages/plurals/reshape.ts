import { pickMetadata } from '../metadata.js';
import type { Message } from '../model.js';
import type { PluralForms } from './forms.js';

type ByForms<Result> = (message: Message, forms: PluralForms) => Result;

/** Makes an origin's `reshape`. A plain text fills every form, and `textOf` gives a plural's one text. */
export function reshapeWith(textOf: ByForms<string>): ByForms<Message> {
  return (message, forms) => {
    const { id, idPlural, translations } = message;
    const metadata = pickMetadata(message.metadata, 'message', 'text', 'query');
    if (idPlural !== null)
      return { ...message, idPlural: null, translations: [textOf(message, forms)], metadata };
    return {
      ...message,
      idPlural: id,
      translations: forms.blank().map(() => translations[0] ?? ''),
      metadata,
    };
  };
}
