// The composite formats of .NET's `String.Format`: `{0}`, `{1,10}`, `{2:N2}`, and doubled braces for braces.
import { type Argument, joined, type Part, type Pattern } from '../pattern/model.js';
import { fixedDigits, readNumberPattern, zeroFilled } from './number-pattern.js';
import { invalid, isStyled, type ParseContext, STYLE_LOST, type Syntax, scan, writeFlat } from './syntax.js';

const ITEM = /\{\{|\}\}|\{(\d{1,2}) *(?:, *(-?)(\d+) *)?(?::([^{}]*))?\}|[{}]/g;

function readFormat(format: string): Omit<Argument, 'kind' | 'ref'> {
  if (format === '') return { type: 'any' };
  const [, letter = '', digits = ''] = /^([dfnx])(\d{0,2})$/i.exec(format) ?? [];
  // A bare `d`, `D`, `f` or `F` is also a date's format.
  if (/^[df]$/i.test(format)) return { type: 'any', style: format };
  if (/[fn]/i.test(letter)) {
    const grouped = /n/i.test(letter) ? { layout: { flags: ',', width: '', conversion: 'f' } } : {};
    return { type: 'decimal', precision: Number(digits || 2), ...grouped };
  }
  if (letter)
    return {
      type: 'integer',
      layout: { flags: digits && '0', width: digits, conversion: /d/i.test(letter) ? 'd' : letter },
    };
  return /^[#0][#0,.]*$/.test(format) ? readNumberPattern(format) : { type: 'any', style: format };
}

function parse(text: string, context: ParseContext): Pattern {
  const parts = scan(text, ITEM, ([whole, index, left = '', width, format = '']): Part => {
    if (index === undefined) {
      if (whole.length === 1 && (context.source || context.exact)) throw invalid(whole);
      if (whole.length === 1)
        context.noteRepair('A brace that belongs to no valid placeholder was taken for text.');
      return whole.charAt(0);
    }
    const padding = width ? { layout: { flags: left, width, conversion: 's' } } : {};
    return { kind: 'argument', ref: Number(index) + 1, ...padding, ...readFormat(format) };
  });
  return joined(parts);
}

export const dotnet: Syntax = {
  special: /[{}]/,
  parse,
  // Nobody doubles every brace of a text that does not go through `String.Format`.
  unformatted: (text) => [
    /[{}]/.test(text.replace(/\{\{|\}\}/g, '')) ? text : text.replace(/([{}])\1/g, '$1'),
  ],
  write: (pattern, context) =>
    writeFlat(pattern, {
      text: (text) => (context.parameters.length > 0 ? text.replace(/[{}]/g, '$&$&') : text),
      argument(argument, next): string {
        const [width, digits] = [zeroFilled(argument), fixedDigits(argument)];
        const format = width !== null ? `:${'0'.repeat(width)}` : digits !== null ? `:F${digits}` : '';
        // The .NET Framework would take the first two of three closing braces for part of the format.
        const kept = typeof next === 'string' && next.startsWith('}') ? '' : format;
        if (!kept && (format || isStyled(argument))) context.note(STYLE_LOST);
        return `{${context.parameter(argument.ref).position - 1}${kept}}`;
      },
    }),
  hazard: (text) =>
    /\{\{?\s*[a-zA-Z_]/.test(text) ? 'String.Format has no named arguments, and throws at {name}.' : null,
};
