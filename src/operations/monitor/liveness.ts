import type { S3Client } from '@aws-sdk/client-s3';
import type { Queryable } from '../../db/pool.js';
import type { Attempt } from '../../exporting/attempt.js';
import type { ExportQueue } from '../../queue/export-queue.js';
import type { Loop } from '../../support/loop.js';
import { withTimeLimit } from '../../support/time.js';
import { formatDuration } from '../../support/units.js';

/** What liveness looks at. Times are by `performance.now()`. */
export interface Watched {
  loops: readonly Pick<Loop, 'name' | 'busy' | 'lastActive'>[];
  attempts(): readonly Pick<Attempt, 'id' | 'step' | 'progress' | 'waitingFor'>[];
  /** When a job last began or ended. */
  lastJob(): number;
  /** When the bucket was last in use. Each call to it has a time limit of its own. */
  lastStorageCall(): number;
}

export interface LivenessLimits {
  /** This must be longer than any run of calls that a silent service can hold up. */
  stallMs: number;
  /** The longest that a loop rests between rounds. */
  restMs: number;
}

interface LastProgress {
  step: string;
  progress: unknown;
  at: number;
}

/** Detects a stuck worker, which a restart may cure. A worker that only waits for a service counts as live. */
export class Liveness {
  private readonly lastProgress = new WeakMap<object, LastProgress>();
  private untaken: { since: number; until: number } | null = null;

  constructor(
    private readonly watched: Watched,
    private readonly limits: LivenessLimits,
    private readonly now: () => number = () => performance.now(),
  ) {}

  /** Records whether the site has due work that no worker holds. The caller passes false when it cannot tell. */
  noteUntakenWork(found: boolean): void {
    const now = this.now();
    this.untaken = found ? { since: this.untaken?.since ?? now, until: now } : null;
  }

  /** Describes what is stuck. It must be called regularly, because each call also records the exports' progress. */
  problems(): string[] {
    return [...this.stuckLoops(), ...this.stuckAttempts(), ...this.idleWithWork()];
  }

  private stuckLoops(): string[] {
    const { stallMs, restMs } = this.limits;
    return this.watched.loops.flatMap(({ name, busy, lastActive }) => {
      // One round of upkeep may be hundreds of calls to a slow bucket.
      const active =
        name === 'upkeep' && busy ? Math.max(lastActive, this.watched.lastStorageCall()) : lastActive;
      const stillMs = this.now() - active;
      return stillMs > stallMs + (busy ? 0 : restMs)
        ? `The ${name} loop has not turned for ${formatDuration(stillMs)}.`
        : [];
    });
  }

  private stuckAttempts(): string[] {
    const now = this.now();
    const attempts = this.watched.attempts();
    const othersRun = attempts.some(({ step, waitingFor }) => step !== 'claim' || waitingFor);
    return attempts.flatMap((attempt) => {
      const { id, step, progress, waitingFor } = attempt;
      const before = this.lastProgress.get(attempt);
      // Before its claim, an export may be waiting behind one that must run alone.
      const excused = waitingFor !== null || (step === 'claim' && othersRun);
      if (!before || excused || before.step !== step || before.progress !== progress) {
        this.lastProgress.set(attempt, { step, progress, at: now });
        return [];
      }
      const stillMs = now - Math.max(before.at, step === 'upload' ? this.watched.lastStorageCall() : 0);
      return stillMs > this.limits.stallMs
        ? `Export ${id} has not advanced in its ${step} step for ${formatDuration(stillMs)}.`
        : [];
    });
  }

  private idleWithWork(): string[] {
    if (!this.untaken || this.watched.attempts().length > 0) return [];
    const idleMs = this.untaken.until - Math.max(this.untaken.since, this.watched.lastJob());
    return idleMs > this.limits.stallMs
      ? [`Exports are due, but this worker has taken none for ${formatDuration(idleMs)}.`]
      : [];
  }
}

const QUEUE_ANSWER_MS = 5000;

/** Whether more requests are due than there are jobs in any worker's hands. */
export async function hasUntakenWork(primary: Queryable, queue: ExportQueue): Promise<boolean> {
  const held = await withTimeLimit(QUEUE_ANSWER_MS, () =>
    Promise.all([queue.lanes.small, queue.lanes.large].map((lane) => lane.getActiveCount())),
  );
  const { rowCount } = await primary.query(
    `SELECT FROM l10n_export.export_request
     WHERE run_after <= now() AND NOT (SELECT paused FROM l10n_export.site) OFFSET $1 LIMIT 1`,
    [held.reduce((sum, count) => sum + count, 0)],
  );
  return rowCount === 1;
}

/** Returns a function that tells when the client was last in use, which is now while a call is under way. */
export function watchStorageCalls(client: S3Client): () => number {
  let underWay = 0;
  let lastEnded = 0;
  client.middlewareStack.add(
    (next) => (call) => {
      underWay++;
      return next(call).finally(() => {
        underWay--;
        lastEnded = performance.now();
      });
    },
    { step: 'deserialize' },
  );
  return () => (underWay > 0 ? performance.now() : lastEnded);
}
