import { FIELD_COUNT_BYTES, MessageRow, RowMessages, type Rows, Texts } from '../../messages/message-row.js';
import type { Message } from '../../messages/model.js';
import { encodeFlags } from '../../messages/stored-flags.js';
import { ByteBuffer } from './byte-buffer.js';

const MESSAGES_IN_BATCH = 512;

/** The rows behind messages from the database, or else the messages packed into the same form. */
export async function* rowsOf(messages: AsyncIterable<readonly Message[]>): AsyncGenerator<Rows> {
  if (messages instanceof RowMessages) return yield* messages.batches;
  const out = new ByteBuffer();
  for await (const batch of messages) {
    for (let start = 0; start < batch.length; start += MESSAGES_IN_BATCH) {
      yield pack(out, batch.slice(start, start + MESSAGES_IN_BATCH));
    }
  }
}

export function rowOf(message: Message): MessageRow {
  return new MessageRow().read(pack(new ByteBuffer(256), [message]), 0);
}

export function textsOf(strings: readonly string[]): Texts {
  const [out, texts] = [new ByteBuffer(256), new Texts()];
  putList(out, strings);
  texts.readList(out.bytes, 0);
  return texts;
}

function pack(out: ByteBuffer, messages: readonly Message[]): Rows {
  out.length = 0;
  const ends = messages.map((message) => {
    const { context, id, idPlural, translations, comments, extractedComments, references } = message;
    // Nothing reads the count of fields.
    out.reserve(FIELD_COUNT_BYTES);
    out.length += FIELD_COUNT_BYTES;
    // Without the key, which would be taken for a missing context.
    for (const text of [null, context, id, idPlural]) putText(out, text);
    for (const list of [translations, encodeFlags(message), comments, extractedComments, references])
      putList(out, list);
    for (const text of [message.previousContext, message.previousId, message.previousIdPlural])
      putText(out, text);
    for (const flag of [message.obsolete, message.changed]) putText(out, flag ? '\x01' : '\0');
    return out.length;
  });
  return { bytes: out.bytes, ends };
}

/** Makes room for a length, and returns where the field's bytes start. */
function open(out: ByteBuffer): number {
  out.reserve(4);
  out.length += 4;
  return out.length;
}

function putText(out: ByteBuffer, text: string | null): void {
  const start = open(out);
  if (text !== null) out.text(text);
  out.bytes.writeInt32BE(text === null ? -1 : out.length - start, start - 4);
}

function putList(out: ByteBuffer, list: readonly string[]): void {
  const start = open(out);
  // An array's head of no dimensions: `Texts` goes by the length alone.
  for (let word = 0; word < 3; word++) putText(out, '');
  for (const text of list) putText(out, text);
  out.bytes.writeInt32BE(out.length - start, start - 4);
}
