// Tells from the bytes of a gettext catalog's rows which can have no error, so that those never become objects.
import { MessageRow, type Rows, type Texts } from '../message-row.js';

const [PERCENT, NEWLINE] = [0x25, 0x0a];

const PERCENT_FORMATS = ['c-format', 'python-format', 'php-format', 'perl-format', 'tcl-format'].map(bytesOf);
const FUZZY = bytesOf('fuzzy');
const NO = bytesOf('no-');

function bytesOf(text: string): Buffer {
  return Buffer.from(text);
}

/** These bytes can stand inside a directive without ending it: flags, digits and the lengths such as `l`. */
const INSIDE = new Uint8Array(256);
for (const byte of bytesOf("0123456789$*.,'#+- IhlLqzjt")) INSIDE[byte] = 1;

function startsWith(texts: Texts, index: number, prefix: Buffer): boolean {
  const start = texts.start(index);
  if (texts.end(index) - start < prefix.length) return false;
  for (let at = 0; at < prefix.length; at++) if (texts.bytes[start + at] !== prefix[at]) return false;
  return true;
}

function isFlag(flags: Texts, index: number, flag: Buffer): boolean {
  return flags.end(index) - flags.start(index) === flag.length && startsWith(flags, index, flag);
}

function isPercentFormat(flags: Texts, index: number): boolean {
  for (const flag of PERCENT_FORMATS) if (isFlag(flags, index, flag)) return true;
  return false;
}

/** Whether two ranges of `bytes` have the same directives in the same order. */
function haveSameDirectives(
  bytes: Buffer,
  source: number,
  sourceEnd: number,
  own: number,
  ownEnd: number,
): boolean {
  let a = source;
  let b = own;
  for (;;) {
    while (a < sourceEnd && bytes[a] !== PERCENT) a++;
    while (b < ownEnd && bytes[b] !== PERCENT) b++;
    if (a === sourceEnd || b === ownEnd) return a === sourceEnd && b === ownEnd;
    // `%(name)s` and `%<PRIu64>` have a part in which any byte may stand.
    let closing = 0;
    for (;;) {
      if (++a === sourceEnd || ++b === ownEnd || bytes[a] !== bytes[b]) return false;
      const byte = bytes[a] as number;
      if (closing === 0x3e && byte === closing) break;
      if (closing !== 0) closing = byte === closing ? 0 : closing;
      else if (byte === 0x28) closing = 0x29;
      else if (byte === 0x3c) closing = 0x3e;
      else if (INSIDE[byte] === 0) break;
    }
    a++;
    b++;
  }
}

export interface RowFilter {
  useFuzzy: boolean;
  /** How many forms a plural needs, given how many it has. */
  formCount(given: number): number;
}

function isSuspect(
  { key, id, idPlural, translations, flags, obsolete }: MessageRow,
  filter: RowFilter,
): boolean {
  if (obsolete) return false;
  if (key.count > 0) return true;
  if (!translations.hasText) return false;
  let isFormatted = false;
  let hasOtherFlag = false;
  for (let index = 0; index < flags.count; index++) {
    if (isPercentFormat(flags, index)) isFormatted = true;
    else if (!isFlag(flags, index, FUZZY)) hasOtherFlag ||= !startsWith(flags, index, NO);
    else if (!filter.useFuzzy) return false;
  }
  if (hasOtherFlag) return true;
  const isPlural = idPlural.count > 0;
  if (isPlural && translations.count !== filter.formCount(translations.count)) return true;

  const { bytes } = id;
  const source = isPlural ? idPlural : id;
  const begins = bytes[id.start(0)] === NEWLINE;
  const ends = bytes[id.end(0) - 1] === NEWLINE;
  for (let form = 0; form < translations.count; form++) {
    const start = translations.start(form);
    const end = translations.end(form);
    if (start === end || (bytes[start] === NEWLINE) !== begins || (bytes[end - 1] === NEWLINE) !== ends)
      return true;
    if (isFormatted && !haveSameDirectives(bytes, source.start(0), source.end(0), start, end)) return true;
  }
  return false;
}

/** The indexes of the rows that may have an error, or have a flag that is not known to be harmless. */
export function suspectRows(rows: Rows, filter: RowFilter): number[] {
  const row = new MessageRow();
  const suspects: number[] = [];
  for (let index = 0; index < rows.ends.length; index++) {
    if (isSuspect(row.read(rows, index), filter)) suspects.push(index);
  }
  return suspects;
}
