// Tolgee's ICU. It has no tags, and stands for printf directives: what it imported as `%d` must leave as `%d` again.
import type { Argument, Part, Pattern, Plural, Ref } from '../pattern/model.js';
import { partsOf } from '../pattern/model.js';
import { symfonyIcu } from './symfony-icu.js';
import type { ParseContext, Syntax } from './syntax.js';

const COUNT = 'count';

function typed(argument: Argument): Argument {
  if (argument.type !== 'number') return argument;
  if (argument.style !== 'scientific') return { ...argument, isWholeInPrintf: true };
  return {
    kind: 'argument',
    ref: argument.ref,
    type: 'decimal',
    layout: { flags: '', width: '', conversion: 'e' },
  };
}

/**
 * Tolgee names the selector of an imported plural `0`, whatever its first argument is. So a numbered selector is that
 * argument only if the source shows it as a number. Otherwise the count is passed beside the arguments.
 */
function countOf({ ref, variants }: Plural, { source }: ParseContext): Ref {
  if (typeof ref === 'string') return ref;
  if (source?.slots) return source.slots.has(COUNT) ? COUNT : ref;
  const isShown = (part: Part): boolean =>
    typeof part !== 'string' &&
    part.kind === 'argument' &&
    part.ref === ref &&
    (part.isHash === true || part.type !== 'any');
  return [...variants.values()].some((variant) => partsOf(variant).some(isShown)) ? ref : COUNT;
}

function asTolgeeReads(pattern: Pattern, context: ParseContext, count: Ref | null): Pattern {
  return pattern.map((part): Part => {
    if (typeof part === 'string') return part;
    if (part.kind === 'argument') {
      const isCount = part.isHash && count !== null && !context.source?.slots?.has(part.ref);
      return isCount ? { ...part, ref: count } : typed(part);
    }
    const within = <Key>(variants: ReadonlyMap<Key, Pattern>, inner: Ref | null): Map<Key, Pattern> =>
      new Map([...variants].map(([key, variant]) => [key, asTolgeeReads(variant, context, inner)]));
    if (part.kind === 'select') return { ...part, variants: within(part.variants, count) };
    if (part.kind !== 'plural') return part;
    const ref = countOf(part, context);
    return { ...part, ref, variants: within(part.variants, ref) };
  });
}

export const tolgee: Syntax = {
  ...symfonyIcu,
  parse: (text, context) => asTolgeeReads(symfonyIcu.parse(text, context), context, null),
  selectorTakesNoPosition: true,
};
