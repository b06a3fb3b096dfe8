import type { Queryable } from '../db/pool.js';

export const LANES = ['small', 'large'] as const;
export type Lane = (typeof LANES)[number];

export interface PendingRequest {
  id: string;
  lane: Lane;
  priority: number;
  /** False while it waits for a later retry, or the site is paused. */
  due: boolean;
  /** Changes whenever an attempt puts the request back, which ends its job. */
  runAfter: string;
}

const PAGE = 2000;

/** Every request, read in pages so that no statement grows with the backlog. */
export async function listPending(primary: Queryable): Promise<PendingRequest[]> {
  const all: PendingRequest[] = [];
  for (;;) {
    const { rows } = await primary.query<PendingRequest>(
      `SELECT id, lane, priority, run_after::text AS "runAfter",
              run_after <= now() AND NOT (SELECT paused FROM l10n_export.site) AS due
       FROM l10n_export.export_request WHERE id > $1 ORDER BY id LIMIT ${PAGE}`,
      [all.at(-1)?.id ?? 0],
    );
    all.push(...rows);
    if (rows.length < PAGE) return all;
  }
}

/** Whether a request or a pushed import is due, or a notice is being sent or due within `soonMs`. */
export async function hasWorkReady(primary: Queryable, soonMs: number): Promise<boolean> {
  const { rows } = await primary.query<{ ready: boolean }>(
    `SELECT EXISTS (SELECT FROM l10n_export.export_request
                    WHERE run_after <= now() AND NOT (SELECT paused FROM l10n_export.site))
         OR EXISTS (SELECT FROM (SELECT DISTINCT ON (project) run_after FROM l10n_export.import_request
                                 WHERE finished_at IS NULL AND state <> 'uploading' ORDER BY project, turn) head
                    WHERE run_after <= now())
         OR EXISTS (SELECT FROM l10n_export.outbox WHERE state = 'pending'
                    AND (leased OR next_attempt_at <= now() + $1::float8 * interval '1 millisecond')) AS ready`,
    [soonMs],
  );
  return rows[0]?.ready ?? false;
}
