// Describes the numbered plural forms of the converted catalog.

import type { Dialect } from '../format.js';
import { withAbsentCategories } from '../metadata.js';
import { type Catalog, headerField, type Message } from '../model.js';
import { cldrRule, type PluralCategory, SAMPLE_COUNTS } from '../plurals/cldr.js';
import { PluralForms, withPluralRule } from '../plurals/forms.js';
import { CATEGORIES_FIELD, commonest, type PluralMapping } from '../plurals/mapping.js';

export interface Form {
  /** The category under which the format writes the form. */
  name: PluralCategory;
  /** CLDR's category for most of its counts. It differs from the name for a `zero` that is only for 0. */
  category: PluralCategory;
  /** The sample counts that pick the form. A form for fractions has none. */
  counts: ReadonlySet<number>;
  isRare: boolean;
}

/** msgfmt lets a form omit an argument if fewer than this many of the counts from 0 to 1000 pick it. */
const RARE_BELOW = 5;

/** The catalogs of one language and formula share a mapping. */
const formsByMapping = new WeakMap<PluralMapping, readonly Form[]>();

export function formsOf(mapping: PluralMapping, language: string | null): readonly Form[] {
  const forms = formsByMapping.get(mapping) ?? describeForms(mapping, language);
  formsByMapping.set(mapping, forms);
  return forms;
}

function describeForms({ forms: length, picks, categories }: PluralMapping, language: string | null): Form[] {
  const rule = cldrRule(language);
  return Array.from({ length }, (_, form): Form => {
    const places = SAMPLE_COUNTS.flatMap((_n, at) => (picks[at] === form ? [at] : []));
    const usual = commonest(places.map((at) => rule.categories.indexOf(rule.samples[at] ?? 'other')));
    const names = [...categories].flatMap(([name, number]) => (number === form ? [name] : []));
    const category = rule.categories[usual ?? -1] ?? names[0] ?? 'other';
    return {
      name: names.includes(category) ? category : (names[0] ?? category),
      category,
      counts: new Set(places.map((at) => SAMPLE_COUNTS[at] ?? 0)),
      isRare: length > 1 && places.filter((at) => at <= 1000).length < RARE_BELOW,
    };
  });
}

export class TargetForms {
  readonly catalog: Catalog;
  private readonly rules: PluralForms;
  /** The form that a count of 0 picked before a `zero` form was added. */
  private readonly zeroFrom: number | null = null;

  /** With `makesForms`, plurals inside texts will become forms, so the header needs a plural rule. */
  constructor(original: Catalog, dialect: Dialect, makesForms: boolean) {
    this.catalog = original;
    if (makesForms) {
      const withRule = { ...original, header: withPluralRule(original) };
      const header = dialect.exactZero ? withZeroForm(withRule.header) : null;
      this.catalog = header ? { ...withRule, header } : withRule;
      if (header) this.zeroFrom = new PluralForms(withRule).mapping().picks[0] ?? 0;
    }
    this.rules = new PluralForms(this.catalog);
  }

  /** `count` is how many forms a message has, which is the only clue where the header has no rule. */
  forms(count?: number): readonly Form[] {
    return formsOf(this.rules.mapping(count), this.catalog.language);
  }

  /** Gives a message that had forms already the form that was added for 0. */
  withAddedZero(message: Message): Message {
    const { idPlural, translations, metadata } = message;
    if (this.zeroFrom === null || idPlural === null) return message;
    const filled = this.forms().map(
      (_, form, all) => translations[form === all.length - 1 ? (this.zeroFrom ?? 0) : form] ?? '',
    );
    return { ...message, translations: filled, metadata: withAbsentCategories(metadata, ['zero']) };
  }
}

/** Returns `null` if the header has a `zero` form already, or does not name its forms. */
function withZeroForm(header: Message): Message | null {
  const categories = headerField(header, CATEGORIES_FIELD);
  const [, count, formula] =
    /nplurals\s*=\s*(\d+)\s*;\s*plural\s*=([^;]+)/.exec(headerField(header, 'Plural-Forms') ?? '') ?? [];
  if (!categories || categories.includes('zero') || !formula) return null;
  const text = (header.translations[0] ?? '')
    .replace(
      /^Plural-Forms:.*/im,
      `Plural-Forms: nplurals=${Number(count) + 1}; plural=(n==0) ? ${count} : (${formula});`,
    )
    .replace(new RegExp(`^${CATEGORIES_FIELD}:.*`, 'im'), '$&, zero');
  return { ...header, translations: [text] };
}
