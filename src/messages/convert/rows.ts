// PO and MO are written straight from rows. Few of a gettext catalog's messages can change, so the rest stay rows.

import { FIELD_COUNT_BYTES, MessageRow, type Rows, type Texts } from '../message-row.js';
import type { Message } from '../model.js';
import { encodeFlags } from '../stored-flags.js';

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

function encodeField(value: string | readonly string[] | null): Buffer {
  // An array starts with three words, which say that it has no dimensions.
  const parts =
    typeof value === 'string'
      ? [Buffer.from(value)]
      : value
        ? [Buffer.alloc(12), ...value.map(encodeField)]
        : [];
  const bytes = Buffer.concat([Buffer.alloc(4), ...parts]);
  bytes.writeInt32BE(value === null ? -1 : bytes.length - 4);
  return bytes;
}

function encodeRow(message: Message): Buffer {
  const { key, context, id, idPlural, translations, comments, extractedComments, references } = message;
  const flags = encodeFlags(message);
  const previous = [message.previousContext, message.previousId, message.previousIdPlural];
  const states = [message.obsolete, message.changed].map((state) => (state ? '\x01' : '\0'));
  const fields = [key, context, id, idPlural, translations, flags, comments, extractedComments, references];
  return Buffer.concat([
    Buffer.alloc(FIELD_COUNT_BYTES),
    ...[...fields, ...previous, ...states].map(encodeField),
  ]);
}
