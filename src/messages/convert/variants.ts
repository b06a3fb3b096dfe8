// Resolves the plurals and selects inside a text, for formats that have a separate text for each plural form.
import {
  joined,
  type Part,
  type Pattern,
  type Plural,
  type PluralKey,
  partsOf,
  type Ref,
} from '../pattern/model.js';
import type { PluralCategory } from '../plurals/cldr.js';
import { inexpressible } from '../syntax/syntax.js';
import type { Form } from './target-forms.js';

type Note = (text: string) => void;

/** Makes a string by which patterns can be compared. With `count`, that argument is shown as the given number. */
export function signatureOf(pattern: Pattern, count?: { ref: Ref; value: number }): string {
  const pieces = pattern.map((part): string => {
    if (typeof part === 'string') return part;
    if (part.kind === 'markup' || part.kind === 'foreign') return `\0${part.text}\0`;
    if (part.kind === 'argument') return part.ref === count?.ref ? String(count.value) : `\0${part.ref}\0`;
    const variants = [...part.variants].map(([key, variant]) => `${key}\0${signatureOf(variant, count)}\0`);
    return `\0${part.ref}\0${variants.join('')}`;
  });
  return pieces.join('');
}

/** Whether the variants of a plural or select differ from one another. */
export function varies({ variants }: { variants: ReadonlyMap<string, Pattern> }): boolean {
  return new Set([...variants.values()].map((variant) => signatureOf(variant))).size > 1;
}

function hasChoice(pattern: Pattern): boolean {
  return pattern.some((part) => typeof part !== 'string' && 'variants' in part);
}

interface Count {
  ref: Ref;
  category: PluralCategory;
  exact?: number;
}

/** Picks the variants for one count, and keeps the text around them. Any other plural shows its `other` form. */
export function pickVariants(pattern: Pattern, count: Count | null, note: Note): Pattern {
  if (!hasChoice(pattern)) return pattern;
  const parts = pattern.flatMap((part): readonly Part[] => {
    if (typeof part === 'string' || !('variants' in part)) return [part];
    const isCardinal = part.kind === 'plural' && !part.ordinal;
    if (part.kind === 'plural' && part.offset > 0) throw inexpressible(part);
    if (!isCardinal && varies(part)) throw inexpressible(part);
    const variants: ReadonlyMap<string, Pattern> = part.variants;
    const isCount = isCardinal && part.ref === count?.ref;
    if (!isCount && varies(part)) {
      note(
        count
          ? 'The format has one plural in a message, so a second one always shows its "other" form.'
          : 'The message cannot have plural forms in this format, so it always shows its "other" form.',
      );
    }
    const own = isCount ? (variants.get(`=${count.exact}`) ?? variants.get(count.category)) : undefined;
    return pickVariants(own ?? variants.get('other') ?? [], count, note);
  });
  return joined(parts);
}

/** Picks one text for all the counts of a form. An exact variant such as `=1` wins if the form serves no other count. */
export function textOfForm(pattern: Pattern, ref: Ref, form: Form, note: Note): Pattern {
  if (!hasChoice(pattern)) return pattern;
  const exacts = new Set(
    partsOf(pattern)
      .flatMap((part) => (part.kind === 'plural' && part.ref === ref ? [...part.variants.keys()] : []))
      .map((key) => Number(key.slice(1)))
      .filter((n) => form.counts.has(n)),
  );
  const at = (exact: number): Pattern => pickVariants(pattern, { ref, category: form.category, exact }, note);
  const shows = (n: number): boolean => partsOf(at(n)).some((part) => 'ref' in part && part.ref === ref);
  // French has one form for 0 and 1. A text for 1 that shows the number serves it better than the general one.
  const servesAll = exacts.size === form.counts.size || (form.isRare && exacts.has(1) && shows(1));
  const chosen = at(servesAll && exacts.size > 0 ? (exacts.has(1) ? 1 : Math.min(...exacts)) : Number.NaN);
  for (const value of form.isRare ? form.counts : exacts) {
    if (exacts.size > 0 && signatureOf(at(value), { ref, value }) !== signatureOf(chosen, { ref, value })) {
      note(exactCountLost(value));
    }
  }
  return chosen;
}

export function exactCountLost(count: number): string {
  return `The format has no text of its own for a count of ${count}, which shows that of its plural form.`;
}

/** Gives each plural a variant for each category, for a syntax whose plurals stand side by side in one text. */
export function withCategories(pattern: Pattern, forms: readonly Form[], note: Note): Pattern {
  const byCategory = (plural: Plural): Plural => {
    const texts = forms.map((form) => [form, textOfForm([plural], plural.ref, form, note)] as const);
    const general = (category: PluralCategory): string =>
      signatureOf(texts.find(([form]) => form.name === category)?.[1] ?? []);
    const needed = texts.filter(
      ([form, text]) => form.name === form.category || signatureOf(text) !== general(form.category),
    );
    return {
      ...plural,
      variants: new Map(needed.map(([form, text]): [PluralKey, Pattern] => [form.name, text])),
    };
  };
  const isPlural = (part: Part): part is Plural =>
    typeof part !== 'string' && part.kind === 'plural' && !part.ordinal;
  return joined(
    pattern.flatMap((part) => (isPlural(part) ? [byCategory(part)] : pickVariants([part], null, note))),
  );
}
