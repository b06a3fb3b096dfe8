import type { Queryable } from '../db/pool.js';
import type { Storage } from './storage.js';

/** Each duty does one small batch, and returns how many things it dealt with. */
export const UPKEEP_BATCH = 100;

export async function deleteExpiredArchives(primary: Queryable, storage: Storage): Promise<number> {
  const { rows } = await primary.query<{ id: string; object_key: string }>(
    `SELECT id, object_key FROM l10n_export.export_result
     WHERE object_key IS NOT NULL AND object_deleted_at IS NULL AND expires_at <= now()
     ORDER BY expires_at LIMIT ${UPKEEP_BATCH}`,
  );
  if (rows.length === 0) return 0;
  for (const row of rows) await storage.remove(row.object_key);
  await primary.query('UPDATE l10n_export.export_result SET object_deleted_at = now() WHERE id = ANY ($1)', [
    rows.map(({ id }) => id),
  ]);
  return rows.length;
}

/** Forgets old results, once their archive is gone and their notices are settled. */
export async function pruneResults(primary: Queryable, days: number): Promise<number> {
  const { rowCount } = await primary.query(
    `DELETE FROM l10n_export.export_result WHERE id IN (
       SELECT id FROM l10n_export.export_result r
       WHERE finished_at < now() - $1::float8 * interval '1 day'
         AND coalesce(object_deleted_at, finished_at) < now() - $1::float8 * interval '1 day'
         AND (object_key IS NULL OR object_deleted_at IS NOT NULL)
         AND NOT EXISTS (SELECT FROM l10n_export.outbox o WHERE o.request_id = r.id AND o.state = 'pending')
       ORDER BY finished_at LIMIT ${UPKEEP_BATCH} FOR UPDATE SKIP LOCKED)`,
    [days],
  );
  return rowCount ?? 0;
}

/**
 * Clears what attempts left in the bucket besides a result. Each folder is visited twice, an hour apart, since
 * an upload that was under way at the first visit may land after it.
 */
export async function clearLitter(primary: Queryable, storage: Storage): Promise<number> {
  const { rows } = await primary.query<{ claim: string; request_id: string; won: boolean }>(
    `SELECT claim, request_id, EXISTS (SELECT FROM l10n_export.export_result r
       WHERE r.id = u.request_id AND r.claim = u.claim AND r.outcome = 'done') AS won
     FROM l10n_export.upload u
     WHERE (cleared_at IS NULL OR cleared_at < now() - interval '1 hour')
       AND NOT EXISTS (SELECT FROM l10n_export.export_request r WHERE r.id = u.request_id)
     LIMIT ${UPKEEP_BATCH}`,
  );
  if (rows.length === 0) return 0;
  for (const { claim, request_id, won } of rows) {
    const folder = storage.folderOf(request_id, claim);
    await (won ? storage.abortUploads(folder) : storage.clearFolder(folder));
  }
  await primary.query(
    `WITH twice AS (DELETE FROM l10n_export.upload WHERE claim = ANY ($1) AND cleared_at < now() - interval '1 hour')
     UPDATE l10n_export.upload SET cleared_at = now() WHERE claim = ANY ($1) AND cleared_at IS NULL`,
    [rows.map(({ claim }) => claim)],
  );
  return rows.length;
}
