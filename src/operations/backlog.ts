import type { Queryable } from '../db/pool.js';
import type { ExportState } from '../requests/status.js';

/** Counts stop here, so that looking at a flooded site stays cheap. */
const MOST_COUNTED = 100_000;

const OLDEST = 'greatest(round(extract(epoch FROM now() - min(created_at))::numeric, 1), 0)::float8';

export interface Unsent {
  count: number;
  oldestSeconds: number;
}

export interface Backlog {
  paused: boolean;
  queued: number;
  building: number;
  /** How many of the queued requests wait for a later attempt. */
  retrying: number;
  /** The age of the oldest unfinished request, or 0 when there is none. */
  oldestSeconds: number;
  mail: Unsent;
  webhooks: Unsent;
  /** How many unsent mails the server last refused for a reason other than its address. */
  blockedMail: number;
  /** Expired archives that the store would not delete. */
  undeletedArchives: number;
}

/** Counts all that waits on the site, in one statement. */
export async function readBacklog(primary: Queryable): Promise<Backlog> {
  const { rows } = await primary.query<Backlog>(
    `WITH request AS (
       SELECT created_at, started_at, run_after FROM l10n_export.export_request ORDER BY id LIMIT ${MOST_COUNTED}
     ), notice AS (
       SELECT kind = 'webhook' AS webhook, created_at, blocked FROM l10n_export.outbox WHERE state = 'pending'
       ORDER BY next_attempt_at LIMIT ${MOST_COUNTED}
     ), unsent AS (
       SELECT webhook, json_build_object('count', count(created_at), 'oldestSeconds', ${OLDEST}) AS figures
       FROM (VALUES (true), (false)) channel (webhook) LEFT JOIN notice USING (webhook) GROUP BY webhook
     )
     SELECT (SELECT paused FROM l10n_export.site),
            count(*) FILTER (WHERE started_at IS NULL)::integer AS queued,
            count(started_at)::integer AS building,
            count(*) FILTER (WHERE started_at IS NULL AND run_after > now())::integer AS retrying,
            ${OLDEST} AS "oldestSeconds",
            (SELECT figures FROM unsent WHERE NOT webhook) AS mail,
            (SELECT figures FROM unsent WHERE webhook) AS webhooks,
            (SELECT count(*)::integer FROM notice WHERE blocked) AS "blockedMail",
            (SELECT count(delete_error)::integer FROM (
               SELECT delete_error FROM l10n_export.export_result
               WHERE object_key IS NOT NULL AND object_deleted_at IS NULL AND expires_at <= now()
               ORDER BY expires_at LIMIT ${MOST_COUNTED}) due) AS "undeletedArchives"
     FROM request`,
  );
  return rows[0] as Backlog;
}

/** Names the workers that are connected to the primary. */
export async function readWorkers(primary: Queryable): Promise<string[]> {
  const { rows } = await primary.query<{ name: string }>(
    `SELECT DISTINCT split_part(application_name, ' ', 3) AS name FROM pg_stat_activity
     WHERE datname = current_database() AND application_name ~ '^l10n-export (background|listener) ' ORDER BY 1`,
  );
  return rows.map(({ name }) => name);
}

const SHOWN = 20;

export interface Failure {
  id: string;
  projects: string[];
  format: string;
  finishedAt: Date;
  /** What the requester was told. */
  error: string;
  /** The cause, for the operator alone. */
  trace: string | null;
  /** The name of the saved export that it was a run of. */
  savedExport: string | null;
  /** How many runs of that saved export have failed, this one included. */
  count: number;
  retry: { id: string; state: ExportState } | null;
}

export interface StuckNotice {
  exportId: string;
  kind: string;
  recipient: string;
  state: 'pending' | 'refused' | 'abandoned';
  attempts: number;
  error: string | null;
  createdAt: Date;
}

/** Returns the latest failed exports, newest first. A saved export has only its latest among them. */
export async function recentFailures(primary: Queryable): Promise<Failure[]> {
  const { rows } = await primary.query<Failure>(
    `SELECT id, spec -> 'projects' AS projects, spec ->> 'format' AS format, finished_at AS "finishedAt", error, trace,
            saved ->> 'name' AS "savedExport", count,
            (SELECT json_build_object('id', e.id::text, 'state', e.state) FROM l10n_export.exports e WHERE e.id = r.retry_id) AS retry
     FROM l10n_export.export_result r JOIN (
       SELECT max(id) AS id, count(*)::integer FROM l10n_export.export_result
       WHERE id IN (SELECT l10n_export.list_export_ids(NULL, 'failed', NULL, NULL, NULL, false, ${MOST_COUNTED}))
       GROUP BY coalesce('saved ' || (saved ->> 'id'), id::text) ORDER BY 1 DESC LIMIT ${SHOWN}) latest USING (id)
     ORDER BY id DESC`,
  );
  return rows;
}

/** Returns the notices that are still being retried, oldest first, and then those given up among the last 5,000. */
export async function stuckNotices(primary: Queryable): Promise<StuckNotice[]> {
  const columns = `request_id AS "exportId", kind, recipient, state, attempts, last_error AS error, created_at AS "createdAt"`;
  const { rows } = await primary.query<StuckNotice>(
    `(SELECT ${columns} FROM l10n_export.outbox
      WHERE state = 'pending' AND (last_error IS NOT NULL OR created_at < now() - interval '5 minutes')
      ORDER BY created_at LIMIT ${SHOWN})
     UNION ALL
     (SELECT * FROM (SELECT ${columns} FROM l10n_export.outbox ORDER BY request_id DESC LIMIT 5000) recent
      WHERE state IN ('refused', 'abandoned') ORDER BY "exportId" DESC LIMIT ${SHOWN})`,
  );
  return rows;
}
