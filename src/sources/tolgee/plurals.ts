import type { Catalog, Message } from '../../messages/model.js';
import { isPluralCategory, type PluralCategory } from '../../messages/plurals/cldr.js';
import { PluralForms } from '../../messages/plurals/forms.js';
import { type Piece, piecesOf, splitPlural } from './icu-text.js';

/** A project with ICU switched off has texts in its app's own syntax, but its plurals are still wrapped in ICU's. */
export function pluralUnwrapper(catalog: Catalog): (message: Message) => Message {
  const forms = new PluralForms(catalog);
  return (message) => {
    if (message.metadata.tolgeePluralId === undefined) return message;
    const source = variantsOf(message.id, asWritten);
    const idPlural = source.get('other') || message.id;
    return { ...withForms(message, forms, asWritten), id: source.get('one') || idPlural, idPlural };
  };
}

export type Writer = (pieces: readonly Piece[]) => string;

const asWritten: Writer = (pieces) =>
  pieces.map((each) => (typeof each === 'string' ? each : each.written)).join('');

function variantsOf(text: string, write: Writer): Map<string, string> {
  const plural = splitPlural(text);
  if (!plural) return new Map([['other', text]]);
  return new Map(
    [...plural.variants].map(([name, variant]) => [name, write(piecesOf(variant, plural.argument))]),
  );
}

/** The message with its one ICU text as numbered forms. A variant that no form can hold becomes a comment. */
export function withForms(message: Message, forms: PluralForms, write: Writer): Message {
  const texts = new Map<PluralCategory, string>();
  const comments = [...message.comments];
  for (const [name, text] of variantsOf(message.translations[0] ?? '', write)) {
    if (!isPluralCategory(name)) comments.push(...`For ${name}: ${text}`.split('\n'));
    else if (text) texts.set(name, text);
  }
  // Where an imported file had no text for fractions, Tolgee has stored an empty `other`.
  const { categories, reached } = forms.mapping();
  const isWhole = [...categories].every(([name, form]) => texts.has(name) || !reached.has(form));
  const last = [...texts.values()].at(-1);
  if (last && isWhole && !texts.has('other')) texts.set('other', last);
  return { ...message, translations: forms.fromTexts(texts).translations, comments };
}
