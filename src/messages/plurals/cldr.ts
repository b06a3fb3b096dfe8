import { BoundedCache } from '../../support/collections.js';
import { parsePluralForms } from './formula.js';

export const PLURAL_CATEGORIES = ['zero', 'one', 'two', 'few', 'many', 'other'] as const;
export type PluralCategory = (typeof PLURAL_CATEGORIES)[number];

export function isPluralCategory(text: string): text is PluralCategory {
  return (PLURAL_CATEGORIES as readonly string[]).includes(text);
}

/** The counts on which two rules are compared. Rules look at the last digits, and at round numbers. */
export const SAMPLE_COUNTS: readonly number[] = [
  ...Array.from({ length: 1201 }, (_, n) => n),
  ...[2000, 10_000, 21_000, 40_000, 100_000, 200_000, 1_000_000, 1_000_001, 1_100_000, 2_000_000],
];

export interface CldrRule {
  /** False when CLDR does not know the language, and the English rule stands in. */
  known: boolean;
  /** The categories are in CLDR's order, so `other` is last. */
  categories: readonly PluralCategory[];
  /** The category of each of `SAMPLE_COUNTS`. */
  samples: readonly PluralCategory[];
}

const rules = new Map<string, CldrRule>();
const locales = new BoundedCache<string | null>(1000);

/** A template (`null`) is taken to be English. */
export function cldrRule(language: string | null): CldrRule {
  const locale = supportedLocale(language ?? 'en');
  let rule = rules.get(locale ?? '');
  if (!rule) {
    // Left to itself, Intl would give an unknown language the rule of this machine's locale.
    const intl = new Intl.PluralRules(locale ?? 'en');
    const { pluralCategories } = intl.resolvedOptions();
    rule = {
      known: locale !== null,
      categories: PLURAL_CATEGORIES.filter((category) => pluralCategories.includes(category)),
      samples: SAMPLE_COUNTS.map((n) => intl.select(n)),
    };
    rules.set(locale ?? '', rule);
  }
  return rule;
}

/** Gettext counts whole numbers, and its catalogs by custom have no form for round millions, as CLDR's French has. */
export function withoutRareForms(rule: CldrRule): CldrRule {
  const usual = new Set(rule.samples.filter((_, index) => (SAMPLE_COUNTS[index] ?? 0) < 1_000_000));
  return {
    known: rule.known,
    categories: rule.categories.filter((category) => usual.has(category)),
    samples: rule.samples.map((category) => (usual.has(category) ? category : 'other')),
  };
}

function supportedLocale(language: string): string | null {
  const match = /^([a-z]{2,3})(?![a-z])(?:[-_]([a-z]{2})(?![a-z]))?/i.exec(language);
  if (!match) return null;
  const tag = match.slice(1).filter(Boolean).join('-');
  return locales.get(tag, () =>
    Intl.PluralRules.supportedLocalesOf(tag).length === 0
      ? null
      : new Intl.PluralRules(tag).resolvedOptions().locale,
  );
}

const TEEN = '(n%100>=11 && n%100<=19)';
const SLAVIC_ONE = 'n%10==1 && n%100!=11';
const SLAVIC_FEW = 'n%10>=2 && n%10<=4 && (n%100<12 || n%100>14)';
const MILLIONS = 'n!=0 && n%1000000==0';
const BRETON = 'n%100/10!=1 && n%100/10!=7 && n%100/10!=9';

/** Conditions that CLDR's categories have for whole numbers. Each language's are found by trying them. */
const CONDITIONS = [
  ...['n==0', 'n==1', 'n==2', 'n==3', 'n==6', 'n<=1', 'n==1 || n==11', 'n==2 || n==12'],
  ...['n>=2 && n<=4', 'n>=2 && n<=10', 'n>=3 && n<=6', 'n>=7 && n<=10', 'n>=3 && n<=19 && n!=11 && n!=12'],
  ...['n%10==1', 'n%10==2', 'n%20==0', 'n%100==1', 'n%100==2', 'n%100==3 || n%100==4'],
  ...[SLAVIC_ONE, SLAVIC_FEW, MILLIONS, TEEN, `n%10==0 || ${TEEN}`, `n%10>=2 && !${TEEN}`],
  ...['n%100>=3 && n%100<=10', 'n%100>=11', 'n==0 || (n%100>=3 && n%100<=10)'],
  ...['n==0 || (n!=1 && n%100>=1 && n%100<=19)', 'n%10!=4 && n%10!=6 && n%10!=9'],
  ...['n<=1 || (n>=11 && n<=99)', 'n%20==3', `n!=2 && n%10>=2 && !${TEEN}`, 'n!=1 && n%20==1'],
  ...[`n%10==1 && ${BRETON}`, `n%10==2 && ${BRETON}`, `(n%10==3 || n%10==4 || n%10==9) && ${BRETON}`],
  'n%20==2 || (n%1000==0 && n%100000!=0 && (n%100000<=20000 || n%20000==0)) || n%1000000==100000',
];

const conditionsOfRules = new WeakMap<CldrRule, Map<PluralCategory, string | null>>();

/** The last category that whole numbers reach needs no condition, and has `null`. */
function conditionsOf(rule: CldrRule): Map<PluralCategory, string | null> {
  let conditions = conditionsOfRules.get(rule);
  if (conditions) return conditions;
  conditions = new Map();
  const reached = rule.categories.filter((category) => rule.samples.includes(category));
  for (const category of reached.slice(0, -1)) {
    const condition = CONDITIONS.find((text) => {
      const { pick } = parsePluralForms(`nplurals=2; plural=${text}`);
      return SAMPLE_COUNTS.every((n, index) => (pick(n) === 1) === (rule.samples[index] === category));
    });
    // A rule newer than the list gives a formula that differs, which the mapping then warns of.
    if (condition) conditions.set(category, condition);
  }
  conditions.set(reached.at(-1) ?? 'other', null);
  conditionsOfRules.set(rule, conditions);
  return conditions;
}

/**
 * A `Plural-Forms` value that picks as CLDR does, for forms that stand for `categories` in that order.
 * With `exactZero`, 0 picks `zero` even in a language that has no such category.
 */
export function cldrPluralForms(
  rule: CldrRule,
  categories: readonly PluralCategory[] = rule.categories,
  exactZero = false,
): string {
  const steps = [...conditionsOf(rule)];
  if (exactZero && !rule.categories.includes('zero')) steps.unshift(['zero', 'n==0']);
  const formula = steps
    .map(([category, condition]) => `${condition ? `(${condition}) ? ` : ''}${categories.indexOf(category)}`)
    .join(' : ');
  return `nplurals=${categories.length}; plural=${formula};`;
}
