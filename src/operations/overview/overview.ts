import type { Queryable } from '../../db/pool.js';
import { readSite } from '../../db/site.js';
import type { JobProgress } from '../../exporting/attempt.js';
import { redact } from '../../log/redact.js';
import { QUEUE_SETTINGS } from '../../queue/backend.js';
import { ExportQueue } from '../../queue/export-queue.js';
import { type Environment, loadSettings } from '../../settings/load.js';
import { errorMessage } from '../../support/errors.js';
import { withTimeLimit } from '../../support/time.js';
import { type Backlog, readBacklog, readWorkers } from '../backlog.js';
import { measureLag, type Position, primaryPosition, type ReplicaLag, ReplicaProbe } from '../replica-lag.js';

/** How long the queue or a replica may keep the rest of the answer waiting. */
const ANSWER_MS = 3000;
const MOST_RUNNING = 50;
const MOST_FAILURES = 5;

export interface RunningExport {
  id: string;
  project: string;
  format: string;
  attempt: number;
  runningSeconds: number;
  /** `null` in its first second, or when the queue cannot say. */
  progress: JobProgress | null;
}

export interface Failure {
  id: string;
  /** What failed: the export itself, or telling someone about it. */
  what: 'export' | 'mail' | 'webhook';
  project: string;
  agoSeconds: number;
  error: string;
}

export type ReplicaState = { address: string } & (ReplicaLag | { error: string });

export interface Overview extends Backlog {
  /** The workers that are connected to the primary. */
  workers: string[];
  running: RunningExport[];
  /** Why the running exports have no progress. */
  queueError: string | null;
  replicas: ReplicaState[];
  lastDay: { done: number; failed: number; cancelled: number };
  /** The latest failures of the last day. */
  failures: Failure[];
}

const PROJECT = `array_to_string(l10n_export.text_list(spec -> 'projects'), ',') AS project`;

/** Reads the state of the whole site. Only the primary has to answer. */
export async function readOverview(primary: Queryable, env: Environment): Promise<Overview> {
  const urls = env.REPLICA_DATABASE_URL?.trim()
    ? loadSettings(['REPLICA_DATABASE_URL'], env).REPLICA_DATABASE_URL
    : [];
  const backlog = await readBacklog(primary);
  const workers = await readWorkers(primary);
  const lastDay = await readLastDay(primary);
  const failures = await readFailures(primary);
  const position = await primaryPosition(primary);
  const [running, replicas] = await Promise.all([
    readRunning(primary, env),
    Promise.all(urls.map((url) => readReplica(url, position))),
  ]);
  return { ...backlog, workers, ...running, replicas, lastDay, failures };
}

async function readLastDay(primary: Queryable): Promise<Overview['lastDay']> {
  const { rows } = await primary.query<{ outcome: string; count: number }>(
    `SELECT outcome, count(*)::integer FROM l10n_export.export_result
     WHERE finished_at > now() - interval '1 day' GROUP BY outcome`,
  );
  return {
    done: 0,
    failed: 0,
    cancelled: 0,
    ...Object.fromEntries(rows.map((row) => [row.outcome, row.count])),
  };
}

async function readFailures(primary: Queryable): Promise<Failure[]> {
  const { rows } = await primary.query<Failure>(
    `SELECT r.id, f.what, ${PROJECT}, round(extract(epoch FROM now() - finished_at))::float8 AS "agoSeconds", f.error
     FROM l10n_export.export_result r, LATERAL (
       SELECT 'export' AS what, r.error WHERE outcome = 'failed'
       UNION ALL
       SELECT CASE kind WHEN 'webhook' THEN kind ELSE 'mail' END, coalesce(last_error, state) FROM l10n_export.outbox
       WHERE request_id = r.id AND state IN ('refused', 'abandoned')
     ) f
     WHERE finished_at > now() - interval '1 day' ORDER BY finished_at DESC LIMIT ${MOST_FAILURES}`,
  );
  return rows;
}

/** Reads the running exports with their progress, or only the one with `id`. */
export async function readRunning(
  primary: Queryable,
  env: Environment,
  id: string | null = null,
): Promise<Pick<Overview, 'running' | 'queueError'>> {
  const { rows } = await primary.query<RunningExport>(
    `SELECT id, ${PROJECT}, spec ->> 'format' AS format, cardinality(claims) AS attempt,
            round(extract(epoch FROM now() - started_at)::numeric, 1)::float8 AS "runningSeconds", NULL AS progress
     FROM l10n_export.export_request WHERE started_at IS NOT NULL AND ($1::bigint IS NULL OR id = $1)
     ORDER BY started_at LIMIT ${MOST_RUNNING}`,
    [id],
  );
  if (rows.length === 0) return { running: rows, queueError: null };
  const queue = new ExportQueue((await readSite(primary)).id, loadSettings(QUEUE_SETTINGS, env));
  try {
    const running = await withTimeLimit(ANSWER_MS, () =>
      Promise.all(rows.map(async (row) => ({ ...row, progress: await queue.progress(row.id) }))),
    );
    return { running, queueError: null };
  } catch (error) {
    return { running: rows, queueError: redact(errorMessage(error)) };
  } finally {
    void queue.close();
  }
}

async function readReplica(url: string, position: Position): Promise<ReplicaState> {
  const replica = new ReplicaProbe(url, { role: 'status', timeoutSeconds: ANSWER_MS / 1000 });
  const { address } = replica;
  try {
    return { address, ...(await measureLag(replica, position, 300)) };
  } catch (error) {
    return { address, error: redact(errorMessage(error)) };
  } finally {
    await replica.close();
  }
}
