import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { Freshness, presentFreshPoint } from '../../src/db/freshness.js';
import { Primary } from '../../src/db/primary.js';
import { Replicas } from '../../src/db/replicas.js';
import { readSite } from '../../src/db/site.js';
import { createToken } from '../../src/requests/tokens.js';
import { packagePath } from '../../src/support/package-root.js';
import { findings } from '../operations/support.js';
import { importTree, po, QUICK, submit } from '../support/exports.js';
import { APP, delivered, edit, lagMetrics, replicaStatus } from '../support/hosts.js';
import { underRoles } from '../support/roles.js';
import { startServe } from '../support/serve.js';
import { createSite, waitUntil } from '../support/site.js';

const PUBLISH = readFileSync(packagePath('config/examples/logical-replica.sql'), 'utf8');

let site;
/** A migrated database in another cluster. */
let subscriber;
let primary;
let env;
let worker;

async function subscribe(name, publication) {
  await subscriber.sql(
    `CREATE SUBSCRIPTION ${name} CONNECTION '${site.env.DATABASE_URL}' PUBLICATION ${publication}`,
  );
  await inStep();
}

async function refresh() {
  await subscriber.sql('ALTER SUBSCRIPTION l10n_export REFRESH PUBLICATION');
  await inStep();
}

/** Tables are handed over as changes arrive, or else only after a second. */
function inStep() {
  return waitUntil(async () => {
    await presentFreshPoint(primary);
    return (await subscriber.sql("SELECT FROM pg_subscription_rel WHERE srsubstate <> 'r'")).length === 0;
  }, 'the first copy');
}

/** A read as a worker makes it is refused, and doctor fails, for the same reason. */
async function expectRefused(reason, more = {}) {
  const replicas = new Replicas([env.REPLICA_DATABASE_URL], { role: 'test', mayBePrimary: true });
  const freshness = new Freshness((await readSite(primary)).id, await presentFreshPoint(primary), primary);
  const read = replicas.snapshot(freshness, undefined, async () => {}).finally(() => replicas.close());
  await expect(read).rejects.toThrow(reason);
  expect(await findings(site, 'replica', { ...env, ...more })).toMatch(RegExp(`^failed: .*${reason.source}`));
}

beforeAll(async () => {
  [site, subscriber] = await Promise.all([createSite({ ownStack: true }), createSite()]);
  await site.sql('ALTER SYSTEM SET wal_level = logical');
  await site.stack.primary.restart();
  await importTree(site, 'app', { 'po/de.po': po('de', { Hello: 'Hallo' }) });
  primary = new Primary(site.env.DATABASE_URL, { role: 'test' });
  site.onClose(() => primary.close());
  const reader = new URL((await underRoles(subscriber)).worker.REPLICA_DATABASE_URL);
  reader.port = new URL(subscriber.env.DATABASE_URL).port;
  env = { ...(await underRoles(site)).worker, REPLICA_DATABASE_URL: reader.href };
  await subscriber.sql('TRUNCATE l10n_export.site');
});
afterAll(async () => {
  for (const name of ['l10n_export', 'texts']) await subscriber?.sql(`DROP SUBSCRIPTION IF EXISTS ${name}`);
  await Promise.all([site?.close(), subscriber?.close()]);
});

it('delivers nothing from a copy whose subscription lacks the claims, even as a "primary"', async () => {
  await site.sql(
    'CREATE PUBLICATION texts FOR TABLE l10n_export.site, l10n_export.catalog, l10n_export.message',
  );
  await subscribe('texts', 'texts');
  await subscriber.sql('ALTER SUBSCRIPTION texts DISABLE');
  await edit(site, 'Servus');
  const asPrimary = { REPLICA_MAY_BE_PRIMARY: 'true' };
  worker = await site.startWorker({ ...QUICK, ...env, ...asPrimary });
  await submit(site, APP);
  const reason = /no subscription brings it l10n_export.upload/;
  expect((await worker.waitForEvent('export.waiting')).error).toMatch(reason);
  await expectRefused(reason, asPrimary);
});

it('refuses claims and texts that come by two subscriptions', async () => {
  await site.sql('CREATE PUBLICATION l10n_export FOR TABLE l10n_export.upload, l10n_export.replica_mark');
  await subscribe('l10n_export', 'l10n_export');
  await expectRefused(
    /carries the claims but not l10n_export.catalog, l10n_export.message.*REFRESH PUBLICATION/,
  );
  await worker.kill('SIGKILL');
  expect(site.mails()).toEqual([]);
  await site.sql('SELECT l10n_export.cancel_export(id) FROM l10n_export.export_request');
});

it('works by the recipe with no setting: the worker, export, serve, status, metrics and doctor', async () => {
  await subscriber.sql('DROP SUBSCRIPTION texts');
  await subscriber.sql('TRUNCATE l10n_export.site, l10n_export.catalog, l10n_export.message');
  await site.sql(PUBLISH);
  await refresh();
  worker = await site.startWorker({ ...QUICK, ...env, MONITOR_PORT: '0' });
  expect(await findings(site, 'replica', env)).toMatch(/^ok: .*A logical replica, caught up/);
  await expect.poll(() => lagMetrics(worker)).toEqual({ up: 1, lag_bytes: 0, lag_seconds: 0 });

  // The subscription waits for this row, and so does all that follows.
  const holder = await subscriber.connect();
  await holder.query('BEGIN; SELECT FROM l10n_export.message FOR UPDATE');
  await edit(site, 'Moin');
  const id = await submit(site, APP);
  const command = site.spawn(['export', '--project', 'app', '-o', '-'], { env });
  const diagnosis = findings(site, 'replica', env, { timeoutSeconds: 4 });
  const serving = startServe(site, { env: { REPLICA_DATABASE_URL: env.REPLICA_DATABASE_URL } });
  await worker.waitForEvent('export.waiting', ({ error }) => /behind/.test(error));
  await expect.poll(() => command.stderr).toMatch(/behind/);
  await expect.poll(async () => (await lagMetrics(worker)).lag_seconds).toBeGreaterThan(0);
  expect(await replicaStatus({ ...site.env, ...env })).toMatchObject({ standby: true, lagBytes: null });
  expect(await diagnosis).toMatch(/^failed: .*did not arrive through the subscription/);
  await holder.query('COMMIT');
  expect(await delivered(site, id)).toContain('Moin');
  expect((await command.exited).stdout).toContain('Moin');
  const token = await createToken(primary, 'test', { projects: null, write: false });
  expect(JSON.stringify((await (await serving).as(token).get('/v1/projects')).body)).toContain('"app"');
  await worker.kill();
});

it('refuses a table that the primary has stopped sending, or sends in part', async () => {
  await site.sql('ALTER PUBLICATION l10n_export DROP TABLE l10n_export.message');
  await expectRefused(/does not send every change of l10n_export.message\./);
  await site.sql(`${PUBLISH}; ALTER PUBLICATION l10n_export SET (publish = 'insert')`);
  await expectRefused(/does not send every change/);
  await site.sql("ALTER PUBLICATION l10n_export SET (publish = 'insert, update, delete, truncate')");
});

it('finds the tables behind functions with quoted bodies, and waits for their first copy', async () => {
  const both = (sql) => Promise.all([site.sql(sql), subscriber.sql(sql)]);
  await both(`CREATE SCHEMA app;
    CREATE TABLE app.words (id integer PRIMARY KEY, word text);
    CREATE TABLE app.notes (id integer PRIMARY KEY, note text);
    CREATE FUNCTION app.all_words() RETURNS SETOF app.words LANGUAGE sql STABLE AS 'SELECT * FROM app.words';
    CREATE FUNCTION app.note_of(integer) RETURNS text LANGUAGE sql STABLE AS 'SELECT note FROM app.notes WHERE id = $1';
    CREATE VIEW app.source_catalogs AS SELECT 1 AS id, 'app' AS project, 'de' AS language;
    CREATE VIEW app.source_messages AS SELECT 1 AS catalog_id, word AS msgid, word AS msgstr FROM app.all_words();
    GRANT USAGE ON SCHEMA app TO l10n_export_reader; GRANT SELECT ON ALL TABLES IN SCHEMA app TO l10n_export_reader;
    UPDATE l10n_export.site SET source_schema = 'app'`);
  await expectRefused(/but not app.words\. One/);
  await both(`CREATE OR REPLACE VIEW app.source_messages AS
    SELECT 1 AS catalog_id, word AS msgid, app.note_of(id) AS msgstr FROM app.all_words()`);
  await expectRefused(/but not app.notes, app.words.*call app.note_of\(\)/);

  const holder = await subscriber.connect();
  await site.sql(`${PUBLISH}; INSERT INTO app.notes VALUES (1, 'a')`);
  await holder.query("BEGIN; INSERT INTO app.notes VALUES (1, 'in the way')");
  await subscriber.sql('ALTER SUBSCRIPTION l10n_export REFRESH PUBLICATION');
  await expectRefused(/has not finished copying .*app.notes/);
  await holder.query('ROLLBACK');
  await inStep();
  expect(await findings(site, 'replica', env)).toMatch(/^ok/);
});

it('does not publish a table that could then no longer be updated', async () => {
  await expect(site.sql(`CREATE TABLE app.keyless (n integer); ${PUBLISH}`)).rejects.toThrow(
    /REPLICA IDENTITY to app.keyless/,
  );
});

it('refuses a subscription that is disabled', async () => {
  await subscriber.sql('ALTER SUBSCRIPTION l10n_export DISABLE');
  await expectRefused(/l10n_export is disabled/);
});
