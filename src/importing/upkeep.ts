import type { Queryable } from '../db/pool.js';
import type { Storage } from '../delivery/storage.js';
import { type Batch, clearEach, retryAt, UPKEEP_BATCH } from '../delivery/upkeep.js';

/** Fails the imports that are overdue, and forgets those that ended more than `days` ago. */
export async function retireImports(primary: Queryable, maxAgeHours: number, days: number): Promise<Batch> {
  const { rows } = await primary.query<{ count: number }>(
    `SELECT l10n_export.retire_imports($1::float8 * interval '1 hour', $2::float8 * interval '1 day') AS count`,
    [maxAgeHours, days],
  );
  const count = rows[0]?.count ?? 0;
  return { count, more: count > 0, failures: [] };
}

/** Deletes the pushed files that no push has named for 30 days, that never arrived whole, or whose project is gone. */
export async function deleteOldUploads(primary: Queryable, storage: Storage): Promise<Batch> {
  // Once it has no project, no push counts on an object any more.
  const { rows } = await primary.query<{ id: string; failures: number }>(
    `UPDATE l10n_export.pushed_object SET project = NULL, keep_until = ${retryAt('delete_failures + 4')}
     WHERE id IN (SELECT id FROM l10n_export.pushed_object WHERE keep_until <= now()
                  ORDER BY keep_until LIMIT ${UPKEEP_BATCH} FOR UPDATE SKIP LOCKED)
     RETURNING id, delete_failures AS failures`,
  );
  const objects = rows.map((row) => ({ ...row, key: storage.uploadKey(row.id) }));
  const { ids, errors, ...batch } = await clearEach(objects, ({ key }) => storage.remove(key));
  if (ids.length === 0) return batch;
  const idsWhere = (isDeleted: boolean): string[] =>
    ids.filter((_, at) => (errors[at] === null) === isDeleted);
  await primary.query(
    `WITH deleted AS (DELETE FROM l10n_export.pushed_object WHERE id = ANY ($1))
     UPDATE l10n_export.pushed_object SET delete_failures = delete_failures + 1 WHERE id = ANY ($2)`,
    [idsWhere(true), idsWhere(false)],
  );
  return batch;
}
