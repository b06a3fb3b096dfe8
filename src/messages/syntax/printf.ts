// Reads and writes the printf family of syntaxes, whose members differ in little more than their letters.

import { type Argument, type ArgumentType, joined, type Part, type Pattern } from '../pattern/model.js';
import {
  invalid,
  isStyled,
  type ParseContext,
  STYLE_LOST,
  type Syntax,
  scan,
  type WriteContext,
  writeFlat,
} from './syntax.js';

export interface Printf {
  /** A global expression with the groups `position`, `name`, `flags`, `width`, `precision` and `conversion`. */
  directive: RegExp;
  /** The conversions of each type. Any other that `directive` matches has no counterpart elsewhere. */
  types: Partial<Record<ArgumentType, string>>;
  /** Directives that take no argument, and what they print. */
  escapes?: Readonly<Record<string, string>>;
  /** Whether a directive with a position and one without may stand in one text. */
  mixes?: boolean;
  /** Whether the runtime refuses these flags for this conversion. */
  refuses?(argument: Argument): boolean;
}

/** No app has that many arguments, and each skipped one costs work. */
const MAX_POSITION = 99;

export function directiveOf(parts: { lead?: string; flags: string; star?: boolean; end: string }): RegExp {
  const amount = parts.star ? String.raw`\d+|\*(?:\d+\$)?` : String.raw`\d+`;
  const lead = parts.lead ?? String.raw`(?<position>[1-9]\d*)\$`;
  const layout = String.raw`(?<flags> {0,9}${parts.flags})(?<width>(?!0)(?:${amount}))?(?:\.(?<precision>${amount}|))?`;
  return new RegExp(`%(?:%|(?:${lead})?${layout}${parts.end})?`, 'g');
}

const TYPES: readonly ArgumentType[] = ['any', 'text', 'integer', 'decimal'];
const PLAIN_CONVERSIONS = 'sdiufF@cDU';

/** Reads one text, in several pieces if need be, and numbers the directives that have no position. */
export class PrintfReader {
  private taken = 0;
  private last = 0;
  private readonly stars: Argument[] = [];
  private readonly numberings = new Set<string>();

  constructor(
    private readonly printf: Printf,
    private readonly context: ParseContext,
  ) {}

  read(text: string): Part[] {
    const parts = scan(text, this.printf.directive, (match) => this.part(match));
    return this.stars.length > 0 ? [...this.stars.splice(0), ...parts] : parts;
  }

  next(): number {
    return ++this.taken;
  }

  private part(match: RegExpExecArray): Part {
    const [whole] = match;
    const escaped = whole === '%%' ? '%' : this.printf.escapes?.[whole];
    if (escaped !== undefined) return escaped;
    const groups = match.groups ?? {};
    const { position, name, flags = '', conversion, braced } = groups;
    // A star takes a width or a precision from an argument of its own. Elsewhere the app passes the result.
    const stars = [groups.width ?? '', groups.precision ?? ''].filter((amount) => amount.startsWith('*'));
    const { width = '', precision } = stars.length > 0 ? {} : groups;
    if (braced) return { kind: 'argument', ref: braced, type: 'any' };
    if (conversion === '%') return '%';
    const { exact } = this.context;
    // A space is a valid flag, but "100% done" is far more common than "% d".
    const isPercentSign = !exact && flags.includes(' ');
    if (!conversion || isPercentSign || Number(position) > MAX_POSITION) return this.invalidDirective(match);
    // glibc's `%m` prints the last error, and takes no argument.
    if (exact && conversion === 'm') return '';

    const repeats = flags.includes('<');
    const letter = /^<PRI/.test(conversion) ? conversion.charAt(4) : conversion;
    const type = TYPES.find((each) => this.printf.types[each]?.includes(letter));
    const argument: Argument = { kind: 'argument', ref: 0, type: type ?? 'any', isTyped: true };
    if (precision !== undefined) argument.precision = Number(precision);
    else if ('fF'.includes(letter)) argument.precision = 6;
    const ownFlags = flags.replace('<', '').replace(/'$/, ',');
    if (ownFlags || width || !PLAIN_CONVERSIONS.includes(letter)) {
      argument.layout = { flags: ownFlags, width, conversion: letter };
    }
    if (this.printf.refuses?.(argument) || (repeats && this.last === 0)) return this.invalidDirective(match);

    this.numberings.add(name ? 'name' : position ? 'position' : 'order');
    if (this.numberings.size > 1 && !this.printf.mixes) throw invalid(whole);
    if (stars.length > 0) argument.style = '*';
    for (const star of stars) {
      const ref = position ? Number.parseInt(star.slice(1), 10) || 0 : this.next();
      if (exact) this.stars.push({ kind: 'argument', ref, type: 'integer', isTyped: true, written: '*' });
    }
    if (!name && !repeats) this.last = position ? Number(position) : this.next();
    argument.ref = name ?? this.last;
    return type || exact ? argument : { kind: 'foreign', text: whole };
  }

  /** An invalid directive is an error in a translation. A source defines the arguments, so there it is taken for text. */
  private invalidDirective({ 0: whole, index, input }: RegExpExecArray): string {
    if (this.context.source || this.context.exact)
      throw invalid(input.slice(index, index + Math.max(whole.length, 4)));
    this.context.noteRepair('A "%" that starts no valid placeholder was taken for text.');
    return whole;
  }
}

export function parsePrintf(printf: Printf): (text: string, context: ParseContext) => Pattern {
  return (text, context) => joined(new PrintfReader(printf, context).read(text));
}

interface Letters {
  /** The conversion that prints a text. With `@`, it takes no width or precision. */
  text: 's' | '@';
  /** What stands before an integer's conversion. */
  length?: string;
  /** The flag that groups digits, if there is one. */
  grouping?: string;
}

/** Writes what follows `%` and the position. It uses only what every member of the family accepts, so none throws. */
export function specifier(argument: Argument, letters: Letters, context: WriteContext): string {
  // The app passes what the source asks for, in every language.
  const parameter = context.parameter(argument.ref);
  const { type } = parameter;
  const { layout } = argument;
  const precision = argument.type === type ? argument.precision : parameter.precision;
  if (!layout && precision === undefined && !isStyled(argument) && type !== 'decimal') {
    return type === 'integer' ? `${letters.length ?? ''}d` : letters.text;
  }
  const { flags = '', conversion = '' } = layout ?? {};
  const isNumber = type === 'integer' || type === 'decimal';
  const own = (type === 'integer' ? 'xXo' : type === 'decimal' ? 'eEgG' : '').includes(conversion || '?');
  const isPlain = conversion === '' || PLAIN_CONVERSIONS.includes(conversion);
  const takesLayout = isNumber || letters.text === 's';
  // An integer's precision is written as a width filled with zeros, because Java has only that.
  const digits = type === 'integer' && precision ? String(precision) : '';
  const width = takesLayout ? layout?.width || digits : '';
  const left = width !== '' && flags.includes('-');
  const kept = [
    left ? '-' : '',
    isNumber && (type === 'decimal' || !own) && flags.includes('+') ? '+' : '',
    type === 'integer' && own && flags.includes('#') ? '#' : '',
    isNumber && width && !left && (flags.includes('0') || digits) ? '0' : '',
    isNumber && !own && flags.includes(',') ? (letters.grouping ?? '') : '',
  ].join('');
  const cut = precision !== undefined && type !== 'integer' && takesLayout ? `.${precision}` : '';
  const isLost =
    (!isPlain && !own) ||
    (!takesLayout && (layout !== undefined || precision !== undefined)) ||
    [...flags.replace(/[-0]/g, '')].some((flag) => !kept.replace("'", ',').includes(flag));
  if (isLost || argument.style !== undefined || type === 'date' || type === 'time') context.note(STYLE_LOST);
  if (!isNumber) return kept + width + cut + letters.text;
  const letter = own ? conversion : type === 'integer' ? 'd' : 'f';
  const length = type === 'integer' ? (letters.length ?? '') : '';
  return kept + width + (letter === 'f' && precision === 6 ? '' : cut) + length + letter;
}

/** A message without arguments is not formatted, so its percent signs stay single. */
export function percentText(context: WriteContext): (text: string) => string {
  return (text) => (context.parameters.length > 0 ? text.replaceAll('%', '%%') : text);
}

/** Makes the `write` of a syntax that doubles percent signs and writes each argument on its own. */
export function writePrintf(
  directive: (argument: Argument, context: WriteContext) => string,
): Syntax['write'] {
  return (pattern, context) =>
    writeFlat(pattern, { text: percentText(context), argument: (argument) => directive(argument, context) });
}

export function literalText(text: string): Pattern {
  return [text];
}

/** Matches a directive of any member of the family. A space is not taken for a flag. */
const ANY_DIRECTIVE =
  /%%|%(?:\d+\$|\(\w+\))?[-+#0',]*(?:\d+|\*(?:\d+\$)?)?(?:\.(?:\d+|\*(?:\d+\$)?))?(?:<PRI\w+>|(?:hh|ll|[hlqzjt])?[a-zA-Z@])/g;

/** The printf directives that take an argument, in the dialects of C, Python, Java and Apple. */
export function printfDirectives(text: string): string[] {
  return (text.match(ANY_DIRECTIVE) ?? []).filter((directive) => directive !== '%%' && directive !== '%n');
}

export function withoutDirectives(text: string): string {
  return text.replace(ANY_DIRECTIVE, ' ');
}
