import { type BackendFactory, Queue, type QueueOptions } from 'bullmq';
import { UserError } from '../support/errors.js';
import { PostgresStore } from './postgres/store.js';
import { RedisStore } from './redis/store.js';
import type { JobData, QueueSettings, QueueStore } from './store.js';

export { QUEUE_SETTINGS, type QueueSettings } from './store.js';

export function backendName(settings: QueueSettings): 'redis' | 'postgres' {
  return settings.REDIS_URL ? 'redis' : 'postgres';
}

export function openStore(settings: QueueSettings): RedisStore | PostgresStore {
  if (settings.REDIS_URL) return new RedisStore(settings.REDIS_URL, settings);
  if (settings.REDIS_SENTINEL_URL) {
    throw new UserError(
      'REDIS_SENTINEL_URL needs REDIS_URL too, with the name of the master as its host: redis://mymaster',
    );
  }
  return new PostgresStore(settings);
}

// The two backends give the same classes other type parameters, which nothing of ours depends on.
const AnyQueue = Queue as unknown as new (
  name: string,
  options: QueueOptions,
  backend: BackendFactory | undefined,
) => Queue<JobData>;

export function createQueue(name: string, store: QueueStore): Queue<JobData> {
  const { options, backend } = store.bullmqOptions();
  return new AnyQueue(name, options, backend);
}

async function withTables(
  settings: QueueSettings,
  work: (store: PostgresStore) => Promise<void>,
  signal?: AbortSignal,
): Promise<void> {
  const store = openStore(settings);
  const close = (): void => void store.close();
  signal?.addEventListener('abort', close);
  try {
    if (store instanceof PostgresStore) await work(store);
  } finally {
    signal?.removeEventListener('abort', close);
    await store.close();
  }
}

/** Creates or updates BullMQ's own tables. Redis needs nothing. */
export function migrateQueue(settings: QueueSettings): Promise<void> {
  return withTables(settings, (store) => store.migrate());
}

/** Refuses settings that cannot work, and a queue that has no tables. */
export function assertQueueUsable(settings: QueueSettings, signal?: AbortSignal): Promise<void> {
  return withTables(settings, (store) => store.assertMigrated(), signal);
}
