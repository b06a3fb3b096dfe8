import { once } from 'node:events';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { freePort } from '../../src/embedded/ports.js';
import { holdBuilds, importTree, po, QUICK, submit } from '../support/exports.js';
import { addProjects, newToken, startServe } from '../support/serve.js';
import { createSite, QUEUE_BACKENDS } from '../support/site.js';

async function newSite(options = {}) {
  const site = await createSite(options);
  onTestFinished(() => site.close());
  return site;
}

describe('serve', () => {
  let site;
  let token;
  beforeAll(async () => {
    site = await createSite();
    await addProjects(site, 'app');
    token = await newToken(site);
  });
  afterAll(() => site?.close());

  async function lockRequests() {
    const holder = await site.connect();
    await holder.query('BEGIN; LOCK l10n_export.export_request');
    return () => holder.query('COMMIT');
  }

  it('binds to loopback, and says plainly when it cannot', async () => {
    const { process, origin } = await startServe(site);
    expect(process.events[0]).toMatchObject({ event: 'serve.started', host: '127.0.0.1' });
    expect((await fetch(`${origin}/healthz`)).status).toBe(200);
    const second = await site.cli(['serve', '--port', new URL(origin).port]);
    expect([second.code, second.stderr]).toEqual([1, expect.stringMatching(/EADDRINUSE.*--port/)]);
    expect((await site.cli(['serve', '--host', ''])).code).toBe(2);
    await process.kill();
  });

  it('limits the rate of each token, and of strangers apart from them', async () => {
    const serve = await startServe(site, { flags: ['--rate-limit', '3', '--proxies', '1'] });
    async function statuses(token, count, address = '192.0.2.1') {
      const answers = [];
      while (answers.length < count)
        answers.push(await serve.as(token).get('/v1/exports', { 'x-forwarded-for': address }));
      return answers.map(({ status, headers }) => (headers.has('retry-after') ? `${status} later` : status));
    }
    const other = await newToken(site);
    expect(await statuses(other, 1, '192.0.2.2')).toEqual([200]);
    expect(await statuses('wrong', 4)).toEqual([401, 401, 401, '429 later']);
    expect(await statuses(other, 3)).toEqual([200, 200, '429 later']);
    expect(await statuses(token, 1, '192.0.2.3')).toEqual([200]);
    const pages = [];
    while (pages.length < 4) pages.push((await fetch(`${serve.origin}/download/guess`)).status);
    expect(pages).toEqual([404, 404, 404, 429]);
    await serve.process.kill();
  });

  it.each([
    ['DATABASE_URL', 503, 503],
    ['REPLICA_DATABASE_URL', 200, 503],
  ])('starts while %s is down, and answers 503 where it is needed', async (name, exports, projects) => {
    const url = new URL(site.env[name]);
    url.port = String(await freePort());
    const serve = await startServe(site, { env: { [name]: url.href } });
    expect((await serve.as(token).get('/v1/exports')).status).toBe(exports);
    const { status, headers, body } = await serve.as(token).get('/v1/projects');
    expect([status, headers.get('retry-after')]).toEqual([projects, '5']);
    expect(body.detail).not.toContain(url.port);
    const page = await fetch(`${serve.origin}/download/${'a'.repeat(32)}/de.po`);
    expect([page.status, page.headers.get('content-type')]).toEqual([
      exports === 503 ? 503 : 404,
      'text/html; charset=utf-8',
    ]);
    const { events } = await serve.process.kill();
    expect(events.filter(({ event }) => event === 'outage.started')).toHaveLength(1);
  });

  it('gives up on a silent database and on a silent caller, and then goes on', async () => {
    const serve = await startServe(site, { flags: ['--timeout', '2'] });
    const socket = connect(Number(new URL(serve.origin).port), '127.0.0.1');
    socket.write('GET /v1/exports HTTP/1.1\r\n');
    const unlock = await lockRequests();
    expect((await serve.as(token).get('/v1/exports')).body.code).toBe('unavailable');
    await unlock();
    expect(await text(socket)).toMatch(/^HTTP\/1.1 408/);
    await expect.poll(() => serve.as(token).get('/v1/exports')).toMatchObject({ status: 200 });
    await serve.process.kill();
  });

  it('finishes the requests under way on SIGTERM, and does not wait for idle connections', async () => {
    const serve = await startServe(site);
    const idle = connect(Number(new URL(serve.origin).port), '127.0.0.1').on('error', () => {});
    await once(idle, 'connect');
    const unlock = await lockRequests();
    const answer = serve.as(token).get('/v1/exports');
    const waiting = `SELECT FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND datname = current_database()`;
    await expect.poll(() => site.sql(waiting)).toHaveLength(1);
    const exited = serve.process.kill();
    await expect.poll(() => fetch(`${serve.origin}/healthz`).catch(() => 'refused')).toBe('refused');
    await unlock();
    expect((await answer).status).toBe(200);
    const { code, events, stderr } = await exited;
    expect([code, stderr]).toEqual([0, '']);
    expect(events.slice(-2)).toMatchObject([
      { event: 'http.request', method: 'GET', route: '/v1/exports', status: 200 },
      { event: 'serve.stopped', reason: 'SIGTERM', clean: true },
    ]);
  });
});

it('gives the place in the queue, and a wait only when there is a pace to go by', async () => {
  const site = await newSite();
  await addProjects(site, 'app');
  const api = (await startServe(site)).as(await newToken(site));
  const request = (email, width) => submit(site, { projects: ['app'], width }, `${email}@example.org`);
  const ids = [await request('anna', 1), await request('anna', 2), await request('ben', 1)];
  const places = async (field) =>
    Promise.all(ids.map(async (id) => (await api.get(`/v1/exports/${id}`)).body[field]));
  // Ben's first goes before Anna's second.
  expect(await places('position')).toEqual([1, 3, 2]);
  expect(await places('estimatedWaitSeconds')).toEqual([null, null, null]);

  await site.sql(`UPDATE l10n_export.export_request SET created_at = now() - interval '1 day';
    INSERT INTO l10n_export.export_result (id, spec, created_at, finished_at, outcome, object_key, message_count)
    SELECT 100 + n, '{"projects": ["app"]}', now(), now() - n * interval '100 s', 'done', 'key', 10 FROM generate_series(1, 50) n`);
  expect((await places('estimatedWaitSeconds')).map((seconds) => Math.round(seconds / 10))).toEqual([
    10, 30, 20,
  ]);
  await site.sql('UPDATE l10n_export.site SET paused = true');
  expect(await places('estimatedWaitSeconds')).toEqual([null, null, null]);
  // The workers have been silent for an hour.
  await site.sql(`UPDATE l10n_export.site SET paused = false;
    UPDATE l10n_export.export_result SET finished_at = finished_at - interval '1 hour'`);
  expect(await places('estimatedWaitSeconds')).toEqual([null, null, null]);
  await site.sql(
    `UPDATE l10n_export.export_request SET run_after = now() + interval '1 hour' WHERE id = $1`,
    [ids[0]],
  );
  expect(await places('position')).toEqual([null, 2, 1]);
});

it.each(QUEUE_BACKENDS)(
  "shows a build's progress from the queue in %s, and then the result",
  async (queue) => {
    const site = await newSite({ queue });
    await importTree(site, 'app', { 'de.po': po('de', { Yes: 'Ja' }) });
    const release = await holdBuilds(site);
    const [serve, token] = await Promise.all([startServe(site), newToken(site), site.startWorker(QUICK)]);
    const api = serve.as(token);
    const { id } = (await api.post('/v1/exports', { project: 'app', email: 'anna@example.org' })).body;
    const status = async () => (await api.get(`/v1/exports/${id}`)).body;
    await expect
      .poll(status)
      .toMatchObject({ state: 'building', position: null, progress: { step: 'build', percent: 0 } });
    await release();
    await expect.poll(status).toMatchObject({ state: 'done', progress: null, notices: [{ state: 'sent' }] });
    expect(await (await fetch((await status()).url)).text()).toContain('msgstr "Ja"');
    expect((await serve.process.kill()).code).toBe(0);
  },
);

it('gives the same completion from the replica, whether or not the views have counts', async () => {
  const site = await newSite();
  const name = 'a/b "ü"';
  await importTree(site, name, {
    'core/po/de.po': `${po('de', { a: 'A', b: 'B' })}\n#, fuzzy\nmsgid "c"\nmsgstr "C"\n\n#~ msgid "d"\n#~ msgstr "D"\n`,
    'core/po/pt_BR.po': po('pt_BR', { a: 'A', b: '', c: '' }),
    'help/po/de.po': po('de', { x: 'X', y: 'Y', z: '' }),
    'help/po/pt_BR.po': po('pt_BR', { x: 'X', y: 'Y', z: '' }),
  });
  await site.caughtUp();
  const serve = await startServe(site);
  const api = serve.as(await newToken(site));
  const project = () => api.get(`/v1/projects/${encodeURIComponent(name)}`);
  const languages = [
    { language: 'de', catalogs: 2, messages: 6, translated: 4, percent: 66.6 },
    { language: 'pt_BR', catalogs: 2, messages: 6, translated: 3, percent: 50 },
  ];
  expect((await project()).body).toMatchObject({
    name,
    series: [{ name: 'main', components: { length: 2 }, languages }],
  });

  await site.sql(`CREATE SCHEMA own;
    CREATE VIEW own.source_catalogs AS SELECT id, project, language FROM l10n_export.catalog WHERE pg_is_in_recovery();
    CREATE VIEW own.source_messages AS SELECT * FROM l10n_export.source_messages;
    UPDATE l10n_export.site SET source_schema = 'own'`);
  await site.caughtUp();
  expect((await project()).body).toMatchObject({
    name,
    series: [{ name: 'main', components: [name], languages }],
  });
  expect((await api.get('/v1/projects')).body).toMatchObject({
    items: [{ name, series: ['main'], languages: ['de', 'pt_BR'] }],
  });

  await site.sql('ALTER VIEW own.source_catalogs RENAME language TO locale');
  await site.caughtUp();
  expect((await project()).status).toBe(503);
  expect((await serve.process.waitForEvent('http.error')).error).toContain('"language"');
});
