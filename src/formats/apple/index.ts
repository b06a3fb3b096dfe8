import { joinNested, substituted } from '../../messages/apple/plurals.js';
import type { FormatModule, Origin } from '../../messages/format.js';
import { pickMetadata } from '../../messages/metadata.js';
import type { Message } from '../../messages/model.js';
import type { PluralForms } from '../../messages/plurals/forms.js';
import { appleFormat } from './apple.js';
import { APPLE_FILES } from './apple-files.js';

/** One language may have words around its plural, or no plural at all, where another has only the forms. */
function reshape(message: Message, forms: PluralForms): Message {
  const { id, idPlural, translations } = message;
  const metadata = pickMetadata(message.metadata, 'message', 'text', 'query');
  if (idPlural === null)
    return {
      ...message,
      idPlural: id,
      translations: forms.blank().map(() => translations[0] ?? ''),
      metadata,
    };
  const text = forms.isWhole(message) ? joinNested(substituted(forms.texts(message), message), null) : '';
  return { ...message, idPlural: null, translations: [text], metadata };
}

const TABLE = {
  ...APPLE_FILES,
  keyed: true,
  sparseSource: true,
  writer: appleFormat,
  syntaxes: ['apple'],
} satisfies Partial<Origin>;

export const apple: FormatModule = {
  writers: [appleFormat],
  origins: [
    {
      ...TABLE,
      name: 'strings',
      extensions: ['strings'],
      examples: ['LANGUAGE.lproj/NAME.strings'],
      load: async () => (await import('./read-strings.js')).stringsReader,
      loadPatcher: async () => (await import('./patch-strings.js')).stringsPatcher,
    },
    {
      ...TABLE,
      name: 'stringsdict',
      extensions: ['stringsdict'],
      load: async () => (await import('./read-stringsdict.js')).stringsdictReader,
      loadPatcher: async () => (await import('./patch-stringsdict.js')).stringsdictPatcher,
      reshape,
    },
  ],
};
