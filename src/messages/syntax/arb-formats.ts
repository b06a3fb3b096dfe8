// An ARB text cannot say how a value is formatted. Its placeholder's attributes do, in the words of Dart's intl.
import type { Parameter } from '../pattern/model.js';

export type Declaration = { type: string; format?: string; optionalParameters?: Record<string, unknown> };

type Styled = Pick<Parameter, 'type' | 'style' | 'precision'>;

const NAMED_FORMATS: ReadonlyMap<string, string> = new Map([
  ['date ', 'yMMMd'],
  ['date short', 'yMd'],
  ['date medium', 'yMMMd'],
  ['date long', 'yMMMMd'],
  ['date full', 'yMMMMEEEEd'],
  ['time ', 'jms'],
  ['time short', 'jm'],
  ['time medium', 'jms'],
  ['number ', 'decimalPattern'],
  ['number percent', 'percentPattern'],
  ['number ::percent scale/100', 'percentPattern'],
  ['number ::compact-short', 'compact'],
  ['number ::compact-long', 'compactLong'],
  ['number ::scientific', 'scientificPattern'],
]);

/** gen-l10n takes these skeletons for a date's format. */
const SKELETON =
  /^::(d|E|EEEE|LLLL?|y|y?(?:M{1,4}(?<!(?<!M)MM)|Md|MEd|MMMd|MMMEd|MMMMd|MMMMEEEEd|QQQQ?)|[Hj](?:ms?)?|ms?|s)$/;
const CURRENCY = /^::currency\/([A-Z]{3})$/;

/** Returns null for a style that ARB cannot say. */
export function exactDeclaration({ type, style = '', precision }: Styled): Declaration | null {
  const named = NAMED_FORMATS.get(`${type} ${style}`);
  if (type === 'date' || type === 'time') {
    const format = named ?? SKELETON.exec(style)?.[1];
    return format ? { type: 'DateTime', format } : null;
  }
  if (type === 'number') {
    const name = CURRENCY.exec(style)?.[1];
    if (name) return { type: 'num', format: 'simpleCurrency', optionalParameters: { name } };
    return named ? { type: 'num', format: named } : null;
  }
  if (type !== 'decimal' || precision === undefined) return null;
  return { type: 'num', format: 'decimalPatternDigits', optionalParameters: { decimalDigits: precision } };
}

const PLAIN_TYPES: Readonly<Record<string, string>> = { text: 'String', integer: 'int', decimal: 'num' };

export function declarationOf(parameter: Styled): Declaration {
  const { type } = parameter;
  return exactDeclaration(parameter) ?? exactDeclaration({ type }) ?? { type: PLAIN_TYPES[type] ?? 'Object' };
}
