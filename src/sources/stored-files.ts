// The imported files of small catalogs, which are read ahead together with their rows.
import pg from 'pg';
import type { Rows } from '../messages/message-row.js';
import type { RowSource } from './row-source.js';

/** A larger file is left to be read on its own. A catalog's count of messages says little of an archive's size. */
const MOST_BYTES = 2 * 1024 * 1024;
/** A row of binary COPY has its count of fields, and then the first field's length, which is -1 for NULL. */
const [LENGTH_AT, CONTENT_AT] = [2, 6];

/** A SELECT of the catalog's file, which gives no row if that is too large. `OFFSET` keeps it from being computed twice. */
export function smallFileQuery(source: RowSource, id: string): string {
  return `SELECT original FROM (
      SELECT original FROM (${source.catalogsView(id)}) c WHERE id = ${pg.escapeLiteral(id)} OFFSET 0) c
    WHERE coalesce(octet_length(original), 0) <= ${MOST_BYTES} LIMIT 1`;
}

/** Copies the file out of its row, since a format may keep it for longer than the row's buffer lasts. */
export function fileIn({ bytes }: Rows): Uint8Array | null {
  const length = bytes.readInt32BE(LENGTH_AT);
  return length < 0 ? null : Buffer.from(bytes.subarray(CONTENT_AT, CONTENT_AT + length));
}
