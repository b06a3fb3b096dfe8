import { createMessage, type Message } from '../../messages/model.js';
import { decodeFlags } from '../../messages/stored-flags.js';
import { COPY_MESSAGES, type EncodedMessages } from './copy-rows.js';
import type { Database } from './database.js';

const PARALLEL_COPIES = 3;
const PART_BYTES = 512 * 1024;
const PARTS_PER_DELETE = 8;
/** This is far longer than filling a revision takes. An import that is slower still fails, and changes nothing. */
const ABANDONED_AFTER = '1 hour';

export interface Revision {
  id: string;
  batchEnds: number[];
}

/** Stores messages as a revision that no catalog uses yet. It is added to `created` before it is filled. */
export async function fillRevision(
  primary: Database,
  { batches }: EncodedMessages,
  original: Uint8Array | undefined,
  created: Revision[],
): Promise<string> {
  const batchEnds = batches.map(({ end }) => end);
  const { rows } = await primary.query<{ id: string }>(
    'INSERT INTO l10n_export.revision (batch_ends) VALUES ($1) RETURNING id',
    [batchEnds],
  );
  const { id } = rows[0] as { id: string };
  created.push({ id, batchEnds });

  // A COPY is an open transaction until its data arrives, so nothing that holds this thread, such as
  // parsing the next file, may run beside it. The batches overlap with one another instead.
  const waiting = batches.toReversed();
  const copy = async (): Promise<void> => {
    try {
      for (let batch = waiting.pop(); batch; batch = waiting.pop()) {
        await primary.copyIn(COPY_MESSAGES, batch.forRevision(id));
      }
    } finally {
      waiting.length = 0;
    }
  };
  for (const outcome of await Promise.allSettled(Array.from({ length: PARALLEL_COPIES }, copy))) {
    if (outcome.status === 'rejected') throw outcome.reason;
  }

  for (let start = 0; original && start < original.length; start += PART_BYTES) {
    await primary.query(
      'INSERT INTO l10n_export.original_part (revision_id, position, bytes) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING',
      [id, start / PART_BYTES, Buffer.from(original.subarray(start, start + PART_BYTES))],
    );
  }
  return id;
}

/** Returns null if another import has replaced the revision meanwhile. */
export async function readMessages(primary: Database, revisionId: string): Promise<Message[] | null> {
  const { rows } = await primary.query<Revision>(
    `SELECT id, batch_ends AS "batchEnds" FROM l10n_export.revision WHERE id = $1 AND state <> 'discarded'`,
    [revisionId],
  );
  if (!rows[0]) return null;
  const messages: Message[] = [];
  for (const [start, end] of ranges(rows[0])) {
    const batch = await primary.query<{ messages: Parameters<typeof createMessage>[0][] | null }>(
      `SELECT json_agg(json_strip_nulls(json_build_object('context', msgctxt, 'id', msgid, 'idPlural', msgid_plural,
         'translations', msgstr, 'key', key, 'flags', flags, 'comments', comments,
         'extractedComments', extracted_comments, 'references', source_references,
         'previousContext', previous_msgctxt, 'previousId', previous_msgid,
         'previousIdPlural', previous_msgid_plural, 'obsolete', obsolete, 'changed', changed))
         ORDER BY position) AS messages
       FROM l10n_export.message WHERE revision_id = $1 AND position >= $2 AND position < $3`,
      [revisionId, start, end],
    );
    for (const fields of batch.rows[0]?.messages ?? []) messages.push(decodeFlags(createMessage(fields)));
  }
  return (await isLive(primary, revisionId)) ? messages : null;
}

export async function readOriginal(primary: Database, revisionId: string): Promise<Uint8Array | undefined> {
  const parts: Buffer[] = [];
  for (;;) {
    const { rows } = await primary.query<{ bytes: Buffer }>(
      'SELECT bytes FROM l10n_export.original_part WHERE revision_id = $1 AND position = $2',
      [revisionId, parts.length],
    );
    if (!rows[0]) return parts.length > 0 ? Buffer.concat(parts) : undefined;
    parts.push(rows[0].bytes);
  }
}

async function isLive(primary: Database, revisionId: string): Promise<boolean> {
  const sql = `SELECT FROM l10n_export.revision WHERE id = $1 AND state <> 'discarded'`;
  return (await primary.query(sql, [revisionId])).rowCount === 1;
}

/** Deletes revisions that this import made and did not use. One that did become live is left alone. */
export async function abandonRevisions(primary: Database, revisions: readonly Revision[]): Promise<void> {
  for (const revision of revisions) {
    await primary.query(
      `UPDATE l10n_export.revision SET state = 'discarded' WHERE id = $1 AND state = 'filling'`,
      [revision.id],
    );
    if (!(await isLive(primary, revision.id))) await deleteRevision(primary, revision);
  }
}

/**
 * Clears what imports left behind when they died. A revision is discarded before its rows go, and no catalog
 * is ever pointed at a discarded one, so an import that was merely slow cannot publish one that has lost rows.
 */
export async function deleteAbandonedRevisions(primary: Database): Promise<void> {
  for (;;) {
    const { rows } = await primary.query<Revision>(
      `UPDATE l10n_export.revision SET state = 'discarded'
       WHERE state <> 'live' AND id IN (
         SELECT id FROM l10n_export.revision r
         WHERE state <> 'live' AND (state = 'discarded' OR created_at < now() - $1::interval)
           AND NOT EXISTS (SELECT FROM l10n_export.catalog WHERE revision_id = r.id)
         LIMIT 100 FOR UPDATE SKIP LOCKED)
       RETURNING id, batch_ends AS "batchEnds"`,
      [ABANDONED_AFTER],
    );
    if (rows.length === 0) return;
    for (const revision of rows) await deleteRevision(primary, revision);
  }
}

/** Deletes a discarded revision. Its own row goes last, so that work cut short is found again. */
export async function deleteRevision(primary: Database, revision: Revision): Promise<void> {
  for (const [start, end] of ranges(revision)) {
    await primary.query(
      'DELETE FROM l10n_export.message WHERE revision_id = $1 AND position >= $2 AND position < $3',
      [revision.id, start, end],
    );
  }
  for (let deleted = PARTS_PER_DELETE; deleted === PARTS_PER_DELETE; ) {
    const { rowCount } = await primary.query(
      `DELETE FROM l10n_export.original_part WHERE revision_id = $1 AND position IN (
         SELECT position FROM l10n_export.original_part WHERE revision_id = $1 LIMIT $2)`,
      [revision.id, PARTS_PER_DELETE],
    );
    deleted = rowCount ?? 0;
  }
  await primary.query('DELETE FROM l10n_export.revision WHERE id = $1', [revision.id]);
}

function ranges({ batchEnds }: Revision): [number, number][] {
  return batchEnds.map((end, index) => [batchEnds[index - 1] ?? 0, end]);
}
