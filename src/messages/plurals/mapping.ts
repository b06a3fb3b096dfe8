import { BoundedCache } from '../../support/collections.js';
import { FormatError } from '../format-error.js';
import { type Catalog, headerField } from '../model.js';
import {
  type CldrRule,
  cldrPluralForms,
  cldrRule,
  isPluralCategory,
  PLURAL_CATEGORIES,
  type PluralCategory,
  SAMPLE_COUNTS,
} from './cldr.js';
import { parsePluralForms } from './formula.js';

/** This header field names each form's category, since an imported file may have forms that no number picks. */
export const CATEGORIES_FIELD = 'X-Plural-Categories';

export interface PluralMapping {
  /** How many numbered forms the catalog's rule has. */
  forms: number;
  /** The numbered form for each category, in CLDR's order. `other` is always there. */
  categories: ReadonlyMap<PluralCategory, number>;
  /** The forms that some whole number picks. Any other is for fractions, and may well be empty. */
  reached: ReadonlySet<number>;
  /** The form for each of `SAMPLE_COUNTS`. */
  picks: readonly number[];
  /** The form that most numbers pick. */
  generalForm: number;
  /** Report these once, and only if a plural message is written. */
  warnings: readonly string[];
}

export interface MappingOptions {
  /** The platform uses `zero` for a count of 0 in every language, as i18next and Apple's do. */
  exactZero?: boolean;
  /** How many forms the messages have, which is the only clue when there is no formula. */
  forms?: number;
}

interface Picks {
  forms: number;
  /** The form for each of `SAMPLE_COUNTS`. */
  picks: readonly number[];
  /** The warning to give if the catalog's own formula could not be used. */
  fault?: string;
}

const GETTEXT_DEFAULT = 'nplurals=2; plural=(n != 1);';

const mappings = new BoundedCache<PluralMapping>(500);

/** Pairs each CLDR category with the form that the catalog's formula picks for that category's numbers. */
export function pluralMapping(
  catalog: Pick<Catalog, 'language' | 'header'>,
  options: MappingOptions = {},
): PluralMapping {
  const fields = ['Plural-Forms', CATEGORIES_FIELD].map((name) => headerField(catalog.header, name));
  const key = JSON.stringify([catalog.language, fields, options.exactZero, options.forms]);
  return mappings.get(key, () => findMapping(catalog, options));
}

/** Caches what `work` makes of two mappings, which thousands of catalogs share. */
export function perPair<Value>(
  work: (ours: PluralMapping, theirs: PluralMapping) => Value,
): (ours: PluralMapping, theirs: PluralMapping) => Value {
  const known = new WeakMap<PluralMapping, WeakMap<PluralMapping, Value>>();
  return (ours, theirs) => {
    const byTheirs = known.get(ours) ?? new WeakMap<PluralMapping, Value>();
    const value = byTheirs.get(theirs) ?? work(ours, theirs);
    known.set(ours, byTheirs.set(theirs, value));
    return value;
  };
}

function findMapping(catalog: Pick<Catalog, 'language' | 'header'>, options: MappingOptions): PluralMapping {
  const rule = cldrRule(catalog.language);
  const { forms, picks, fault } = evaluateCatalog(catalog, rule, options.forms);
  const reached = new Set(picks);
  const generalForm = commonest(picks) ?? 0;
  const declared = declaredCategories(catalog, forms);
  const fractionForm = Array.from({ length: forms }, (_, form) => form).find((form) => !reached.has(form));

  const found = new Map(declared);
  for (const category of rule.categories.filter((name) => !declared.has(name))) {
    // 0 votes last, so that it loses a tie with 1.
    const votes = picks.filter((_, index) => index > 0 && rule.samples[index] === category);
    if (rule.samples[0] === category) votes.push(picks[0] ?? 0);
    found.set(category, commonest(votes) ?? fractionForm ?? generalForm);
  }

  const warnings = fault ? [fault] : [];
  let differing = SAMPLE_COUNTS.filter((_, i) => found.get(rule.samples[i] ?? 'other') !== picks[i]);
  const disagreement = `The catalog's plural rule disagrees with CLDR's for ${catalog.language ?? 'English'}`;
  if (options.exactZero && differing[0] === 0 && !rule.categories.includes('zero')) {
    differing = differing.slice(1);
    found.set('zero', picks[0] ?? 0);
    if (!declared.has('zero')) warnings.push(`${disagreement} at a count of 0, so a "zero" form was added.`);
  }
  if (!rule.known) {
    warnings.push(`CLDR has no plural rule for ${catalog.language}, so the English categories were used.`);
  }
  if (differing.length > 0) {
    const counts = differing.slice(0, 5).join(', ') + (differing.length > 5 ? ' and more' : '');
    warnings.push(`${disagreement}: apps will show another form than gettext does for n = ${counts}.`);
  }

  const ordered = [...found].sort(([a], [b]) => PLURAL_CATEGORIES.indexOf(a) - PLURAL_CATEGORIES.indexOf(b));
  return { forms, categories: new Map(ordered), reached, picks, generalForm, warnings };
}

function evaluate(pluralForms: string): Picks {
  const { forms, pick } = parsePluralForms(pluralForms);
  return { forms, picks: SAMPLE_COUNTS.map(pick) };
}

function evaluateCatalog(catalog: Pick<Catalog, 'language' | 'header'>, rule: CldrRule, forms = 2): Picks {
  const value = headerField(catalog.header, 'Plural-Forms');
  // A template's forms are its two source texts, unless it was read from a file with categories.
  if (catalog.language === null && headerField(catalog.header, CATEGORIES_FIELD) === null) {
    return evaluate(GETTEXT_DEFAULT);
  }
  let cause = 'The catalog has no Plural-Forms header';
  try {
    if (value !== null) return evaluate(value);
  } catch (error) {
    if (!(error instanceof FormatError)) throw error;
    cause = `The Plural-Forms header is not valid (${error.message})`;
  }
  if (forms > 2) {
    const fault = `${cause}, so the plural forms were taken to be in CLDR's order: ${rule.categories.join(', ')}.`;
    const guess = evaluate(cldrPluralForms(rule));
    return { forms, picks: guess.picks.map((form) => Math.min(form, forms - 1)), fault };
  }
  const assumed = forms === 2 ? GETTEXT_DEFAULT : 'nplurals=1; plural=0;';
  // With no header at all, what matters is whether the default suits the language, which is checked anyway.
  return {
    ...evaluate(assumed),
    ...(value === null ? {} : { fault: `${cause}, so "${assumed}" was used.` }),
  };
}

function declaredCategories(catalog: Pick<Catalog, 'header'>, forms: number): Map<PluralCategory, number> {
  const names = headerField(catalog.header, CATEGORIES_FIELD)?.split(/\s*,\s*/) ?? [];
  const valid = names.length === forms && names.every(isPluralCategory);
  return new Map(valid ? names.map((name, form) => [name, form]) : []);
}

/** Finds the most frequent value. The first one wins a tie. */
export function commonest(values: readonly number[]): number | undefined {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1])[0]?.[0];
}
