import { randomUUID } from 'node:crypto';
import { type BackendFactory, type Job, Worker, type WorkerOptions } from 'bullmq';
import { pause } from '../support/time.js';
import type { JobData, QueueStore } from './store.js';

/** Locks are renewed at least this often, however long they last, so that a missed renewal shows soon. */
export const RENEWAL_MS = 2000;

export interface LaneOptions {
  concurrency: number;
  lockMs: number;
  retryMs: number;
  process(job: Job<JobData>): Promise<void>;
  /** Is called when the job has gone, or now belongs to another worker. */
  onLost(job: Job<JobData>): void;
}

// The two backends give the same class other type parameters, which nothing of ours depends on.
type Backend = ConstructorParameters<typeof Worker<JobData>>[3] & BackendFactory;

/** BullMQ's worker for one queue, made to outlast a lapsed lock and to stop whatever the server does. */
export class LaneWorker extends Worker<JobData> {
  /** BullMQ cannot recover from a failed first connection. Such a worker has to be replaced. */
  neverConnected = false;
  private readonly abandoned = new AbortController();
  /** The running jobs, keyed by the tokens of their locks. */
  private readonly held: Map<string | undefined, Job<JobData>>;

  constructor(
    name: string,
    private readonly store: QueueStore,
    private readonly lane: LaneOptions,
  ) {
    const { options, backend } = store.bullmqOptions();
    const held = new Map<string | undefined, Job<JobData>>();
    const process = (job: Job<JobData>): Promise<void> => {
      held.set(job.token, job);
      return lane.process(job).finally(() => held.delete(job.token));
    };
    const workerOptions: WorkerOptions = {
      ...options,
      concurrency: lane.concurrency,
      lockDuration: lane.lockMs,
      lockRenewTime: Math.min(lane.lockMs / 4, RENEWAL_MS),
      stalledInterval: Math.ceil(lane.lockMs / 4),
      // Attempts are counted in PostgreSQL.
      maxStalledCount: 1_000_000,
      runRetryDelay: Math.min(lane.retryMs, 1000),
    };
    super(name, process, workerOptions, backend as Backend);
    this.held = held;
    // BullMQ reconnects by itself, and the relay's sweep reports a queue that is down.
    this.on('error', () => {});
    this.waitUntilReady().catch(() => {
      this.neverConnected = true;
      void this.abandon();
    });
  }

  /** From now on the tokens of this worker's locks start with `holder`. BullMQ makes them from its id. */
  setLockPrefix(holder: string): void {
    if (!this.id.startsWith(holder)) Object.assign(this, { id: `${holder}:${randomUUID()}` });
  }

  /** A lock that ran out while the process was busy or starved is taken again, if nobody else has taken it. */
  override async extendJobLocks(jobIds: string[], tokens: string[], lockMs: number): Promise<string[]> {
    for (const jobId of await super.extendJobLocks(jobIds, tokens, lockMs)) {
      const job = this.held.get(tokens[jobIds.indexOf(jobId)]);
      if (!job || (await this.store.retakeLock(job, lockMs))) continue;
      const takenAgainHere = [...this.held.values()].findLast(({ id }) => id === jobId) !== job;
      if (!takenAgainHere) this.lane.onLost(job);
    }
    return [];
  }

  /** Stops every timer without contacting the server, whereas `close` waits for answers that may never come. */
  async abandon(): Promise<void> {
    this.abandoned.abort();
    await Promise.all([this.pause(true), this.lockManager.close()]);
    this.backend.disconnectBlocking(false).catch(() => {});
    this.close(true).catch(() => {});
  }

  override delay(ms = 100): Promise<void> {
    return pause(ms, this.abandoned.signal);
  }

  /** BullMQ pauses only after a refused connection. After any other error it would ask again in a tight loop. */
  protected override async moveToActive(token: string, name?: string): Promise<Job<JobData>> {
    try {
      return await super.moveToActive(token, name);
    } catch (error) {
      await this.delay(this.opts.runRetryDelay);
      throw error;
    }
  }

  /** Skips BullMQ's pause after an error, because nothing can stop that timer. */
  protected override checkConnectionError<T>(call: () => Promise<T>): Promise<T | undefined> {
    return super.checkConnectionError(call, 0);
  }
}
