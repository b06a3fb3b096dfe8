// Fluent's patterns: variables, selectors, and references to terms and other messages.
import * as ftl from '@fluent/syntax';
import type { JoinForms } from '../joined-plurals.js';
import {
  type Argument,
  joined,
  type Part,
  type Pattern,
  type Plural,
  type PluralKey,
  pluralOf,
  type Select,
} from '../pattern/model.js';
import { cldrRule, isPluralCategory, PLURAL_CATEGORIES } from '../plurals/cldr.js';
import { literal, parsePattern } from '../text/fluent.js';
import { fixedDigits, zeroFilled } from './number-pattern.js';
import {
  catchUnconvertible,
  inexpressible,
  invalid,
  isStyled,
  type References,
  STYLE_LOST,
  type Syntax,
  Unconvertible,
  type WriteContext,
} from './syntax.js';

/** Quoted text is matched too, so that a brace inside it is passed over. */
const REFERENCE = /\{\s*(?:"(?:[^"\\\n]|\\.)*"|(-?[a-zA-Z][\w.-]*)(\s*\()?)/g;

function astOf(text: string): ftl.Pattern {
  const parsed = parsePattern(text);
  if (typeof parsed === 'string') throw invalid(parsed.charAt(0).toLowerCase() + parsed.slice(1));
  return parsed;
}

const keyOf = ({ key }: ftl.Variant): string => (key instanceof ftl.Identifier ? key.name : key.value);
const defaultOf = ({ variants }: ftl.SelectExpression): ftl.Variant =>
  variants.find((each) => each.default) as ftl.Variant;
const optionsOf = (call: ftl.CallArguments | null): Map<string, ftl.Literal> =>
  new Map(call?.named.map(({ name, value }) => [name.name, value]));

/** Reads `$name`, `NUMBER($name)` or `DATETIME($name)`. */
function argumentOf(node: ftl.Expression): Argument | null {
  if (node instanceof ftl.VariableReference)
    return { kind: 'argument', ref: node.id.name, type: 'any', written: `{ $${node.id.name} }` };
  if (!(node instanceof ftl.FunctionReference)) return null;
  const [variable] = node.arguments.positional;
  const type = node.id.name === 'NUMBER' ? 'number' : node.id.name === 'DATETIME' ? 'date' : null;
  if (!type || !(variable instanceof ftl.VariableReference)) return null;
  const argument: Argument = {
    kind: 'argument',
    ref: variable.id.name,
    type,
    written: `{ $${variable.id.name} }`,
  };
  const options = optionsOf(node.arguments);
  options.delete('useGrouping');
  const [least, most] = ['minimumFractionDigits', 'maximumFractionDigits'].map(
    (name) => options.get(name)?.value,
  );
  if (options.size === 2 && least !== undefined && least === most)
    return { ...argument, type: 'decimal', precision: Number(least) };
  const style = [...options]
    .map(([name, { value }]) => (name === 'dateStyle' ? value : `${name}: ${value}`))
    .join(', ');
  return style ? { ...argument, style } : argument;
}

function choiceOf(node: ftl.SelectExpression, language: string | null): Plural | Select | null {
  const selector = argumentOf(node.selector);
  if (!selector) return null;
  const fallback = patternOf(defaultOf(node).value, language);
  const isPlural = node.variants.every((each) => isPluralCategory(keyOf(each)) || /^\d+$/.test(keyOf(each)));
  const variants = new Map<string, Pattern>();
  for (const variant of node.variants) {
    const key = isPlural && !isPluralCategory(keyOf(variant)) ? `=${Number(keyOf(variant))}` : keyOf(variant);
    if (!variants.has(key))
      variants.set(key, variant.default ? fallback : patternOf(variant.value, language));
  }
  if (!isPlural) return { kind: 'select', ref: selector.ref, variants: variants.set('other', fallback) };
  // What has no variant of its own gets the one with the star, which need not be `other`.
  const needed =
    variants.has('other') && variants.get('other') !== fallback ? cldrRule(language).categories : ['other'];
  for (const category of needed) if (!variants.has(category)) variants.set(category, fallback);
  return {
    ...pluralOf(selector.ref, variants as Map<PluralKey, Pattern>),
    ordinal: selector.style === 'type: ordinal',
  };
}

function partOf(node: ftl.Expression, language: string | null): Part {
  if (node instanceof ftl.Placeable) return partOf(node.expression, language);
  if (node instanceof ftl.StringLiteral) return node.parse().value;
  if (node instanceof ftl.NumberLiteral) return node.value;
  const part = node instanceof ftl.SelectExpression ? choiceOf(node, language) : argumentOf(node);
  return (
    part ?? {
      kind: 'foreign',
      isClosed: node instanceof ftl.TermReference,
      text: `{ ${ftl.serializeExpression(node instanceof ftl.SelectExpression ? node.selector : node)} }`,
    }
  );
}

function patternOf({ elements }: ftl.Pattern, language: string | null): Pattern {
  return joined(
    elements.map((each) =>
      each instanceof ftl.TextElement ? each.value : partOf(each.expression, language),
    ),
  );
}

export function escapeBraces(text: string): string {
  return text.replace(/[{}]+/g, literal);
}

/** Keeps a text on one line with the space at its ends, as a variant and its neighbours need. */
function onOneLine(text: string): string {
  return text.replace(/[\r\n]+|^ +|^$|(?<! ) +$/g, literal);
}

function selectText(selector: string, variants: Iterable<readonly [string, string]>): string {
  const lines = [...variants].map(
    ([key, text]) => `\n   ${key === 'other' ? '*' : ' '}[${key}] ${text.replaceAll('\n', '\n    ')}`,
  );
  return `{ $${selector} ->${lines.join('')}\n}`;
}

function argumentText(argument: Argument, context: WriteContext): string {
  const variable = `$${context.parameter(argument.ref).name}`;
  const [width, digits] = [zeroFilled(argument), fixedDigits(argument)];
  const { type, style } = argument;
  if (width !== null) return `NUMBER(${variable}, minimumIntegerDigits: ${width}, useGrouping: 0)`;
  if (digits !== null)
    return `NUMBER(${variable}, minimumFractionDigits: ${digits}, maximumFractionDigits: ${digits}, useGrouping: 0)`;
  if ((type === 'date' || type === 'time') && /^(?:short|medium|long|full)$/.test(style ?? 'medium'))
    return type === 'date' && !style
      ? `DATETIME(${variable})`
      : `DATETIME(${variable}, ${type}Style: "${style ?? 'medium'}")`;
  if (isStyled(argument)) context.note(STYLE_LOST);
  return variable;
}

function write(pattern: Pattern, context: WriteContext, isVariant: boolean): string {
  const parts = joined(
    pattern.map((part) => (typeof part !== 'string' && part.kind === 'markup' ? part.text : part)),
  );
  const hasChoice = parts.some((part) => typeof part !== 'string' && 'variants' in part);
  // A form becomes a variant later, and `joinFluentForms` could not tell a selector's line breaks from the text's.
  const written = parts.map((part): string => {
    if (typeof part === 'string')
      return hasChoice || isVariant ? escapeBraces(part).replace(/[\r\n]+/g, literal) : escapeBraces(part);
    if (part.kind === 'markup') return part.text;
    if (part.kind === 'foreign') throw inexpressible(part);
    if (part.kind === 'argument') return `{ ${argumentText(part, context)} }`;
    const isValid =
      part.kind === 'plural'
        ? !part.ordinal && part.offset === 0
        : [...part.variants.keys()].every((key) => /^[a-zA-Z][\w-]*$/.test(key));
    if (!isValid || context.form) throw inexpressible(part);
    // Fluent takes the first variant that matches, so exact numbers go before categories.
    const ordered = [...part.variants].sort(
      ([a], [b]) => Number(b.startsWith('=')) - Number(a.startsWith('=')),
    );
    return selectText(
      context.parameter(part.ref).name,
      ordered.map(([key, variant]) => [key.replace('=', ''), write(variant, context, true)]),
    );
  });
  return isVariant ? written.join('').replace(/^ +|^$|(?<! ) +$/g, literal) : written.join('');
}

export const joinFluentForms: JoinForms = (texts, { message, language }) => {
  const count = message.conversion?.parameters.find(({ isCount }) => isCount)?.name ?? 'count';
  const hasZero = cldrRule(language).categories.includes('zero');
  const general = texts.get('other') ?? [...texts.values()].at(-1);
  const variants = PLURAL_CATEGORIES.flatMap((category) => {
    const text = category === 'other' ? general : texts.get(category);
    if (text === undefined) return [];
    return [
      [
        category === 'zero' && !hasZero ? '0' : category,
        onOneLine(message.conversion ? text : asFluent(text)),
      ] as const,
    ];
  });
  return selectText(count, variants);
};

/** A text of another syntax is quoted, so that the app shows it as it is. One that is plainly Fluent stays. */
export function asFluent(text: string): string {
  if (!text.includes('{') && !text.includes('}')) return text;
  return /\{\s*[-$"]/.test(text) && typeof parsePattern(text) !== 'string' ? text : escapeBraces(text);
}

/** Puts the texts of terms and messages in the place of references, and decides the selectors that depend on them. */
const resolveReferences: References['resolve'] = (text, textOf) => {
  /** Inside a term, the variables are the arguments that the reference gave. */
  type Bound = Map<string, ftl.Literal> | null;
  const expandAll = ({ elements }: ftl.Pattern, bound: Bound, depth: number): ftl.PatternElement[] =>
    elements.flatMap((each) =>
      each instanceof ftl.TextElement ? each : (expand(each.expression, bound, depth) ?? each),
    );

  const expand = (node: ftl.Expression, bound: Bound, depth: number): ftl.PatternElement[] | null => {
    if (node instanceof ftl.Placeable) return expand(node.expression, bound, depth);
    if (node instanceof ftl.VariableReference && bound)
      return [new ftl.Placeable(bound.get(node.id.name) ?? new ftl.StringLiteral(`{$${node.id.name}}`))];
    if (node instanceof ftl.TermReference || node instanceof ftl.MessageReference) {
      const isTerm = node instanceof ftl.TermReference;
      const found = textOf(
        `${isTerm ? '-' : ''}${node.id.name}${node.attribute ? `.${node.attribute.name}` : ''}`,
        depth,
      );
      return found === undefined
        ? null
        : expandAll(astOf(found), isTerm ? optionsOf(node.arguments) : bound, depth + 1);
    }
    if (!(node instanceof ftl.SelectExpression)) return null;
    const { selector } = node;
    if (selector instanceof ftl.TermReference || (selector instanceof ftl.VariableReference && bound)) {
      const [value] = patternOf(new ftl.Pattern(expand(selector, bound, depth) ?? []), null);
      return expandAll(
        (node.variants.find((each) => keyOf(each) === value) ?? defaultOf(node)).value,
        bound,
        depth,
      );
    }
    for (const variant of node.variants)
      variant.value = new ftl.Pattern(expandAll(variant.value, bound, depth));
    return null;
  };

  // Text that has moved may now start a line or end the value, where it would be syntax. Quoted, it is safe anywhere.
  const quote = (piece: string): string => literal(piece.replace(/["\\]/g, '\\$&'));
  const print = (elements: readonly ftl.PatternElement[]): string =>
    elements
      .map((each) => {
        if (each instanceof ftl.TextElement) return quote(each.value);
        const node = each.expression;
        if (!(node instanceof ftl.SelectExpression)) return `{ ${ftl.serializeExpression(node)} }`;
        const lines = node.variants.map(
          (one) => `\n${one.default ? '*' : ' '}[${keyOf(one)}] ${print(one.value.elements)}`,
        );
        return `{ ${ftl.serializeExpression(node.selector)} ->${lines.join('')}\n}`;
      })
      .join('');
  const resolved = catchUnconvertible(() => print(expandAll(astOf(text), null, 0)));
  return resolved instanceof Unconvertible ? text : resolved;
};

export const fluentReferences: References = {
  namesIn: (text) =>
    text.includes('{')
      ? [...text.matchAll(REFERENCE)].flatMap(([, name, call]) =>
          name && (!call || name.startsWith('-')) ? name : [],
        )
      : [],
  referenceTo: (key) => (/^-[\w-]+$/.test(key) ? `{ ${key} }` : null),
  resolve: resolveReferences,
};

export const fluent: Syntax = {
  special: /[{}]/,
  parse: (text, { language }) => (/[{}]/.test(text) ? patternOf(astOf(text), language) : [text]),
  write: (pattern, context) => write(pattern, context, false),
  references: fluentReferences,
  hasChoices: true,
  inline: 'any',
};
