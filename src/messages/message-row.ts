import { FormatError } from './format-error.js';
import { NO_METADATA } from './metadata.js';
import { type Message, NONE } from './model.js';
import { decodeFlags } from './stored-flags.js';

/** The columns are in the order in which `MessageRow` reads them. */
export const MESSAGE_COLUMNS = `key, msgctxt, msgid, msgid_plural, msgstr, flags, comments, extracted_comments,
  source_references, previous_msgctxt, previous_msgid, previous_msgid_plural, obsolete, changed`;

/**
 * Rows end to end from offset 0, as PostgreSQL's binary COPY has them: a count of fields, and for each field
 * its length, or -1 for NULL, and then its bytes. The buffer is good only until the next batch is asked for.
 */
export interface Rows {
  bytes: Buffer;
  ends: readonly number[];
}

const FIELD_COUNT_BYTES = 2;

const NO_BYTES: Buffer = Buffer.alloc(0);

function int32(bytes: Buffer, at: number): number {
  const high = ((bytes[at] as number) << 24) | ((bytes[at + 1] as number) << 16);
  return high | ((bytes[at + 2] as number) << 8) | (bytes[at + 3] as number);
}

/** One field, as ranges of UTF-8 bytes: a list of texts, or a single text, or none for NULL. */
export class Texts {
  bytes = NO_BYTES;
  count = 0;
  private readonly edges: number[] = [0, 0];

  start(index: number): number {
    return this.edges[2 * index] as number;
  }

  end(index: number): number {
    return this.edges[2 * index + 1] as number;
  }

  /** Whether there is a first text, and it is not empty. */
  get hasText(): boolean {
    return this.count > 0 && this.end(0) > this.start(0);
  }

  /** Whether both have a first text, and it is the same. They must be of one row. */
  hasSameFirst(other: Texts): boolean {
    const length = this.end(0) - this.start(0);
    if (this.count === 0 || other.count === 0 || length !== other.end(0) - other.start(0)) return false;
    const { bytes } = this;
    const own = this.start(0);
    const others = other.start(0);
    for (let at = 0; at < length; at++) if (bytes[own + at] !== bytes[others + at]) return false;
    return true;
  }

  string(index: number): string {
    return this.bytes.toString(undefined, this.start(index), this.end(index));
  }

  first(): string | null {
    return this.count === 0 ? null : this.string(0);
  }

  strings(): readonly string[] {
    if (this.count === 0) return NONE;
    const strings: string[] = [];
    for (let index = 0; index < this.count; index++) strings.push(this.string(index));
    return strings;
  }

  add(start: number, end: number): void {
    this.edges[2 * this.count] = start;
    this.edges[2 * this.count++ + 1] = end;
  }

  /** Returns the offset after the field. */
  readText(bytes: Buffer, at: number): number {
    const length = int32(bytes, at);
    this.bytes = bytes;
    this.count = 0;
    if (length < 0) return at + 4;
    this.add(at + 4, at + 4 + length);
    return at + 4 + length;
  }

  /** An array starts with its number of dimensions, a flag, its type, and each dimension's size and base. */
  readList(bytes: Buffer, at: number): number {
    const length = int32(bytes, at);
    this.bytes = bytes;
    this.count = 0;
    if (length < 0) return at + 4;
    const end = at + 4 + length;
    for (let item = at + 16 + 8 * int32(bytes, at + 4); item < end; ) {
      const start = item + 4;
      item = start + Math.max(int32(bytes, item), 0);
      this.add(start, item);
    }
    return end;
  }
}

/** A cursor over rows. The gettext writers copy from it directly, and make no strings or objects. */
export class MessageRow {
  readonly key = new Texts();
  readonly context = new Texts();
  readonly id = new Texts();
  readonly idPlural = new Texts();
  /** There is always a first translation, even if it is empty. */
  readonly translations = new Texts();
  readonly flags = new Texts();
  readonly comments = new Texts();
  readonly extractedComments = new Texts();
  readonly references = new Texts();
  readonly previousContext = new Texts();
  readonly previousId = new Texts();
  readonly previousIdPlural = new Texts();
  obsolete = false;
  changed = false;

  read({ bytes, ends }: Rows, index: number): this {
    const { key, context, id, translations } = this;
    let at = key.readText(bytes, FIELD_COUNT_BYTES + (index === 0 ? 0 : (ends[index - 1] as number)));
    at = context.readText(bytes, at);
    at = id.readText(bytes, at);
    at = this.idPlural.readText(bytes, at);
    at = translations.readList(bytes, at);
    at = this.flags.readList(bytes, at);
    at = this.comments.readList(bytes, at);
    at = this.extractedComments.readList(bytes, at);
    at = this.references.readList(bytes, at);
    at = this.previousContext.readText(bytes, at);
    at = this.previousId.readText(bytes, at);
    this.previousIdPlural.readText(bytes, at);
    const end = ends[index] as number;
    this.obsolete = isObsolete(bytes, end);
    this.changed = bytes[end - 1] === 1;

    if (key.count > 0 && context.count === 0) context.add(key.start(0), key.end(0));
    if (key.count > 0 && id.count === 0) id.add(key.start(0), key.end(0));
    if (id.count === 0)
      throw new FormatError('A row of source_messages has NULL for both "msgid" and "key".');
    if (translations.count === 0) translations.add(0, 0);
    return this;
  }

  message(): Message {
    const key = this.key.first();
    return decodeFlags({
      context: this.textOrKey(this.context, key),
      id: this.textOrKey(this.id, key) as string,
      idPlural: this.idPlural.first(),
      translations: this.translations.strings(),
      key,
      flags: this.flags.strings(),
      metadata: NO_METADATA,
      comments: this.comments.strings(),
      extractedComments: this.extractedComments.strings(),
      references: this.references.strings(),
      previousContext: this.previousContext.first(),
      previousId: this.previousId.first(),
      previousIdPlural: this.previousIdPlural.first(),
      obsolete: this.obsolete,
      changed: this.changed,
      outdated: undefined,
      sourceMessage: undefined,
      conversion: undefined,
      untranslatable: undefined,
      isFallback: undefined,
      setAside: undefined,
    });
  }

  /** A keyed row has its key as its context and its source text too, and making a string is slower than comparing. */
  private textOrKey(texts: Texts, key: string | null): string | null {
    return key !== null && texts.hasSameFirst(this.key) ? key : texts.first();
  }
}

/** Reads `obsolete` from a row's end. The last two fields are booleans of five bytes, or four bytes of 0xff for NULL. */
export function isObsolete(bytes: Buffer, end: number): boolean {
  return bytes[end - (bytes[end - 1] === 0xff ? 5 : 6)] === 1;
}

export function decodeRows(rows: Rows): Message[] {
  const row = new MessageRow();
  return rows.ends.map((_, index) => row.read(rows, index).message());
}

/** Messages straight from the database. Anything that wraps or filters them sees ordinary objects. */
export class RowMessages implements AsyncIterable<readonly Message[]> {
  constructor(readonly batches: AsyncIterable<Rows>) {}

  async *[Symbol.asyncIterator](): AsyncGenerator<readonly Message[]> {
    for await (const rows of this.batches) yield decodeRows(rows);
  }
}
