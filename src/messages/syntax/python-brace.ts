import { type Argument, joined, type Part, type Pattern } from '../pattern/model.js';
import { literalText } from './printf.js';
import { invalid, isStyled, type ParseContext, STYLE_LOST, type Syntax, scan, writeFlat } from './syntax.js';

const FIELD = /\{\{|\}\}|\{([\p{L}\p{N}_.[\]]*)(![rsa])?(?::((?:[^{}]|\{\w*\})*))?\}|[{}]/gu;
const NUMBER = /^(\+?#?0?)([1-9]\d*)?(,?)(?:\.(\d+))?([dxXofeEgG])$/;

function readSpec(spec: string): Omit<Argument, 'kind' | 'ref'> {
  if (spec === '' || spec === 's') return { type: 'any' };
  const [, flags = '', width = '', grouping = '', digits, conversion] = NUMBER.exec(spec) ?? [];
  if (!conversion) return { type: 'any', style: spec };
  const precision = digits ?? (conversion === 'f' ? '6' : undefined);
  const isPlain = flags + width + grouping === '' && 'df'.includes(conversion);
  return {
    isTyped: true,
    type: 'dxXo'.includes(conversion) ? 'integer' : 'decimal',
    ...(precision === undefined ? {} : { precision: Number(precision) }),
    ...(isPlain ? {} : { layout: { flags: flags + grouping, width, conversion } }),
  };
}

function parse(text: string, context: ParseContext): Pattern {
  let taken = 0;
  if (context.exact && /\{[!:}]/.test(text.replaceAll('{{', '')) && /\{\d/.test(text.replaceAll('{{', '')))
    throw invalid('{}');
  const parts = scan(text, FIELD, ([whole, field, repr = '!s', spec = '']): Part => {
    if (field === undefined) {
      if (whole.length === 1 && context.source) throw invalid(whole);
      if (whole.length === 1)
        context.noteRepair('A brace that belongs to no valid placeholder was taken for text.');
      return whole.charAt(0);
    }
    if (spec.includes('{')) return { kind: 'foreign', text: whole };
    const ref = field === '' ? ++taken : /^\d{1,2}$/.test(field) ? Number(field) + 1 : field;
    return { kind: 'argument', ref, ...readSpec(spec), ...(repr === '!s' ? {} : { style: repr }) };
  });
  return joined(parts);
}

export const pythonBrace: Syntax = {
  special: /[{}]/,
  parse,
  unformatted: literalText,
  write: (pattern, context) =>
    writeFlat(pattern, {
      text: (text) => (context.parameters.length > 0 ? text.replace(/[{}]/g, '$&$&') : text),
      argument(argument): string {
        if (isStyled(argument)) context.note(STYLE_LOST);
        const { type, precision } = argument;
        const spec = type === 'decimal' && precision !== undefined ? `:.${precision}f` : '';
        return `{${context.parameter(argument.ref).name}${spec}}`;
      },
    }),
};
