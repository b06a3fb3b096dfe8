// Reads and writes the style of a number in Java's and ICU's MessageFormat.
import type { Argument } from '../pattern/model.js';

/** `Intl.NumberFormat` throws if it is asked for more digits. */
const MAX_DIGITS = 20;

export function readNumberPattern(style: string): Omit<Argument, 'kind' | 'ref'> {
  if (style === '') return { type: 'number' };
  if (/^(?:integer|#|0|#,##[#0]|::(?:precision-)?integer)$/.test(style)) return { type: 'integer' };
  const digits = /^(?:::\s*|[#,]*0?)\.(0+)(?: group-off)?$/.exec(style)?.[1];
  if (digits) return { type: 'decimal', precision: digits.length };
  if (/^00+$/.test(style)) {
    return { type: 'integer', layout: { flags: '0', width: String(style.length), conversion: 'd' } };
  }
  return { type: 'number', style };
}

/** How many digits an integer is filled up to with zeros, if that is all of its layout. */
export function zeroFilled({ type, layout, precision }: Argument): number | null {
  const { flags = '', width = '', conversion = 'd' } = layout ?? {};
  if (type !== 'integer' || !'diu'.includes(conversion)) return null;
  const digits = precision ?? (flags === '0' ? Number(width) : 0);
  return digits > 0 && digits <= MAX_DIGITS && digits >= Number(width) && /^0?$/.test(flags) ? digits : null;
}

/** How many digits follow a decimal's point, if that is all of its layout. */
export function fixedDigits({ type, layout, precision }: Argument): number | null {
  return type === 'decimal' && layout === undefined && precision !== undefined && precision <= MAX_DIGITS
    ? precision
    : null;
}

/** Gives a pattern for `java.text.DecimalFormat`, or `null` if the argument needs none or none can express it. */
export function numberPattern(argument: Argument): string | null {
  const [width, digits] = [zeroFilled(argument), fixedDigits(argument)];
  if (width !== null) return '0'.repeat(width);
  if (digits !== null) return digits === 0 ? '0' : `0.${'0'.repeat(digits)}`;
  return argument.type === 'number' && argument.style === 'percent' ? 'percent' : null;
}
