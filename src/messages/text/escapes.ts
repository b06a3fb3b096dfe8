/** The four hexadecimal digits of one UTF-16 unit, for `\uXXXX` and its like. */
export function hexOf(unit: string): string {
  return unit.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0');
}

/** How a file uses `\uXXXX`. */
export interface UnicodeEscapes {
  /** Whether more characters beyond ASCII are escaped than are not. `null` if it has neither kind. */
  preferred: boolean | null;
  /** Escapes one character, with digits in the file's letter case. */
  toEscape(character: string): string;
}

export function unicodeEscapes(text: string, usualCase: 'upper' | 'lower'): UnicodeEscapes {
  let [escaped, upper, lower] = [0, 0, 0];
  for (const [, digits] of text.matchAll(/\\(?:u([\da-fA-F]{4})|\\)/g)) {
    if (digits === undefined) continue;
    // Invisible characters are escaped in any file, so they say nothing about its style.
    if (/[^\0-\x7f\s\p{C}]|\p{Cs}/u.test(String.fromCharCode(Number.parseInt(digits, 16)))) escaped++;
    if (/[A-F]/.test(digits)) upper++;
    else if (/[a-f]/.test(digits)) lower++;
  }
  const bare = text.replace(/[\0-\x7f]+/g, '').length;
  const isUpper = upper === lower ? usualCase === 'upper' : upper > lower;
  const unit = (each: string): string => `\\u${isUpper ? hexOf(each) : hexOf(each).toLowerCase()}`;
  return {
    preferred: escaped + bare === 0 ? null : escaped > bare,
    toEscape: (character) => character.split('').map(unit).join(''),
  };
}
