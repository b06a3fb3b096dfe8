import { type ByteBuffer, putMultibyte } from './byte-buffer.js';
import type { Charset } from './charset.js';
import { type DirectiveScanner, isScannable } from './directives/scan.js';
import { characterTable, MAY_BREAK, MUST_BREAK, transitions } from './line-break.js';

const [QUOTE, BACKSLASH, NEWLINE] = [0x22, 0x5c, 0x0a];
const UNLIMITED = 0x3fffffff;
const NO_SPANS: readonly number[] = [];

/** For each ASCII code, the letter of its escape, `RESERVED`, or 0 if it stands for itself. */
const ESCAPES = new Uint8Array(0x80);
const RESERVED = 1;
for (const [index, character] of [...'\x07\b\t\n\v\f\r"\\'].entries()) {
  ESCAPES[character.charCodeAt(0)] = 'abtnvfr"\\'.charCodeAt(index);
}
ESCAPES[0] = ESCAPES[4] = RESERVED;

/** Writes keywords with their strings, escaped and wrapped as msgcat does it. */
export class PoStringWriter {
  /** Set when a string held NUL, U+0004 or a lone surrogate. What was written is then of no use. */
  sawReserved = false;
  /** The current entry's settings. */
  wraps = true;
  directives: DirectiveScanner | null = null;

  private readonly characters: Uint8Array;
  private prefix = '';
  /** The columns between the quotes of a continuation line. */
  private room = 0;
  /** The starts and ends of the directives in the current string, and the first not yet passed. */
  private spans = NO_SPANS;
  private span = 0;

  constructor(
    private readonly out: ByteBuffer,
    private readonly width: number,
    private readonly charset: Charset,
  ) {
    this.characters = characterTable(charset.isEastAsian);
  }

  /** `prefix` starts every line: `#~ ` for example. */
  write(prefix: string, keyword: string, text: string, isTranslation: boolean): void {
    const { out } = this;
    this.prefix = prefix;
    this.room = this.wraps ? Math.min(this.width - prefix.length - 2, UNLIMITED) : UNLIMITED;
    this.spans = NO_SPANS;
    if (prefix !== '') out.text(prefix);
    out.text(keyword);
    out.byte(0x20);

    const start = out.length;
    const column = keyword.length + 1;
    const newline = text.indexOf('\n');
    const mayShareLine = text === '' || ((newline < 0 || newline === text.length - 1) && column <= this.room);
    const isShort = text.length + column <= this.room;
    if (mayShareLine && isShort && !this.writeLine(text, 0, text.length, column)) return;

    if (this.directives && this.wraps && isScannable(text)) {
      const spans: number[] = [];
      this.directives(text, spans, isTranslation, this.charset.byteLength);
      this.spans = spans;
    }
    if (this.writeBelow(text, start) || !mayShareLine) return;
    // Text with nowhere to break stays beside its keyword, however long it is.
    out.length = start;
    this.span = 0;
    if (this.writeLine(text, 0, text.length, column)) this.writeBelow(text, start);
  }

  /** Writes `""` at `start` and the text on the lines below. Returns whether any of those was wrapped. */
  private writeBelow(text: string, start: number): boolean {
    this.out.length = start;
    this.out.text('""\n');
    this.span = 0;
    let wrapped = false;
    for (let from = 0; from < text.length; ) {
      const to = text.indexOf('\n', from) + 1 || text.length;
      if (this.prefix !== '') this.out.text(this.prefix);
      if (this.writeLine(text, from, to, 0)) wrapped = true;
      from = to;
    }
    return wrapped;
  }

  /** Writes one line of the text, in quotes. Returns whether it had to be wrapped. */
  private writeLine(text: string, from: number, to: number, startColumn: number): boolean {
    const { characters, room, spans } = this;
    // No character takes more than 3 bytes, and a wrap before each would add 3 and the prefix.
    const bytes = this.out.reserve((to - from) * (6 + this.prefix.length) + 3);
    let at = this.out.length;
    let column = startColumn;
    let state = 0;
    let breakAt = -1;
    let breakColumn = 0;
    let wrapped = false;
    bytes[at++] = QUOTE;
    for (let index = from; index < to; index++) {
      let code = text.charCodeAt(index);
      let letter = 0;
      if (code < 0x80) letter = ESCAPES[code] as number;
      else if ((code & 0xf800) === 0xd800) code = this.astral(text, index);

      const character = characters[letter === 0 ? code : BACKSLASH] as number;
      const step = transitions[state + (character >> 2)] as number;
      state = step & ~3;
      if (step !== state && code !== NEWLINE && (spans.length === 0 || !this.isInsideDirective(index))) {
        if (column > room && breakAt >= 0) {
          at = this.wrap(breakAt, at);
          column -= breakColumn;
          wrapped = true;
        }
        breakAt = step & MAY_BREAK ? at : -1;
        breakColumn = column;
        // gettext counts columns afresh after a line separator such as U+2028, but does not wrap there.
        if (step & MUST_BREAK) column = -(character & 3);
      }
      column += character & 3;

      if (letter !== 0) {
        if (letter === RESERVED) this.sawReserved = true;
        bytes[at++] = BACKSLASH;
        bytes[at++] = letter;
        state = (transitions[state + ((characters[letter] as number) >> 2)] as number) & ~3;
        column++;
      } else if (code < 0x80) {
        bytes[at++] = code;
      } else {
        at = putMultibyte(bytes, at, code);
        if (code > 0xffff) index++;
      }
    }
    if (column > room && breakAt >= 0) {
      at = this.wrap(breakAt, at);
      wrapped = true;
    }
    bytes[at++] = QUOTE;
    bytes[at++] = NEWLINE;
    this.out.length = at;
    return wrapped;
  }

  private astral(text: string, index: number): number {
    const code = text.codePointAt(index) as number;
    if (code <= 0xffff) this.sawReserved = true;
    return code;
  }

  private isInsideDirective(index: number): boolean {
    const { spans } = this;
    while (this.span < spans.length && (spans[this.span + 1] as number) <= index) this.span += 2;
    return this.span < spans.length && (spans[this.span] as number) < index;
  }

  /** Moves the bytes from `start` to `end` onto a new line, and returns their new end. */
  private wrap(start: number, end: number): number {
    const { prefix } = this;
    const { bytes } = this.out;
    const gap = prefix.length + 3;
    for (let at = end - 1; at >= start; at--) bytes[at + gap] = bytes[at] as number;
    bytes[start] = bytes[start + gap - 1] = QUOTE;
    bytes[start + 1] = NEWLINE;
    for (let index = 0; index < prefix.length; index++) bytes[start + 2 + index] = prefix.charCodeAt(index);
    return end + gap;
  }
}
