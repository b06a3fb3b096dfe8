import iconv from 'iconv-lite';
import { FormatError } from '../format.js';
import { quote } from '../keys.js';
import { type DecodeOptions, decodeKeepingLineEnds, encodingOf, normaliseLineEnds } from '../text/decode.js';
import type { Splice, TextFile } from './patcher.js';

/** A file's decoded text, which can apply splices of that text to the file's own bytes. */
export class EncodedFile implements TextFile {
  readonly text: string;
  private readonly bytes: Buffer;
  private readonly encoding: string;
  private readonly isUnicode: boolean;
  /** The decoded text with the file's own line ends. */
  private readonly raw: string;

  constructor(bytes: Uint8Array, options: DecodeOptions) {
    this.bytes = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    this.encoding = encodingOf(bytes, options);
    this.isUnicode = /^utf-?(8|(16|32)[lb]e)$/i.test(this.encoding);
    this.raw = decodeKeepingLineEnds(bytes, options);
    this.text = normaliseLineEnds(this.raw);
  }

  canEncode(text: string): boolean {
    return this.isUnicode || this.decode(this.encode(text)) === text;
  }

  escapeUnencodable(text: string, toEscape: (character: string) => string): string {
    if (this.canEncode(text)) return text;
    return text.replace(/[^\0-\x7f]/gu, (character) =>
      this.canEncode(character) ? character : toEscape(character),
    );
  }

  /** What lies between the splices is copied, never encoded again: some charsets have two codes for a character. */
  spliced(splices: readonly Splice[]): Buffer {
    const { raw, bytes } = this;
    const rawOffset = rawOffsets(raw);
    const lineEndAt = lineEnds(raw);
    let byte = this.bomLength();
    let at = 0;
    const parts = [bytes.subarray(0, byte)];
    const expected = [this.decode(bytes.subarray(0, byte))];
    const readUpTo = (end: number): Buffer => {
      const start = byte;
      byte += this.lengthOf(raw.slice(at, end), start);
      at = end;
      return bytes.subarray(start, byte);
    };
    for (const splice of splices.toSorted((a, b) => a.start - b.start || a.end - b.end)) {
      const start = rawOffset(splice.start);
      if (start < at || splice.end < splice.start) throw new Error('Two changes to a file overlap.');
      if (!this.canEncode(splice.text)) {
        throw new FormatError(`the file is in ${this.encoding}, which cannot hold ${quote(splice.text)}`);
      }
      const text = splice.text.replaceAll('\n', lineEndAt(start));
      expected.push(raw.slice(at, start), text);
      parts.push(readUpTo(start), this.encode(text));
      readUpTo(rawOffset(splice.end));
    }
    const result = Buffer.concat([...parts, bytes.subarray(byte)]);
    if (!this.isUnicode && this.decode(result) !== expected.join('') + raw.slice(at)) {
      throw new FormatError(`a file in ${this.encoding} cannot be changed in place: convert it to UTF-8`);
    }
    return result;
  }

  private bomLength(): number {
    if (!this.canEncode('\uFEFF')) return 0;
    const bom = this.encode('\uFEFF');
    let length = 0;
    while (bom.equals(this.bytes.subarray(length, length + bom.length))) length += bom.length;
    return length;
  }

  /** Counts the file's bytes, from `start` on, that decode to this text. */
  private lengthOf(text: string, start: number): number {
    const usual = this.encode(text);
    if (usual.equals(this.bytes.subarray(start, start + usual.length))) return usual.length;
    const decoder = iconv.getDecoder(this.encoding, { stripBOM: false });
    let end = start;
    for (let read = 0; read < text.length && end < this.bytes.length; end++) {
      read += decoder.write(this.bytes.subarray(end, end + 1)).length;
    }
    return end - start;
  }

  private encode(text: string): Buffer {
    return iconv.encode(text, this.encoding, { addBOM: false });
  }

  private decode(bytes: Buffer): string {
    return iconv.decode(bytes, this.encoding, { stripBOM: false });
  }
}

/** Makes a function from offsets in the normalised text to offsets in `raw`. Call it with rising offsets. */
function rawOffsets(raw: string): (offset: number) => number {
  const long = raw.matchAll(/\r\r?\n/g);
  let next = long.next().value;
  let extra = 0;
  return (offset) => {
    for (; next && next.index < offset + extra; next = long.next().value) extra += next[0].length - 1;
    return offset + extra;
  };
}

/** Makes a function that gives the line end in use at an offset. Call it with rising offsets. */
function lineEnds(raw: string): (offset: number) => string {
  const all = raw.matchAll(/\r(?:\r?\n)?|\n/g);
  let found = { index: -1, text: '\n' };
  return (offset) => {
    while (found.index < offset) {
      const next = all.next().value;
      found = { index: next?.index ?? Number.POSITIVE_INFINITY, text: next?.[0] ?? found.text };
    }
    return found.text;
  };
}
