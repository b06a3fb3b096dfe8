// PO and MO are written straight from rows. Few of a gettext catalog's messages can change, so the rest stay rows.
import { ByteBuffer } from '../byte-buffer.js';
import { CopyEncoder } from '../copy-encoder.js';
import { MessageRow, type Rows, type Texts } from '../message-row.js';
import type { Message } from '../model.js';

/** Matches whatever could be a placeholder in any syntax that gettext has a flag for, and a little more. */
const TOKEN = /%(?:\(\w*\)|\{\w*\}|[-+#'$*.,\d])*(?:<\w*>|[hlLqzjt]*.?)|\{[^{}]*\}?|\}/gs;

function tokensOf(texts: Texts): string {
  return texts.bytes.toString('latin1', texts.start(0), texts.end(0)).match(TOKEN)?.join('\0') ?? '';
}

/** A translation with exactly its source's placeholders, in the same order, is as valid as that source. */
function repeatsSource({ id, idPlural, translations }: MessageRow): boolean {
  return idPlural.count === 0 && (!translations.hasText || tokensOf(id) === tokensOf(translations));
}

/**
 * Puts each flagged message that may need it through `change`. `keepsSyntax` tells from a message's flags that it is
 * not rewritten, and so needs only checking.
 */
export async function changeRows(
  rows: Rows,
  keepsSyntax: (flags: readonly string[]) => boolean,
  change: (messages: readonly Message[]) => Promise<(Message | null)[]>,
): Promise<Rows> {
  const row = new MessageRow();
  const found = new Map<number, Message>();
  for (let index = 0; index < rows.ends.length; index++) {
    const { flags, obsolete } = row.read(rows, index);
    if (flags.count > 0 && !obsolete && !(repeatsSource(row) && keepsSyntax(flags.strings())))
      found.set(index, row.message());
  }
  const results = await change([...found.values()]);
  const changed = new Map(
    [...found].flatMap(([index, message], at) =>
      results[at] === message ? [] : [[index, results[at]] as const],
    ),
  );
  if (changed.size === 0) return rows;

  const pieces = rows.ends.flatMap((end, index) => {
    const message = changed.get(index);
    return message
      ? encodeRow(message)
      : changed.has(index)
        ? []
        : rows.bytes.subarray(rows.ends[index - 1] ?? 0, end);
  });
  let end = 0;
  const ends = pieces.map(({ length }) => {
    end += length;
    return end;
  });
  return { bytes: Buffer.concat(pieces), ends };
}

function encodeRow(message: Message): Buffer {
  const encoder = new CopyEncoder(new ByteBuffer(256), (out, text) => out.append(Buffer.from(text)));
  encoder.messageRow(message, message.key);
  return encoder.out.take();
}
