import {
  type ByteBuffer,
  codePointAt,
  isSurrogate,
  sequenceLength,
  toByteOffsets,
} from '../../messages/byte-buffer.js';
import type { Texts } from '../../messages/message-row.js';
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
  /** This is set when a string held NUL, U+0004 or a lone surrogate. The caller must then discard the entry. */
  sawReserved = false;
  /** The caller sets these two for each entry. */
  wraps = true;
  directives: DirectiveScanner | null = null;

  private readonly characters: Uint8Array;
  private prefix = '';
  /** The columns between the quotes of a continuation line. */
  private room = 0;
  /** The string being written lies in `source`, between `from` and `to`. */
  private source: Buffer = Buffer.alloc(0);
  private from = 0;
  private to = 0;
  private isTranslation = false;
  /**
   * The starts and ends of the string's directives are found when a line first needs wrapping. `span` indexes the
   * next one.
   */
  private spans: readonly number[] | null = null;
  private span = 0;

  constructor(
    private readonly out: ByteBuffer,
    private readonly width: number,
    private readonly charset: Charset,
  ) {
    this.characters = characterTable(charset.isEastAsian);
  }

  /** `prefix` starts every line, as `#~ ` does in an obsolete entry. */
  write(prefix: string, keyword: string, texts: Texts, index: number, isTranslation: boolean): void {
    const { out } = this;
    const from = texts.start(index);
    const to = texts.end(index);
    this.source = texts.bytes;
    this.room = this.wraps ? Math.min(this.width - prefix.length - 2, UNLIMITED) : UNLIMITED;
    if (prefix !== '') out.text(prefix);
    out.text(keyword);
    out.byte(0x20);
    const column = keyword.length + 1;
    if (this.copyIfFits(from, to, column)) return;

    this.prefix = prefix;
    this.from = from;
    this.to = to;
    this.isTranslation = isTranslation;
    this.spans = null;
    const start = out.length;
    const mayShareLine = this.lineEnd(from) === to && column <= this.room;
    if (this.writeBelow(start) || !mayShareLine) return;
    // Text with nowhere to break stays beside its keyword, however long it is.
    out.length = start;
    this.span = 0;
    if (this.breakLine(from, to, column)) this.writeBelow(start);
  }

  /** Writes `""` at `start` and the text on the lines below. Returns whether any of those was wrapped. */
  private writeBelow(start: number): boolean {
    this.out.length = start;
    this.out.text('""\n');
    this.span = 0;
    let wrapped = false;
    for (let from = this.from; from < this.to; ) {
      const to = this.lineEnd(from);
      if (this.prefix !== '') this.out.text(this.prefix);
      if (!this.copyIfFits(from, to, 0) && this.breakLine(from, to, 0)) wrapped = true;
      from = to;
    }
    return wrapped;
  }

  private lineEnd(from: number): number {
    const { source, to } = this;
    let at = from;
    while (at < to && source[at++] !== NEWLINE);
    return at;
  }

  /** Writes the text in quotes if it is one line and needs no wrapping, as most do. Otherwise writes nothing. */
  private copyIfFits(from: number, to: number, startColumn: number): boolean {
    const { characters, room, source } = this;
    const bytes = this.out.reserve(2 * (to - from) + 3);
    let at = this.out.length;
    let column = startColumn;
    bytes[at++] = QUOTE;
    for (let index = from; index < to; ) {
      const lead = source[index] as number;
      if (lead >= 0x80) {
        const code = codePointAt(source, index);
        if (isSurrogate(code)) this.sawReserved = true;
        column += (characters[code] as number) & 3;
        for (const end = index + sequenceLength(lead); index < end; ) bytes[at++] = source[index++] as number;
      } else if (ESCAPES[lead] === 0) {
        column += (characters[lead] as number) & 3;
        bytes[at++] = lead;
        index++;
      } else {
        if (++index < to && lead === NEWLINE) return false;
        if (ESCAPES[lead] === RESERVED) this.sawReserved = true;
        column += 2;
        bytes[at++] = BACKSLASH;
        bytes[at++] = ESCAPES[lead] as number;
      }
      if (column > room) return false;
    }
    bytes[at++] = QUOTE;
    bytes[at++] = NEWLINE;
    this.out.length = at;
    return true;
  }

  /** Writes one line of the text, in quotes. Returns whether it had to be wrapped. */
  private breakLine(from: number, to: number, startColumn: number): boolean {
    this.spans ??= this.findDirectives();
    const { characters, room, spans, source } = this;
    // An escape takes 2 bytes, and a wrap before each character would add 3 and the prefix.
    const bytes = this.out.reserve((to - from) * (5 + this.prefix.length) + 3);
    let at = this.out.length;
    let column = startColumn;
    let state = 0;
    let breakAt = -1;
    let breakColumn = 0;
    let wrapped = false;
    bytes[at++] = QUOTE;
    for (let index = from; index < to; ) {
      const lead = source[index] as number;
      const code = lead < 0x80 ? lead : codePointAt(source, index);
      const letter = lead < 0x80 ? (ESCAPES[lead] as number) : 0;
      const character = characters[letter === 0 ? code : BACKSLASH] as number;
      const step = transitions[state + (character >> 2)] as number;
      state = step & ~3;
      if (step !== state && code !== NEWLINE && (spans.length === 0 || !this.isInside(spans, index))) {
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
        index++;
      } else if (lead < 0x80) {
        bytes[at++] = lead;
        index++;
      } else {
        if (isSurrogate(code)) this.sawReserved = true;
        for (const end = index + sequenceLength(lead); index < end; ) bytes[at++] = source[index++] as number;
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

  private findDirectives(): readonly number[] {
    if (!this.directives || !this.wraps) return NO_SPANS;
    const text = this.source.toString(undefined, this.from, this.to);
    if (!isScannable(text)) return NO_SPANS;
    const spans: number[] = [];
    this.directives(text, spans, this.isTranslation, this.charset.byteLength);
    return toByteOffsets(spans, this.source, this.from, this.to);
  }

  private isInside(spans: readonly number[], index: number): boolean {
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
