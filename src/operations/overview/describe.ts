import type { Queryable } from '../../db/pool.js';
import { readSite } from '../../db/site.js';
import type { Environment } from '../../settings/load.js';
import { errorCode } from '../../support/errors.js';
import { oneLine } from '../../support/text.js';
import { countOf, formatDuration } from '../../support/units.js';
import type { Unsent } from '../backlog.js';
import { describeLag } from '../replica-lag.js';
import {
  type Failure,
  type Overview,
  type ReplicaState,
  type RunningExport,
  readRunning,
} from './overview.js';

function age(seconds: number): string {
  return formatDuration(seconds * 1000);
}

export function describeOverview(overview: Overview): string {
  const { workers, running, building, queueError, replicas, lastDay } = overview;
  const sections: Record<string, string[]> = {
    Paused: overview.paused ? ['No export starts until "l10n-export resume".'] : [],
    Workers: [workers.join(', ') || 'none connected; start one with "l10n-export work"'],
    Backlog: [describeBacklog(overview)],
    Running: [
      ...running.map(describeRunning),
      ...(building > running.length ? [`and ${building - running.length} more`] : []),
      ...(queueError
        ? [`No progress from the queue (is REDIS_URL set as for the workers?): ${queueError}`]
        : []),
    ],
    Replica:
      replicas.length > 0
        ? replicas.map(describeReplica)
        : ['unknown, since REPLICA_DATABASE_URL is not set'],
    Mail: [
      describeUnsent(overview.mail),
      ...(overview.blockedMail > 0
        ? [`The server refuses ${overview.blockedMail}; run "l10n-export doctor".`]
        : []),
    ],
    Webhooks: overview.webhooks.count > 0 ? [describeUnsent(overview.webhooks)] : [],
    'Last day': [`${lastDay.done} done, ${lastDay.failed} failed, ${lastDay.cancelled} cancelled`],
    Failures: overview.failures.map(describeFailure),
  };
  return Object.entries(sections)
    .flatMap(([label, lines]) =>
      lines.map((line, at) => `${(at === 0 ? label : '').padEnd(10)} ${oneLine(line)}`),
    )
    .join('\n');
}

function describeBacklog({ queued, building, retrying, oldestSeconds }: Overview): string {
  if (queued + building === 0) return 'empty';
  const later = retrying > 0 ? ` (${retrying} for a retry)` : '';
  return `${queued} queued${later}, ${building} running; the oldest was requested ${age(oldestSeconds)} ago`;
}

function describeRunning(running: RunningExport): string {
  return `#${running.id} ${running.project} as ${running.format}, ${describeProgress(running)}`;
}

function describeProgress({ attempt, runningSeconds, progress }: RunningExport): string {
  const what = `${attempt > 1 ? `attempt ${attempt}, ` : ''}for ${age(runningSeconds)}`;
  if (!progress) return what;
  const { worker, step, percent, files = 0, totalFiles, etaSeconds, waitingFor } = progress;
  const parts = [step === 'build' ? `build ${percent}%` : step];
  if (step === 'build' && totalFiles) parts.push(`${files} of ${countOf(totalFiles, 'file')}`);
  if (waitingFor) parts.push(`waiting for the ${waitingFor}`);
  else if (etaSeconds !== null) parts.push(`about ${age(etaSeconds)} left`);
  return `${what} on ${worker}: ${parts.join(', ')}`;
}

function describeReplica(replica: ReplicaState): string {
  if ('error' in replica) return `${replica.address}: ${replica.error}`;
  return `${replica.address}: ${replica.standby ? describeLag(replica) : 'a primary, not a standby'}`;
}

function describeUnsent({ count, oldestSeconds }: Unsent): string {
  return count === 0 ? 'none unsent' : `${count} unsent, the oldest for ${age(oldestSeconds)}`;
}

function describeFailure({ id, what, project, agoSeconds, error }: Failure): string {
  return `#${id} ${project}, ${age(agoSeconds)} ago: ${what === 'export' ? '' : `${what} not delivered: `}${error}`;
}

interface Retry {
  lastError: string | null;
  dueInMs: number;
}

/** Explains why an export has not ended yet, as labelled lines. A producer's role is told only of a pause. */
export async function explainPending(
  primary: Queryable,
  id: string,
  env: Environment,
): Promise<[label: string, text: string][]> {
  const lines: [string, string][] = [];
  if ((await readSite(primary)).paused)
    lines.push(['Paused', 'No export starts until "l10n-export resume".']);
  const retry = await readRetry(primary, id);
  if (!retry) return lines;
  const [running] = (await readRunning(primary, env, id)).running;
  if (running) lines.push(['Running', describeProgress(running)]);
  if (retry.lastError) lines.push(['Last try', retry.lastError]);
  if (retry.dueInMs > 0) lines.push(['Next try', `in ${formatDuration(retry.dueInMs)}`]);
  return lines;
}

async function readRetry(primary: Queryable, id: string): Promise<Retry | undefined> {
  try {
    const { rows } = await primary.query<Retry>(
      `SELECT last_error AS "lastError", 1000 * extract(epoch FROM greatest(run_after, now()) - now())::float8 AS "dueInMs"
       FROM l10n_export.export_request WHERE id = $1`,
      [id],
    );
    return rows[0];
  } catch (error) {
    if (errorCode(error) === '42501') return undefined;
    throw error;
  }
}
