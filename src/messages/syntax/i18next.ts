import { type Argument, joined, type Part, type Pattern } from '../pattern/model.js';
import { fixedDigits, zeroFilled } from './number-pattern.js';
import {
  isStyled,
  STYLE_LOST,
  type Syntax,
  scan,
  unescapable,
  type WriteContext,
  writeFlat,
} from './syntax.js';

const TOKEN = /\{\{-?\s*([^{},\s][^{},]*)(?:,([^{}]*))?\}\}|\$t\([^()]*\)/g;
const VARIABLE_OR_NESTING = /\{\{[^{}]+\}\}|\$t\(/;

function readFormat(format: string): Omit<Argument, 'kind' | 'ref'> {
  if (format === '') return { type: 'any' };
  if (format === 'number') return { type: 'number' };
  if (format === 'datetime') return { type: 'date' };
  const fixed =
    /^number\(minimumFractionDigits: ?(\d+); ?maximumFractionDigits: ?\1(?:; ?useGrouping: ?false)?\)$/;
  const digits = fixed.exec(format)?.[1];
  // Apps add formats of their own, so the name means nothing elsewhere.
  return digits ? { type: 'decimal', precision: Number(digits) } : { type: 'any', style: format };
}

function parse(text: string): Pattern {
  const parts = scan(text, TOKEN, ([whole, name, format = '']): Part => {
    if (name === undefined) return { kind: 'foreign', text: whole };
    return { kind: 'argument', ref: name.trim(), ...readFormat(format.trim()) };
  });
  return joined(parts);
}

function formatOf(argument: Argument, context: WriteContext): string {
  const [width, digits] = [zeroFilled(argument), fixedDigits(argument)];
  const { type, style } = argument;
  if (width !== null) return `, number(minimumIntegerDigits: ${width}; useGrouping: false)`;
  if (digits !== null) {
    return `, number(minimumFractionDigits: ${digits}; maximumFractionDigits: ${digits}; useGrouping: false)`;
  }
  if (type === 'number' && style === 'percent') return ', number(style: percent)';
  if ((type === 'date' || type === 'time') && /^(?:short|medium|long|full)$/.test(style ?? 'medium')) {
    return type === 'date' && !style ? ', datetime' : `, datetime(${type}Style: ${style ?? 'medium'})`;
  }
  if (isStyled(argument)) context.note(STYLE_LOST);
  return type === 'number' ? ', number' : '';
}

function write(pattern: Pattern, context: WriteContext): string {
  return writeFlat(pattern, {
    text(text, next): string {
      // i18next has no escape. It shows an unknown variable as it is, but an unclosed one would swallow the next
      // argument.
      const nested = /\$t\(|\{\{(?!.+\}\})/s.exec(text);
      const beforeArgument = next !== undefined && (text.endsWith('{') || nested?.[0] === '{{');
      if (nested?.[0] === '$t(' || beforeArgument) throw unescapable(nested?.[0] ?? '{');
      if (VARIABLE_OR_NESTING.test(text)) context.note('i18next will take {{…}} in a text for a variable.');
      return text;
    },
    argument: (argument) => `{{${context.parameter(argument.ref).name}${formatOf(argument, context)}}}`,
  });
}

export const i18next: Syntax = {
  special: /\{\{|\$t\(/,
  parse,
  write,
  hazard: (text) =>
    VARIABLE_OR_NESTING.test(text)
      ? 'i18next will take {{…}} and $t(…) in a text for a variable and a nested key.'
      : null,
  countName: 'count',
  // i18next takes values and options in one object, so a value cannot have an option's name.
  reserved: new Set(
    `count context defaultValue fallbackLng interpolation joinArrays keySeparator lng lngs ns nsSeparator ordinal
    postProcess replace returnDetails returnObjects keyPrefix formatParams`.split(/\s+/),
  ),
};
