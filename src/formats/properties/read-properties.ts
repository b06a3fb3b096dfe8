import { isUtf8 } from 'node:buffer';
import { FormatError, type ParsedCatalog, type Reader, type ReadOptions } from '../../messages/format.js';
import { type KeyedEntry, keyedCatalog } from '../../messages/keyed.js';
import type { Span } from '../../messages/patch/patcher.js';
import { keepFile } from '../../messages/patch/stored-file.js';
import { type DecodeOptions, decodeText, sniffEncoding } from '../../messages/text/decode.js';

const ESCAPES: Record<string, string> = { t: '\t', n: '\n', r: '\r', f: '\f' };
const KEY_END = /[ \t\f=:\\]/g;
const SEPARATOR = /[ \t\f]*[=:]?[ \t\f]*/y;
const NO_COMMENTS: readonly string[] = Object.freeze([]);

/** A key and its value, and where they stand in the text. */
export interface Property extends KeyedEntry, Span {
  value: string;
  /** Where the comments above the entry start. If it has none, this equals `start`. */
  commentStart: number;
}

export function propertiesDecoding(_bytes: Uint8Array, charset: string | undefined): DecodeOptions {
  return { charset: charset ?? 'ISO-8859-1' };
}

/** DOS ended a text file with Ctrl-Z. */
export function withoutCtrlZ(text: string): string {
  return text.endsWith('\x1a') ? text.slice(0, -1) : text;
}

export const propertiesReader: Reader = {
  async read(bytes: Uint8Array, { charset, language }: ReadOptions): Promise<ParsedCatalog> {
    const warnings: string[] = [];
    if (!charset && !isUtf8(bytes) && sniffEncoding(bytes) === null) {
      checkLatin1(bytes);
      warnings.push(
        'The file is not UTF-8, so it was read as ISO-8859-1, as Java does. --charset names another.',
      );
    }
    const entries = parseProperties(decodeText(bytes, propertiesDecoding(bytes, charset)));
    return { ...keyedCatalog(entries, { language, warnings }), original: keepFile(bytes, charset) };
  },
};

/** Matches what real ISO-8859-1 text lacks: control codes, UTF-8's accented letters, and whole words above ASCII. */
export const NOT_LATIN1 = /[\x80-\x9f]|[\xc2\xc3][\xa0-\xbf]|[\xa0-\xff]{5}/;

/** Any bytes are valid ISO-8859-1, so another charset shows only in what they would spell. */
function checkLatin1(bytes: Uint8Array): void {
  const lines = Buffer.from(bytes)
    .toString('latin1')
    .split(/\r\n?|\n/);
  const index = lines.findIndex((line) => NOT_LATIN1.test(line) && !/^[ \t\f]*[#!]/.test(line));
  if (index < 0) return;
  throw new FormatError(
    'the file is not valid UTF-8, and this line does not look like ISO-8859-1: name the charset with --charset',
    index + 1,
  );
}

export function parseProperties(whole: string): Property[] {
  const text = withoutCtrlZ(whole);
  const entries: Property[] = [];
  let comments: string[] | undefined;
  let [start, end, line, commentStart] = [0, -1, 0, 0];
  const nextLine = (): string => {
    start = Math.min(end + 1, text.length);
    // Only these three are white space to Java: a no-break space is text.
    while (text[start] === ' ' || text[start] === '\t' || text[start] === '\f') start++;
    end = text.indexOf('\n', start);
    if (end < 0) end = text.length;
    line++;
    return text.slice(start, end);
  };
  while (end < text.length) {
    let part = nextLine();
    if (!comments) commentStart = start;
    if (part === '') comments = undefined;
    else if (part[0] === '#' || part[0] === '!') {
      comments ??= [];
      comments.push(commentOf(part));
    } else if (part !== '\\') {
      // A line with only a backslash is skipped, since Java then starts anew and the next line may be a comment.
      const [first, entryStart] = [line, start];
      refuseOtherContent(part, line, entries.length === 0);
      let joined = '';
      for (; endsInContinuation(part); part = nextLine()) joined += part.slice(0, -1);
      joined += part;
      const keyEnd = keyEndOf(joined);
      entries.push({
        key: resolveEscapes(joined.slice(0, keyEnd), first),
        value: resolveEscapes(joined.slice(valueStartOf(joined, keyEnd)), first),
        line: first,
        comments: comments ?? NO_COMMENTS,
        commentStart,
        start: entryStart,
        end,
      });
      comments = undefined;
    }
  }
  return entries;
}

/** Java takes any line for a key, so a merge conflict or an error page would silently replace a good catalog. */
function refuseOtherContent(text: string, line: number, isFirst: boolean): void {
  if (/^(<{7}|>{7}) \S/.test(text))
    throw new FormatError('this line marks an unresolved merge conflict', line);
  if (!isFirst) return;
  if (/^<(!doctype\s|html[\s>]|\?xml\s)/i.test(text))
    throw new FormatError('this is HTML or XML, not a properties file', line);
  if (text.startsWith('version https://git-lfs.'))
    throw new FormatError('this is a Git LFS pointer; fetch the file with "git lfs pull"', line);
}

export function endsInContinuation(text: string): boolean {
  let end = text.length;
  while (text[end - 1] === '\\') end--;
  return (text.length - end) % 2 === 1;
}

export function keyEndOf(text: string): number {
  for (KEY_END.lastIndex = 0; KEY_END.test(text); KEY_END.lastIndex++) {
    if (text[KEY_END.lastIndex - 1] !== '\\') return KEY_END.lastIndex - 1;
  }
  return text.length;
}

export function valueStartOf(text: string, keyEnd: number): number {
  SEPARATOR.lastIndex = keyEnd;
  SEPARATOR.test(text);
  return SEPARATOR.lastIndex;
}

function resolveEscapes(text: string, line: number): string {
  if (!text.includes('\\')) return text;
  return text.replace(/\\(?:u([\da-fA-F]{4})|(.))/gs, (_, hex: string | undefined, character: string) => {
    if (hex) return String.fromCharCode(Number.parseInt(hex, 16));
    if (character !== 'u') return ESCAPES[character] ?? character;
    throw new FormatError(
      '\\u must be followed by four hexadecimal digits; a backslash is written \\\\',
      line,
    );
  });
}

/** Java does not read comments, so an escape that spells no printable character is left as it is. */
function commentOf(text: string): string {
  return text
    .slice(1)
    .trim()
    .replace(/(?:\\u[\da-fA-F]{4})+/g, (escapes) => {
      const decoded = resolveEscapes(escapes, 0);
      return /[\p{Cc}\p{Surrogate}]/u.test(decoded) ? escapes : decoded;
    });
}
