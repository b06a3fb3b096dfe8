import type { Queryable } from '../db/pool.js';
import { redact } from '../log/redact.js';
import { errorMessage } from '../support/errors.js';
import { storableLine } from '../support/text.js';
import { StoreRefusedError } from './bucket.js';
import type { Storage } from './storage.js';

/** Each duty does one small batch at a time. */
export const UPKEEP_BATCH = 100;
const AT_ONCE = 8;

export interface Batch {
  count: number;
  /** Whether the next batch should follow at once. */
  more: boolean;
  /** What could not be cleared. Each is tried again later, and is out of the others' way until then. */
  failures: { key: string; error: string }[];
  /** The error of a store that answered no call at all. */
  outage?: unknown;
}

/** When to try again after so many failures: from 2 seconds, doubling up to about an hour. */
export function retryAt(failures: string): string {
  return `now() + interval '2 seconds' * 2 ^ least(${failures}, 11)`;
}

/**
 * Clears the items a few at once, so that one which hangs does not hold up the rest. Returns the error of
 * each that was tried, or `null`. A store that stays silent is not asked about the whole batch.
 */
export async function clearEach<Item extends { id: string; key: string; failures: number }>(
  items: readonly Item[],
  clear: (item: Item) => Promise<unknown>,
): Promise<Batch & { ids: string[]; errors: (string | null)[] }> {
  const tried: { item: Item; error: string | null }[] = [];
  const silences: unknown[] = [];
  const waiting = [...items];
  const isSilent = (): boolean => silences.length > 0 && silences.length === tried.length;
  const work = async (): Promise<void> => {
    for (let item = waiting.shift(); item; item = isSilent() ? undefined : waiting.shift()) {
      try {
        await clear(item);
        tried.push({ item, error: null });
      } catch (thrown) {
        if (!(thrown instanceof StoreRefusedError)) silences.push(thrown);
        const cause = thrown instanceof Error ? (thrown.cause ?? thrown) : thrown;
        tried.push({ item, error: storableLine(redact(errorMessage(cause))) });
      }
    }
  };
  await Promise.all(Array.from({ length: AT_ONCE }, work));
  const failures = tried.flatMap(({ item, error }) => (error === null ? [] : { key: item.key, error }));
  const count = tried.length - failures.length;
  return {
    count,
    // A store that goes on refusing the same things gets no further batch at once.
    more: tried.length === UPKEEP_BATCH && (count > 0 || items.every((item) => item.failures === 0)),
    failures,
    outage: isSilent() ? silences[0] : undefined,
    ids: tried.map(({ item }) => item.id),
    errors: tried.map(({ error }) => error),
  };
}

export async function deleteExpiredArchives(primary: Queryable, storage: Storage): Promise<Batch> {
  const due = (condition: string): string =>
    `(SELECT id, object_key AS key, delete_failures AS failures FROM l10n_export.export_result
      WHERE object_key IS NOT NULL AND object_deleted_at IS NULL AND expires_at <= now() AND ${condition}
      ORDER BY expires_at LIMIT ${UPKEEP_BATCH})`;
  // Archives that have failed before come last, however many they are.
  const { rows } = await primary.query<{ id: string; key: string; failures: number }>(
    `${due('delete_after IS NULL')} UNION ALL ${due('delete_after <= now()')} LIMIT ${UPKEEP_BATCH}`,
  );
  const { ids, errors, ...batch } = await clearEach(rows, ({ key }) => storage.remove(key));
  if (ids.length === 0) return batch;
  await primary.query(
    `UPDATE l10n_export.export_result r
     SET object_deleted_at = CASE WHEN t.error IS NULL THEN now() END, delete_error = t.error,
         delete_failures = delete_failures + (t.error IS NOT NULL)::integer,
         delete_after = CASE WHEN t.error IS NOT NULL THEN ${retryAt('delete_failures')} END
     FROM unnest($1::bigint[], $2::text[]) t (id, error) WHERE r.id = t.id AND object_deleted_at IS NULL`,
    [ids, errors],
  );
  return batch;
}

/** Forgets old results, once their archive is gone and their notices are settled. */
export async function pruneResults(primary: Queryable, days: number): Promise<Batch> {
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
  return { count: rowCount ?? 0, more: rowCount === UPKEEP_BATCH, failures: [] };
}

/**
 * Clears what attempts left in the bucket besides a result. Each folder is visited twice, an hour apart, since
 * an upload that was under way at the first visit may land after it. A dead worker's turn to build is ended too.
 */
export async function clearAbandonedUploads(primary: Queryable, storage: Storage): Promise<Batch> {
  const { rows } = await primary.query<{ id: string; request_id: string; failures: number; won: boolean }>(
    `SELECT claim AS id, request_id, clear_failures AS failures, EXISTS (SELECT FROM l10n_export.export_result r
       WHERE r.id = u.request_id AND r.claim = u.claim AND r.outcome = 'done') AS won
     FROM l10n_export.upload u
     WHERE (cleared_at IS NULL OR cleared_at < now() - interval '1 hour') AND (clear_after > now()) IS NOT TRUE
       AND NOT EXISTS (SELECT FROM l10n_export.export_request r WHERE r.id = u.request_id)
     ORDER BY clear_failures LIMIT ${UPKEEP_BATCH}`,
  );
  const folders = rows.map((row) => ({ ...row, key: storage.folderOf(row.request_id, row.id) }));
  const { ids, errors, ...batch } = await clearEach(folders, ({ key, won }) =>
    storage.clearFolder(key, { keepArchive: won }),
  );
  if (ids.length === 0) return batch;
  await primary.query(
    `WITH tried AS (
       SELECT claim, error IS NULL AS cleared, l10n_export.end_turn(claim)
       FROM unnest($1::uuid[], $2::text[]) t (claim, error)
     ), twice AS (
       DELETE FROM l10n_export.upload u USING tried t
       WHERE u.claim = t.claim AND cleared AND cleared_at < now() - interval '1 hour'
     )
     UPDATE l10n_export.upload u
     SET cleared_at = CASE WHEN cleared THEN now() ELSE cleared_at END,
         clear_failures = clear_failures + (NOT cleared)::integer,
         clear_after = CASE WHEN NOT cleared THEN ${retryAt('clear_failures')} END
     FROM tried t WHERE u.claim = t.claim AND (cleared_at IS NULL OR NOT cleared)`,
    [ids, errors],
  );
  return batch;
}
