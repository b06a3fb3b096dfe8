import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { FormatError } from '../format-error.js';

export interface DecodeOptions {
  /** The charset of a file that does not declare one and is not UTF-8. */
  charset?: string | undefined;
  /** The charset that the file declares. Only a byte order mark, or plain UTF-16 or UTF-32, overrules it. */
  declared?: string | undefined;
}

const BYTE_ORDER_MARKS = [
  ['UTF-8', [0xef, 0xbb, 0xbf]],
  ['UTF-32LE', [0xff, 0xfe, 0, 0]],
  ['UTF-32BE', [0, 0, 0xfe, 0xff]],
  ['UTF-16LE', [0xff, 0xfe]],
  ['UTF-16BE', [0xfe, 0xff]],
] as const;

const NOT_CHARSETS = /^(base64|hex|binary|_.*)$/i;
const LONE_SURROGATE = /\p{Surrogate}/u;

/** A file's text, with `\n` for every line end and no byte order mark. It never holds a lone surrogate. */
export function decodeText(bytes: Uint8Array, options: DecodeOptions = {}): string {
  return normaliseLineEnds(decodeKeepingLineEnds(bytes, options));
}

export function decodeKeepingLineEnds(bytes: Uint8Array, options: DecodeOptions): string {
  const { name, advice } = chooseCharset(bytes, options);
  const text = decodeStrictly(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length), name, advice);
  return text.charCodeAt(0) === 0xfeff ? text.replace(/^\uFEFF+/, '') : text;
}

/** The Unicode encoding that a file's first bytes show, by a byte order mark or by where their zeros fall. */
export function sniffEncoding(bytes: Uint8Array): string | null {
  for (const [name, mark] of BYTE_ORDER_MARKS) {
    if (mark.every((byte, index) => bytes[index] === byte)) return name;
  }
  const sample = bytes.subarray(0, 1024);
  if (!sample.includes(0)) return null;
  const zeros = (stride: number, offset: number): number =>
    sample.filter((byte, index) => byte === 0 && index % stride === offset).length;
  const quads = sample.length / 4;
  if (zeros(4, 3) === quads && zeros(4, 2) > quads / 2 && zeros(4, 0) < quads / 2) return 'UTF-32LE';
  if (zeros(4, 0) === quads && zeros(4, 1) > quads / 2 && zeros(4, 3) < quads / 2) return 'UTF-32BE';
  const [even, odd] = [zeros(2, 0), zeros(2, 1)];
  if (Math.max(even, odd) < sample.length / 16 || Math.max(even, odd) < 2) return null;
  if (odd > even * 4) return 'UTF-16LE';
  return even > odd * 4 ? 'UTF-16BE' : null;
}

export function isKnownCharset(charset: string): boolean {
  return !NOT_CHARSETS.test(charset) && iconv.encodingExists(charset);
}

/** The charset in which `decodeText` reads these bytes. */
export function encodingOf(bytes: Uint8Array, options: DecodeOptions): string {
  return chooseCharset(bytes, options).name;
}

function chooseCharset(
  bytes: Uint8Array,
  { charset, declared }: DecodeOptions,
): { name: string; advice: string } {
  const sniffed = sniffEncoding(bytes);
  if (sniffed) return { name: sniffed, advice: '' };
  // A declaration that could be read as ASCII is not in UTF-16 or UTF-32, whatever it says.
  if (declared && !/^(utf|ucs)-?(16|32|2|4)/i.test(declared)) {
    return { name: declared, advice: ', the charset that the file declares' };
  }
  if (charset && !isUtf8(bytes)) return { name: charset, advice: '' };
  return { name: 'UTF-8', advice: ': save the file as UTF-8, or name its charset with --charset' };
}

function decodeStrictly(bytes: Buffer, charset: string, advice: string): string {
  if (!isKnownCharset(charset)) {
    throw new FormatError(`the charset "${charset}" is not supported: convert the file to UTF-8`);
  }
  if (/^utf-?8$/i.test(charset) && isUtf8(bytes)) return bytes.toString('utf8');
  const text = iconv.decode(bytes, charset, { stripBOM: false });
  const fault = firstInvalidOffset(bytes, text, charset);
  if (fault < 0) return text;
  const line = normaliseLineEnds(text.slice(0, fault)).split('\n').length;
  throw new FormatError(`this line has bytes that are not valid ${charset}${advice}`, line);
}

/** Where in the text the decoder first met bytes that it could not read, or -1. */
function firstInvalidOffset(bytes: Buffer, text: string, charset: string): number {
  if (/^(utf|ucs)-?(16|2)/i.test(charset)) {
    const lone = text.search(LONE_SURROGATE);
    return lone < 0 && bytes.length % 2 === 1 ? text.length : lone;
  }
  // A replacement character is a fault unless the file itself spells one out there.
  const replacement = iconv.encode('\uFFFD', charset, { addBOM: false });
  let [from, offset] = [0, 0];
  for (let at = text.indexOf('\uFFFD'); at >= 0; at = text.indexOf('\uFFFD', from)) {
    offset += iconv.encode(text.slice(from, at), charset, { addBOM: false }).length;
    if (replacement.length < 3 || !replacement.equals(bytes.subarray(offset, offset + replacement.length)))
      return at;
    offset += replacement.length;
    from = at + 1;
  }
  if (!/^(utf|ucs)-?(32|4)/i.test(charset)) return -1;
  return bytes.length % 4 === 0 ? text.search(LONE_SURROGATE) : text.length;
}

export function normaliseLineEnds(text: string): string {
  if (!text.includes('\r')) return text;
  // CR CR LF is what a second conversion to Windows line ends leaves behind.
  return text.replace(/\r(?:\r?\n)?/g, '\n');
}
