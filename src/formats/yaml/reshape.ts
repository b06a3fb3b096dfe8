// I18n takes a text or plural forms under any key, so Russian often has forms where English has one text.

import type { PluralTexts } from '../../messages/keyed.js';
import { pickMetadata } from '../../messages/metadata.js';
import type { Message } from '../../messages/model.js';
import type { PluralForms } from '../../messages/plurals/forms.js';

/** A text serves every count. A plural shows its general form, and keeps the rest for this format's writer. */
export function reshape(message: Message, forms: PluralForms): Message {
  const { id, idPlural, translations } = message;
  const metadata = pickMetadata(message.metadata, 'message', 'text', 'query');
  if (idPlural === null)
    return {
      ...message,
      idPlural: id,
      translations: forms.blank().map(() => translations[0] ?? ''),
      metadata,
    };
  const general = translations[forms.mapping(translations.length).generalForm] ?? '';
  const hiddenForms = forms.texts(message);
  return { ...message, idPlural: null, translations: [general], metadata: { ...metadata, hiddenForms } };
}

/** The forms that `reshape` made this text of, unless the text has been changed since. */
export function formsBehind(text: string, { metadata: { hiddenForms } }: Message): PluralTexts | null {
  return hiddenForms && [...hiddenForms.values()].includes(text) ? hiddenForms : null;
}
