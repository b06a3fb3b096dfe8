import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import type pg from 'pg';
import PostalMime from 'postal-mime';
import { STORAGE_SETTINGS, Storage } from '../../src/delivery/storage.js';
import { queryOnce } from '../../src/embedded/postgres.js';
import type { Stack } from '../../src/embedded/stack.js';
import { prepareSite } from '../../src/operations/prepare-site.js';
import { loadSettings } from '../../src/settings/load.js';
import { MADE_UP_SOURCE } from '../../test/support/fault-catalogs.js';
import { startFaultProxy } from '../../test/support/fault-proxy.js';
import { underRoles } from '../../test/support/roles.js';
import { Fleet } from './fleet.js';
import { RedisHostings } from './redis-hostings.js';

type FaultProxy = Awaited<ReturnType<typeof startFaultProxy>>;
type Sql = <Row extends pg.QueryResultRow>(text: string, values?: unknown[]) => Promise<Row[]>;

export interface Mail {
  to: string;
  requestId: string;
  messageId: string;
  text: string;
}

export interface SoakSite {
  stack: Stack;
  fleet: Fleet;
  hostings: RedisHostings;
  proxies: Record<'primary' | 'replica' | 'storage', FaultProxy>;
  mails: Mail[];
  spoolDir: string;
  /** The store itself, with no proxy before it. */
  storage: Storage;
  sql: Sql;
  replicaSql: Sql;
}

/** Made-up catalogs, and workers with default settings that reach their servers through fault proxies. */
export async function openSite(stack: Stack, logFile: string): Promise<SoakSite> {
  const { env } = stack;
  const sql: Sql = (text, values) => queryOnce(env.DATABASE_URL as string, text, values);
  // The recovery conflicts that the soak causes cancel its own statements too.
  const replicaSql: Sql = (text, values) =>
    eventually(() => queryOnce(env.REPLICA_DATABASE_URL as string, text, values));
  await prepareSite(env);
  await sql(MADE_UP_SOURCE);
  await sql("INSERT INTO made_up.catalog VALUES (100, 'broken', 'de', 5, 1, NULL, '22000')");
  // Its stated size stays the same, so that nothing but the rows shows an edit.
  await sql("INSERT INTO made_up.catalog VALUES (101, 'edited', 'de', 1, 1, 1, NULL)");
  const { worker } = await underRoles({ env, sql, caughtUp: stack.caughtUp });
  await replicaSql('ALTER SYSTEM SET max_standby_streaming_delay = 0');
  await replicaSql('SELECT pg_reload_conf()');

  const mails: Mail[] = [];
  stack.mail.hooks.onMail = async (raw, { to }): Promise<void> => {
    const { headers, messageId = '', text = '' } = await PostalMime.parse(raw);
    const requestId = headers.find(({ key }) => key === 'x-l10n-export-request')?.value ?? '';
    mails.push({ to: to.join(), requestId, messageId, text });
  };

  const spoolDir = join(stack.dir, 'spool');
  await mkdir(spoolDir);
  const proxies = {
    primary: await startFaultProxy(worker.DATABASE_URL),
    replica: await startFaultProxy(worker.REPLICA_DATABASE_URL),
    storage: await startFaultProxy(env.S3_ENDPOINT),
  };
  const settings = {
    ...env,
    ...worker,
    DATABASE_URL: proxies.primary.url,
    REPLICA_DATABASE_URL: proxies.replica.url,
    S3_ENDPOINT: proxies.storage.url,
    S3_PUBLIC_ENDPOINT: env.S3_ENDPOINT,
    SPOOL_DIR: spoolDir,
  };
  const fleet = new Fleet(settings, logFile);
  const storage = new Storage(loadSettings(STORAGE_SETTINGS, env));
  return { stack, fleet, hostings: new RedisHostings(), proxies, mails, spoolDir, storage, sql, replicaSql };
}

/**
 * Asks until it is sure that there is one request for this address, however the primary comes and goes. `since`
 * changes nothing in the file, but makes the export one of its own.
 */
export async function submit(
  { sql }: SoakSite,
  project: string,
  email: string,
  since?: Date,
): Promise<string> {
  const [{ id }] = await eventually(() =>
    sql<{ id: string }>(
      `SELECT coalesce((SELECT min(id) FROM l10n_export.exports WHERE email = $2),
                       l10n_export.request_export($1, $2, wrap => false, since => $3)) AS id`,
      [project, email, since],
    ),
  );
  return id;
}

/** Gives the project `edited` so many messages. */
export async function edit({ sql }: SoakSite, messages: number): Promise<void> {
  await eventually(() => sql("UPDATE made_up.catalog SET size = $1 WHERE project = 'edited'", [messages]));
}

/** Repeats `call` until it gives something, and throws after `ms`. */
export async function eventually<T>(call: () => Promise<T | false>, ms: number = 120_000): Promise<T> {
  const deadline = Date.now() + ms;
  for (let cause: unknown; ; await new Promise((resolve) => setTimeout(resolve, 100))) {
    try {
      const value = await call();
      if (value !== false) return value;
    } catch (error) {
      cause = error;
    }
    if (Date.now() > deadline) throw new Error(`Gave up waiting after ${ms / 1000} s.`, { cause });
  }
}
