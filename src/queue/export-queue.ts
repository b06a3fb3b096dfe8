import { setMaxListeners } from 'node:events';
import type { JobsOptions, Queue } from 'bullmq';
import type { JobProgress } from '../exporting/attempt.js';
import { LANES as EXPORT_LANES } from '../exporting/pending.js';
import { UnavailableError } from '../support/errors.js';
import { withTimeLimit } from '../support/time.js';
import { createQueue, openStore } from './backend.js';
import { jobId, jobName, LANES, type Lane, type PendingJob } from './lanes.js';
import type { JobData, QueueSettings, QueueStore } from './store.js';

const CALL_MS = 5000;
const ADD_AT_ONCE = 200;
const LOWEST_PRIORITY = 2 ** 21 - 1;
const IN_LINE = ['waiting', 'prioritized', 'active'] as const;

/** Sites may share a Redis, so the name says whose queue it is. */
export function queueName(siteId: string, lane: Lane): string {
  return `${lane}-${siteId.slice(0, 8)}`;
}

export function jobFor({ id, lane, priority }: Omit<PendingJob, 'lane'> & { lane?: Lane }): {
  name: string;
  data: JobData;
  opts: JobsOptions;
} {
  return {
    name: jobName(lane),
    data: { id },
    // A retained job would block its id, and the sweep could not bring the request back.
    opts: {
      jobId: jobId({ id, lane }),
      priority: Math.min(priority, LOWEST_PRIORITY),
      removeOnComplete: true,
      removeOnFail: true,
    },
  };
}

/** The jobs that stand for requests and pushed imports. PostgreSQL holds the truth, so every job can be made again. */
export class ExportQueue {
  readonly lanes: Record<Lane, Queue<JobData>>;
  private readonly store: QueueStore;
  private readonly closed = new AbortController();
  private readonly neverConnected = new Set<Lane>();
  private lastError: Error | undefined;

  constructor(
    private readonly siteId: string,
    settings: QueueSettings,
  ) {
    this.store = openStore(settings);
    // Each call under way listens, and a burst of requests makes many.
    setMaxListeners(0, this.closed.signal);
    this.lanes = { small: this.open('small'), large: this.open('large'), import: this.open('import') };
  }

  /** Adding a request that already has a job changes nothing. */
  async add(requests: readonly PendingJob[]): Promise<void> {
    for (const lane of LANES) {
      const jobs = requests.filter((request) => request.lane === lane).map(jobFor);
      for (let at = 0; at < jobs.length; at += ADD_AT_ONCE) {
        await this.call(() => this.lanes[lane].addBulk(jobs.slice(at, at + ADD_AT_ONCE)));
      }
    }
  }

  /**
   * Redis does not undo a script that fails halfway, as when a command is denied. That can leave a job
   * that is in no list and yet blocks its id. This removes such jobs of the given requests.
   */
  async removeOrphanedJobs(requests: readonly PendingJob[]): Promise<void> {
    for (const lane of LANES) {
      const inLine = new Set(await this.call(() => this.lanes[lane].getRanges([...IN_LINE], 0, -1)));
      for (const request of requests) {
        const id = jobId(request);
        if (request.lane === lane && !inLine.has(id)) await this.call(() => this.lanes[lane].remove(id));
      }
    }
  }

  /** How many jobs wait or run. It fails on a server that could take no more, as after a failover. */
  async size(): Promise<number> {
    const [, ...sizes] = await this.call(() =>
      Promise.all([
        this.store.assertWritable(),
        ...LANES.map((lane) => this.lanes[lane].getJobCountByTypes(...IN_LINE)),
      ]),
    );
    return sizes.reduce((sum, size) => sum + size, 0);
  }

  /** Returns the progress that a running export last reported, or `null` if it has reported none. */
  async progress(requestId: string): Promise<JobProgress | null> {
    const jobs = await this.call(() =>
      Promise.all(EXPORT_LANES.map((lane) => this.lanes[lane].getJob(jobId({ id: requestId })))),
    );
    const progress = jobs.find(Boolean)?.progress;
    return typeof progress === 'object' ? (progress as JobProgress | null) : null;
  }

  /** Calls under way fail at once. */
  async close(signal?: AbortSignal): Promise<void> {
    this.closed.abort(new Error('the connection was closed'));
    for (const lane of LANES) this.lanes[lane].close().catch(() => {});
    await this.store.close(signal);
  }

  private open(lane: Lane): Queue<JobData> {
    const queue = createQueue(queueName(this.siteId, lane), this.store).on('error', (error) => {
      this.lastError = error;
    });
    queue.waitUntilReady().catch(() => this.neverConnected.add(lane));
    return queue;
  }

  /** BullMQ cannot recover from a failed first connection or change its key prefix, so such a queue is replaced. */
  private reopenBroken(): void {
    for (const lane of LANES) {
      if (!this.neverConnected.delete(lane) && this.lanes[lane].opts.prefix === this.store.prefix) continue;
      this.lanes[lane].close().catch(() => {});
      this.lanes[lane] = this.open(lane);
    }
  }

  private async call<T>(work: () => Promise<T>): Promise<T> {
    try {
      const result = await withTimeLimit(
        CALL_MS,
        async () => {
          await this.store.findServer();
          this.reopenBroken();
          return work();
        },
        this.closed.signal,
      );
      this.lastError = undefined;
      return result;
    } catch (error) {
      // A call to a Redis that is down just waits, so the connection's error says more than ours.
      throw new UnavailableError('queue', this.lastError ?? error);
    }
  }
}
