import { type MessageFormatElement, parse as parseIcu, TYPE } from '@formatjs/icu-messageformat-parser';
import {
  type Argument,
  joined,
  type Markup,
  type Part,
  type Pattern,
  type Plural,
  type PluralKey,
  type Ref,
  type Select,
} from '../pattern/model.js';
import { fixedDigits, readNumberPattern, zeroFilled } from './number-pattern.js';
import {
  HTML,
  inexpressible,
  invalid,
  isStyled,
  STYLE_LOST,
  type Syntax,
  type WriteContext,
} from './syntax.js';

/** The parser calls itself for each level, and a message has no need of many. */
const MAX_DEPTH = 40;

function refOf(name: string): Ref {
  return /^(?:0|[1-9]\d?)$/.test(name) ? Number(name) + 1 : name;
}

function styleOf(style: Extract<MessageFormatElement, { style?: unknown }>['style']): string {
  if (!style || typeof style === 'string') return style ?? '';
  if ('pattern' in style) return `::${style.pattern}`;
  return `::${style.tokens.map(({ stem, options }) => [stem, ...options].join('/')).join(' ')}`;
}

function patternOf(elements: readonly MessageFormatElement[], count: Ref, depth: number): Pattern {
  if (depth > MAX_DEPTH) throw invalid('nested too deeply');
  const parts = elements.flatMap((element): readonly Part[] => {
    if (element.type === TYPE.literal) return [element.value];
    if (element.type === TYPE.pound) return [{ kind: 'argument', ref: count, type: 'any', isHash: true }];
    const ref = refOf(element.value);
    switch (element.type) {
      case TYPE.argument:
        return [{ kind: 'argument', ref, type: 'any' }];
      case TYPE.number:
        return [{ kind: 'argument', ref, ...readNumberPattern(styleOf(element.style)) }];
      case TYPE.tag: {
        const name = element.value;
        return [
          { kind: 'markup', name, role: 'open', text: `<${name}>` },
          ...patternOf(element.children, count, depth + 1),
          { kind: 'markup', name, role: 'close', text: `</${name}>` },
        ];
      }
      case TYPE.select:
      case TYPE.plural: {
        const inner = element.type === TYPE.plural ? ref : count;
        const variants = new Map(
          Object.entries(element.options).map(([key, { value }]) => [
            key as PluralKey,
            patternOf(value, inner, depth + 1),
          ]),
        );
        if (element.type === TYPE.select) return [{ kind: 'select', ref, variants }];
        return [
          {
            kind: 'plural',
            ref,
            ordinal: element.pluralType === 'ordinal',
            offset: element.offset,
            variants,
          },
        ];
      }
      default: {
        const style = styleOf(element.style);
        const type = element.type === TYPE.date ? 'date' : 'time';
        return [{ kind: 'argument', ref, type, ...(style ? { style } : {}) }];
      }
    }
  });
  return joined(parts);
}

export function readIcu(text: string, options: { ignoreTag: boolean }): Pattern {
  let elements: MessageFormatElement[];
  try {
    elements = parseIcu(text, { ...options, shouldParseSkeletons: false });
  } catch (error) {
    throw invalid(
      error instanceof SyntaxError ? error.message.toLowerCase().replaceAll('_', ' ') : 'not ICU',
    );
  }
  return patternOf(elements, 'count', 0);
}

/** Writes a plural or a select, such as `{name, plural, one {…} other {…}}`. */
export function writeChoice(
  choice: Plural | Select,
  name: string,
  write: (variant: Pattern) => string,
): string {
  const kind = choice.kind === 'select' ? 'select' : choice.ordinal ? 'selectordinal' : 'plural';
  const offset = choice.kind === 'plural' && choice.offset > 0 ? ` offset:${choice.offset}` : '';
  const variants = [...choice.variants].map(([key, variant]) => ` ${key} {${write(variant)}}`);
  return `{${name}, ${kind},${offset}${variants.join('')}}`;
}

/** Each matches a run of characters that need quotes, or of apostrophes: outside a plural, and directly inside one. */
type Quotable = readonly [RegExp, RegExp];

const WITH_TAGS: Quotable = [
  /((?:[{}]|<(?=[a-zA-Z/]|$))[{}<']*)|'+/g,
  /((?:[{}#]|<(?=[a-zA-Z/]|$))[{}#<']*)|'+/g,
];
const WITHOUT_TAGS: Quotable = [/([{}][{}']*)|'+/g, /([{}#][{}#']*)|'+/g];

/** An apostrophe is doubled only where ICU would take it for a quote, as translators are used to. */
function quoteText(text: string, token: RegExp, isLast: boolean): string {
  return text.replace(token, (run: string, specials: string | undefined, at: number) => {
    const doubled = run.replaceAll("'", "''");
    if (specials) return `'${doubled}'`;
    const next = text.charAt(at + run.length);
    return run.length > 1 || (next === '' ? !isLast : '{}<>#|'.includes(next)) ? doubled : run;
  });
}

function formatOf(argument: Argument, context: WriteContext): string {
  const [width, digits] = [zeroFilled(argument), fixedDigits(argument)];
  const { type, style } = argument;
  if (width !== null) return `, number, ::integer-width/*${'0'.repeat(width)} group-off`;
  if (digits !== null)
    return `, number, ::${digits ? `.${'0'.repeat(digits)}` : 'precision-integer'} group-off`;
  const isKnown = /^(?:::.*|percent|short|medium|long|full)$/.test(style ?? '');
  if (type === 'number' || type === 'date' || type === 'time') {
    if (style !== undefined && !isKnown) context.note(STYLE_LOST);
    return `, ${type}${isKnown ? `, ${style}` : ''}`;
  }
  if (isStyled(argument)) context.note(STYLE_LOST);
  return '';
}

/** ICU's tags come in pairs and have no attributes. If any tag breaks that rule, all are written as text. */
function withTagsOrText(pattern: Pattern): Pattern {
  const open: string[] = [];
  const fits = ({ role, name, text }: Markup): boolean => {
    if (role === 'open') open.push(name);
    return /^<\/?[a-zA-Z][\w.-]*>$/.test(text) && (role === 'open' || open.pop() === name);
  };
  const isMarkup = (part: Part): part is Markup => typeof part !== 'string' && part.kind === 'markup';
  if (pattern.filter(isMarkup).every(fits) && open.length === 0) return pattern;
  return joined(pattern.map((part) => (isMarkup(part) ? part.text : part)));
}

/** `within` is the innermost plural or select. `#` means the count only directly inside a plural. */
function write(
  pattern: Pattern,
  context: WriteContext,
  within: 'plural' | 'select' | null,
  quotable: Quotable,
): string {
  const parts = withTagsOrText(pattern);
  const written = parts.map((part, index): string => {
    if (typeof part === 'string')
      return quoteText(part, quotable[within === 'plural' ? 1 : 0], !within && index === parts.length - 1);
    if (part.kind === 'markup') return part.text;
    if (part.kind === 'foreign') throw inexpressible(part);
    const { name } = context.parameter(part.ref);
    if (part.kind !== 'argument')
      return writeChoice(part, name, (variant) => write(variant, context, part.kind, quotable));
    return part.isHash && within === 'plural' ? '#' : `{${name}${formatOf(part, context)}}`;
  });
  return written.join('');
}

export function hazardOf(parse: (text: string) => Pattern, runtime: string): (text: string) => string | null {
  return (text) => {
    try {
      parse(text);
      return null;
    } catch {
      return `${runtime} cannot read a text whose braces or tags are not valid for it.`;
    }
  };
}

const parse = (text: string): Pattern => readIcu(text, { ignoreTag: false });

export const icu: Syntax = {
  special: /[{}<]|'['>]/,
  parse(text, { source, exact }): Pattern {
    const ignoreTag = source ? source.hasHtml === true : !exact && HTML.test(text);
    return ignoreTag ? parseWithoutTags(text) : parse(text);
  },
  write: (pattern, context) => write(pattern, context, context.form ? 'plural' : null, WITH_TAGS),
  hazard: hazardOf(parse, 'An ICU runtime'),
  hasChoices: true,
  inline: 'any',
  tagsAreArguments: true,
};

/** For a runtime to which a tag is text. */
export function writeWithoutTags(pattern: Pattern, context: WriteContext): string {
  return write(pattern, context, context.form ? 'plural' : null, WITHOUT_TAGS);
}

/** Where a tag is text, an apostrophe before one quotes nothing. */
export function parseWithoutTags(text: string): Pattern {
  const token = /''|'[{}#](?:[^']|'')*'|'(?=[<>])/g;
  return readIcu(
    text.replace(token, (found) => (found === "'" ? "''" : found)),
    { ignoreTag: true },
  );
}

/** Lingui's parser takes tags for text, and its components then find the numbered ones in the result. */
export const lingui: Syntax = {
  ...icu,
  special: /[{}]|''/,
  parse: parseWithoutTags,
  write: writeWithoutTags,
  hazard: hazardOf(parseWithoutTags, 'Lingui'),
  tagsAreArguments: false,
};
