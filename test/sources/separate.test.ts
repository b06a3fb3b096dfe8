import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { withPolicy } from '../../src/db/policy.js';
import { SourceDatabases } from '../../src/db/source-databases.js';
import { SourceReader } from '../../src/db/source-reader.js';
import { packagePath } from '../../src/support/package-root.js';
import {
  download,
  exportBytes,
  importTree,
  mailFor,
  po,
  QUICK,
  run,
  SAMPLE,
  submit,
  unpack,
} from '../support/exports.js';
import { startFaultProxy } from '../support/fault-proxy.js';
import { newToken, startServe } from '../support/serve.js';
import { createSite, waitUntil } from '../support/site.js';
import { Visitor } from '../web/support.js';
import { lacksSchemas, SCHEMAS } from './platforms/support.js';

const PASSWORD = 'only-the-variable-has-this';
const GERMAN = { projects: ['app'], components: ['core'], languages: ['de'] };
const SHOP = `CREATE SCHEMA shop;
  CREATE TABLE shop.line (language text, key text, english text, text text);
  INSERT INTO shop.line VALUES ('en', 'pay', 'Pay', 'Pay'), ('de', 'pay', 'Pay', 'Zahlen');
  CREATE VIEW shop.source_catalogs AS SELECT DISTINCT language AS id, 'app' AS project, language FROM shop.line;
  CREATE VIEW shop.source_messages AS SELECT language AS catalog_id, key, english AS msgid, text AS msgstr FROM shop.line`;

// The tests share one site and follow one another: each starts from the sources that the earlier ones connected.
describe.skipIf(lacksSchemas())('sources in a separate database', () => {
  let site;
  /** The platform's own primary and streaming replica. They never get our schema. */
  let far;
  let proxy;
  let worker;
  let server;
  let api;
  const asReader = (url) => Object.assign(new URL(url), { username: 'only_reads', password: PASSWORD }).href;
  const edit = (text) => far.sql('UPDATE trans_unit SET target = $1 WHERE id = 1101', [text]);
  const delivered = async (id) => String((await download(await mailFor(site, id))).bytes);
  const doctor = async () => {
    const { stdout } = await site.cli(['doctor', '--json', '--timeout', '3']);
    return JSON.parse(stdout)
      .findings.filter(({ check }) => check === 'sources')
      .map(({ status, message }) => `${status} ${message}`);
  };

  async function connectWithGrants(...args) {
    const refused = await site.cli(['connect', ...args]);
    expect(refused.code, refused.stderr).toBe(1);
    await far.sql(refused.stderr.match(/GRANT .*;/g).join('\n'));
    await far.caughtUp();
    return site.cli(['connect', ...args]);
  }

  beforeAll(async () => {
    [site, far] = await Promise.all([createSite(), createSite({ ownStack: true, migrate: false })]);
    await far.sql(readFileSync(join(SCHEMAS, 'weblate.sql'), 'utf8'));
    await far.sql(readFileSync(packagePath('test/fixtures/platforms/weblate-site.sql'), 'utf8'));
    await far.sql(`${SHOP}; CREATE USER only_reads PASSWORD '${PASSWORD}';
      DO $$ BEGIN EXECUTE format('REVOKE TEMPORARY ON DATABASE %I FROM PUBLIC', current_database()); END $$`);
    await far.caughtUp();
    proxy = await startFaultProxy(asReader(far.env.REPLICA_DATABASE_URL));
    Object.assign(site.env, {
      WEBLATE_REPLICA: proxy.url,
      WEBLATE_PRIMARY: asReader(far.env.DATABASE_URL),
      SHOP_REPLICA: asReader(far.env.REPLICA_DATABASE_URL),
    });
    await importTree(site, 'imported', { 'de.po': po('de', { One: 'Eins' }) });
  });
  afterAll(async () => {
    await Promise.all([site?.close(), proxy?.close()]);
    await far?.close();
  });

  it('prints the grants, needs no more than those, and exports with no worker', async () => {
    const { stdout } = await connectWithGrants('weblate', '--replica-env', 'WEBLATE_REPLICA');
    expect(stdout).toMatch(/^app +main +3 +4 /m);
    expect(stdout).toContain('GRANT SELECT ("id", "code") ON "public".lang_language TO only_reads;');
    expect(stdout).toContain('Exports are as fresh as the replica in WEBLATE_REPLICA');

    await far.sql("UPDATE trans_project SET access_control = 0 WHERE slug = 'custom'");
    await far.caughtUp();
    const files = unpack(site, await exportBytes(site, ['--project', 'custom', '--project', 'imported']));
    expect(Object.keys(files)).toEqual(['de.po', 'po/de.po']);
  });

  it('refuses an address in place of a name, a primary as the replica, and the primary of another server', async () => {
    const refusal = async (...flags) =>
      (await site.cli(['connect', 'weblate', '--replica-env', ...flags])).stderr;
    const [address, primary, stranger] = await Promise.all([
      refusal(site.env.WEBLATE_REPLICA),
      refusal('WEBLATE_PRIMARY'),
      refusal('WEBLATE_REPLICA', '--primary-env', 'DATABASE_URL'),
    ]);
    expect(address).toContain('takes the name of an environment variable');
    expect(address).not.toContain(PASSWORD);
    expect(primary).toContain('WEBLATE_PRIMARY leads to a primary');
    expect(stranger).toContain('is not a streaming replica of the primary');
  });

  it("refuses a project's name that is taken, unless it gets a prefix, and exports several sources at once", async () => {
    const shop = ['tables', '--replica-env', 'SHOP_REPLICA', '--name', 'shop'];
    expect((await connectWithGrants(...shop)).stderr).toContain('already has a project named "app"');
    await run(site, ['connect', ...shop, '--prefix', 'shop-']);
    await run(site, [
      'connect',
      'weblate',
      '--replica-env',
      'WEBLATE_REPLICA',
      '--primary-env',
      'WEBLATE_PRIMARY',
    ]);
    expect((await site.cli(['import', SAMPLE, '--project', 'app'])).stderr).toContain(
      'belongs to the source weblate',
    );

    worker = await site.startWorker({ ...QUICK, MONITOR_PORT: '0', WORKER_CONCURRENCY: '1' });
    const id = await submit(site, { projects: ['guarded', 'imported', 'shop-app'], languages: ['de'] });
    const files = unpack(site, (await download(await mailFor(site, id))).bytes);
    expect(Object.keys(files)).toEqual(['app/de.po', 'de.po', 'locale/de/LC_MESSAGES/django.po']);
    expect(String(files['app/de.po'])).toContain('msgstr "Zahlen"');
    await expect(submit(site, { ...GERMAN, languages: ['dee'] })).rejects.toThrow(
      'There is no language "dee"',
    );
    await expect(submit(site, { projects: ['shop-app'], tags: ['x'] })).rejects.toThrow(
      'The source shop keeps none',
    );
    expect(await delivered(await submit(site, { ...GERMAN, only: 'approved' }))).not.toContain('Speichern');
  });

  it('holds every edit made before the request, and waits for a lagging replica without taking up the worker', async () => {
    await delivered(await submit(site, GERMAN));
    const again = await submit(site, GERMAN);
    expect(
      await worker.waitForEvent('export.finished', ({ requestId }) => requestId === again),
    ).toMatchObject({ reused: true });

    await far.replicaSql('SELECT pg_wal_replay_pause()');
    await edit('Aufmachen');
    const id = await submit(site, GERMAN);
    const { error } = await worker.waitForEvent('export.retrying', ({ requestId }) => requestId === id);
    expect(error).toContain('its replica in WEBLATE_REPLICA is behind');
    // The shop was connected with no primary, and so does not wait.
    expect(await delivered(await submit(site, { projects: ['shop-app'], languages: ['de'] }))).toContain(
      'Zahlen',
    );
    await far.replicaSql('SELECT pg_wal_replay_resume()');
    expect(await delivered(id)).toContain('Aufmachen');
  });

  it("keeps a build from the source's primary, and from its replica until the primary has been asked", async () => {
    const databases = new SourceDatabases({ role: 'test', mayBePrimary: false, env: site.env });
    const source = { name: 'weblate', replicaEnv: 'WEBLATE_REPLICA', primaryEnv: 'WEBLATE_PRIMARY' };
    const reader = new SourceReader(databases);
    await expect(withPolicy('replica-only', () => reader.notePresent(source))).rejects.toThrow(
      'replica-only',
    );
    await expect(reader.snapshot(source, async () => {})).rejects.toThrow('not available');
    await databases.close();
  });

  it('serves its projects, the preview and the latest archive of a saved export', async () => {
    server = await startServe(site);
    api = server.as(await newToken(site));
    expect((await api.get('/v1/projects')).body.items.map(({ name }) => name)).toEqual([
      'app',
      'custom',
      'guarded',
      'imported',
      'shop-app',
    ]);
    expect((await api.get('/v1/projects/shop-app')).body.series[0].languages[0]).toMatchObject({
      language: 'de',
      percent: 100,
    });
    await api.post('/v1/saved', { name: 'german', ...GERMAN });
    const latest = async () => {
      const answer = await waitUntil(async () => {
        const response = await fetch(`${server.origin}/v1/saved/german/latest`, {
          headers: { authorization: `Bearer ${api.token}` },
        });
        return response.status === 200 && response;
      });
      return answer.text();
    };
    expect(await latest()).toContain('Aufmachen');
    await edit('Aufschließen');
    expect(await latest()).toContain('Aufschließen');
    const visitor = new Visitor(server.origin);
    await visitor.signIn(api.token);
    expect((await visitor.send('/ask?project=app&component=core')).text).toContain('po/sr@latin.po');
  });

  it('delays only its own requests while it is down or hangs, and finishes them when it is back', async () => {
    const port = (await worker.waitForEvent('monitor.started')).port;
    const metrics = async () => (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
    proxy.hang();
    const waiting = [await submit(site, GERMAN), await submit(site, { ...GERMAN, format: 'xliff' })];
    for (const project of ['imported', 'shop-app'])
      await delivered(await submit(site, { projects: [project] }));
    await worker.waitForEvent('source.down', ({ source }) => source === 'weblate');
    expect(await metrics()).toMatch(/source_up\{source="weblate"\} 0/);
    expect(await metrics()).toMatch(/source_up\{source="shop"\} 1/);
    await proxy.refuse();
    expect(await doctor()).toEqual([
      expect.stringMatching(/^ok .*Both views/),
      expect.stringMatching(/^ok shop: Own tables in SHOP_REPLICA.* 1 project/),
      expect.stringMatching(/^warning shop: Exports are as fresh as the replica/),
      expect.stringMatching(/^failed weblate: .*ECONNREFUSED/),
    ]);
    expect((await api.get('/v1/projects/app')).status).toBe(503);
    await proxy.restore();
    for (const id of waiting) expect(await delivered(id)).toContain('Aufschließen');
    await worker.waitForEvent('source.up');
  });

  it('follows projects that come and go, and lets none take over the name of another', async () => {
    const isAccepted = (project) =>
      site.sql('SELECT l10n_export.check_export($1)', [{ projects: [project] }]).then(
        () => true,
        () => false,
      );
    await far.sql(`UPDATE trans_project SET access_control = 0 WHERE slug = 'secret-plan';
      UPDATE trans_project SET slug = 'imported' WHERE slug = 'custom'`);
    await waitUntil(async () => (await isAccepted('secret-plan')) && !(await isAccepted('custom')));
    expect(await delivered(await submit(site, { projects: ['imported'] }))).toContain('Eins');
    expect((await doctor()).slice(-2)).toEqual([
      expect.stringMatching(/^ok weblate: Its replica has caught up/),
      expect.stringMatching(/^warning weblate: Its project "imported" cannot be exported/),
    ]);
    await far.sql('ALTER TABLE trans_project RENAME commit_policy TO policy');
    expect((await mailFor(site, await submit(site, GERMAN))).text).toMatch(
      /no longer have\s+trans_project.commit_policy/,
    );
  });

  it('has kept the password out of our tables, the logs and the API, and has created nothing there', async () => {
    const [{ dump }] = await site.sql(`SELECT schema_to_xml('l10n_export', true, false, '')::text AS dump`);
    expect(dump).toContain('WEBLATE_REPLICA');
    const told = [
      dump,
      worker.stdout,
      worker.stderr,
      server.process.stdout,
      JSON.stringify((await api.get('/v1/exports')).body),
    ];
    expect(told.join()).not.toContain(PASSWORD);
    expect(
      await far.sql("SELECT nspname FROM pg_namespace WHERE nspname ~ '^(l10n_export$|pg_temp)'"),
    ).toEqual([]);
    expect(await run(site, ['disconnect', 'weblate'])).toContain('Disconnected from the source weblate');
    await expect(submit(site, GERMAN)).rejects.toThrow('There is no project "app"');
  });
});
