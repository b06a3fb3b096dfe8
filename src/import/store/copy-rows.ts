import { createHash } from 'node:crypto';
import { FormatError } from '../../messages/format.js';
import type { Message } from '../../messages/model.js';
import { encodeFlags } from '../../messages/stored-flags.js';

export const COPY_MESSAGES = `COPY l10n_export.message (revision_id, position, obsolete, changed, key, msgctxt, msgid,
  msgid_plural, msgstr, flags, comments, extracted_comments, source_references,
  previous_msgctxt, previous_msgid, previous_msgid_plural) FROM STDIN (FORMAT binary)`;
const COLUMNS = 16;

/** A batch is one transaction on the primary, and these keep it to a few milliseconds. */
const BATCH_ROWS = 1000;
const BATCH_BYTES = 256 * 1024;

const FILE_HEADER = Buffer.from('PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0', 'latin1');
/** Up to this length, a loop is quicker than a call into `Buffer.write`. */
const SHORT_TEXT = 40;
const TEXT_OID = 25;
/** From a row's start to its revision: past the count of columns and the length of the first. */
const REVISION_OFFSET = 6;

export interface Batch {
  /** The position after its last message. */
  end: number;
  /** The data for `COPY_MESSAGES`. */
  forRevision(id: string): Buffer;
}

export interface EncodedMessages {
  batches: Batch[];
  digest: string;
}

function viewOf({ buffer, byteOffset, length }: Buffer): DataView {
  return new DataView(buffer, byteOffset, length);
}

/** Writes PostgreSQL's binary COPY format, which needs no escaping here and no parsing there. */
class BatchWriter {
  private bytes = Buffer.allocUnsafe(2 * BATCH_BYTES);
  private view = viewOf(this.bytes);
  private at = FILE_HEADER.copy(this.bytes);
  private rowStarts: number[] = [];

  get isFull(): boolean {
    return this.rowStarts.length >= BATCH_ROWS || this.at >= BATCH_BYTES;
  }

  row(message: Message, position: number): void {
    this.rowStarts.push(this.at);
    this.reserve(32);
    this.view.setInt16(this.at, COLUMNS);
    this.at += 2;
    this.int(8);
    this.int(0);
    this.int(0);
    this.int(4);
    this.int(position);
    this.boolean(message.obsolete);
    this.boolean(message.changed);
    const { key, context, id } = message;
    const keyStart = this.at;
    this.text(key);
    const keyEnd = this.at;
    // A keyed message has its key in all three, and copying is quicker than encoding.
    if (key !== null && context === key && id === key) {
      this.repeat(keyStart, keyEnd);
      this.repeat(keyStart, keyEnd);
    } else {
      this.text(context);
      this.text(id);
    }
    this.text(message.idPlural);
    this.list(message.translations.length > 0 ? message.translations : ['']);
    this.list(encodeFlags(message));
    this.list(message.comments);
    this.list(message.extractedComments);
    this.list(message.references);
    this.text(message.previousContext);
    this.text(message.previousId);
    this.text(message.previousIdPlural);
  }

  /** Ends the batch and starts the next. The revision is left blank, so equal messages give equal bytes. */
  finish(): { bytes: Buffer; rowStarts: number[] } {
    this.reserve(2);
    const bytes = Buffer.from(this.bytes.subarray(0, this.bytes.writeInt16BE(-1, this.at)));
    const { rowStarts } = this;
    this.at = FILE_HEADER.length;
    this.rowStarts = [];
    return { bytes, rowStarts };
  }

  private reserve(size: number): void {
    if (this.at + size <= this.bytes.length) return;
    this.bytes = Buffer.concat([this.bytes], 2 * (this.at + size));
    this.view = viewOf(this.bytes);
  }

  private repeat(start: number, end: number): void {
    this.reserve(end - start);
    this.bytes.copyWithin(this.at, start, end);
    this.at += end - start;
  }

  private int(value: number): void {
    this.view.setInt32(this.at, value);
    this.at += 4;
  }

  private boolean(value: boolean): void {
    this.int(1);
    this.bytes[this.at++] = Number(value);
  }

  private text(value: string | null): void {
    this.reserve(4 + 3 * (value?.length ?? 0));
    if (value === null) {
      this.int(-1);
      return;
    }
    if (value.length <= SHORT_TEXT && this.ascii(value)) return;
    if (value.includes('\0')) {
      throw new FormatError(
        `${JSON.stringify(value.slice(0, 60))} holds a NUL character, which cannot be stored`,
      );
    }
    const length = this.bytes.write(value, this.at + 4);
    this.int(length);
    this.at += length;
  }

  /** Returns false, having added nothing, for a text with other characters. */
  private ascii(value: string): boolean {
    const { bytes } = this;
    const start = this.at + 4;
    for (let index = 0; index < value.length; index++) {
      const code = value.charCodeAt(index);
      if (code === 0 || code > 0x7f) return false;
      bytes[start + index] = code;
    }
    this.int(value.length);
    this.at += value.length;
    return true;
  }

  private list(values: readonly string[]): void {
    this.reserve(24);
    const start = this.at;
    this.int(-1);
    if (values.length === 0) return;
    // One dimension, no nulls, the type, the length, and the first index.
    this.int(1);
    this.int(0);
    this.int(TEXT_OID);
    this.int(values.length);
    this.int(1);
    for (const value of values) this.text(value);
    this.view.setInt32(start, this.at - start - 4);
  }
}

export function encodeMessages(messages: readonly Message[]): EncodedMessages {
  const writer = new BatchWriter();
  const hash = createHash('sha256');
  const batches: Batch[] = [];
  messages.forEach((message, position) => {
    writer.row(message, position);
    if (!writer.isFull && position < messages.length - 1) return;
    const { bytes, rowStarts } = writer.finish();
    hash.update(bytes);
    batches.push({
      end: position + 1,
      forRevision(id: string): Buffer {
        const revision = Buffer.alloc(8);
        revision.writeBigInt64BE(BigInt(id));
        const [view, high, low] = [viewOf(bytes), revision.readInt32BE(0), revision.readInt32BE(4)];
        for (const start of rowStarts) {
          view.setInt32(start + REVISION_OFFSET, high);
          view.setInt32(start + REVISION_OFFSET + 4, low);
        }
        return bytes;
      },
    });
  });
  return { batches, digest: hash.digest('hex') };
}
