// Works out from a message's source what the app passes to it, in the target's positions and names.
import {
  type Argument,
  type ArgumentType,
  type Parameter,
  type Part,
  type Pattern,
  partsOf,
  type Ref,
} from '../pattern/model.js';
import { type Syntax, skippedPositions } from '../syntax/syntax.js';

export interface Slot {
  parameter: Parameter;
  /** The use in the source that says most about its type. A parameter that only picks a variant has none. */
  shown: Argument | undefined;
}

interface Usage {
  /** The source's texts. The first is the general form of a plural, and decides the order. */
  patterns: readonly Pattern[];
  /** The count of a message that has forms, or will have. */
  count: Ref | null;
  /** Whether the order of the arguments says nothing, because the texts are a translation's. */
  isUnordered: boolean;
  /** Whether the count is passed last, whatever its place in the source. */
  isCountLast: boolean;
}

function inOrder(found: readonly Ref[], { isUnordered }: Usage): Ref[] {
  const numbers = found.filter((ref) => typeof ref === 'number').sort((a, b) => a - b);
  if (isUnordered) return [...numbers, ...found.filter((ref) => typeof ref === 'string').sort()];
  // Numbered arguments keep their order among themselves, wherever the source shows them.
  return found.map((ref) => (typeof ref === 'number' ? (numbers.shift() ?? ref) : ref));
}

/** The parts that use an argument. Arguments are numbered in the order in which they first appear here. */
function usesOf(patterns: readonly Pattern[], from: Syntax): Exclude<Part, string>[] {
  const parts = patterns.flatMap((pattern) => partsOf(pattern));
  if (!from.selectorTakesNoPosition) return parts;
  const general = (pattern: Pattern): Pattern =>
    pattern.flatMap((part) =>
      typeof part !== 'string' && 'variants' in part ? general(part.variants.get('other') ?? []) : part,
    );
  const shown = [...patterns.flatMap((pattern) => partsOf(general(pattern))), ...parts];
  return [...shown.filter(({ kind }) => kind === 'argument'), ...parts];
}

/** `%@` and C's `%s` crash when given a number, and printf has no directive for every kind of number. */
export function isPlainNumber(shown: Argument | undefined, to: Syntax): boolean {
  return to.exactTypes === true && shown?.type === 'number' && shown.style === undefined;
}

function typeOf(shown: Argument | undefined, isCount: boolean, to: Syntax): ArgumentType {
  // `%s` may be given a count that is formatted already, so it keeps its type wherever the target allows.
  const staysAsShown = shown?.isTyped && !to.inline;
  if (shown?.isWholeInPrintf && to.isPrintf) return 'integer';
  if (isPlainNumber(shown, to)) return 'integer';
  return isCount && !staysAsShown ? 'integer' : (shown?.type ?? 'any');
}

function uniqueName(wanted: string | undefined, position: number, to: Syntax, taken: Set<string>): string {
  const plain = (wanted ?? '').replace(/\W+/g, '_').replace(/^[\d_]+|_+$/g, '') || `arg${position}`;
  const base = to.reserved?.has(plain) && plain !== to.countName ? `${plain}_value` : plain;
  let name = base;
  for (let suffix = 2; taken.has(name.toLowerCase()); suffix++) name = `${base}${suffix}`;
  taken.add(name.toLowerCase());
  return name;
}

export function slotsOf(usage: Usage, from: Syntax, to: Syntax): Map<Ref, Slot> {
  const { count } = usage;
  const shown = new Map<Ref, Argument | undefined>();
  const counts = new Set<Ref>(count === null ? [] : [count]);
  for (const part of usesOf(usage.patterns, from)) {
    if (!('ref' in part)) continue;
    const earlier = shown.get(part.ref);
    const isMoreSpecific =
      part.kind === 'argument' && (!earlier || (earlier.type === 'any' && part.type !== 'any'));
    shown.set(part.ref, isMoreSpecific ? part : earlier);
    if (part.kind === 'plural') counts.add(part.ref);
  }
  if (count !== null && !shown.has(count)) shown.set(count, undefined);

  let refs = inOrder([...shown.keys()], usage);
  if (to.passesCountSeparately) refs = refs.filter((ref) => shown.get(ref));
  if (usage.isCountLast) refs.sort((a, b) => Number(a === count) - Number(b === count));
  const numbers = refs.filter((ref) => typeof ref === 'number');
  // A count that no text shows follows the numbered arguments, which may then keep their numbers.
  const keepsNumbers =
    !from.cannotSkipArguments && !to.cannotSkipArguments && numbers.every((ref, at) => refs[at] === ref);

  const countName = count !== null && (to.countName ?? (typeof count === 'number' ? 'count' : null));
  const taken = new Set(countName ? [countName] : []);
  const slots = new Map<Ref, Slot>();
  let position = 0;
  for (const ref of refs) {
    position = keepsNumbers && typeof ref === 'number' ? ref : position + 1;
    const argument = shown.get(ref);
    const wanted = typeof ref === 'string' ? ref : argument?.label;
    const type = typeOf(argument, counts.has(ref), to);
    const parameter: Parameter = {
      name: (ref === count && countName) || uniqueName(wanted, position, to, taken),
      position,
      type,
      precision: type === 'decimal' ? argument?.precision : undefined,
      style: argument?.style,
      isCount: count === null ? counts.has(ref) : ref === count,
    };
    slots.set(ref, { parameter, shown: argument });
  }
  return slots;
}

/** The name that is used for a count that no text shows. */
const COUNT = 'count';

const USUAL_NAMES = /^(?:count|counter|n|num|number|total)$/i;

interface Count {
  ref: Ref;
  isGuess: boolean;
}

function argumentsOf(pattern: Pattern): Argument[] {
  return partsOf(pattern).filter((part) => part.kind === 'argument');
}

function textAfter(pattern: Pattern, ref: Ref): string[] {
  const at = pattern.findIndex((part) => typeof part !== 'string' && 'ref' in part && part.ref === ref);
  const next = at < 0 ? undefined : pattern[at + 1];
  return typeof next === 'string' && next.startsWith(' ') ? next.trim().split(/\s+/, 3) : [];
}

/** Whether a noun after the argument turns plural, as in "%1 new files". "%1 are" may follow a list of names. */
function standsBeforeNoun(singular: Pattern, plural: Pattern, ref: Ref): boolean {
  const [one, many] = [textAfter(singular, ref), textAfter(plural, ref)];
  const at = one.findIndex((word, index) => word !== many[index]);
  const [word = '', other = ''] = [one[at], many[at]];
  return other.length > word.length && word.length > 2 && other.startsWith(word.slice(0, 3));
}

/** Finds the argument that picks a plural's form. gettext and Android pass the count separately, and do not say. */
export function findCount(singular: Pattern, plural: Pattern, syntax: Pick<Syntax, 'countName'>): Count {
  const shown = [...argumentsOf(plural), ...argumentsOf(singular)];
  const refs = [...new Set(shown.map(({ ref }) => ref))];
  if (syntax.countName || refs.includes(COUNT)) return { ref: COUNT, isGuess: false };

  const integers = refs.filter((ref) => shown.some((each) => each.ref === ref && each.type === 'integer'));
  const named = refs.find((ref) => typeof ref === 'string' && USUAL_NAMES.test(ref));
  const certain = integers.length === 1 ? integers[0] : named;
  if (certain !== undefined) return { ref: certain, isGuess: false };

  // A position that nothing shows can only be there to pick the form.
  const [gap] = skippedPositions(new Set(refs.filter((ref) => typeof ref === 'number')));
  if (gap !== undefined && integers.length === 0) return { ref: gap, isGuess: false };

  // Apps pass `%s` a count that is formatted already, such as "1.2K", so it stays an argument of its own.
  const untyped = refs.filter((ref) => shown.every((each) => each.ref !== ref || !each.isTyped));
  const candidates = integers.length > 0 ? integers : untyped;
  const inSingular = argumentsOf(singular).map(({ ref }) => ref);
  const guess =
    candidates.find((ref) => !inSingular.includes(ref)) ??
    candidates.find((ref) => standsBeforeNoun(singular, plural, ref)) ??
    integers[0];
  return { ref: guess ?? COUNT, isGuess: guess !== undefined };
}
