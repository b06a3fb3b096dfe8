// A plan holds all that a message's source decides about its conversion, and so is the same in every language.

import type { Dialect } from '../format.js';
import { type Parameter, type Pattern, partsOf, type Ref } from '../pattern/model.js';
import { HTML, type Syntax } from '../syntax/syntax.js';
import { findCount, isPlainNumber, type Slot, slotsOf } from './parameters.js';
import { type ParsedSource, readSource, type Source } from './source.js';
import { pickVariants, varies } from './variants.js';

export interface SyntaxPair {
  from: Syntax;
  to: Syntax;
  dialect: Dialect;
}

export interface Plan extends ParsedSource {
  slots: ReadonlyMap<Ref, Slot>;
  parameters: readonly Parameter[];
  /** The argument that picks the form, where the converted message has forms. */
  count: Ref | null;
  /** Whether the plurals stay inside the text. */
  isInline: boolean;
  hasPlural: boolean;
  hasForeign: boolean;
  hasHtml: boolean;
  tags: ReadonlySet<string>;
}

const PLACEHOLDER =
  /(?<![\d%])%(?:\d+\$)?(?:l{0,2}[sdu@]|\d|\(\w+\)[sd])(?![\w%])|\{\{ ?[\w.]+ ?\}\}|\{\w+\}/;

/** Every text that `PLACEHOLDER` could match has one of these. */
export const PLACEHOLDER_START = /[%{]/;

/** Throws `Unconvertible` for a source that cannot be read. */
export function makePlan(source: Source, { from, to, dialect }: SyntaxPair): Plan {
  const read = readSource(source, from);
  const { notes } = read;
  const patterns = source.texts.map((text) => read.patterns.get(text) ?? []);
  const [general = [], singular = general] = patterns;
  const parts = patterns.flatMap((pattern) => partsOf(pattern));
  if (
    from !== to &&
    general.length === 1 &&
    general[0] === source.texts[0] &&
    PLACEHOLDER.test(source.texts[0] ?? '')
  ) {
    notes.add(
      'What looks like a placeholder of another syntax was written as text. `import --syntax` names the syntax.',
    );
  }

  const plurals = parts.flatMap((part) => (part.kind === 'plural' && !part.ordinal ? [part] : []));
  const isInline =
    from === to ||
    dialect.plurals === 'inline' ||
    (to.inline === 'categories' && !source.hasForms && new Set(plurals.map(({ ref }) => ref)).size > 1);
  let count: Ref | null = null;
  if (source.hasForms) {
    const found = findCount(singular, general, from);
    count = found.ref;
    if (
      found.isGuess &&
      from !== to &&
      (to.countName || to.inline || (to.cannotSkipArguments && !to.passesCountSeparately))
    ) {
      notes.add(
        'The source does not say which argument is the count of a plural. Check the one that was taken.',
      );
    }
  } else if (!isInline && dialect.plurals === 'forms')
    count = (plurals.find(varies) ?? plurals[0])?.ref ?? null;

  const usage = { patterns, count, isUnordered: source.isTranslation, isCountLast: false };
  let slots = slotsOf(usage, from, to);
  if (to.passesCountSeparately && count !== null && from !== to && mustSkip(singular, count, slots)) {
    slots = slotsOf({ ...usage, isCountLast: true }, from, to);
    notes.add('The singular does not show the count and printf cannot skip it, so the count is passed last.');
  }
  if (
    from !== to &&
    [...slots.values()].some(({ shown, parameter }) => !parameter.isCount && isPlainNumber(shown, to))
  ) {
    notes.add('printf has no directive for any kind of number, so the app must pass a whole one.');
  }
  return {
    ...read,
    slots,
    parameters: [...slots.values()].map(({ parameter }) => parameter),
    count,
    isInline,
    hasPlural: plurals.length > 0,
    hasHtml: source.texts.some((text) => HTML.test(text)),
    hasForeign: parts.some(({ kind }) => kind === 'foreign'),
    tags: new Set(parts.flatMap((part) => (part.kind === 'markup' ? [part.name] : []))),
  };
}

/** Whether the text for 1 leaves out a count that other arguments follow. */
function mustSkip(singular: Pattern, count: Ref, slots: ReadonlyMap<Ref, Slot>): boolean {
  const position = slots.get(count)?.parameter.position ?? slots.size;
  const text = pickVariants(singular, { ref: count, category: 'one', exact: 1 }, () => {});
  return position < slots.size && !partsOf(text).some((part) => 'ref' in part && part.ref === count);
}
