import type { Texts } from '../../messages/message-row.js';
import { objc } from './directives/percent.js';
import { isScannable } from './directives/scan.js';

const MAY_DEPEND = /<PRI|%[-+ #0'\d$]*I/;
const PARTS = /^%(?:(\d+)\$)?([-+ #0'I]*)(.*?)([hlLqjzZt]*)(<PRI\w+>|.)$/;

const [LETTER_I, LETTER_R] = [0x49, 0x52];

export function mayDependOnSystem(texts: Texts): boolean {
  const { bytes } = texts;
  for (let index = 0; index < texts.count; index++) {
    // Few texts have an I after R, a digit or punctuation, and only those are made into strings.
    for (let at = texts.start(index) + 1, end = texts.end(index); at < end; at++) {
      if (bytes[at] !== LETTER_I) continue;
      const before = bytes[at - 1] as number;
      if (before > 0x39 && before !== LETTER_R) continue;
      if (MAY_DEPEND.test(texts.string(index))) return true;
      break;
    }
  }
  return false;
}

/**
 * Splits a C format string around what a program fills in as it loads the file: `<PRIu64>` and the like,
 * and the flag `I`. Odd items are the names of those. An invalid format string is left whole, as by msgfmt.
 */
export function splitSystemDependent(text: string, isTranslation: boolean): string[] {
  const spans: number[] = [];
  if (isScannable(text)) objc(text, spans, isTranslation, Buffer.byteLength);
  if (text.includes('%', spans.at(-1) ?? 0)) return [text];

  const pieces: string[] = [];
  const types = new Map<number, string>();
  const agrees = (position: string, type: string): boolean => {
    if (!types.has(Number(position))) types.set(Number(position), type);
    return types.get(Number(position)) === type;
  };
  let done = 0;
  const cut = (start: number, end: number, name: string): void => {
    pieces.push(text.slice(done, start), name);
    done = end;
  };
  for (let span = 0; span < spans.length; span += 2) {
    const [start = 0, end = 0] = spans.slice(span, span + 2);
    const [, position, flags = '', amounts = '', size = '', conversion = ''] =
      PARTS.exec(text.slice(start, end)) ?? [];
    for (const [, star = ''] of amounts.matchAll(/\*(\d+)\$/g)) if (!agrees(star, 'd')) return [text];
    if (position && !'%m'.includes(conversion) && !agrees(position, argumentType(size, conversion)))
      return [text];
    const flagsStart = start + 1 + (position ? position.length + 1 : 0);
    for (const { index } of flags.matchAll(/I/g)) cut(flagsStart + index, flagsStart + index + 1, 'I');
    if (conversion.length > 1) cut(end - conversion.length, end, conversion.slice(1, -1));
  }
  const skipsArgument = [...types.keys()].some((position) => position > types.size);
  return skipsArgument ? [text] : [...pieces, text.slice(done)];
}

/** Returns a name that is the same for all directives that read the same C type. */
function argumentType(sizeLetters: string, conversion: string): string {
  if (conversion.length > 1)
    return argumentType('', conversion.charAt(4)) + conversion.slice(5, -1).replace('MAX', 'j');
  let size = '';
  for (const letter of sizeLetters.replace(/[Lq]/g, 'll').replaceAll('Z', 'z')) {
    size = 'hl'.includes(letter) && size[0] === letter ? letter + letter : letter;
  }
  if ('di'.includes(conversion)) return `d${size}`;
  if ('uoxX'.includes(conversion)) return `u${size}`;
  if ('eEfFgGaA'.includes(conversion)) return size === 'll' ? 'Lf' : 'f';
  if ('cs'.includes(conversion)) return size[0] === 'l' ? conversion.toUpperCase() : conversion;
  return conversion === 'n' ? `n${size}` : conversion;
}
