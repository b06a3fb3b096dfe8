import type { ByteBuffer } from './byte-buffer.js';
import type { Message } from './model.js';
import { rowFlags } from './stored-flags.js';

const TEXT_OID = 25;
const ROW_FIELDS = 14;

/** Writes fields in PostgreSQL's binary COPY format, which needs no escaping here and no parsing there. */
export class CopyEncoder {
  /** `putText` appends a text's UTF-8, and so decides what becomes of characters that PostgreSQL would refuse. */
  constructor(
    readonly out: ByteBuffer,
    private readonly putText: (out: ByteBuffer, text: string) => void,
  ) {}

  /** Begins a row. The count -1 ends the data. */
  fieldCount(count: number): void {
    this.out.byte(count >> 8);
    this.out.byte(count);
  }

  /** Writes a bare 32-bit integer, such as a field's length. */
  word(value: number): void {
    const { out } = this;
    setWord(out.reserve(4), out.length, value);
    out.length += 4;
  }

  boolean(value: boolean): void {
    this.word(1);
    this.out.byte(Number(value));
  }

  text(value: string | null): void {
    const { out } = this;
    this.word(-1);
    if (value === null) return;
    const start = out.length;
    this.putText(out, value);
    setWord(out.bytes, start - 4, out.length - start);
  }

  /** An empty list is written as NULL. */
  list(values: readonly string[]): void {
    this.word(-1);
    if (values.length === 0) return;
    const start = this.out.length;
    // An array begins with its dimensions, whether it has nulls, its type, its length and its first index.
    this.word(1);
    this.word(0);
    this.word(TEXT_OID);
    this.word(values.length);
    this.word(1);
    for (const value of values) this.text(value);
    setWord(this.out.bytes, start - 4, this.out.length - start);
  }

  /** Writes a whole row as `MessageRow` reads it. */
  messageRow(message: Message, key: string | null): void {
    this.fieldCount(ROW_FIELDS);
    this.messageTexts(message, key);
    this.boolean(message.obsolete);
    this.boolean(message.changed);
  }

  /** Writes the twelve fields from `key` to `previous_msgid_plural`, in the order of `MESSAGE_COLUMNS`. */
  messageTexts(message: Message, key: string | null): void {
    const { out } = this;
    const { context, id } = message;
    const keyStart = out.length;
    this.text(key);
    // A keyed message has its key in all three, and copying is quicker than encoding.
    if (key !== null && context === key && id === key) {
      const size = out.length - keyStart;
      for (let copies = 0; copies < 2; copies++, out.length += size)
        out.reserve(size).copyWithin(out.length, keyStart, keyStart + size);
    } else {
      this.text(context);
      this.text(id);
    }
    this.text(message.idPlural);
    this.list(message.translations.length > 0 ? message.translations : ['']);
    this.list(rowFlags(message));
    this.list(message.comments);
    this.list(message.extractedComments);
    this.list(message.references);
    this.text(message.previousContext);
    this.text(message.previousId);
    this.text(message.previousIdPlural);
  }
}

function setWord(bytes: Buffer, at: number, value: number): void {
  bytes[at] = value >> 24;
  bytes[at + 1] = value >> 16;
  bytes[at + 2] = value >> 8;
  bytes[at + 3] = value;
}
