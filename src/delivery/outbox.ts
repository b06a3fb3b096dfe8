import type { Queryable } from '../db/pool.js';
import { prepareWhenBusy } from '../db/prepared.js';
import type { Workload } from '../messages/words.js';
import type { ExportSpec } from '../options/export-options.js';
import { wholeSpec } from '../options/spec.js';

export type NoticeKind = 'requester' | 'subscriber' | 'operator' | 'webhook';

interface NoticeBase {
  id: string;
  kind: NoticeKind;
  recipient: string;
  unsubscribeToken: string | null;
  attempt: number;
  /** The mail server blocked the previous attempt. */
  blocked: boolean;
  ageMs: number;
  requestId: string;
  spec: ExportSpec;
  /** The requester's address. */
  email: string | null;
  /** For an export with neither address nor webhook: the token, role or schedule that asked. */
  caller: string | null;
  /** The name of the saved export that this is a run of. */
  savedExport: string | null;
  finishedAt: Date;
  /** No other notice of these kinds was due when this one was taken. */
  isLast?: boolean;
}

export interface DoneNotice extends NoticeBase {
  outcome: 'done';
  url: string;
  /** The end of the link, and of the archive. */
  expiresAt: Date;
  keptUntil: Date;
  /** The archive's key, if a link that is signed now may last longer than `url`. */
  keyToSign: string | null;
  fileName: string;
  size: number;
  sha256: string;
  files: number;
  messages: number;
  warnings: string[];
  workload: Workload[] | null;
}

export interface FailedNotice extends NoticeBase {
  outcome: 'failed';
  error: string;
  trace: string;
}

/** Tells one recipient of one result. */
export type Notice = DoneNotice | FailedNotice;

export interface Lease {
  ms: number;
  /**
   * A lease that ran out while the primary was away may belong to a sender who is still waiting to renew
   * it or to record its success. It is taken over only once the primary has been back for a lease's time.
   */
  primaryBackForMs: number;
  /** Leaves out the notices that have failed before. */
  onlyNew?: boolean;
}

const LEASE = prepareWhenBusy(
  'lease',
  `WITH leased AS (
     UPDATE l10n_export.outbox
     SET leased = true, attempts = attempts + 1, next_attempt_at = now() + $2::float8 * interval '1 millisecond'
     WHERE id = (
       SELECT id FROM l10n_export.outbox
       WHERE state = 'pending' AND next_attempt_at <= now() AND kind = ANY ($1)
         AND (NOT leased OR ($3 AND pg_postmaster_start_time() < now() - $2::float8 * interval '1 millisecond'))
         AND (NOT $4 OR attempts = 0 OR leased)
       ORDER BY next_attempt_at LIMIT 1 FOR UPDATE SKIP LOCKED)
     RETURNING *
   )
   SELECT o.id, o.kind, o.recipient, o.unsubscribe_token AS "unsubscribeToken", o.attempts AS attempt, o.blocked,
          1000 * extract(epoch FROM now() - o.created_at)::float8 AS "ageMs",
          r.id AS "requestId", ${wholeSpec('r.spec')} AS spec, r.email, r.finished_at AS "finishedAt", r.outcome, r.url,
          least(r.link_expires_at, r.expires_at) AS "expiresAt", r.expires_at AS "keptUntil",
          CASE WHEN r.link_expires_at IS NOT NULL THEN r.object_key END AS "keyToSign",
          r.caller, r.saved ->> 'name' AS "savedExport", r.file_name AS "fileName", r.size::float8, r.sha256,
          r.file_count AS files, r.message_count::float8 AS messages, r.warnings, r.workload, r.error, r.trace,
          NOT EXISTS (SELECT FROM l10n_export.outbox WHERE state = 'pending' AND next_attempt_at <= now()
                      AND kind = ANY ($1) AND id <> o.id) AS "isLast"
   FROM leased o JOIN l10n_export.export_result r ON r.id = o.request_id`,
);

/** Takes the notice that has been due longest. It is ours until the lease runs out; no lock is held. */
export async function leaseNotice(
  primary: Queryable,
  kinds: readonly NoticeKind[],
  lease: Lease,
): Promise<Notice | null> {
  const { rows } = await primary.query<Notice>(LEASE, [
    kinds,
    lease.ms,
    lease.primaryBackForMs > lease.ms,
    lease.onlyNew ?? false,
  ]);
  return rows[0] ?? null;
}

/** Returns the ids of the notices that are still ours. A lease that ran out but was not taken over goes on. */
export async function renewLeases(
  primary: Queryable,
  notices: readonly Notice[],
  ms: number,
): Promise<Set<string>> {
  const { rows } = await primary.query<{ id: string }>(
    `UPDATE l10n_export.outbox o SET next_attempt_at = now() + $3::float8 * interval '1 millisecond'
     FROM unnest($1::uuid[], $2::integer[]) ours (id, attempt)
     WHERE o.id = ours.id AND o.attempts = ours.attempt AND o.state = 'pending' AND o.leased RETURNING o.id`,
    [notices.map(({ id }) => id), notices.map(({ attempt }) => attempt), ms],
  );
  return new Set(rows.map(({ id }) => id));
}

export interface Settlement {
  state: 'pending' | 'sent' | 'refused' | 'abandoned';
  error: string | null;
  delayMs: number;
  blocked?: boolean;
}

const SETTLE = prepareWhenBusy(
  'settle',
  `UPDATE l10n_export.outbox
   SET state = $3, last_error = $4, blocked = $6, leased = false,
       next_attempt_at = now() + $5::float8 * interval '1 millisecond'
   WHERE id = $1 AND state = 'pending' AND (attempts = $2 OR $3 = 'sent')`,
);

/** Records how a try went. A sender whose lease was taken over may still record that it succeeded. */
export async function settleNotice(
  primary: Queryable,
  notice: Notice,
  settlement: Settlement,
): Promise<void> {
  await primary.query(SETTLE, [
    notice.id,
    notice.attempt,
    settlement.state,
    settlement.error,
    settlement.delayMs,
    settlement.blocked ?? false,
  ]);
}
