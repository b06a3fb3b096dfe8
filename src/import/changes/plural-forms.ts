// A key-based catalog numbers its plural forms by the categories that its file uses. When one message gains a form for
// zero, the forms of all the others move, so versions are brought to one numbering before they are compared.
import { withAbsentCategories } from '../../messages/metadata.js';
import { type Catalog, createMessage, headerField, type Message } from '../../messages/model.js';
import {
  cldrPluralForms,
  cldrRule,
  isPluralCategory,
  type PluralCategory,
} from '../../messages/plurals/cldr.js';
import { PluralForms } from '../../messages/plurals/forms.js';
import { CATEGORIES_FIELD } from '../../messages/plurals/mapping.js';

type Rules = Pick<Catalog, 'language' | 'header'>;

export function categoriesOf(header: Message | null): PluralCategory[] {
  return (headerField(header, CATEGORIES_FIELD)?.split(/,\s*/) ?? []).filter(isPluralCategory);
}

/** Gives the messages with their forms numbered as `header` has them. */
export function renumbered(
  messages: readonly Message[],
  own: Rules,
  header: Message | null,
): readonly Message[] {
  const [had, wanted] = [categoriesOf(own.header).join(), categoriesOf(header).join()];
  if (had === wanted || had === '' || wanted === '') return messages;
  const [from, to] = [new PluralForms(own), new PluralForms({ language: own.language, header })];
  return messages.map((message) => {
    if (message.idPlural === null) return message;
    const { translations, metadata: forms } = to.fromTexts(from.texts(message));
    const { absentCategories: _, ...rest } = message.metadata;
    return { ...message, translations, metadata: withAbsentCategories(rest, forms.absentCategories ?? []) };
  });
}

/** Whether a local edit has a plural form that a catalog with this header has no place for. */
export function needsOwnForms(messages: readonly Message[], own: Rules, header: Message | null): boolean {
  const others = categoriesOf(header);
  if (categoriesOf(own.header).every((category) => others.includes(category))) return false;
  const forms = new PluralForms(own);
  return messages.some(
    (each) =>
      each.changed &&
      each.idPlural !== null &&
      [...forms.texts(each).keys()].some((c) => !others.includes(c)),
  );
}

/** Gives the header that a reader would make once the file has a form for a count of 0. */
export function withZeroForm({ language, header }: Rules): Message | null {
  const had = categoriesOf(header);
  if (!header || had.length === 0 || had.includes('zero')) return header;
  const rule = cldrRule(language);
  const categories = had.toSpliced(rule.categories.length - 1, 0, 'zero');
  const text = (header.translations[0] ?? '')
    .replace(/^Plural-Forms:.*/m, `Plural-Forms: ${cldrPluralForms(rule, categories, true)}`)
    .replace(new RegExp(`^${CATEGORIES_FIELD}:.*`, 'm'), `${CATEGORIES_FIELD}: ${categories.join(', ')}`);
  return createMessage({ ...header, translations: [text] });
}
