import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, onTestFinished } from 'vitest';
import { buildExport } from '../../src/archive/build-export.js';
import { Freshness, presentFreshPoint } from '../../src/db/freshness.js';
import { currentPolicy, PrimaryForbiddenError, withPolicy } from '../../src/db/policy.js';
import { Primary } from '../../src/db/primary.js';
import { Replicas } from '../../src/db/replicas.js';
import { readSite } from '../../src/db/site.js';
import { checkExport } from '../../src/sources/read-source.js';
import {
  download,
  holdBuilds,
  importTree,
  mailFor,
  po,
  run,
  SAMPLE,
  submit,
  unpack,
} from '../support/exports.js';
import { startFaultProxy } from '../support/fault-proxy.js';
import { createSite, QUEUE_BACKENDS } from '../support/site.js';

async function sampleSite(options) {
  const site = await createSite(options);
  onTestFinished(() => site.close());
  await run(site, ['import', SAMPLE, '--project', 'sample']);
  return site;
}

/** Kills every transaction in the site's database that is older than 250 ms, and notes what it killed. */
async function startWatchdog(site) {
  const client = await site.connect();
  const watchdog = { killed: [], running: true };
  site.onClose(() => {
    watchdog.running = false;
  });
  (async () => {
    while (watchdog.running) {
      const { rows } = await client.query(`
        SELECT pid, state, pg_terminate_backend(pid) FROM pg_stat_activity
        WHERE datname = current_database() AND backend_type = 'client backend' AND pid <> pg_backend_pid()
          AND state <> 'idle' AND xact_start < clock_timestamp() - interval '250 ms'`);
      watchdog.killed.push(...rows);
      await sleep(20);
    }
  })().catch(() => {});
  return watchdog;
}

describe.each(QUEUE_BACKENDS)('the primary, with the queue on %s', (queue) => {
  it('is left alone during a long build, so a watchdog does no harm', async () => {
    const site = await sampleSite({ queue });
    const release = await holdBuilds(site);
    const worker = await site.startWorker();
    const id = await submit(site, { projects: ['sample'] });
    const watchdog = await startWatchdog(site);
    const { primaryPid } = await worker.waitForEvent('export.claimed');
    const { replicaPid } = await worker.waitForEvent('export.build.started');

    const observer = await site.connect();
    const seen = [];
    // The worker's own steady progress lines measure out the seconds for which the build is held.
    while (worker.events.filter(({ event }) => event === 'export.build.progress').length < 2) {
      const { rows } = await observer.query(
        'SELECT state, xact_start, query_start::text FROM pg_stat_activity WHERE pid = $1',
        [primaryPid],
      );
      seen.push(...rows);
      await sleep(25);
    }
    expect(seen.length).toBeGreaterThan(5);
    expect(new Set(seen.map((row) => JSON.stringify(row)))).toEqual(
      new Set([JSON.stringify({ state: 'idle', xact_start: null, query_start: seen[0].query_start })]),
    );
    expect(
      await site.replicaSql('SELECT wait_event FROM pg_stat_activity WHERE pid = $1', [replicaPid]),
    ).toEqual([{ wait_event: 'advisory' }]);
    expect(site.mails()).toEqual([]);

    // The watchdog does bite.
    const { rows } = await observer.query('SELECT pg_backend_pid() AS pid');
    await observer.query('BEGIN');
    await expect.poll(() => watchdog.killed.map(({ pid }) => pid)).toContain(rows[0].pid);

    await release();
    const { bytes } = await download(await mailFor(site, id));
    expect(Object.keys(unpack(site, bytes))).toHaveLength(5);
    expect(await worker.waitForEvent('export.finished')).toMatchObject({ attempt: 1 });
    expect(watchdog.killed.filter(({ pid, state }) => pid !== rows[0].pid && state !== 'active')).toEqual([]);
  });
});

it('sends the primary the same statements for a large export as for a small one', async () => {
  const site = await sampleSite();
  const pairs = Object.fromEntries(Array.from({ length: 500 }, (_, n) => [`Message ${n}`, `Nachricht ${n}`]));
  await importTree(
    site,
    'large',
    Object.fromEntries(Array.from({ length: 120 }, (_, n) => [`part${n}/po/de.po`, po('de', pairs)])),
  );
  const proxy = await startFaultProxy(site.env.DATABASE_URL);
  site.onClose(() => proxy.close());
  let statements = 0;
  let begins = 0;
  proxy.when({ pattern: 'SELECT', times: Infinity }, () => void statements++);
  proxy.when({ pattern: 'BEGIN', times: Infinity }, () => void begins++);
  const worker = await site.startWorker({ DATABASE_URL: proxy.url, SWEEP_SECONDS: '3600' });

  const counts = [];
  for (const options of [
    { projects: ['sample'] },
    { projects: ['sample'], languages: ['de'] },
    { projects: ['large'] },
  ]) {
    statements = 0;
    const id = await submit(site, options);
    await worker.waitForEvent('mail.sent', ({ requestId }) => requestId === id);
    counts.push(statements);
  }
  // The first count includes the worker's start.
  expect(counts[1]).toBeGreaterThan(0);
  expect(counts[2]).toBe(counts[1]);
  expect(begins).toBe(0);
});

describe('the policy', () => {
  it('throws when a build touches the primary, even from a later callback', async () => {
    const site = await sampleSite();
    await site.caughtUp();
    const primary = new Primary(site.env.DATABASE_URL, { role: 'test' });
    const replicas = new Replicas([site.env.REPLICA_DATABASE_URL], { role: 'test', mayBePrimary: false });
    site.onClose(() => Promise.all([primary.close(), replicas.close()]));
    const options = {
      spec: await checkExport(primary, { projects: ['sample'] }),
      spoolDir: site.spoolDir,
      date: new Date(),
    };
    const honest = { snapshot: (read) => replicas.snapshot(null, undefined, read) };
    const straying = {
      snapshot: (read) =>
        honest.snapshot(async (snapshot) => {
          await new Promise((done) => setImmediate(done));
          await withPolicy('replica', () => primary.query('SELECT 1'));
          return read(snapshot);
        }),
    };

    await expect(buildExport(straying, options)).rejects.toThrow(PrimaryForbiddenError);
    const built = await buildExport(honest, options);
    await built.spool.close();
    expect(built.files).toBe(5);
    expect((await primary.query('SELECT 1 AS one')).rows).toEqual([{ one: 1 }]);
  });

  it('holds for the freshness of a build too, also when a listed catalog is missing', async () => {
    const site = await sampleSite();
    const primary = new Primary(site.env.DATABASE_URL, { role: 'test' });
    const replicas = new Replicas([site.env.REPLICA_DATABASE_URL], { role: 'test', mayBePrimary: false });
    site.onClose(() => Promise.all([primary.close(), replicas.close()]));
    const spec = await checkExport(primary, { projects: ['sample'] });
    let statements = 0;
    const counted = primary.timed(() => void statements++);
    const freshness = new Freshness((await readSite(primary)).id, await presentFreshPoint(primary), counted);
    await site.caughtUp();

    let snapshots = 0;
    const reader = {
      async snapshot(read) {
        if (++snapshots === 2) {
          await site.sql("DELETE FROM l10n_export.catalog WHERE language = 'de'");
          await site.caughtUp();
        }
        return replicas.snapshot(freshness, undefined, read);
      },
    };
    const built = await buildExport(reader, { spec, spoolDir: site.spoolDir, date: new Date() });
    await built.spool.close();
    expect(built.warnings).toContainEqual(expect.stringContaining('deleted during the export'));
    expect(statements).toBe(0);
    await expect(withPolicy('replica-only', () => freshness.renew())).rejects.toThrow(PrimaryForbiddenError);
  });

  it('nests, and can only tighten', () => {
    expect(currentPolicy()).toBe('replica');
    expect(withPolicy('replica', () => withPolicy('replica-only', currentPolicy))).toBe('replica-only');
    expect(withPolicy('replica-only', () => withPolicy('replica', currentPolicy))).toBe('replica-only');
    expect(currentPolicy()).toBe('replica');
  });
});
