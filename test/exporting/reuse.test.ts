import { DeleteObjectCommand } from '@aws-sdk/client-s3';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { download, importTree, mailFor, po, QUICK, submit, unpack } from '../support/exports.js';
import { named, openRig, RESCUER, SHORT_LOCK } from '../support/fault-rig.js';
import { underRoles } from '../support/roles.js';
import { createSite, waitUntil } from '../support/site.js';

describe('a repeated export', () => {
  let site;
  let worker;
  let people = 0;
  beforeAll(async () => {
    site = await createSite();
    await importTree(site, 'a+b@c', {
      'po/de.po': po('de', { One: 'Eins' }),
      'po/fr.po': po('fr', { One: 'Un' }),
    });
    await importTree(site, 'keyed', {
      'locales/en.json': '{"one": "One", "two": "Two"}',
      'locales/de.json': '{"one": "Eins", "stray": "Fremd"}',
      'locales/fr.json': '{"two": "Deux"}',
    });
    worker = await site.startWorker({ ...QUICK, ...(await underRoles(site)).worker, MONITOR_PORT: '0' });
  });
  afterAll(() => site?.close());

  async function deliver(options, by = worker) {
    const email = `person${++people}@example.org`;
    const id = await submit(site, options, email);
    const mail = await mailFor(site, id, email);
    const finished = await by.waitForEvent('export.finished', ({ requestId }) => requestId === id);
    const [row] = await site.sql('SELECT * FROM l10n_export.export_result WHERE id = $1', [id]);
    return { id, mail, finished, row, reused: finished.reused, ...(await download(mail)) };
  }

  it('is a copy with a name, link, warnings, subscribers and life of its own', async () => {
    const options = { projects: ['a+b@c', 'keyed'], languages: ['de'] };
    const first = await deliver(options);
    await site.sql(`SELECT l10n_export.subscribe('keyed', 'de@example.org', language => 'de'),
                           l10n_export.subscribe('keyed', 'fr@example.org', language => 'fr');
                    ALTER TABLE l10n_export.export_request ALTER created_at SET DEFAULT now() - interval '1 day'`);
    const second = await deliver(options);
    await site.sql(`ALTER TABLE l10n_export.export_request ALTER created_at SET DEFAULT clock_timestamp();
                    DELETE FROM l10n_export.subscription`);
    expect([first.reused, second.reused]).toEqual([false, true]);
    expect(named(worker, 'export.build.started', second.id)).toEqual([]);
    expect(second.bytes).toEqual(first.bytes);
    expect(first.row.warnings).toHaveLength(1);
    for (const column of ['warnings', 'file_count', 'message_count', 'size', 'content_key'])
      expect(second.row[column]).toEqual(first.row[column]);
    expect(second.row.file_name).not.toBe(first.row.file_name);
    expect(second.headers.get('content-disposition')).toContain(second.row.file_name);
    expect(second.headers.get('content-type')).toBe('application/gzip');
    expect(second.row.expires_at - second.row.finished_at).toBeGreaterThan(7 * 86_400_000 - 60_000);
    expect(await site.sql("SELECT recipient FROM l10n_export.outbox WHERE kind = 'subscriber'")).toEqual([
      { recipient: 'de@example.org' },
    ]);
    const { port } = await worker.waitForEvent('monitor.started');
    const metrics = await (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
    expect(metrics).toContain('\nl10n_export_reused_exports_total 1\n');

    await site.sql('SELECT l10n_export.revoke_link($1)', [first.id]);
    await waitUntil(async () => (await site.objects()).every(({ Key }) => Key !== first.row.object_key));
    await download(second.mail);
    const third = await deliver(options);
    expect(third.reused).toBe(true);
    await site.sql('SELECT l10n_export.revoke_link($1), l10n_export.revoke_link($2)', [second.id, third.id]);
    expect((await deliver(options)).reused).toBe(false);
  });

  it('is built after a row was mended by hand', async () => {
    const options = { projects: ['a+b@c'], languages: ['fr'], width: 60 };
    await deliver(options);
    await site.sql(`UPDATE l10n_export.message SET msgstr = '{Une}' WHERE msgstr = '{Un}'`);
    expect((await deliver(options)).bytes.toString()).toContain('"Une"');
  });

  const OWN = `(SELECT revision_id FROM l10n_export.catalog WHERE project = $1 AND language = 'de')`;
  it.each([
    ['deleted', `DELETE FROM l10n_export.message WHERE msgid = 'Two' AND revision_id = ${OWN}`, [1, 1]],
    [
      'added',
      `INSERT INTO l10n_export.message (revision_id, position, msgid, msgstr) VALUES (${OWN}, 9, 'Six', '{""}')`,
      [3, 2],
    ],
    [
      'moved',
      `UPDATE l10n_export.message SET revision_id = 0 WHERE msgid = 'Two' AND revision_id = ${OWN}`,
      [1, 1],
    ],
    [
      'headed',
      `UPDATE l10n_export.catalog SET header = header || E'X-By: hand\\n' WHERE project = $1`,
      [2, 2],
    ],
    ['renamed', `UPDATE l10n_export.catalog SET source_path = 'de.po' WHERE project = $1`, [2, 2]],
  ])('is built after rows were %s with SQL', async (project, change, counts) => {
    await importTree(site, project, { 'po/de.po': po('de', { One: 'Eins', Two: 'Zwei' }) });
    const options = { projects: [project], archive: 'zip' };
    const before = await deliver(options);
    await site.sql(change, [project]);
    expect(unpack(site, (await deliver(options)).bytes)).not.toEqual(unpack(site, before.bytes));
    const counted =
      'SELECT ARRAY[message_count, translated_count] AS counts FROM l10n_export.catalog WHERE project = $1';
    expect(await site.sql(counted, [project])).toEqual([{ counts }]);
  });

  it('is built after a stored file was changed with SQL', async () => {
    await importTree(site, 'stored', {
      'locales/en.json': '{"one": "One"}',
      'locales/de.json': '{"one": "Eins"}',
    });
    const options = { projects: ['stored'], languages: ['de'], format: 'original' };
    await deliver(options);
    await site.sql(
      `UPDATE l10n_export.original_part SET bytes = '{"one":   "Eins"}' WHERE revision_id = ${OWN}`,
      ['stored'],
    );
    expect((await deliver(options)).bytes.toString()).toBe('{"one":   "Eins"}');
  });

  it.each([
    'TRUNCATE l10n_export.message',
    'TRUNCATE l10n_export.original_part',
    'DELETE FROM l10n_export.original_part',
    `INSERT INTO l10n_export.original_part SELECT revision_id, 7, ' ' FROM l10n_export.catalog`,
  ])('has another content key after %s', async (change) => {
    const client = await site.connect();
    const digest = `SELECT digest FROM l10n_export.catalog WHERE project = 'keyed' AND language = 'de'`;
    const [, before, , after] = await client.query(`BEGIN; ${digest}; ${change}; ${digest}; ROLLBACK`);
    expect(after.rows).not.toEqual(before.rows);
  });

  it('is built when the stored object is gone', async () => {
    const options = { projects: ['a+b@c'], format: 'mo' };
    const first = await deliver(options);
    await site.s3.send(new DeleteObjectCommand({ Bucket: site.bucket, Key: first.row.object_key }));
    expect(await deliver(options)).toMatchObject({ reused: false, bytes: first.bytes });
    expect(named(worker, 'export.reuse.failed')).toMatchObject([{ source: first.id }]);
    expect((await deliver(options)).reused).toBe(true);
  });

  it('is built after a change to the catalog, its source or its fallback, and after no other', async () => {
    const options = { projects: ['keyed'], languages: ['de'], format: 'i18next', fallback: ['fr', 'source'] };
    const importing = async (file, content) => {
      await importTree(site, 'keyed', { [`locales/${file}.json`]: JSON.stringify(content) });
      const { reused, bytes } = await deliver(options);
      return [reused, JSON.parse(bytes)];
    };
    await deliver(options);
    expect(await importing('it', { one: 'Uno' })).toEqual([true, { one: 'Eins', two: 'Deux' }]);
    expect(await importing('de', { one: 'Ein' })).toEqual([false, { one: 'Ein', two: 'Deux' }]);
    expect(await importing('fr', { two: '2' })).toEqual([false, { one: 'Ein', two: '2' }]);
    expect(await importing('en', { one: '1', three: '3' })).toEqual([false, { one: 'Ein', three: '3' }]);
  });

  it('is built after a catalog is removed, with other options, and by another program', async () => {
    const options = { projects: ['a+b@c'], archive: 'zip' };
    await deliver(options);
    expect((await deliver({ ...options, width: 60 })).reused).toBe(false);
    await site.sql("DELETE FROM l10n_export.catalog WHERE project = 'a+b@c' AND language = 'fr'");
    const fewer = await deliver(options);
    expect([fewer.reused, Object.keys(unpack(site, fewer.bytes))]).toEqual([false, ['po/de.po']]);

    await worker.kill();
    const otherCldr = "data:text/javascript,Object.defineProperty(process.versions,'cldr',{value:'1'})";
    worker = await site.startWorker({ ...QUICK, NODE_OPTIONS: `--import=${otherCldr}` });
    expect([(await deliver(options)).reused, (await deliver(options)).reused]).toEqual([false, true]);
  });
});

describe.concurrent('with own tables', () => {
  const reusedOf = async (rig, id) => {
    await rig.ended(id);
    return (await rig.site.sql('SELECT reused FROM l10n_export.export_result WHERE id = $1', [id]))[0].reused;
  };

  it('sees any edit, and takes no build for a state that it did not read', async (context) => {
    const rig = await openRig(context);
    const { site } = rig;
    const store = await rig.proxy('S3_ENDPOINT');
    const worker = await rig.start(store.env);
    const setWidth = (width) => site.sql(`UPDATE made_up.catalog SET width = ${width} WHERE language = 'pl'`);

    // The last file is read in a state that lasts only as long as the build.
    const held = await rig.hold('app', 'fr');
    const disturbed = await rig.request('app');
    await held.reached();
    await setWidth(2);
    await site.caughtUp();
    await site.replicaSql('SELECT pg_cancel_backend($1)', await held.waiting());
    await held.release();
    await rig.ended(disturbed);
    await setWidth(1);
    for (const reused of [false, true]) {
      const id = await rig.request('app');
      await rig.expectDelivered(id);
      expect(await reusedOf(rig, id)).toBe(reused);
    }

    // A copy that breaks off ends in a build.
    void store.when({ pattern: 'x-amz-copy-source' }, 'reset');
    const uncopied = await rig.request('app');
    await rig.expectDelivered(uncopied);
    expect(named(worker, 'export.reuse.failed', uncopied)).toHaveLength(1);
    await rig.expectTidy();
  });

  it('builds once for identical requests on two workers, which leave their slots to others', async (context) => {
    const rig = await openRig(context);
    const env = { WORKER_CONCURRENCY: '1', RETRY_SECONDS: '30' };
    const workers = await Promise.all([rig.start(env), rig.start(env)]);
    const events = (name, id = undefined) => workers.flatMap((worker) => named(worker, name, id));
    const held = await rig.hold('app');
    const ids = [];
    for (let n = 0; n < 4; n++) ids.push(await rig.request('app'));
    await waitUntil(() => events('export.deferred').length === 3);
    await rig.expectDelivered(await rig.request('small'));
    await held.release();
    // They are called back long before their delay of a minute is over.
    for (const id of ids) await rig.expectDelivered(id);
    expect(ids.flatMap((id) => events('export.build.started', id))).toHaveLength(1);
    for (const { totalMs, attempt } of events('export.finished'))
      expect([totalMs < 60_000, attempt]).toEqual([true, 1]);
    expect(await rig.site.sql('SELECT FROM l10n_export.turn')).toEqual([]);
  });

  it('delivers those that wait when one builder is cancelled and the next is killed', async (context) => {
    const rig = await openRig(context);
    const first = await rig.start(SHORT_LOCK);
    const held = await rig.hold('app');
    const cancelled = await rig.request('app');
    await held.reached();
    const ids = [await rig.request('app'), await rig.request('app')];
    await first.waitForEvent('export.deferred');
    await rig.site.sql('SELECT l10n_export.cancel_export($1)', [cancelled]);
    await first.waitForEvent('export.build.started', ({ requestId }) => requestId !== cancelled);
    await first.kill('SIGKILL');
    const second = await rig.start(RESCUER);
    await held.release();
    for (const id of ids) await rig.expectDelivered(id);
    expect(named(second, 'export.build.finished')).toHaveLength(1);
    await rig.expectTidy();
  });
});
