import { isUtf8 } from 'node:buffer';

const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t', v: '\v', e: '\x1b', f: '\f' };
const LETTERS = new Map(Object.entries(ESCAPES).map(([letter, character]) => [character, letter]));
/** This is several times as fast as `\p{Cc}`. */
const CONTROL = /[^ -~\xa0-\uffff]/;
const ESCAPE = /((?:\\(?:[0-7]{1,3}|x[\da-fA-F]{1,2}))+)|\\u\{([\da-fA-F]+)\}|\\([nrtvef\\$"])/g;

/** Returns the text between double quotes or in a heredoc, or `null` if its escapes do not spell UTF-8. */
export function resolveEscapes(raw: string, isHeredoc: boolean): string | null {
  let isValid = true;
  const text = raw.replace(ESCAPE, (whole, bytes?: string, hex?: string, letter = '') => {
    if (hex !== undefined) {
      const code = Number.parseInt(hex, 16);
      isValid &&= code <= 0x10ffff;
      return isValid ? String.fromCodePoint(code) : '';
    }
    if (bytes === undefined) return isHeredoc && letter === '"' ? whole : (ESCAPES[letter] ?? letter);
    const codes = bytes.split('\\').slice(1);
    const buffer = Buffer.from(codes.map((code) => Number(code.startsWith('x') ? `0${code}` : `0o${code}`)));
    isValid &&= isUtf8(buffer);
    return buffer.toString();
  });
  return isValid ? text : null;
}

export function codePointEscape(character: string): string {
  return `\\u{${character.codePointAt(0)?.toString(16).toUpperCase()}}`;
}

export function doubleQuoted(text: string): string {
  const escaped = text.replace(/["\\$]|[^ -~\xa0-\uffff]/g, (character) =>
    '"\\$'.includes(character) || LETTERS.has(character)
      ? `\\${LETTERS.get(character) ?? character}`
      : codePointEscape(character),
  );
  return `"${escaped}"`;
}

/** A line break gets an escape, since git and editors change a bare one. */
export function phpString(text: string): string {
  return CONTROL.test(text) ? doubleQuoted(text) : `'${text.replace(/['\\]/g, '\\$&')}'`;
}
