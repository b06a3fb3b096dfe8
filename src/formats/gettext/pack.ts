import { ByteBuffer } from '../../messages/byte-buffer.js';
import { CopyEncoder } from '../../messages/copy-encoder.js';
import { MessageRow, RowMessages, type Rows, Texts } from '../../messages/message-row.js';
import type { Message } from '../../messages/model.js';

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
  new CopyEncoder(out, putText).list(strings);
  texts.readList(out.bytes, 0);
  return texts;
}

function pack(out: ByteBuffer, messages: readonly Message[]): Rows {
  out.length = 0;
  const encoder = new CopyEncoder(out, putText);
  const ends = messages.map((message) => {
    // The key is left out, since a reader would take it for a missing context.
    encoder.messageRow(message, null);
    return out.length;
  });
  return { bytes: out.bytes, ends };
}

/** NUL and lone surrogates are kept, so that the writer can find and report them. */
function putText(out: ByteBuffer, text: string): void {
  out.text(text);
}
