import { createI18n } from 'vue-i18n';
import { flatten, tagOf } from './entries.js';
import { attempt } from './programs.js';

/** The rule that docs/formats/frameworks.md gives for languages with more forms than vue-i18n knows. */
function documentedRule(language) {
  const rules = new Intl.PluralRules(tagOf(language));
  const used = new Set(Array.from({ length: 200 }, (_, n) => rules.select(n + 1)));
  const forms = ['one', 'two', 'few', 'many', 'other'].filter((name) => used.has(name));
  return (n, length, usual) =>
    length === forms.length + 1 ? n && forms.indexOf(rules.select(n)) + 1 : usual(n, length);
}

export function vueTranslator(json, language, { hasRule = false, english = '{}' } = {}) {
  const messages = { source: JSON.parse(english), own: JSON.parse(json) };
  const pluralRules = hasRule ? { own: documentedRule(language) } : {};
  const quiet = { warnHtmlMessage: false, missingWarn: false, fallbackWarn: false };
  return createI18n({
    legacy: false,
    locale: 'own',
    fallbackLocale: 'source',
    messages,
    pluralRules,
    ...quiet,
  }).global.t;
}

const withoutLiterals = (text) => text.replace(/\{'(?:[^'\\]|\\.)*'\}/g, '');

export const vue = {
  load: (sets) =>
    sets.map(
      ({ files }) =>
        new Map(
          flatten(JSON.parse(files.json)).map(([key, text]) => [
            key,
            { text, isPlural: withoutLiterals(text).includes('|') },
          ]),
        ),
    ),
  slots: ({ text, isPlural }) =>
    [
      ...withoutLiterals(text)
        .split('|')
        .reverse()
        .join()
        .matchAll(/\{\s*([\w-]+)\s*\}/g),
    ].map(([, name]) => {
      const id = isPlural && name === 'n' ? 'count' : /^\d+$/.test(name) ? Number(name) + 1 : name;
      return { id, type: id === 'count' ? 'integer' : 'text' };
    }),
  show: (calls) =>
    calls.map(({ set, key, isPlural, count, values }) => {
      set.t ??= vueTranslator(set.files.json, set.language, { hasRule: set.files.isExported });
      const list = [];
      for (const [id, value] of values) if (typeof id === 'number') list[id - 1] = value;
      return attempt(() =>
        set.t(key, Object.fromEntries(values), { list, ...(isPlural && { plural: count }) }),
      );
    }),
};
