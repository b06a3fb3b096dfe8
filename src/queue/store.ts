import type { BackendFactory, Job, QueueOptions } from 'bullmq';
import type { Settings } from '../settings/schema.js';

export const QUEUE_SETTINGS = [
  'REDIS_URL',
  'REDIS_SENTINEL_URL',
  'QUEUE_DATABASE_URL',
  'DATABASE_URL',
  'DATABASE_TIMEOUT_SECONDS',
] as const;
export type QueueSettings = Settings<(typeof QUEUE_SETTINGS)[number]>;

/** A job carries the request's id and nothing else. */
export interface JobData {
  id: string;
}

/** A worker's hold on a running job. */
export interface Lock {
  jobId: string;
  token: string;
  /** When the lock ends, in milliseconds. Each renewal moves it on. */
  until: number;
}

/** What BullMQ's `Queue` and `Worker` need to use a store's connections. */
export interface BullmqOptions {
  options: Pick<QueueOptions, 'connection' | 'prefix'>;
  backend: BackendFactory | undefined;
}

/**
 * The server that holds the queue, and every connection to it. Nothing reaches the queue by another
 * way. Opening a store reaches no server yet, and a store reconnects by itself until it is closed.
 */
export interface QueueStore {
  /** The start of the keys. `findServer` may change it, and what was opened before must then be opened again. */
  readonly prefix: string | undefined;
  bullmqOptions(): BullmqOptions;
  /** Finds the server and how it is hosted, or throws why not. It costs nothing while all is well. */
  findServer(): Promise<void>;
  /** Throws if the server answers but takes no writes. */
  assertWritable(): Promise<void>;

  /**
   * Opens, or opens again, an idle connection that stands for a worker. The system keeps it up however
   * busy the worker is, and closes it when the worker dies. Returns false where others cannot see it.
   */
  announce(holder: string): Promise<boolean>;
  /** Returns the holders whose announced connection is still open. */
  presentHolders(holders: readonly string[]): Promise<string[]>;
  locks(queue: string): Promise<Lock[]>;
  /** Tells idle workers that a job was put back. */
  wake(queue: string): Promise<void>;
  /** Locks a job again after its lock ran out, unless it is gone or has been started since. */
  retakeLock(job: Job<JobData>, lockMs: number): Promise<boolean>;

  /** Leaves no socket or timer, whatever state the server is in. Calls under way fail. */
  close(signal?: AbortSignal): Promise<void>;
}
