// This is Mozilla's dialect, which is not Java's: a space does not end a key, keys have no escapes,
// spaces at the end of a value are dropped, \f is an f, and \u takes one to four digits.
import { flatSyntax, type PlacedEntry } from './flat-syntax.js';
import { commentText, type Skip, type Syntax } from './syntax.js';

const LETTER_ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t' };
const ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t', '\\': '\\\\' };

function readValue(written: string): string {
  let value = '';
  // Only a letter or number escape protects a space from trimming; a backslash and a space does not.
  let protectedLength = 0;
  for (const [piece, hex, escaped] of written.matchAll(
    /\\[uU]([0-9a-fA-F]{0,4})|\\\n[ \t]*|\\(.?)|[^\\]+/gs,
  )) {
    const decoded =
      hex === undefined ? LETTER_ESCAPES[escaped ?? ''] : String.fromCharCode(Number.parseInt(`0${hex}`, 16));
    value += decoded ?? escaped ?? (piece.startsWith('\\') ? '' : piece);
    if (decoded !== undefined) protectedLength = value.length;
  }
  let end = value.length;
  while (end > protectedLength && (value[end - 1] === ' ' || value[end - 1] === '\t')) end--;
  return value.slice(0, end);
}

function lineEnd(text: string, from: number): number {
  const end = text.indexOf('\n', from);
  return end < 0 ? text.length : end;
}

function isContinued(text: string, end: number): boolean {
  let backslashes = 0;
  while (text[end - 1 - backslashes] === '\\') backslashes++;
  return backslashes % 2 === 1 && end < text.length;
}

function scan(text: string, skip: Skip): PlacedEntry[] {
  const entries: PlacedEntry[] = [];
  let blocks = [''];
  for (let position = 0, end = 0; position < text.length; position = end + 1) {
    end = lineEnd(text, position);
    const line = text.slice(position, end);
    const separator = /[=:][ \t]*/.exec(line);
    if (line.trim() === '') {
      blocks.push('');
    } else if (/^[ \t]*[#!]/.test(line)) {
      blocks.push(`${blocks.pop()}${line.replace(/^[ \t]*[#!]+/, '')}\n`);
    } else if (separator === null) {
      skip(position, 'this line has no "="');
    } else {
      const start = position + separator.index + separator[0].length;
      while (isContinued(text, end)) end = lineEnd(text, end + 1);
      const name = line.slice(0, separator.index).trim();
      const value = readValue(text.slice(start, end));
      entries.push({ name, value, comments: blocks.map(commentText), start, end });
      blocks = [''];
    }
  }
  return entries;
}

function writeValue(value: string): string {
  return value.replace(
    /[\\\p{Cc}]|^ | $/gu,
    (character) => ESCAPES[character] ?? `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

export const propertiesSyntax: Syntax = flatSyntax({
  scan,
  winner: 'last',
  name: /^[^\s#!=:][^\r\n=:]*(?<!\s)$/,
  writeValue,
  writeEntry: (name, written) => `${name} = ${written}`,
});
