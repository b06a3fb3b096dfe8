import { FormatError } from '../formats/format.js';
import type { Message } from '../formats/model.js';

/** In the order in which `decodeMessage` reads them. */
export const MESSAGE_COLUMNS = `key, msgctxt, msgid, msgid_plural, msgstr, flags, comments, extracted_comments,
  source_references, previous_msgctxt, previous_msgid, previous_msgid_plural, obsolete, changed`;

const NONE: readonly string[] = Object.freeze([]);
const UNTRANSLATED: readonly string[] = Object.freeze(['']);

/** Reads the fields of one row of binary COPY: each is a length, or -1 for NULL, and then its bytes. */
class RowReader {
  constructor(
    private readonly bytes: Buffer,
    private at: number,
  ) {}

  text(): string | null {
    const length = this.int32();
    if (length < 0) return null;
    this.at += length;
    return this.bytes.toString(undefined, this.at - length, this.at);
  }

  /** An array starts with its number of dimensions, a flag, its type, and each dimension's size and base. */
  list(): readonly string[] {
    const length = this.int32();
    if (length < 0) return NONE;
    const end = this.at + length;
    const dimensions = this.int32();
    this.at += 8 + 8 * dimensions;
    const items: string[] = [];
    while (this.at < end) items.push(this.text() ?? '');
    return items;
  }

  flag(): boolean {
    return this.int32() > 0 && this.bytes[this.at++] === 1;
  }

  private int32(): number {
    const value = this.bytes.readInt32BE(this.at);
    this.at += 4;
    return value;
  }
}

export function decodeMessage(bytes: Buffer, offset: number): Message {
  const row = new RowReader(bytes, offset);
  const key = row.text();
  const context = row.text() ?? key;
  const id = row.text() ?? key;
  if (id === null) throw new FormatError('A row of source_messages has NULL for both "msgid" and "key".');
  const idPlural = row.text();
  const translations = row.list();
  return {
    context,
    id,
    idPlural,
    translations: translations.length > 0 ? translations : UNTRANSLATED,
    key,
    flags: row.list(),
    comments: row.list(),
    extractedComments: row.list(),
    references: row.list(),
    previousContext: row.text(),
    previousId: row.text(),
    previousIdPlural: row.text(),
    obsolete: row.flag(),
    changed: row.flag(),
  };
}
