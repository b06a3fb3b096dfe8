// Symfony, Laravel and vue-i18n put a plural's forms in one text, between bars. Each picks a form by rules of its own,
// so a text is translated to and from CLDR's categories by trying what each count shows.
import type { PluralTexts } from '../keyed.js';
import { type Part, type Pattern, type PluralKey, pluralOf, type Ref } from '../pattern/model.js';
import { cldrRule } from '../plurals/cldr.js';
import { commonest } from '../plurals/mapping.js';
import type { FormPicker } from '../plurals/php-rules.js';

/** Plural rules look at the last two digits, so these counts show all that a rule does. */
export const COUNTS: readonly number[] = Array.from({ length: 201 }, (_, count) => count);
/** A text that singles out more counts than this is not written count by count. */
const MAX_EXACT = 24;

/** The form that most of these counts pick. In a tie, as in French with 0 and 1, the form for 1 wins. */
function usualForm(counts: readonly number[], pick: (count: number) => number): number | undefined {
  const picked = counts.map(pick).filter((form) => form >= 0);
  return counts.length <= 2 ? picked.at(-1) : commonest(picked);
}

/** Makes a plural of numbered forms. `pick` gives -1 for a count that has no form. */
export function pluralOfForms(
  ref: Ref,
  forms: readonly Pattern[],
  pick: FormPicker,
  language: string | null,
): Part | null {
  const { categories, samples } = cldrRule(language);
  const picks = COUNTS.map(pick);
  const formOf = (count: number): number => picks[count] as number;
  const usual = new Map(
    categories.map((category) => [
      category,
      usualForm(
        COUNTS.filter((count) => samples[count] === category),
        formOf,
      ),
    ]),
  );
  const exact = COUNTS.filter(
    (count) => formOf(count) >= 0 && formOf(count) !== usual.get(samples[count] ?? 'other'),
  );
  if (exact.length > MAX_EXACT) return null;
  const other = usual.get('other') ?? usual.get('many') ?? forms.length - 1;
  const variants = exact.map((count): [PluralKey, number] => [`=${count}`, formOf(count)]);
  for (const [category, form] of usual) {
    if (category !== 'other' && form !== undefined && (form !== other || exact.length === 0))
      variants.push([category, form]);
  }
  variants.push(['other', other]);
  return pluralOf(
    ref,
    variants.map(([key, form]) => [key, forms[form] ?? []]),
  );
}

/** The text that each of `COUNTS` should show. `zero` is for a count of 0 in every language. */
export function textsByCount(texts: PluralTexts, language: string | null): string[] {
  const { samples } = cldrRule(language);
  const general = texts.get('other') ?? [...texts.values()].at(-1) ?? '';
  return COUNTS.map(
    (count) =>
      (count === 0 ? texts.get('zero') : undefined) ?? texts.get(samples[count] ?? 'other') ?? general,
  );
}

export interface NumberedForms {
  forms: string[];
  /** The counts that need a text of their own, or `null` if there are too many of them. */
  exceptions: number[] | null;
}

/** Gives each form of a framework's rule the text that most of its counts should show. */
export function numberForms(wanted: readonly string[], pick: FormPicker): NumberedForms {
  const picks = COUNTS.map(pick);
  const forms = Array.from({ length: Math.max(...picks) + 1 }, (_, form) => {
    const counts = COUNTS.filter((count) => picks[count] === form);
    return wanted[usualForm(counts, (count) => wanted.indexOf(wanted[count] as string)) ?? 0] as string;
  });
  const exceptions = COUNTS.filter((count) => forms[picks[count] as number] !== wanted[count]);
  // An exception past 100 belongs to a series that never ends.
  return { forms, exceptions: exceptions.some((count) => count > 100) ? null : exceptions };
}
