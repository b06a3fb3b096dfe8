import { withoutProcessDefaults } from '../src/db/process-defaults.js';
import type { Logger } from '../src/log/log.js';
import { launchWorker } from './launch.js';

export type { Logger };

/** The keys are the names of the environment variables. `process.env` itself will do. */
export type WorkerSettings = Readonly<Record<string, string | number | boolean | undefined>>;

export interface WorkerOptions {
  /** Gets every event of LOG_LEVEL or above. Without it they go to standard output, as those of `work` do. */
  logger?: Logger | undefined;
  /** Ends the wait for a primary or a queue that is down at the start. */
  signal?: AbortSignal | undefined;
}

export interface Worker {
  /** Finishes what it can within SHUTDOWN_GRACE_SECONDS, hands back the rest, and closes everything. */
  stop(): Promise<void>;
}

/** Runs a worker in this process. Rejects, with nothing left open, when the settings or the setup cannot work. */
export async function startWorker(settings: WorkerSettings, options: WorkerOptions = {}): Promise<Worker> {
  const { logger, signal = new AbortController().signal } = options;
  if (logger && [logger.info, logger.warn, logger.error].some((method) => typeof method !== 'function')) {
    throw new TypeError('The logger needs the methods info, warn and error.');
  }
  const given = Object.entries(settings ?? {}).map(([name, value]) => [name, value?.toString()] as const);
  const worker = await launchWorker(withoutProcessDefaults(Object.fromEntries(given)), { logger, signal });
  return { stop: () => worker.stop('stop()') };
}
