// The rules about which forms a plural has.
import type { Form } from '../convert/target-forms.js';
import { nameOf } from '../lookup.js';
import type { Message } from '../model.js';
import type { Plural } from '../pattern/model.js';
import { cldrRule, type PluralCategory } from '../plurals/cldr.js';
import { type Finding, finding } from './rules.js';
import type { Runtime } from './runtimes.js';
import { describeCounts } from './usage.js';

/** French has a form for millions, which few apps count to and few translators fill in. */
const MAX_USUAL_COUNT = 1000;

const usualCounts = ({ counts }: Form): number[] => [...counts].filter((count) => count <= MAX_USUAL_COUNT);

/** gettext shows an empty form as it is. Qt and the tools for translators fall back on the source text. */
export function checkNumberedForms(message: Message, forms: readonly Form[], isGettext: boolean): Finding[] {
  const { translations } = message;
  const missing = forms.findIndex((form, index) => !translations[index] && usualCounts(form).length > 0);
  const form = forms[missing];
  if (form) {
    const what = `form ${missing}, for ${describeCounts(usualCounts(form))}, is ${missing < translations.length ? 'empty' : 'missing'}`;
    return [finding(isGettext ? 'missing-plural-form' : 'plural-forms', what)];
  }
  if (!isGettext || translations.length === forms.length) return [];
  return [
    finding('plural-forms', `it has ${translations.length} forms, and the header says ${forms.length}`),
  ];
}

export function checkNamedForms(
  message: Message,
  forms: readonly Form[],
  { requiredForms }: Runtime,
  neighbours: readonly Message[],
  fallsBackOnSingular = false,
): Finding[] {
  const { translations, metadata, sourceMessage } = message;
  if (metadata.isSingleText || metadata.isImplied) return [];
  const absent = metadata.absentCategories ?? [];
  const lacks = (form: Form, index: number): boolean => absent.includes(form.name) || !translations[index];
  // Where `zero` is an extra form for a count of 0, the form that CLDR gives 0 stands in for it.
  const missing = forms.filter(
    (form, index) => lacks(form, index) && form.name === form.category && usualCounts(form).length > 0,
  );
  if (missing.length === 0) return [];
  // i18next falls back on a bare `key`. A source without `key_one` has one for that count, and so may its translations.
  const hasBareKey = (): boolean =>
    (sourceMessage ?? message).metadata.absentCategories?.includes('one') ||
    neighbours.some(
      (each) => each.idPlural === null && each.translations[0] && nameOf(each) === nameOf(message),
    );
  if (requiredForms === 'all' && hasBareKey()) return [];
  const required = fallsBackOnSingular ? 'one' : requiredForms;
  const isEmpty = (form: Form): boolean => !absent.includes(form.name);
  const isFatal = (form: Form): boolean =>
    absent.includes('other') || required === 'all' || required === form.name || isEmpty(form);
  const fatal = missing.filter(isFatal);
  const named = fatal.length > 0 ? fatal : missing;
  const counts = named.flatMap(usualCounts).sort((a, b) => a - b);
  const what = `it has no text for "${named.map(({ name }) => name).join('" or "')}", which ${describeCounts(counts)} needs`;
  return [
    fatal.length > 0
      ? finding('missing-plural-form', what)
      : finding('plural-forms', `${what}, so "${fallsBackOnSingular ? 'one' : 'other'}" is shown`),
  ];
}

/** A plural inside a text falls back on `other`. One that has nothing else is taken to be meant for every count. */
export function checkVariants(plurals: readonly Plural[], language: string | null): Finding[] {
  const { samples, known } = cldrRule(language);
  return (known ? plurals : []).flatMap(({ variants, offset }) => {
    if (variants.size === 1 || offset > 0) return [];
    const lacking = new Set<PluralCategory>();
    // 0 is left out, since a text for it is rarely shown and `=1` often takes the place of French's `one`.
    for (let count = 1; count <= 30; count++) {
      const category = samples[count] ?? 'other';
      if (!variants.has(category) && !variants.has(`=${count}`)) lacking.add(category);
    }
    if (lacking.size === 0) return [];
    return finding(
      'plural-forms',
      `a plural has no variant for "${[...lacking].join('" or "')}", so "other" is shown`,
    );
  });
}
