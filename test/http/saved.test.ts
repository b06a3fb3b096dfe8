import { mkdirSync, mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { pull } from '../../src/client/pull/pull.js';
import { Primary } from '../../src/db/primary.js';
import { importCatalogs } from '../../src/import/import-catalogs.js';
import { createClient } from '../../src/index.js';
import { Scheduler } from '../../src/queue/schedules.js';
import { filesBelow, po, QUICK, run, sha256, unpack } from '../support/exports.js';
import { underRoles } from '../support/roles.js';
import { linkIn, newToken, outboxSettled, startServe } from '../support/serve.js';
import { createSite, waitUntil } from '../support/site.js';

let site;
let roles;
let owner;
let serve;
let admin;
let reader;
let saved;

/** Sets the German text of a project of two catalogs. */
async function edit(project, text) {
  const path = mkdtempSync(join(site.dir, 'tree-'));
  mkdirSync(join(path, 'po'));
  writeFileSync(join(path, 'po/de.po'), po('de', { Yes: text }));
  writeFileSync(join(path, 'po/fr.po'), po('fr', { Yes: 'Oui' }));
  await importCatalogs(owner, { path, project });
}

async function saveProject(name, more = {}) {
  await edit(name, 'Ja');
  return saved.create({ name, project: name, ...more });
}

/** Makes builds fail, and not requests: the catalogs claim a language pack that they lack. */
const doom = (project) =>
  site.sql("UPDATE l10n_export.catalog SET source_format = 'xpi' WHERE project = $1", [project]);
const setPaused = (paused) => site.sql('UPDATE l10n_export.site SET paused = $1', [paused]);
const exportsOf = (name) =>
  site.sql('SELECT * FROM l10n_export.exports WHERE saved_export = $1 ORDER BY id', [name]);
const mailsTo = (address) => site.mails().filter(({ envelope }) => envelope.to.includes(address));
const germanIn = async (url) =>
  unpack(site, Buffer.from(await (await fetch(url)).arrayBuffer()))['po/de.po'].toString();
const makeDue = (name, ago = '1 second') =>
  site.sql('UPDATE l10n_export.saved_export SET next_run_at = now() - $2::interval WHERE name = $1', [
    name,
    ago,
  ]);

beforeAll(async () => {
  site = await createSite({ ownStack: true });
  owner = new Primary(site.env.DATABASE_URL, { role: 'test' });
  await Promise.all([edit('app', 'Ja'), edit('docs', 'Ja')]);
  roles = await underRoles(site);
  const client = createClient(roles.producer.DATABASE_URL);
  saved = client.saved;
  site.onClose(() => Promise.all([owner.close(), client.close()]));
  const env = { ...roles.server, REPLICA_DATABASE_URL: roles.worker.REPLICA_DATABASE_URL };
  serve = await startServe(site, { env, flags: ['--rate-limit', '100000'], publicPath: '' });
  admin = serve.as(await newToken(site));
  reader = serve.as(await newToken(site, null, false));
});
afterAll(() => site?.close());

describe('over HTTP', () => {
  it('a saved export is created, changed on a condition, run and deleted', async () => {
    const made = await admin.post('/v1/saved', {
      name: 'Web ü?',
      project: 'app',
      cron: '@daily',
      description: 'a\nb',
    });
    const path = made.headers.get('location');
    expect([made.status, path]).toEqual([201, '/v1/saved/Web%20%C3%BC%3F']);
    expect((await reader.get(path)).body).toEqual(made.body);
    expect((await reader.get('/v1/saved')).body).toEqual({ items: [made.body], next: null });

    const first = { 'if-match': made.headers.get('etag') };
    const changed = await admin.send('PATCH', path, { cron: null, language: 'de' }, first);
    expect(changed.body).toMatchObject({ cron: null, description: 'a\nb', spec: { languages: ['de'] } });
    for (const [method, body] of [['PATCH', { description: 'lost' }], ['DELETE']]) {
      expect((await admin.send(method, path, body, first)).body).toMatchObject({
        status: 412,
        code: 'stale',
      });
      expect((await reader.send(method, path, body)).body.code).toBe('read-only');
    }
    expect((await admin.send('PATCH', path, { cron: '* *' })).body).toMatchObject({
      status: 422,
      field: 'cron',
    });
    expect((await admin.post('/v1/saved', { name: 'web ü?', project: 'app' })).status).toBe(409);

    const { status, body } = await admin.post(`${path}/run`);
    expect([status, body.savedExport, body.requester]).toEqual([
      202,
      'Web ü?',
      expect.stringMatching(/^token:/),
    ]);
    await admin.post(`/v1/exports/${body.id}/cancel`);
    const current = { 'if-match': `${made.headers.get('etag')}, W/${changed.headers.get('etag')}` };
    expect((await admin.send('DELETE', path, undefined, current)).status).toBe(204);
    expect((await admin.get(path)).status).toBe(404);
  });

  it('a token reaches only those whose projects it covers', async () => {
    const limited = serve.as(await newToken(site, ['app', 'doc']));
    await saved.create({ name: 'both', projects: ['app', 'docs'] });
    await limited.post('/v1/saved', { name: 'own', project: 'app' });
    const tries = [
      ['GET', ''],
      ['PATCH', '', {}],
      ['DELETE', ''],
      ['POST', '/run'],
      ['GET', '/latest'],
      ['GET', '/manifest'],
    ];
    for (const [method, rest, body] of tries) {
      expect((await limited.send(method, `/v1/saved/both${rest}`, body)).status, method + rest).toBe(404);
    }
    expect((await limited.get('/v1/saved')).body.items.map(({ name }) => name)).toEqual(['own']);
    for (const project of ['docs', 'doc']) {
      const { body } = await limited.send('PATCH', '/v1/saved/own', { project });
      expect(body.detail).toBe(`There is no project "${project}".`);
    }
  });
});

describe('with no worker running', () => {
  it('a due schedule fires once for eight schedulers, and a new one that was missed fires too', async () => {
    await saveProject('raced', { cron: '0 0 1 1 *' });
    await site.sql(
      `UPDATE l10n_export.saved_export SET scheduled_at = now() - interval '3 years' WHERE name = 'raced'`,
    );
    const primary = new Primary(roles.worker.DATABASE_URL, { role: 'test', size: 8 });
    const fired = [];
    const log = { event: (_event, _text, fields) => fired.push(fields) };
    await Promise.all(
      Array.from({ length: 8 }, () => new Scheduler(primary, log, expect.unreachable).fireDue()),
    );
    await primary.close();
    const nextRunAt = `${new Date().getUTCFullYear() + 1}-01-01T00:00:00.000Z`;
    expect(fired).toMatchObject([{ name: 'raced', nextRunAt }]);
    expect(await exportsOf('raced')).toMatchObject([{ state: 'queued', requester: 'schedule:raced' }]);
    expect(await saved.show('raced')).toMatchObject({ nextRunAt });
  });

  it('work --once makes up years of missed runs with one, whatever became of Redis', async () => {
    await saveProject('missed', { cron: '0 0 1 1 *', emails: ['missed@example.org'] });
    await makeDue('missed', '7 years');
    if (site.env.REDIS_URL) {
      const redis = new Redis(site.env.REDIS_URL);
      await redis.flushall().finally(() => redis.disconnect());
    }
    await run(site, ['work', '--once'], { ...QUICK, ...roles.worker });
    expect(await exportsOf('missed')).toMatchObject([{ state: 'done' }]);
    expect(await exportsOf('raced')).toMatchObject([{ state: 'done' }]);
    expect(mailsTo('missed@example.org')).toHaveLength(1);
    expect((await saved.show('missed')).lastRun.state).toBe('done');
  });
});

describe('with a worker', () => {
  let worker;
  beforeAll(async () => {
    const env = { ...QUICK, ...roles.worker, ...serve.env, OPERATOR_EMAIL: 'operator@example.org' };
    worker = await site.startWorker(env);
  });
  afterAll(() => expect(worker.events.filter(({ event }) => event === 'worker.error')).toEqual([]));

  async function scheduledRun(name) {
    const before = (await exportsOf(name)).length;
    await makeDue(name);
    await expect.poll(() => exportsOf(name)).toHaveLength(before + 1);
    await outboxSettled(site);
  }

  it('a schedule builds once for all its recipients, and mails each only what is new to them', async () => {
    const emails = ['anna@example.org', 'ben@example.org'];
    await saveProject('nightly', { cron: '0 0 1 1 *', emails });
    for (const email of ['follower@example.org', 'ANNA@example.org']) {
      await site.sql('SELECT l10n_export.subscribe($1, $2)', ['nightly', email]);
    }
    const counts = () =>
      ['anna', 'ANNA', 'ben', 'cem', 'follower'].map((name) => mailsTo(`${name}@example.org`).length);
    await scheduledRun('nightly');
    expect(counts()).toEqual([1, 0, 1, 0, 1]);
    expect(mailsTo('ben@example.org')[0].text).toMatch(/Saved export: +nightly/);

    await saved.update('nightly', { emails: [...emails, 'cem@example.org'] });
    await scheduledRun('nightly');
    expect(counts()).toEqual([1, 0, 1, 1, 1]);

    await edit('nightly', 'Jawohl');
    await scheduledRun('nightly');
    expect(counts()).toEqual([2, 0, 2, 2, 2]);
    expect(await germanIn(linkIn(mailsTo('ben@example.org')[1]))).toContain('Jawohl');

    await saved.run('nightly');
    await outboxSettled(site);
    expect(counts()).toEqual([3, 0, 3, 3, 3]);
  });

  it('a scheduled failure is told once, whether the build fails or the selection is gone', async () => {
    await edit('broken', 'Ja');
    await doom('broken');
    await saved.create({
      name: 'broken',
      project: 'broken',
      format: 'xpi',
      cron: '0 0 1 1 *',
      emails: ['dana@example.org'],
    });
    await scheduledRun('broken');
    await scheduledRun('broken');
    expect(mailsTo('dana@example.org').map(({ subject }) => subject)).toEqual([
      expect.stringContaining('failed'),
    ]);
    expect(mailsTo('operator@example.org').map(({ text }) => text)).toEqual([
      expect.stringContaining('schedule:broken'),
    ]);

    await site.sql("UPDATE l10n_export.catalog SET project = 'broken2' WHERE project = 'broken'");
    await scheduledRun('broken');
    const [, { text }] = mailsTo('dana@example.org');
    expect(text).toContain('There is no project "broken".');
    expect(text).not.toContain('broken2');
  });

  it('an export with no recipient mails nobody, and its expired link offers no renewal', async () => {
    const mails = site.mails().length;
    const { id } = (await admin.post('/v1/exports', { project: 'app' })).body;
    await outboxSettled(site);
    const { body } = await admin.get(`/v1/exports/${id}`);
    expect(body).toMatchObject({ state: 'done', email: null, notices: [] });
    expect(await germanIn(body.url)).toContain('"Ja"');
    await site.sql('UPDATE l10n_export.export_result SET expires_at = now() WHERE id = $1', [id]);
    const page = await fetch(body.url, { method: 'POST' });
    expect([page.status, (await page.text()).includes('<button')]).toEqual([410, false]);
    expect(site.mails()).toHaveLength(mails);
  });

  describe('latest', () => {
    const ask = (name, etag) => reader.get(`/v1/saved/${name}/latest`, etag && { 'if-none-match': etag });
    const follow = (first, etag, between = () => {}) => {
      let answer = first;
      return waitUntil(async () => {
        if (answer.status !== 202) return answer;
        await between();
        answer = await reader.get(answer.headers.get('location'), etag && { 'if-none-match': etag });
      }, 'an answer');
    };
    const hundred = (name, etag) => Promise.all(Array.from({ length: 100 }, () => ask(name, etag)));
    const statuses = (answers) => [...new Set(answers.map(({ status }) => status))];

    async function rowCounts() {
      await outboxSettled(site);
      // The last polls' freshness tokens wait for the next poll. manifest.test.ts shows that they do not pile up.
      const tables = await site.sql(
        "SELECT tablename FROM pg_tables WHERE schemaname = 'l10n_export' AND tablename <> 'replica_mark'",
      );
      const counts = tables.map(
        ({ tablename }) => `(SELECT count(*)::integer FROM l10n_export.${tablename}) AS ${tablename}`,
      );
      return (await site.sql(`SELECT ${counts}`))[0];
    }

    it('makes one build for a hundred pollers, then answers from it and adds no row', async () => {
      await saveProject('polled', { emails: ['polled@example.org'] });
      await site.sql("SELECT l10n_export.subscribe('polled', 'polled-follower@example.org')");
      await setPaused(true);
      const waiting = await hundred('polled');
      await setPaused(false);
      expect([statuses(waiting), waiting[0].headers.get('retry-after')]).toEqual([[202], '1']);
      const { status, headers, body } = await follow(waiting[99]);
      const bytes = Buffer.from(await (await fetch(headers.get('location'))).arrayBuffer());
      const etag = `"${sha256(bytes)}"`;
      expect([status, headers.get('etag'), body.size]).toEqual([302, etag, bytes.length]);
      expect(new URL(body.url).searchParams.get('X-Amz-Expires')).toBe('300');

      const before = await rowCounts();
      expect(statuses(await hundred('polled', `"other", W/${etag}`))).toEqual([304]);
      expect(statuses(await hundred('polled', '"other"'))).toEqual([302]);
      expect(await rowCounts()).toEqual(before);
      expect(await exportsOf('polled')).toHaveLength(1);

      await site.sql('UPDATE l10n_export.export_result SET expires_at = now() WHERE id = $1', [body.id]);
      expect((await ask('polled', etag)).status).toBe(304);
      const again = await Promise.all((await hundred('polled')).map((answer) => follow(answer)));
      expect(statuses(again)).toEqual([302]);
      expect(await germanIn(again[0].body.url)).toContain('"Ja"');
      expect(await exportsOf('polled')).toHaveLength(2);
      expect([...mailsTo('polled@example.org'), ...mailsTo('polled-follower@example.org')]).toEqual([]);
    });

    it('never confirms an archive that lacks an edit, however far the replica lags', async () => {
      await saveProject('lagging');
      const etag = (await follow(await ask('lagging'))).headers.get('etag');
      await site.replicaSql('SELECT pg_wal_replay_pause()');
      let answer;
      try {
        await edit('lagging', 'Später');
        answer = await ask('lagging', etag);
        expect(answer.status).toBe(202);
        expect((await reader.get(answer.headers.get('location'), { 'if-none-match': etag })).status).toBe(
          202,
        );
      } finally {
        await site.replicaSql('SELECT pg_wal_replay_resume()');
      }
      expect(await germanIn((await follow(answer, etag)).body.url)).toContain('Später');
    });

    it('does not answer with a build that began before the call', async () => {
      await saveProject('overtaken');
      await site.storage.stop();
      const early = await ask('overtaken');
      await worker.waitForEvent('outage.started', ({ service }) => service === 'storage');
      await edit('overtaken', 'Danach');
      const late = await ask('overtaken');
      await site.storage.start();
      expect(await germanIn((await follow(early)).body.url)).toMatch(/"Ja"|Danach/);
      expect(await germanIn((await follow(late)).body.url)).toContain('Danach');
    });

    it('answers one who follows it while edits keep coming, and follows a change of selection', async () => {
      await saveProject('busy');
      let edits = 0;
      const answer = await follow(await ask('busy'), undefined, () => edit('busy', `Nummer ${++edits}`));
      expect(answer.status).toBe(302);
      expect(await exportsOf('busy')).toHaveLength(1);
      await saved.update('busy', { language: 'fr' });
      expect((await follow(await ask('busy'))).body).toMatchObject({ path: 'po/fr.po' });
    });

    it('tells pollers of a failure without building again, and keeps no pile of failures', async () => {
      await edit('failing', 'Ja');
      await doom('failing');
      await saved.create({ name: 'failing', project: 'failing', format: 'xpi' });
      const failAgain = async () => {
        await site.sql(
          "UPDATE l10n_export.export_result SET finished_at = now() - interval '2 minutes' WHERE outcome = 'failed'",
        );
        const first = await ask('failing');
        expect([first.status, (await follow(first)).body.code]).toEqual([202, 'export-failed']);
        return rowCounts();
      };
      await failAgain();
      const before = await failAgain();
      expect(statuses(await hundred('failing'))).toEqual([409]);
      expect(await failAgain()).toEqual(before);
    });

    it('brings a folder up to date with pull, one file or many, and checks it', async () => {
      await saveProject('pulled');
      await saved.create({ name: 'one', project: 'pulled', language: 'de', format: 'mo' });
      await saved.create({ name: 'zipped', project: 'pulled', archive: 'zip' });
      const folder = join(site.dir, 'checkout');
      const env = Object.fromEntries(Object.keys(site.env).map((name) => [name, undefined]));
      const cli = (...flags) =>
        site.cli(['pull', 'pulled', '--url', serve.origin, '-o', folder, ...flags], {
          env: { ...env, L10N_EXPORT_TOKEN: reader.token },
        });
      expect(await cli()).toMatchObject({ code: 0, stdout: 'new     po/de.po\nnew     po/fr.po\n' });
      await edit('pulled', 'Doch');
      expect(await cli('--check')).toMatchObject({ code: 1, stdout: 'changed po/de.po\n' });
      expect(readFileSync(join(folder, 'po/de.po'), 'utf8')).toContain('"Ja"');

      const quiet = { onWait() {}, onBytes() {}, onDifference() {}, signal: new AbortController().signal };
      const options = {
        ...quiet,
        url: new URL(serve.origin),
        token: reader.token,
        folder,
        timeoutSeconds: 60,
        mostBytes: 1e6,
      };
      const pulls = await Promise.all(['zipped', 'one'].map((name) => pull({ ...options, name })));
      expect(pulls).toMatchObject([
        { files: 2, differing: 1 },
        { files: 1, differing: 1 },
      ]);
      expect(Object.keys(filesBelow(folder))).toEqual(['de/LC_MESSAGES/pulled.mo', 'po/de.po', 'po/fr.po']);
      expect(await cli('--check')).toMatchObject({ code: 0, stdout: '', stderr: 'Up to date: 2 files.\n' });
    });

    it('answers for own tables that are too large to have a content key', async () => {
      await saveProject('keyless');
      await site.sql(`CREATE SCHEMA own;
        CREATE TABLE own.word AS SELECT 'Eins' AS text;
        CREATE VIEW own.source_catalogs AS
          SELECT id, project, series, component, domain, language, source_path, header, 2000000 AS message_count
          FROM l10n_export.source_catalogs;
        CREATE VIEW own.source_messages AS
          SELECT catalog_id, position, msgctxt, msgid, msgid_plural, ARRAY[text] AS msgstr, flags
          FROM l10n_export.source_messages, own.word;
        GRANT USAGE ON SCHEMA own TO l10n_export_reader;
        GRANT SELECT ON own.source_catalogs, own.source_messages TO l10n_export_reader;
        UPDATE l10n_export.site SET source_schema = 'own'`);
      const etag = (await follow(await ask('keyless'))).headers.get('etag');
      expect((await follow(await ask('keyless', etag), etag)).status).toBe(304);
      const endsSoon = (await exportsOf('keyless')).map(
        ({ kept_until }) => kept_until - Date.now() < 3_600_000,
      );
      expect(endsSoon).toEqual([true, false]);
      await site.sql("UPDATE own.word SET text = 'Zwei'");
      // Even one who only ever repeats the first call is answered, when builds are quick.
      const answer = await waitUntil(() => ask('keyless', etag).then((each) => each.status !== 202 && each));
      expect(await germanIn(answer.body.url)).toContain('Zwei');
    });
  });
});
