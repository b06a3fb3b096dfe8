// The messages of vue-i18n 9 and later, read with its own parser.
import {
  createParser,
  type ListNode,
  type MessageNode,
  type NamedNode,
  type TextNode,
} from '@intlify/message-compiler';
import type { JoinForms } from '../joined-plurals.js';
import { joined, type Part, type Pattern, partsOf } from '../pattern/model.js';
import { cldrRule, type PluralCategory } from '../plurals/cldr.js';
import type { FormPicker } from '../plurals/php-rules.js';
import { pluralOfForms, textsByCount } from './bars.js';
import {
  catchUnconvertible,
  invalid,
  noteLostStyle,
  type ParseContext,
  type Syntax,
  Unconvertible,
  writeFlat,
} from './syntax.js';

/** The parser's `NodeTypes` is a const enum, which does not exist at run time. */
const [NAMED, LIST, LINKED] = [4, 5, 6];
/** A literal is matched too, so that a link inside one is passed over. */
const LINK = /\{\s*'(?:[^'\\]|\\.)*'\s*\}|@(?:\.(\w+))?:(?:\{\s*'([^'\\]*)'\s*\}|([^{@|() ]+))/g;
const MODIFIERS: Readonly<Record<string, (text: string) => string>> = {
  upper: (text) => text.toUpperCase(),
  lower: (text) => text.toLowerCase(),
  capitalize: (text) => text.charAt(0).toUpperCase() + text.slice(1),
};
const SPECIAL = /[{}@|]/;

const parser = createParser({
  location: false,
  onError(error): never {
    throw invalid(error.message.charAt(0).toLowerCase() + error.message.slice(1));
  },
});

function formsOf(text: string): MessageNode[] {
  try {
    const { body } = parser.parse(text);
    return 'cases' in body ? body.cases : [body];
  } catch (error) {
    // The parser calls itself for each character of a link.
    throw error instanceof RangeError ? invalid('a link is too long') : error;
  }
}

/** The categories of whole numbers that follow the form for 0, where an app has `pluralRules` for the language. */
function categoriesAfterZero(language: string | null): PluralCategory[] {
  const { categories, samples } = cldrRule(language);
  return categories.filter((category) => category !== 'zero' && samples.lastIndexOf(category, 200) > 0);
}

function defaultRule(forms: number): FormPicker {
  return (count) => (forms === 2 ? Number(count !== 1) : Math.min(count, 2, forms - 1));
}

/** The default rule knows only 0, 1 and more. Forms that were plainly written for the language's grammar are read so. */
function ruleOf(forms: readonly Pattern[], { language, note }: ParseContext): FormPicker {
  const categories = categoriesAfterZero(language);
  const hasZeroForm = forms.length === categories.length + 1;
  const startsWithCount = partsOf(forms[0] ?? []).length > 0;
  if (categories.length < 3 || !(hasZeroForm || (forms.length === categories.length && startsWithCount)))
    return defaultRule(forms.length);
  note(
    `The forms of a plural were read as ${hasZeroForm ? '0, ' : ''}${categories.join(', ')}, which is not vue-i18n's default rule.`,
  );
  const { samples } = cldrRule(language);
  return (count) =>
    hasZeroForm && count === 0
      ? 0
      : Math.max(categories.indexOf(samples[count] ?? 'other') + Number(hasZeroForm), 0);
}

function parse(text: string, context: ParseContext): Pattern {
  const nodes = formsOf(text);
  const hasCount = context.source?.hasPlural ?? nodes.length > 1;
  const partOf = (node: MessageNode['items'][number]): Part => {
    if (node.type === LINKED) return { kind: 'foreign', text: /@[.:]\S*/.exec(text)?.[0] ?? text };
    if (node.type === LIST) {
      const { index } = node as ListNode;
      return index >= 0 && index < 99
        ? { kind: 'argument', ref: index + 1, type: 'any' }
        : { kind: 'foreign', text: `{${index}}` };
    }
    if (node.type !== NAMED) return (node as TextNode).value ?? '';
    const { key } = node as NamedNode;
    return { kind: 'argument', ref: hasCount && key === 'n' ? 'count' : key, type: 'any' };
  };
  const forms = nodes.map(({ items }) => joined(items.map(partOf)));
  if (forms.length === 1) return forms[0] as Pattern;
  // A call without a count takes `count` or `n` among its values for one, and otherwise shows the form for 1.
  const ref = hasCount ? 'count' : ['count', 'n'].find((name) => context.source?.slots?.has(name));
  if (!ref) return forms[defaultRule(forms.length)(1)] as Pattern;
  return [pluralOfForms(ref, forms, ruleOf(forms, context), context.language) ?? { kind: 'foreign', text }];
}

function literal(text: string): string {
  return `{'${text.replaceAll('\\', '\\\\').replaceAll('\n', '\\u000a').replaceAll('\r', '\\u000d')}'}`;
}

/** Before version 11, `%` in front of a brace is dropped. From 11.3, a backslash escapes what is special. */
function escapeText(text: string, next?: Part): string {
  return text.replace(
    next ? /[{}@|]+|[%\\](?=[{}@|]|$)|\\(?=\\)/g : /[{}@|]+|[%\\](?=[{}@|])|\\(?=\\)/g,
    literal,
  );
}

export const joinVueForms: JoinForms = (texts, { message, language, note }) => {
  const wanted = textsByCount(texts, language);
  const [zero = '', one = '', more = ''] = wanted;
  let forms = zero !== more ? [zero, one, more] : [...new Set([one, more])];
  if (wanted.some((text, count) => count > 2 && text !== more)) {
    const categories = categoriesAfterZero(language);
    const { samples } = cldrRule(language);
    forms = [zero, ...categories.map((category) => wanted[samples.indexOf(category, 1)] as string)];
    note(
      `vue-i18n's default rule does not fit the language. Give it pluralRules that number the forms 0, ${categories.join(', ')}.`,
    );
  }
  // A text that was not converted may have bars of its own, and the parser drops the space around the real ones.
  const protect = (text: string): string =>
    (message.conversion ? text : text.replaceAll('|', literal)).replace(/^\s+|^$|(?<!\s)\s+$/g, literal);
  return forms.map(protect).join(' | ');
};

export const vue: Syntax = {
  special: /[{}@|\\]/,
  parse,
  write: (pattern, context) =>
    writeFlat(pattern, {
      text: escapeText,
      argument(argument): string {
        noteLostStyle(argument, context);
        return `{${context.parameter(argument.ref).name}}`;
      },
    }),
  hazard(text): string | null {
    const forms = catchUnconvertible(() => formsOf(text));
    if (forms instanceof Unconvertible)
      return 'vue-i18n cannot read a text with a bare "@", or with braces that are not its own.';
    return forms.length > 1 ? 'vue-i18n will take "|" in a text for the end of a plural form.' : null;
  },
  references: {
    fallsBack: true,
    namesIn: (text) =>
      text.includes('@')
        ? [...text.matchAll(LINK)].flatMap(([, , quoted, bare]) => quoted ?? bare ?? [])
        : [],
    resolve(text, textOf): string {
      const expand = (piece: string, depth: number): string =>
        piece.replace(LINK, (link, modifier?: string, quoted?: string, bare?: string) => {
          const name = quoted ?? bare;
          const found = name === undefined ? undefined : textOf(name, depth);
          if (found === undefined || found.replace(LINK, '').includes('|')) return link;
          const whole = expand(found, depth + 1);
          if (modifier === undefined) return whole;
          return Object.hasOwn(MODIFIERS, modifier) && !SPECIAL.test(whole)
            ? (MODIFIERS[modifier]?.(whole) ?? link)
            : link;
        });
      return expand(text, 0);
    },
  },
  hasChoices: true,
  countName: 'count',
};
