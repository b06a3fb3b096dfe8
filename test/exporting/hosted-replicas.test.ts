import { execFileSync } from 'node:child_process';
import { chmodSync, chownSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { Freshness, FreshnessTokenLostError, presentFreshPoint } from '../../src/db/freshness.js';
import { migrate } from '../../src/db/migrate.js';
import { withPolicy } from '../../src/db/policy.js';
import { Primary } from '../../src/db/primary.js';
import { Replicas } from '../../src/db/replicas.js';
import { readSite } from '../../src/db/site.js';
import { claimRequest } from '../../src/exporting/claim.js';
import { finishRequest } from '../../src/exporting/finish.js';
import { buildFresh } from '../../src/exporting/fresh-build.js';
import { checkExport } from '../../src/sources/read-source.js';
import { findings } from '../operations/support.js';
import { importTree, po, QUICK, submit } from '../support/exports.js';
import { behindHaproxy } from '../support/haproxy.js';
import { APP, delivered, edit, holdReplay, lagMetrics, replicaStatus } from '../support/hosts.js';
import { underRoles } from '../support/roles.js';
import { createSite, waitUntil } from '../support/site.js';
import { lacksTools } from '../support/tools.js';

let site;
let roles;
let primary;

beforeAll(async () => {
  site = await createSite({ ownStack: true });
  await importTree(site, 'app', { 'po/de.po': po('de', { Hello: 'Hallo' }) });
  roles = await underRoles(site);
  primary = new Primary(site.env.DATABASE_URL, { role: 'test' });
  site.onClose(() => primary.close());
});
afterAll(() => site?.close());

function replicasAt(...urls) {
  const replicas = new Replicas(urls, { role: 'test', mayBePrimary: true });
  onTestFinished(() => replicas.close());
  return replicas;
}

async function paused() {
  const resume = await holdReplay(site);
  onTestFinished(async () => void (await resume()));
  return resume;
}

async function exportWaitsFor(text, resume, env) {
  const running = site.spawn(['export', '--project', 'app', '-o', '-'], { env });
  await expect.poll(() => running.stderr).toMatch(/^Waiting.*behind/);
  await resume();
  expect((await running.exited).stdout).toContain(text);
}

it.skipIf(lacksTools('openssl'))('refuses an unknown certificate, and names both ways out', async () => {
  const folder = join(site.stack.dir, 'primary');
  const [key, certificate] = ['server.key', 'server.crt'].map((name) => join(folder, name));
  const request = 'req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -subj /CN=localhost';
  execFileSync('openssl', [...request.split(' '), '-keyout', key, '-out', certificate], { stdio: 'ignore' });
  const { uid, gid } = statSync(folder);
  for (const file of [key, certificate]) chownSync(file, uid, gid);
  chmodSync(key, 0o600);
  await site.sql('ALTER SYSTEM SET ssl = on');
  await site.sql('SELECT pg_reload_conf()');
  await expect.poll(() => site.sql('SHOW ssl')).toEqual([{ ssl: 'on' }]);

  const url = (query) => `${site.env.DATABASE_URL.replace('127.0.0.1', 'localhost')}?sslmode=require${query}`;
  const advice = /self.signed certificate.*sslrootcert=.*uselibpqcompat=true/;
  const { code, stderr } = await site.cli(['work', '--once'], { env: { DATABASE_URL: url('') } });
  expect([code, stderr]).toEqual([1, expect.stringMatching(advice)]);
  await expect(migrate(url(''))).rejects.toThrow(advice);
  expect(await findings(site, 'primary', { DATABASE_URL: url('') })).toMatch(
    RegExp(`^failed: ${advice.source}`),
  );
  for (const query of [`&sslrootcert=${certificate}`, '&uselibpqcompat=true']) {
    const encrypted = (snapshot) =>
      snapshot.query('SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()');
    expect((await replicasAt(url(query)).snapshot(null, undefined, encrypted)).rows).toEqual([{ ssl: true }]);
  }
});

it('makes `export` wait by log position when its role on the primary is read-only', async () => {
  const DATABASE_URL = `${roles.producer.DATABASE_URL}?options=-c%20default_transaction_read_only%3Don`;
  const resume = await paused();
  await edit(site, 'Nur lesen');
  await exportWaitsFor('Nur lesen', resume, { ...roles.worker, DATABASE_URL });
});

it('keeps a catalog that one replica listed and the next does not have yet', async () => {
  await importTree(site, 'growing', { 'po/de.po': po('de', { Hello: 'Hallo' }) });
  const freshness = new Freshness((await readSite(primary)).id, await presentFreshPoint(primary), primary);
  await paused();
  await importTree(site, 'growing', { 'po/fr.po': po('fr', { Hello: 'Salut' }) });
  // They take turns: the first lists, and the second reads.
  const replicas = replicasAt(site.env.DATABASE_URL, site.env.REPLICA_DATABASE_URL);
  const built = await buildFresh(
    { snapshot: (read) => replicas.snapshot(freshness, undefined, read) },
    freshness,
    {
      spec: await checkExport(primary, { projects: ['growing'] }),
      spoolDir: site.spoolDir,
      date: new Date(),
    },
  );
  await built.spool.close();
  expect(built).toMatchObject({ files: 2, warnings: [] });
});

it('neither waits for a claim that is gone, nor records a result under it', async () => {
  const id = await submit(site, APP, 'lost@example.org');
  const claim = await claimRequest(primary, id, crypto.randomUUID(), 0);
  if (typeof claim === 'string') throw new Error(claim);
  await site.sql("DELETE FROM l10n_export.upload; UPDATE l10n_export.export_request SET claims = '{}'");
  await site.caughtUp();
  const freshness = new Freshness((await readSite(primary)).id, claim, primary);
  await expect(
    replicasAt(site.env.REPLICA_DATABASE_URL).snapshot(freshness, undefined, async () => {}),
  ).rejects.toThrow(FreshnessTokenLostError);

  // A build cannot ask the primary, so it learns this only from the watch outside it.
  const inBuild = new Freshness(freshness.siteId, claim, primary);
  const replicas = replicasAt(site.env.REPLICA_DATABASE_URL);
  const read = () => withPolicy('replica-only', () => replicas.snapshot(inBuild, undefined, async () => {}));
  await expect(read()).rejects.toThrow(/behind/);
  await expect(inBuild.watchDuring(read)).rejects.toThrow(FreshnessTokenLostError);
  const result = { outcome: 'failed', error: 'No.', trace: '' } as const;
  expect(await finishRequest(primary, claim, result, { languages: [], operator: undefined })).toBe(false);
  await site.sql('SELECT l10n_export.cancel_export($1)', [id]);
});

it.skipIf(lacksTools('haproxy'))(
  'finds the fresh server behind a reader address, and so does doctor',
  async () => {
    // The primary stands in for a replica that never lags.
    const env = {
      REPLICA_DATABASE_URL: await behindHaproxy(site, [site.env.REPLICA_DATABASE_URL, site.env.DATABASE_URL]),
      REPLICA_MAY_BE_PRIMARY: 'true',
    };
    const worker = await site.startWorker({ ...QUICK, ...env });
    await paused();
    await edit(site, 'Verteilt');
    // Enough at once for the pool to hold connections to both.
    const ids = await Promise.all([60, 61, 62, 63].map((width) => submit(site, { ...APP, width })));
    for (const id of ids) expect(await delivered(site, id)).toContain('Verteilt');
    await worker.kill();
    expect(await findings(site, 'replica', env)).toMatch(/^warning/);
  },
);

describe('on a stand-in for Aurora, which refuses the functions of the write-ahead log', () => {
  beforeAll(async () => {
    await site.sql(`DO $$
      DECLARE f record;
      BEGIN
        FOR f IN SELECT oid::regprocedure AS signature, proname, pg_get_function_result(oid) AS result FROM pg_proc
                 WHERE proname ~ '^pg_(current_wal|last_wal|last_xact_replay|is_wal_replay|get_wal_replay)' LOOP
          EXECUTE format('ALTER FUNCTION %s RENAME TO %I', f.signature, f.proname || '_withheld');
          EXECUTE format($f$CREATE FUNCTION pg_catalog.%1$I() RETURNS %2$s LANGUAGE plpgsql AS
            'BEGIN RAISE feature_not_supported USING MESSAGE = ''Function %1$s() is currently not supported for Aurora''; END'$f$,
            f.proname, f.result);
        END LOOP;
      END $$`);
    await site.caughtUp();
    await expect(site.replicaSql('SELECT pg_last_xact_replay_timestamp()')).rejects.toThrow('Aurora');
  });

  it('waits for a reader that is behind, shows its lag, and delivers the edit', async () => {
    const env = { ...site.env, ...roles.worker };
    const worker = await site.startWorker({ ...QUICK, ...roles.worker, MONITOR_PORT: '0' });
    expect(await findings(site, 'replica', env)).toMatch(/^ok: .*no log positions/);
    await expect.poll(() => lagMetrics(worker)).toEqual({ up: 1, lag_bytes: 0, lag_seconds: 0 });

    const resume = await paused();
    await edit(site, 'Morgenrot');
    const id = await submit(site, APP);
    const diagnosis = findings(site, 'replica', env, { timeoutSeconds: 4 });
    const waiting = await worker.waitForEvent('export.waiting');
    expect([waiting.lagBytes, waiting.lagSeconds > 0]).toEqual([undefined, true]);
    await expect.poll(async () => (await lagMetrics(worker)).lag_seconds).toBeGreaterThan(0);
    expect(await replicaStatus(env)).toMatchObject({
      standby: true,
      lagBytes: null,
      lagSeconds: expect.any(Number),
    });
    expect(await diagnosis).toMatch(/^failed: .*did not arrive/);
    await exportWaitsFor('Morgenrot', resume, { ...roles.worker, DATABASE_URL: roles.producer.DATABASE_URL });
    expect(await delivered(site, id)).toContain('Morgenrot');
    await worker.kill();
  });
});

// Last, since it leaves the site with no replica.
it.skipIf(lacksTools('haproxy', 'redis-server'))(
  'claims again after a failover that lost the claim',
  async () => {
    await edit(site, 'Nachher');
    const id = await submit(site, APP);
    await site.caughtUp();
    await site.replicaSql("ALTER SYSTEM SET primary_conninfo = ''");
    await site.replicaSql('SELECT pg_reload_conf()');
    await waitUntil(async () => (await site.sql('SELECT FROM pg_stat_replication')).length === 0);
    const worker = await site.startWorker({
      ...QUICK,
      DATABASE_URL: await behindHaproxy(
        site,
        [site.env.DATABASE_URL, site.env.REPLICA_DATABASE_URL],
        'first',
      ),
      REPLICA_MAY_BE_PRIMARY: 'true',
    });
    await worker.waitForEvent('export.waiting');
    await site.stack.primary.stop({ crash: true });
    await site.stack.promoteReplica();
    expect(await delivered(site, id)).toContain('Nachher');
    expect(worker.events.filter(({ event }) => /^export\.(claimed|interrupted)/.test(event))).toMatchObject([
      { attempt: 1 },
      { reason: 'claim-lost' },
      { attempt: 1 },
    ]);
  },
);
