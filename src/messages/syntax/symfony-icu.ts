// PHP's MessageFormatter is ICU4C, to which a tag is text. It also refuses a message that uses one argument both as a
// number and bare, as `{n, plural, other {{n} eggs}}` does.
import { type Part, type Pattern, partsOf, type Ref } from '../pattern/model.js';
import { hazardOf, icu, parseWithoutTags as parse, writeWithoutTags } from './icu.js';
import { catchUnconvertible, type Syntax, Unconvertible } from './syntax.js';

function numericRefs(pattern: Pattern): Set<Ref> {
  const isNumeric = (part: Exclude<Part, string>): boolean =>
    part.kind === 'plural' || (part.kind === 'argument' && ['number', 'decimal'].includes(part.type));
  return new Set(partsOf(pattern).flatMap((part) => ('ref' in part && isNumeric(part) ? part.ref : [])));
}

/** The argument that a text uses both as a number and bare, if it has one. */
export function argumentOfTwoTypes(text: string): Ref | undefined {
  const pattern = catchUnconvertible(() => parse(text));
  if (pattern instanceof Unconvertible) return undefined;
  const bare = partsOf(pattern).flatMap((part) =>
    part.kind === 'argument' && part.type === 'any' && !part.isHash ? part.ref : [],
  );
  return bare.find((ref) => numericRefs(pattern).has(ref));
}

function asNumbers(pattern: Pattern, refs: ReadonlySet<Ref>): Pattern {
  return pattern.map((part): Part => {
    if (typeof part === 'string' || !('ref' in part)) return part;
    if (part.kind === 'argument')
      return refs.has(part.ref) && part.type !== 'decimal' ? { ...part, type: 'number' } : part;
    const variants = [...part.variants].map(([key, variant]) => [key, asNumbers(variant, refs)] as const);
    return { ...part, variants: new Map(variants) } as Part;
  });
}

const unreadable = hazardOf(parse, "PHP's MessageFormatter");

export const symfonyIcu: Syntax = {
  ...icu,
  special: /[{}]|''/,
  parse,
  write(pattern, context): string {
    // A form is put inside its plural later.
    const counts = partsOf(pattern).flatMap((part) =>
      context.form && 'ref' in part && context.parameter(part.ref).isCount ? part.ref : [],
    );
    return writeWithoutTags(asNumbers(pattern, new Set([...numericRefs(pattern), ...counts])), context);
  },
  hazard: (text) =>
    argumentOfTwoTypes(text) === undefined
      ? unreadable(text)
      : "PHP's MessageFormatter throws at a plural that shows its count as {n} and not as #.",
  tagsAreArguments: false,
};
