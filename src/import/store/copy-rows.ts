import { createHash } from 'node:crypto';
import { ByteBuffer } from '../../messages/byte-buffer.js';
import { CopyEncoder } from '../../messages/copy-encoder.js';
import { FormatError } from '../../messages/format.js';
import type { Message } from '../../messages/model.js';

export const COPY_MESSAGES = `COPY l10n_export.message (revision_id, position, obsolete, changed, key, msgctxt, msgid,
  msgid_plural, msgstr, flags, comments, extracted_comments, source_references,
  previous_msgctxt, previous_msgid, previous_msgid_plural) FROM STDIN (FORMAT binary)`;
const COLUMNS = 16;

/** A batch is one transaction on the primary, and these keep it to a few milliseconds. */
export const BATCH_ROWS = 1000;
export const BATCH_BYTES = 256 * 1024;

const FILE_HEADER = Buffer.from('PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0', 'latin1');
const FILE_END = Buffer.from([0xff, 0xff]);
/** Up to this length, a loop is quicker than a call into `Buffer.write`. */
const SHORT_TEXT = 40;
/** From a row's start to its revision: past the count of columns and the length of the first. */
const REVISION_OFFSET = 6;

export interface Batch {
  /** The position after its last message. */
  end: number;
  /** Its rows, for `copyData`. */
  forRevision(id: string): Buffer;
}

export interface EncodedMessages {
  batches: Batch[];
  bytes: number;
  digest: string;
}

function viewOf({ buffer, byteOffset, length }: Buffer): DataView {
  return new DataView(buffer, byteOffset, length);
}

function putText(out: ByteBuffer, text: string): void {
  const bytes = out.reserve(3 * text.length);
  if (text.length <= SHORT_TEXT) {
    let index = 0;
    for (; index < text.length; index++) {
      const code = text.charCodeAt(index);
      if (code === 0 || code > 0x7f) break;
      bytes[out.length + index] = code;
    }
    if (index === text.length) {
      out.length += index;
      return;
    }
  }
  if (text.includes('\0'))
    throw new FormatError(
      `${JSON.stringify(text.slice(0, 60))} holds a NUL character, which cannot be stored`,
    );
  out.length += bytes.write(text, out.length);
}

/** The revision is left as eight zero bytes, so that equal messages give equal bytes. */
function putRow(encoder: CopyEncoder, message: Message, position: number): void {
  encoder.fieldCount(COLUMNS);
  encoder.word(8);
  encoder.word(0);
  encoder.word(0);
  encoder.word(4);
  encoder.word(position);
  encoder.boolean(message.obsolete);
  encoder.boolean(message.changed);
  encoder.messageTexts(message, message.key);
}

export function encodeMessages(messages: readonly Message[]): EncodedMessages {
  const out = new ByteBuffer(Math.min(2 * BATCH_BYTES, 256 * (messages.length + 1)));
  const encoder = new CopyEncoder(out, putText);
  const hash = createHash('sha256');
  const batches: Batch[] = [];
  const starts: number[] = [];
  let size = 0;
  out.append(FILE_HEADER);
  messages.forEach((message, position) => {
    starts.push(out.length);
    putRow(encoder, message, position);
    if (starts.length < BATCH_ROWS && out.length < BATCH_BYTES && position < messages.length - 1) return;
    encoder.fieldCount(-1);
    const [bytes, rowStarts] = [Buffer.from(out.bytes.subarray(0, out.length)), starts.splice(0)];
    out.length = FILE_HEADER.length;
    hash.update(bytes);
    size += bytes.length;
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
        return bytes.subarray(FILE_HEADER.length, -FILE_END.length);
      },
    });
  });
  return { batches, bytes: size, digest: hash.digest('hex') };
}

/** Joins the rows of batches into the data for `COPY_MESSAGES`. */
export function copyData(batches: readonly Buffer[]): Buffer {
  return Buffer.concat([FILE_HEADER, ...batches, FILE_END]);
}
