import { createMessage, type Message } from '../../messages/model.js';
import { decodeFlags } from '../../messages/stored-flags.js';
import { BATCH_BYTES, BATCH_ROWS, COPY_MESSAGES, copyData, type EncodedMessages } from './copy-rows.js';
import { type Database, OvertakenError } from './database.js';

const PARALLEL_COPIES = 3;
const PART_BYTES = 512 * 1024;
const BYTES_PER_DELETE = 8 * PART_BYTES;
const REVISIONS_PER_DELETE = 250;
/** This is far longer than an import takes. One that is slower still plans again, and has changed nothing. */
const ABANDONED_AFTER = '1 hour';

interface Revision {
  id: string;
  batchEnds: number[];
}

export interface RevisionContent {
  rows: EncodedMessages;
  original?: Uint8Array | undefined;
}

/** Groups items in their order, so that the shares in a group add up to at most 1. A larger item stands alone. */
function pack<Item>(items: readonly Item[], shareOf: (item: Item) => number): Item[][] {
  const groups: Item[][] = [];
  let used = Number.POSITIVE_INFINITY;
  for (const item of items) {
    const share = shareOf(item);
    if (used + share > 1) {
      groups.push([]);
      used = 0;
    }
    groups.at(-1)?.push(item);
    used += share;
  }
  return groups;
}

/** Stores each content as a revision that no catalog uses yet. Their ids are added to `created` before they are filled. */
export async function fillRevisions(
  primary: Database,
  contents: readonly RevisionContent[],
  created: string[],
): Promise<string[]> {
  if (contents.length === 0) return [];
  const { rows } = await primary.query<{ id: string }>(
    `WITH made AS (
       INSERT INTO l10n_export.revision (batch_ends)
       SELECT ends::integer[] FROM unnest($1::text[]) WITH ORDINALITY given (ends, place) ORDER BY place RETURNING id)
     SELECT id FROM made ORDER BY id`,
    [contents.map(({ rows: { batches } }) => `{${batches.map(({ end }) => end)}}`)],
  );
  const ids = rows.map(({ id }) => id);
  created.push(...ids);
  const revisions = contents.map((content, index) => ({ ...content, id: ids[index] as string }));
  await copyMessages(primary, revisions);
  await insertOriginals(primary, revisions);
  return ids;
}

type Numbered = RevisionContent & { id: string };

async function copyMessages(primary: Database, revisions: readonly Numbered[]): Promise<void> {
  const all = revisions.flatMap(({ id, rows: { batches } }) =>
    batches.map((batch, index) => ({
      count: batch.end - (batches[index - 1]?.end ?? 0),
      bytes: batch.forRevision(id),
    })),
  );
  const waiting = pack(all, ({ count, bytes }) =>
    Math.max(count / BATCH_ROWS, bytes.length / BATCH_BYTES),
  ).reverse();
  // A COPY is an open transaction until its data arrives, so nothing that holds this thread, such as
  // parsing the next file, may run beside it. The batches overlap with one another instead.
  const copy = async (): Promise<void> => {
    try {
      for (let group = waiting.pop(); group; group = waiting.pop()) {
        await primary.copyIn(COPY_MESSAGES, copyData(group.map(({ bytes }) => bytes)));
      }
    } finally {
      waiting.length = 0;
    }
  };
  for (const outcome of await Promise.allSettled(Array.from({ length: PARALLEL_COPIES }, copy))) {
    if (outcome.status === 'rejected') throw outcome.reason;
  }
}

async function insertOriginals(primary: Database, revisions: readonly Numbered[]): Promise<void> {
  const all = revisions.flatMap(({ id, original = new Uint8Array() }) =>
    Array.from({ length: Math.ceil(original.length / PART_BYTES) }, (_, position) => ({
      id,
      position,
      bytes: original.subarray(position * PART_BYTES, (position + 1) * PART_BYTES),
    })),
  );
  for (const parts of pack(all, ({ bytes }) => bytes.length / PART_BYTES)) {
    // The parts travel as one value, since an array of them would be sent as hexadecimal text.
    await primary.query(
      `INSERT INTO l10n_export.original_part (revision_id, position, bytes)
       SELECT id, position, substr($4::bytea, (sum(size) OVER (ORDER BY place) - size)::integer + 1, size)
       FROM unnest($1::bigint[], $2::integer[], $3::integer[]) WITH ORDINALITY part (id, position, size, place)
       ON CONFLICT DO NOTHING`,
      [
        parts.map(({ id }) => id),
        parts.map(({ position }) => position),
        parts.map(({ bytes }) => bytes.length),
        Buffer.concat(parts.map(({ bytes }) => bytes)),
      ],
    );
  }
}

const READ_BATCH = `SELECT cardinality(batch_ends) AS batches, (
    SELECT json_agg(json_strip_nulls(json_build_object('context', msgctxt, 'id', msgid, 'idPlural', msgid_plural,
      'translations', msgstr, 'key', key, 'flags', flags, 'comments', comments,
      'extractedComments', extracted_comments, 'references', source_references,
      'previousContext', previous_msgctxt, 'previousId', previous_msgid,
      'previousIdPlural', previous_msgid_plural, 'obsolete', obsolete, 'changed', changed)) ORDER BY position)
    FROM l10n_export.import_messages
    WHERE revision_id = $1 AND position >= coalesce(batch_ends[$2::integer - 1], 0) AND position < batch_ends[$2::integer]
  ) AS messages
  FROM l10n_export.revision WHERE id = $1 AND state <> 'discarded'`;

/** Throws `OvertakenError` if another import has replaced the revision meanwhile. */
export async function readMessages(primary: Database, revisionId: string): Promise<Message[]> {
  type Row = { batches: number; messages: Parameters<typeof createMessage>[0][] | null };
  const messages: Message[] = [];
  for (let batch = 1; ; batch++) {
    const [row] = (await primary.query<Row>(READ_BATCH, [revisionId, batch])).rows;
    if (!row) throw new OvertakenError();
    for (const fields of row.messages ?? []) messages.push(decodeFlags(createMessage(fields)));
    if (batch >= row.batches) return messages;
  }
}

/** Read the messages afterwards: that proves that no part was deleted meanwhile. */
export async function readOriginal(primary: Database, revisionId: string): Promise<Uint8Array | undefined> {
  const parts: Buffer[] = [];
  for (;;) {
    const { rows } = await primary.query<{ bytes: Buffer }>(
      'SELECT bytes FROM l10n_export.import_parts WHERE revision_id = $1 AND position = $2',
      [revisionId, parts.length],
    );
    if (!rows[0]) return parts.length > 0 ? Buffer.concat(parts) : undefined;
    parts.push(rows[0].bytes);
  }
}

/** Deletes revisions that this import made and did not use. One that did become live is left alone. */
export async function abandonRevisions(primary: Database, ids: readonly string[]): Promise<void> {
  if (ids.length === 0) return;
  await primary.query(
    `UPDATE l10n_export.revision SET state = 'discarded' WHERE id = ANY ($1) AND state = 'filling'`,
    [ids],
  );
  await deleteAbandonedRevisions(primary);
}

/**
 * Deletes the revisions that are discarded, and what imports left behind when they died. A revision is discarded
 * before its rows go, and no catalog is ever pointed at a discarded one, so an import that was merely slow cannot
 * publish one that has lost rows.
 */
export async function deleteAbandonedRevisions(primary: Database): Promise<void> {
  for (;;) {
    const { rows } = await primary.query<Revision>(
      `UPDATE l10n_export.revision SET state = 'discarded'
       WHERE state <> 'live' AND id = ANY (ARRAY(
         SELECT id FROM l10n_export.revision r
         WHERE state <> 'live' AND (state = 'discarded' OR created_at < now() - $1::interval)
           AND (SELECT true FROM l10n_export.catalog WHERE revision_id = r.id) IS NULL
         LIMIT ${REVISIONS_PER_DELETE} FOR UPDATE SKIP LOCKED))
       RETURNING id, batch_ends AS "batchEnds"`,
      [ABANDONED_AFTER],
    );
    if (rows.length === 0) return;
    const shareOf = ({ batchEnds }: Revision): number =>
      batchEnds.length > 1 ? 2 : (batchEnds[0] ?? 0) / BATCH_ROWS;
    for (const group of pack(rows, shareOf)) await deleteRevisions(primary, group);
  }
}

/** Takes one large revision or several small ones. Their own rows go last, so that work cut short is found again. */
async function deleteRevisions(primary: Database, revisions: readonly Revision[]): Promise<void> {
  const ids = revisions.map(({ id }) => id);
  const ends = revisions.length > 1 ? [BATCH_ROWS] : (revisions[0]?.batchEnds ?? []);
  for (const [index, end] of ends.entries()) {
    await primary.query(
      'DELETE FROM l10n_export.import_messages WHERE revision_id = ANY ($1) AND position >= $2 AND position < $3',
      [ids, ends[index - 1] ?? 0, end],
    );
  }
  for (let hasMore = true; hasMore; ) {
    const { rows } = await primary.query<{ bytes: number }>(
      `DELETE FROM l10n_export.import_parts WHERE revision_id = ANY ($1) AND (revision_id, position) <= (
         SELECT revision_id, position FROM (
           SELECT revision_id, position, sum(octet_length(bytes)) OVER (ORDER BY revision_id, position) AS so_far
           FROM l10n_export.import_parts WHERE revision_id = ANY ($1)) parts
         WHERE so_far <= $2 ORDER BY 1 DESC, 2 DESC LIMIT 1)
       RETURNING octet_length(bytes) AS bytes`,
      [ids, BYTES_PER_DELETE],
    );
    hasMore = rows.reduce((sum, { bytes }) => sum + bytes, 0) > BYTES_PER_DELETE - PART_BYTES;
  }
  await primary.query('DELETE FROM l10n_export.revision WHERE id = ANY ($1)', [ids]);
}
