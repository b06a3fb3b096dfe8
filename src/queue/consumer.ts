import { type Job, WaitingError } from 'bullmq';
import { Attempt, type Services } from '../exporting/attempt.js';
import { runExport } from '../exporting/run-export.js';
import { Interruption } from '../exporting/verdict.js';
import { type ImportServices, runImport } from '../importing/run-import.js';
import { Loop } from '../support/loop.js';
import { withTimeLimit } from '../support/time.js';
import { openStore } from './backend.js';
import { queueName } from './export-queue.js';
import { LaneWorker } from './lane-worker.js';
import { jobId, LANES, type Lane } from './lanes.js';
import { reportProgress } from './progress-report.js';
import { Rescuer } from './rescuer.js';
import { RunLock } from './run-lock.js';
import type { JobData, QueueSettings, QueueStore } from './store.js';

const WATCH_MS = 1000;
/** How long a stopping worker waits for the queue, once its exports have ended. */
const CLOSE_MS = 2000;

export interface ConsumerOptions {
  concurrency: Readonly<Record<Exclude<Lane, 'import'>, number>>;
  lockMs: number;
  imports: ImportServices;
  onError(error: unknown): void;
}

interface Running {
  /** An import has none. */
  attempt?: Attempt;
  controller: AbortController;
  ended: Promise<void>;
}

/**
 * Takes jobs from every lane and runs their exports and imports. A job never fails, whatever became of its
 * request: PostgreSQL knows whether another attempt is due, and the relay then adds a new job.
 */
export class Consumer {
  /** When a job last began or ended, by `performance.now()`. */
  lastActive = performance.now();
  private readonly workers = new Map<Lane, LaneWorker>();
  private readonly store: QueueStore;
  private readonly rescuer: Rescuer;
  private readonly watch: Loop;
  private readonly running = new Map<string, Running>();
  private readonly runLock = new RunLock((lane, open) => {
    const worker = this.stopping ? undefined : this.workers.get(lane);
    void (open ? worker?.resume() : worker?.pause(true));
  });
  private stopping = false;

  constructor(
    private readonly services: Services,
    settings: QueueSettings,
    private readonly options: ConsumerOptions,
  ) {
    this.store = openStore(settings);
    this.rescuer = new Rescuer(this.store, options.lockMs);
    // The relay's sweep is what reports a queue that is down.
    this.watch = new Loop(
      'queue',
      WATCH_MS,
      () => this.maintainWorkers(),
      () => this.rescuer.suspendRescues(),
    );
  }

  attempts(): Attempt[] {
    return [...this.running.values()].flatMap(({ attempt }) => attempt ?? []);
  }

  jobIds(): string[] {
    return [...this.running.keys()];
  }

  interrupt(job: string, reason: Interruption['reason']): void {
    this.running.get(job)?.controller.abort(new Interruption(reason));
  }

  /** Takes no more jobs. Exports that have not finished after `finishMs` are handed back. */
  async stop(finishMs: number, signal?: AbortSignal): Promise<void> {
    this.stopping = true;
    void this.watch.stop();
    const timer = setTimeout(() => {
      for (const id of this.running.keys()) this.interrupt(id, 'shutdown');
    }, finishMs);
    const workers = [...this.workers.values()];
    const closed = Promise.allSettled(workers.map((worker) => worker.close()));
    const ended = Promise.all([...this.running.values()].map((running) => running.ended));
    // A job that cannot be handed back in time is recovered as after a crash.
    await withTimeLimit(1.5 * finishMs, async ({ signal }) => {
      await ended;
      await withTimeLimit(CLOSE_MS, () => closed, signal);
    }).catch(() => {});
    await Promise.all(workers.map((worker) => worker.abandon()));
    await this.store.close(signal);
    await ended;
    clearTimeout(timer);
  }

  /** Keeps a BullMQ worker on each lane, and frees the jobs of dead processes. */
  private async maintainWorkers(): Promise<void> {
    await this.store.findServer();
    // An unannounced worker can still take jobs. If it dies, they come free only when their locks run out.
    await this.rescuer.announce().catch(() => {});
    if (this.stopping) return;
    await this.rescuer.rescueJobs(LANES.map((lane) => this.workerOf(lane)));
  }

  private workerOf(lane: Lane): LaneWorker {
    let worker = this.workers.get(lane);
    if (!worker || worker.neverConnected || worker.opts.prefix !== this.store.prefix) {
      void worker?.abandon();
      worker = new LaneWorker(queueName(this.services.siteId, lane), this.store, {
        // An import holds a whole file's messages in memory, so a worker runs one at a time.
        concurrency: lane === 'import' ? 1 : this.options.concurrency[lane],
        lockMs: this.options.lockMs,
        retryMs: this.services.rules.retryMs,
        process: (job) => this.process(lane, job),
        onLost: (job) => this.interrupt(jobId({ ...job.data, lane }), 'lock-lost'),
      });
      this.workers.set(lane, worker);
      if (!this.runLock.isOpen(lane)) void worker.pause(true);
    }
    if (this.rescuer.lockPrefix) worker.setLockPrefix(this.rescuer.lockPrefix);
    return worker;
  }

  private async process(lane: Lane, job: Job<JobData>): Promise<void> {
    // After Redis lost its data, the new job may come to the worker that still runs the old one.
    const earlier = this.running.get(jobId({ ...job.data, lane }));
    if (earlier) return earlier.ended;
    if (this.stopping || !this.runLock.isOpen(lane)) return handBack(job);

    const { controller, ended } = this.start(lane, job);
    await ended;
    const reason = (controller.signal.reason as Interruption | undefined)?.reason;
    if (reason === 'shutdown') await handBack(job);
    // The job is no longer ours to complete.
    if (reason === 'lock-lost') throw new WaitingError();
  }

  private start(lane: Lane, job: Job<JobData>): Running {
    const { id } = job.data;
    const controller = new AbortController();
    const attempt = lane === 'import' ? undefined : new Attempt(id, this.services, controller.signal);
    const stopReporting =
      attempt && reportProgress(attempt, (progress) => job.updateProgress({ ...progress }));
    const work = attempt
      ? this.run(lane, attempt)
      : this.runLock.runShared(lane, () => runImport(id, this.options.imports, controller.signal));
    const ended = work.catch(this.options.onError).finally(() => {
      stopReporting?.();
      this.running.delete(jobId({ id, lane }));
      this.lastActive = performance.now();
    });
    const running = { attempt, controller, ended };
    this.running.set(jobId({ id, lane }), running);
    return running;
  }

  private async run(lane: Lane, attempt: Attempt): Promise<void> {
    if ((await this.runLock.runShared(lane, () => runExport(attempt, false))) !== 'must-run-alone') return;
    await this.runLock.runAlone(async () => {
      if (this.stopping) this.interrupt(jobId(attempt), 'shutdown');
      if (!attempt.signal.aborted) await runExport(attempt, true);
    });
  }
}

/** Puts the job back in line at once. `WaitingError` tells BullMQ to leave it there. */
async function handBack(job: Job<JobData>): Promise<never> {
  await job.moveToWait(job.token);
  throw new WaitingError();
}
