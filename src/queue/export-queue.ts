import type { Queue } from 'bullmq';
import type { JobProgress } from '../requests/attempt.js';
import { LANES, type Lane, type PendingRequest } from '../requests/pending.js';
import { withTimeLimit } from '../support/time.js';
import { UnavailableError } from '../support/unavailable.js';
import { createQueue, type JobData, type QueueSettings } from './backend.js';

const CALL_MS = 5000;
const ADD_AT_ONCE = 200;
const LOWEST_PRIORITY = 2 ** 21 - 1;

/** Sites may share a Redis, so the name says whose queue it is. */
export function queueName(siteId: string, lane: Lane): string {
  return `${lane}-${siteId.slice(0, 8)}`;
}

// BullMQ refuses an id that is an integer.
function jobId(requestId: string): string {
  return `export-${requestId}`;
}

/** The jobs that stand for requests. Nothing here is the truth: all of it can be made again. */
export class ExportQueue {
  readonly lanes: Readonly<Record<Lane, Queue<JobData>>>;
  private lastError: Error | undefined;

  constructor(siteId: string, settings: QueueSettings) {
    const open = (lane: Lane): Queue<JobData> =>
      createQueue(queueName(siteId, lane), settings).on('error', (error) => {
        this.lastError = error;
      });
    this.lanes = { small: open('small'), large: open('large') };
  }

  /** Adding a request that already has a job changes nothing. */
  async add(requests: readonly Omit<PendingRequest, 'due'>[]): Promise<void> {
    for (const lane of LANES) {
      const jobs = requests
        .filter((request) => request.lane === lane)
        .map(({ id, priority }) => ({
          name: 'export',
          data: { id },
          // A retained job would block its id, and the sweep could not bring the request back.
          opts: {
            jobId: jobId(id),
            priority: Math.min(priority, LOWEST_PRIORITY),
            removeOnComplete: true,
            removeOnFail: true,
          },
        }));
      for (let at = 0; at < jobs.length; at += ADD_AT_ONCE) {
        await this.call(() => this.lanes[lane].addBulk(jobs.slice(at, at + ADD_AT_ONCE)));
      }
    }
  }

  /** How many jobs wait or run. */
  async size(): Promise<number> {
    const sizes = await this.call(() =>
      Promise.all(
        LANES.map((lane) => this.lanes[lane].getJobCountByTypes('waiting', 'prioritized', 'active')),
      ),
    );
    return sizes.reduce((sum, size) => sum + size, 0);
  }

  /** What the worker last said of a running export, or `null` if it has said nothing yet. */
  async progress(requestId: string): Promise<JobProgress | null> {
    const jobs = await this.call(() =>
      Promise.all(LANES.map((lane) => this.lanes[lane].getJob(jobId(requestId)))),
    );
    const progress = jobs.find(Boolean)?.progress;
    return typeof progress === 'object' ? (progress as JobProgress | null) : null;
  }

  async close(): Promise<void> {
    await this.call(() => Promise.all(LANES.map((lane) => this.lanes[lane].close()))).catch(() => {});
  }

  private async call<T>(work: () => Promise<T>): Promise<T> {
    try {
      const result = await withTimeLimit(CALL_MS, work);
      this.lastError = undefined;
      return result;
    } catch (error) {
      // A call to a Redis that is down just waits, so the connection's error says more than ours.
      throw new UnavailableError('queue', this.lastError ?? error);
    }
  }
}
