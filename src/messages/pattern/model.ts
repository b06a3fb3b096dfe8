// What a message's text says, whatever syntax it is written in.
import type { PluralCategory } from '../plurals/cldr.js';

export type Pattern = readonly Part[];

/** A string is literal text, with no escapes left in it. */
export type Part = string | Argument | Markup | Plural | Select | Foreign;

/** A name, or a position that counts from 1. */
export type Ref = string | number;

/** `any` prints whatever it is given, and `number` any kind of number. The rest take only their own type. */
export type ArgumentType = 'any' | 'text' | 'integer' | 'decimal' | 'number' | 'date' | 'time';

export interface Argument {
  kind: 'argument';
  ref: Ref;
  type: ArgumentType;
  /** How many digits follow a decimal's point, or how much of a text is shown. */
  precision?: number;
  /** The placeholder as the text spells it, such as `%1$ld`. The syntaxes of MessageFormat do not record it. */
  written?: string;
  /** What the file calls an argument that the app passes by position. */
  label?: string;
  /** Padding, signs and bases, in printf's letters. */
  layout?: { flags: string; width: string; conversion: string };
  /** A style in ICU's words, such as `percent` or `short`. */
  style?: string;
  /** The runtime refuses a value of another type, as printf does. */
  isTyped?: boolean;
  /** A `number` that becomes an integer where a directive has to name a type. */
  isWholeInPrintf?: boolean;
  /** ICU's `#`: the count of the plural around it, less that plural's offset. */
  isHash?: boolean;
}

export interface Markup {
  kind: 'markup';
  name: string;
  role: 'open' | 'close' | 'alone';
  /** The whole tag, with its attributes. */
  text: string;
}

export type PluralKey = PluralCategory | `=${number}`;

export interface Plural {
  kind: 'plural';
  ref: Ref;
  ordinal: boolean;
  offset: number;
  /** `other` is always there. */
  variants: ReadonlyMap<PluralKey, Pattern>;
}

export interface Select {
  kind: 'select';
  ref: Ref;
  /** `other` is always there. */
  variants: ReadonlyMap<string, Pattern>;
}

/** A part that is valid in its own syntax and has no counterpart in any other: `$t(key)`, `@string/name`, `%p`. */
export interface Foreign {
  kind: 'foreign';
  text: string;
  /** It cannot use the message's arguments, as a term in Fluent cannot. */
  isClosed?: boolean;
}

/** One value that the app passes to a converted message. It is the same in every language. */
export interface Parameter {
  /** The name is valid in the target's syntax, and unique in the message whatever the letter case. */
  name: string;
  /** Positions count from 1. */
  position: number;
  type: ArgumentType;
  precision?: number | undefined;
  style?: string | undefined;
  /** Whether the value picks a plural form. */
  isCount: boolean;
}

/** Lists every part that is not text, in written order, including those inside variants. */
export function partsOf(pattern: Pattern, found: Exclude<Part, string>[] = []): Exclude<Part, string>[] {
  for (const part of pattern) {
    if (typeof part === 'string') continue;
    found.push(part);
    if ('variants' in part) for (const variant of part.variants.values()) partsOf(variant, found);
  }
  return found;
}

/** Joins neighbouring texts and drops empty ones, so that a writer sees each run of text whole. */
export function joined(parts: Iterable<Part>): Pattern {
  const pattern: Part[] = [];
  for (const part of parts) {
    const last = pattern.at(-1);
    if (typeof part === 'string' && typeof last === 'string') pattern[pattern.length - 1] = last + part;
    else if (part !== '') pattern.push(part);
  }
  return pattern;
}

export function pluralOf(ref: Ref, variants: Iterable<readonly [PluralKey, Pattern]>): Plural {
  return { kind: 'plural', ref, ordinal: false, offset: 0, variants: new Map(variants) };
}
