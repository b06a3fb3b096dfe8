import type { Job, Worker } from 'bullmq';
import { Attempt, type Services } from '../requests/attempt.js';
import { LANES, type Lane } from '../requests/pending.js';
import { runExport } from '../requests/run-export.js';
import { Interruption } from '../requests/verdict.js';
import { createWorker, type JobData, type QueueSettings } from './backend.js';
import { queueName } from './export-queue.js';
import { Gate } from './gate.js';
import { reportProgress } from './progress-report.js';

export interface ConsumerOptions {
  concurrency: Readonly<Record<Lane, number>>;
  lockMs: number;
  onError(error: unknown): void;
}

interface Running {
  attempt: Attempt;
  controller: AbortController;
  ended: Promise<void>;
}

/**
 * Takes jobs from both lanes and runs their exports. A job always completes, whatever became of its
 * request: PostgreSQL knows whether another attempt is due, and the relay then adds a new job.
 */
export class Consumer {
  /** When a job last began or ended, by `performance.now()`. */
  lastActive = performance.now();
  private readonly workers: Worker<JobData>[];
  private readonly running = new Map<string, Running>();
  private readonly gate = new Gate();
  private stopping = false;

  constructor(
    private readonly services: Services,
    settings: QueueSettings,
    private readonly options: ConsumerOptions,
  ) {
    this.workers = LANES.map((lane) =>
      createWorker(queueName(services.siteId, lane), settings, (job) => this.process(job), {
        concurrency: options.concurrency[lane],
        lockDuration: options.lockMs,
        lockRenewTime: options.lockMs / 4,
        stalledInterval: options.lockMs / 4,
        // Attempts are counted in PostgreSQL.
        maxStalledCount: 1_000_000,
        runRetryDelay: services.rules.retryMs,
      })
        .on('lockRenewalFailed', (jobIds) => {
          for (const jobId of jobIds) this.interrupt(jobId.replace(/^\D+/, ''), 'lock-lost');
        })
        // BullMQ reconnects by itself, and the relay's sweep reports a queue that is down.
        .on('error', () => {}),
    );
  }

  attempts(): Attempt[] {
    return [...this.running.values()].map(({ attempt }) => attempt);
  }

  interrupt(id: string, reason: Interruption['reason']): void {
    this.running.get(id)?.controller.abort(new Interruption(reason));
  }

  /** Takes no more jobs. Exports that have not finished after `finishMs` are handed back. */
  async stop(finishMs: number): Promise<void> {
    this.stopping = true;
    const timer = setTimeout(() => {
      for (const id of this.running.keys()) this.interrupt(id, 'shutdown');
    }, finishMs);
    await Promise.all(this.workers.map((worker) => worker.close()));
    await Promise.all([...this.running.values()].map(({ ended }) => ended));
    clearTimeout(timer);
  }

  private process(job: Job<JobData>): Promise<void> {
    const { id } = job.data;
    // After Redis lost its data, the new job may come to the worker that still runs the old one.
    const twin = this.running.get(id);
    if (twin) return twin.ended;

    const controller = new AbortController();
    const attempt = new Attempt(id, this.services, controller.signal);
    const stopReporting = reportProgress(attempt, (progress) => job.updateProgress({ ...progress }));
    const ended = this.run(attempt)
      .catch(this.options.onError)
      .finally(() => {
        stopReporting();
        this.running.delete(id);
        this.lastActive = performance.now();
      });
    this.running.set(id, { attempt, controller, ended });
    return ended;
  }

  private async run(attempt: Attempt): Promise<void> {
    const start = async (alone: boolean): Promise<string> =>
      this.stopping || attempt.signal.aborted ? 'over' : runExport(attempt, alone);
    if ((await this.gate.together(() => start(false))) === 'must-run-alone')
      await this.gate.alone(() => start(true));
  }
}
