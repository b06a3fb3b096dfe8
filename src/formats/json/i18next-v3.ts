// Before its v4 format, i18next gave a plural's forms the keys `key` and `key_plural`, or `key_0`, `key_1` and so on.
import type { PluralTexts } from '../../messages/keyed.js';
import { parseLanguage } from '../../messages/language.js';
import type { PluralCategory } from '../../messages/plurals/cldr.js';
import type { JsonNode } from '../../messages/text/json-tree.js';

/** The names of the members that hold a plural's forms. */
export type PluralMembers = ReadonlyMap<PluralCategory, string>;

/**
 * The category that each numbered form serves, in the languages that number theirs. A form that is `null` serves
 * counts that CLDR does not set apart, and stays a key of its own.
 */
const NUMBERED: readonly [languages: string, forms: readonly (PluralCategory | null)[]][] = [
  ['ay bo cgg fa ht id ja jbo ka km ko ky lo ms sah su th tt ug vi wo zh', ['other']],
  ['be pl ru uk', ['one', 'few', 'many']],
  ['bs cnr cs csb dz hr lt ro sk sr', ['one', 'few', 'other']],
  ['ar', ['zero', 'one', 'two', 'few', 'many', 'other']],
  ['cy', ['one', 'two', 'other', null]],
  ['ga', ['one', 'two', 'few', 'many', 'other']],
  ['gd kw', ['one', 'two', 'few', 'other']],
  ['he iw', ['one', 'two', null, 'other']],
  ['jv', ['zero', 'other']],
  ['lv', ['one', 'other', null]],
  ['mnk', ['zero', 'one', 'other']],
  ['mt', ['one', 'few', 'many', 'other']],
  ['or', ['one', 'other']],
  ['sl', ['other', 'one', 'two', 'few']],
];

export const PAIRED_SUFFIXES: ReadonlyMap<PluralCategory, string> = new Map([
  ['one', ''],
  ['other', '_plural'],
]);

function numberedForms(language: string | null): readonly (PluralCategory | null)[] | undefined {
  const base = parseLanguage(language ?? '')?.base ?? '';
  return NUMBERED.find(([languages]) => languages.split(' ').includes(base))?.[1];
}

/** The suffix under which i18next looks for each category's text in this language. */
export function v3Suffixes(language: string | null): ReadonlyMap<PluralCategory, string> {
  const forms = numberedForms(language);
  if (!forms) return PAIRED_SUFFIXES;
  return new Map(forms.flatMap((category, index) => (category ? [[category, `_${index}`]] : [])));
}

/** Finds the plurals among an object's members. A pair counts in any language, since translators often copy it. */
export function v3Plurals(parent: JsonNode, language: string | null): Map<string, PluralMembers> {
  const textOf = (name: string): string | undefined => {
    const node = parent.children?.get(name);
    return node?.kind === 'string' ? node.text : undefined;
  };
  const membersOf = (base: string, suffixes: ReadonlyMap<PluralCategory, string>): PluralMembers =>
    new Map(
      [...suffixes].flatMap(([category, end]) =>
        textOf(base + end) === undefined ? [] : [[category, base + end]],
      ),
    );
  const [count, suffixes] = [numberedForms(language)?.length, v3Suffixes(language)];
  const plurals = new Map<string, PluralMembers>();
  for (const name of parent.children?.keys() ?? []) {
    const [, base, suffix] = /^(.+)_(plural|0)$/s.exec(`${name}`) ?? [];
    if (base === undefined) continue;
    if (suffix === 'plural') {
      const pair = membersOf(base, PAIRED_SUFFIXES);
      if (pair.size === 2 && !plurals.has(base)) plurals.set(base, pair);
    } else if (count !== undefined && textOf(`${base}_${count}`) === undefined) {
      // `step_0` and `step_1` are no plural in a language with three forms, unless they show a count.
      const members = membersOf(base, suffixes);
      const showsCount = [...members.values()].some((each) => /\{\{\s*count\b/.test(textOf(each) ?? ''));
      if (members.size === suffixes.size || showsCount) plurals.set(base, members);
    }
  }
  return plurals;
}

/** Russian and its like have no form for fractions here, and show that of `many` for them. */
export function withOther(texts: PluralTexts): PluralTexts {
  const many = texts.get('many');
  return texts.has('other') || many === undefined ? texts : new Map([...texts, ['other', many]]);
}
