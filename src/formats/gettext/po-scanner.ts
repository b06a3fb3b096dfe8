import { FormatError } from '../../messages/format.js';

export type Token = 'end' | 'comment' | 'string' | 'keyword';

const SIMPLE_ESCAPES: Readonly<Record<string, string>> = {
  n: '\n',
  t: '\t',
  r: '\r',
  a: '\x07',
  b: '\b',
  f: '\f',
  v: '\v',
  '"': '"',
  '\\': '\\',
};
const NUMERIC_ESCAPE = /[0-7]{1,3}|x[0-9a-fA-F]+/y;
const PLURAL_INDEX = /\s*\[\s*(\d+)\s*\]/y;
const PLAIN_RUN = /[^"\\\n]*/y;

/**
 * An escaped byte above 127 is kept as a lone surrogate, this plus its value, until its whole string can be decoded.
 */
export const ESCAPED_BYTE = 0xdc00;

/** Splits the text of a PO file into tokens. The fields describe the current one. */
export class PoScanner {
  token: Token = 'end';
  /** A comment without its `#`, a string without its quotes and escapes, or a keyword. */
  value = '';
  /** The N of `msgstr[N]`, or -1. */
  index = -1;
  line = 1;
  /** The token lies between these two offsets. */
  start = 0;
  offset = 0;
  /** `obsolete` says that the token's line starts with `#~`, and `previous` that it starts with `#|`. */
  obsolete = false;
  previous = false;
  hasEscapedBytes = false;

  constructor(private readonly text: string) {}

  next(): void {
    const { text } = this;
    for (; this.offset < text.length; this.offset++) {
      const code = text.charCodeAt(this.offset);
      this.start = this.offset;
      if (code === 0x0a) {
        this.line++;
        this.obsolete = this.previous = false;
      } else if (code === 0x22) {
        this.readString();
        return;
      } else if (code === 0x23) {
        if (this.readLinePrefix()) continue;
        this.readComment();
        return;
      } else if (code === 0x5c && text.charCodeAt(this.offset + 1) === 0x0a) {
        this.offset++;
        this.line++;
      } else if (!isBlank(code) && !(code === 0x1a && text.slice(this.offset + 1).trim() === '')) {
        this.readKeyword();
        return;
      }
    }
    this.token = 'end';
  }

  private readLinePrefix(): boolean {
    if (this.text[this.offset + 1] === '~') {
      this.obsolete = true;
      this.offset++;
    } else if (this.text[this.offset + 1] !== '|') {
      return false;
    }
    if (this.text[this.offset + 1] === '|') {
      this.previous = true;
      this.offset++;
    }
    return true;
  }

  private readComment(): void {
    this.token = 'comment';
    this.value = '';
    for (;;) {
      const end = this.text.indexOf('\n', this.offset + 1);
      // As in C, a backslash at the end of a line joins the next line to it, even in a comment.
      const joined = end >= 0 && this.text.charCodeAt(end - 1) === 0x5c;
      const stop = end < 0 ? this.text.length : end;
      this.value += this.text.slice(this.offset + 1, joined ? stop - 1 : stop);
      this.offset = stop;
      if (!joined) return;
      this.line++;
    }
  }

  private readKeyword(): void {
    const { text, offset: start } = this;
    let end = start;
    while (isWordCharacter(text.charCodeAt(end))) end++;
    if (end === start) {
      const found = text.slice(start, start + 30).split('\n')[0];
      throw new FormatError(
        `expected a keyword, a string or a comment, but found ${JSON.stringify(found)}`,
        this.line,
      );
    }
    this.token = 'keyword';
    this.value = text.slice(start, end);
    this.index = -1;
    this.offset = end;
    if (text.charCodeAt(end + 1) === 0x22) return;
    PLURAL_INDEX.lastIndex = end;
    const index = PLURAL_INDEX.exec(text);
    if (!index) return;
    this.index = Number(index[1]);
    this.offset += index[0].length;
    if (index[0].includes('\n')) this.line += index[0].split('\n').length - 1;
  }

  private readString(): void {
    const { text } = this;
    let value = '';
    this.offset++;
    for (;;) {
      PLAIN_RUN.lastIndex = this.offset;
      PLAIN_RUN.test(text);
      const end = PLAIN_RUN.lastIndex;
      value += text.slice(this.offset, end);
      this.offset = end + 1;
      const code = text.charCodeAt(end);
      if (code === 0x22) break;
      if (code !== 0x5c) throw new FormatError('a string has no closing quote', this.line);
      value += this.readEscape();
    }
    this.token = 'string';
    this.value = value;
  }

  private readEscape(): string {
    const letter = this.text[this.offset];
    if (letter === undefined) throw new FormatError('a string has no closing quote', this.line);
    const simple = SIMPLE_ESCAPES[letter];
    if (simple !== undefined || letter === '\n') {
      this.offset++;
      if (letter === '\n') this.line++;
      return simple ?? '';
    }
    NUMERIC_ESCAPE.lastIndex = this.offset;
    const digits = NUMERIC_ESCAPE.exec(this.text)?.[0];
    if (!digits) {
      const shown = String.fromCodePoint(this.text.codePointAt(this.offset) ?? 0);
      throw new FormatError(
        `\\${shown} is not an escape in a PO string; a backslash is written \\\\`,
        this.line,
      );
    }
    this.offset += digits.length;
    const byte = (letter === 'x' ? parseInt(digits.slice(1).slice(-2), 16) : parseInt(digits, 8)) & 0xff;
    if (byte === 0 || byte === 4) throw reservedCharacter(byte, this.line);
    if (byte < 0x80) return String.fromCharCode(byte);
    this.hasEscapedBytes = true;
    return String.fromCharCode(ESCAPED_BYTE + byte);
  }
}

export function reservedCharacter(code: number, line: number): FormatError {
  const name = code === 0 ? 'NUL (U+0000), which ends a string' : 'U+0004, which ends a context';
  return new FormatError(`this line holds ${name} in gettext`, line);
}

/** U+FEFF counts as blank, because joining two files leaves a byte order mark between entries. */
function isBlank(code: number): boolean {
  return code === 0x20 || (code >= 0x09 && code <= 0x0d) || code === 0xa0 || code === 0xfeff;
}

function isWordCharacter(code: number): boolean {
  return ((code | 0x20) >= 0x61 && (code | 0x20) <= 0x7a) || code === 0x5f;
}
