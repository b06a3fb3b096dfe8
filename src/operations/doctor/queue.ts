import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createQueue, openStore, QUEUE_SETTINGS, type QueueSettings } from '../../queue/backend.js';
import { jobFor } from '../../queue/export-queue.js';
import { LaneWorker } from '../../queue/lane-worker.js';
import { PostgresStore } from '../../queue/postgres/store.js';
import type { Location } from '../../queue/redis/locator.js';
import type { RedisStore } from '../../queue/redis/store.js';
import type { QueueStore } from '../../queue/store.js';
import { loadSettings } from '../../settings/load.js';
import { errorMessage, UserError } from '../../support/errors.js';
import { withTimeLimit } from '../../support/time.js';
import { type Check, type Finding, failed, ok, reason, warning } from './check.js';

const GRANT = "Run config/roles.sql in the queue's database, and grant l10n_export_worker to this role.";
const SLOW_RECOVERY = "so a killed worker's exports start again only after LOCK_SECONDS.";
const HOSTING: Record<Location['hosting'], string> = {
  single: '',
  sentinel: ', which the sentinels name as master,',
  cluster: ', as a cluster,',
};

export const queueCheck: Check = {
  name: 'queue',
  fix: 'Check the host, port, user and password in REDIS_URL or, without it, in QUEUE_DATABASE_URL or DATABASE_URL.',
  async *run({ env, timeoutMs }) {
    const settings = loadSettings(QUEUE_SETTINGS, env);
    const store = openStore(settings);
    try {
      yield* store instanceof PostgresStore
        ? checkPostgres(store, settings, timeoutMs)
        : checkRedis(store, timeoutMs);
    } finally {
      await store.close();
    }
  },
};

/** Returns why a worker could not run jobs in this store, or `undefined` if it could. */
function whyJobsCannotRun(store: QueueStore, timeoutMs: number): Promise<string | undefined> {
  return withTimeLimit(timeoutMs, () => store.assertWritable())
    .then(() => runTestJobs(store, timeoutMs))
    .then(() => undefined, reason);
}

async function* checkRedis(store: RedisStore, timeoutMs: number): AsyncGenerator<Finding> {
  const { info, hosting } = await store.locate();
  const server = info.valkey_version ? `Valkey ${info.valkey_version}` : `Redis ${info.redis_version}`;
  const problem = await whyJobsCannotRun(store, timeoutMs);
  yield problem === undefined
    ? ok(`${server}${HOSTING[hosting]} runs scripts and takes writes.`)
    : failed(
        `Redis refuses a write: ${problem}`,
        'Use a Redis primary with free memory, and a user who may run scripts and data commands on the keys l10n-export:*.',
      );
  yield evictionFinding(info.maxmemory_policy);
  if (problem === undefined && !(await withTimeLimit(timeoutMs, () => store.announce('doctor')))) {
    yield warning(
      `Workers cannot see each other's connections, ${SLOW_RECOVERY}`,
      'Let this user run SUBSCRIBE and PUBSUB on the channels l10n-export:*.',
    );
  }
}

function evictionFinding(policy: string | undefined): Finding {
  const fix = 'Set maxmemory-policy to noeviction, in redis.conf or with CONFIG SET.';
  if (policy === 'noeviction') return ok('Its maxmemory-policy is noeviction.');
  if (policy === undefined) return warning('It does not tell its maxmemory-policy.', fix);
  // Of the queue's keys these policies can drop only locks. Some services allow no other.
  if (policy.startsWith('volatile-'))
    return warning(`Its maxmemory-policy is ${policy}, so when it is full an export may start again.`, fix);
  return failed(
    `Its maxmemory-policy is ${policy}, so it may drop a running export's lock or half a job.`,
    fix,
  );
}

async function* checkPostgres(
  store: PostgresStore,
  settings: QueueSettings,
  timeoutMs: number,
): AsyncGenerator<Finding> {
  const denied = await deniedQueueTables(store);
  if (denied.length > 0) {
    yield failed(`This role may not use ${denied.join(', ')} in the schema l10n_export_queue.`, GRANT);
    return;
  }
  try {
    await store.assertMigrated();
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    yield failed(errorMessage(error), null);
    return;
  }
  const problem = await whyJobsCannotRun(store, timeoutMs);
  if (problem !== undefined) {
    const setting = settings.QUEUE_DATABASE_URL ? 'QUEUE_DATABASE_URL' : 'DATABASE_URL';
    yield failed(`The queue cannot run a job: ${problem}`, `${setting} must name a primary. ${GRANT}`);
    return;
  }
  yield settings.QUEUE_DATABASE_URL
    ? ok('The queue is in a PostgreSQL database of its own, and is migrated.')
    : warning(
        "The queue is in the primary, which gets its polling and every running export's lock renewals.",
        'Set REDIS_URL.',
      );
  if (await store.isPooled()) {
    yield warning(
      `The queue is behind a pooler, which hides each worker's connections from the others, ${SLOW_RECOVERY}`,
      'Set QUEUE_DATABASE_URL to the server itself, or set REDIS_URL.',
    );
  }
}

async function deniedQueueTables(store: PostgresStore): Promise<string[]> {
  const { rows } = await store.query<{ name: string }>(
    `SELECT DISTINCT relname AS name
     FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace, unnest('{SELECT,INSERT,UPDATE,DELETE}'::text[]) needed
     WHERE nspname = 'l10n_export_queue' AND relkind = 'r'
       AND NOT (has_schema_privilege(n.oid, 'USAGE') AND has_table_privilege(c.oid, needed))
     ORDER BY 1`,
  );
  return rows.map(({ name }) => name);
}

/** Adds, waits for, takes and completes jobs as a worker would, in a queue of its own that it then removes. */
async function runTestJobs(store: QueueStore, timeoutMs: number): Promise<void> {
  await store.findServer();
  const name = `trial-${randomBytes(4).toString('hex')}`;
  const queue = createQueue(name, store).on('error', () => {});
  let worker: LaneWorker | undefined;
  try {
    await withTimeLimit(timeoutMs, async ({ signal }) => {
      await queue.addBulk([jobFor({ id: '0', priority: 1 })]);
      signal.throwIfAborted();
      worker = new LaneWorker(name, store, {
        concurrency: 1,
        lockMs: timeoutMs,
        retryMs: 1000,
        process: (job) => job.updateProgress(100),
        onLost: () => {},
      });
      // An `error` event rejects these. Having found the queue empty, the worker goes on to wait.
      await Promise.all(
        ['completed', 'drained'].map((event) => once(worker as LaneWorker, event, { signal })),
      );
      await queue.addBulk([jobFor({ id: '1', priority: 1 })]);
      await once(worker, 'completed', { signal });
    });
  } finally {
    await worker?.abandon();
    await withTimeLimit(timeoutMs, () => queue.obliterate({ force: true })).catch(() => {});
    queue.close().catch(() => {});
  }
}
