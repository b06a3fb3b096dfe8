// An earlier release kept a PO file's entries and not its bytes, so the server knows such a file only by its entries.
import { createHash } from 'node:crypto';
import { readFile, stat } from 'node:fs/promises';
import { poReader } from '../../formats/gettext/read-po.js';
import { FormatError, type ParsedCatalog } from '../../messages/format.js';
import { LIMITS } from '../../messages/limits.js';

const [FIELD, ITEM, ENTRY] = ['\x01', '\x02', '\x03'];

/** Gives the hash that the SQL function `entries_seen_at` looks for, or `null` if the file cannot be read. */
export async function hashOfEntries(place: string): Promise<string | null> {
  if ((await stat(place)).size > LIMITS.fileBytes) return null;
  let parsed: ParsedCatalog;
  try {
    parsed = await poReader.read(await readFile(place), {});
  } catch (error) {
    if (error instanceof FormatError) return null;
    throw error;
  }
  const { header, messages } = parsed;
  const hash = createHash('sha256').update(
    [header?.translations[0], header?.comments.join(ITEM)].join(FIELD),
  );
  for (const each of messages) {
    const lists = [each.translations, each.flags, each.comments, each.extractedComments, each.references];
    const names = [each.obsolete, each.context ?? ITEM, each.id, each.idPlural];
    hash.update(ENTRY + [...names, ...lists.map((list) => list.join(ITEM))].join(FIELD));
  }
  return hash.digest('hex');
}
