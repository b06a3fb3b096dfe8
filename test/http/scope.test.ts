import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { listSaved, runSaved, showSaved } from '../../src/requests/saved.js';
import { retryExport, submitAsToken } from '../../src/requests/submit.js';
import { grantOf } from '../../src/requests/tokens.js';
import { addProjects, newToken, startServe } from '../support/serve.js';
import { createSite } from '../support/site.js';

let site;
let db;
let admin;
let reader;
let app;
let docs;

beforeAll(async () => {
  site = await createSite();
  db = await site.connect();
  await addProjects(site, 'app', 'docs');
  await site.sql(`UPDATE l10n_export.site SET webhook_hosts = '{127.0.0.1}'`);
  const serve = await startServe(site, { flags: ['--rate-limit', '100000'] });
  const tokens = [[null], [null, false], [['app']], [['docs']]].map((rights) => newToken(site, ...rights));
  [admin, reader, app, docs] = (await Promise.all(tokens)).map(serve.as);
});
afterAll(() => site?.close());

/** Ends a request as a worker would when its build fails. */
async function fail(id) {
  await site.sql(
    `WITH gone AS (DELETE FROM l10n_export.export_request WHERE id = $1 RETURNING *)
     INSERT INTO l10n_export.export_result (id, spec, email, webhook, created_at, outcome, error)
     SELECT id, spec, email, webhook, created_at, 'failed', 'It broke.' FROM gone`,
    [id],
  );
  return id;
}

async function failedRun(name, more = {}) {
  await admin.post('/v1/saved', { name, project: 'app', ...more });
  return fail((await admin.post(`/v1/saved/${name}/run`)).body.id);
}

it("shows a webhook's path and query only to a token that may write", async () => {
  const webhook = 'http://127.0.0.1:9/hooks/hush?key=hush';
  const id = await failedRun('hooked', { webhook });
  for (const path of ['/v1/saved/hooked', '/v1/saved', `/v1/exports/${id}`, '/v1/exports']) {
    const seen = JSON.stringify((await reader.get(path)).body);
    expect(seen, path).toContain('"http://127.0.0.1:9"');
    expect(seen, path).not.toContain('hush');
    expect(JSON.stringify((await app.get(path)).body), path).toContain(webhook);
  }
});

describe('a retry', () => {
  it("is checked against the token's projects in SQL, as a request is", async () => {
    const id = await fail((await admin.post('/v1/exports', { project: 'docs' })).body.id);
    const asApp = { tokenId: (await grantOf(db, app.token)).id };
    await expect(submitAsToken(db, asApp, { retry: id })).rejects.toThrow(`There is no export ${id}.`);
    await expect(submitAsToken(db, asApp, { request: { projects: ['app', 'docs'] } })).rejects.toThrow(
      'There is no project "docs".',
    );
  });

  it("of a saved export's run uses what is saved now", async () => {
    const id = await failedRun('changing', { emails: ['old@example.org'] });
    await admin.send('PATCH', '/v1/saved/changing', {
      name: 'changed',
      format: 'mo',
      emails: ['new@example.org'],
    });
    const { body } = await app.post(`/v1/exports/${id}/retry`);
    expect(body).toMatchObject({ savedExport: 'changed', spec: { format: 'mo' } });
    await fail(body.id);
    expect((await app.get(`/v1/exports/${body.id}`)).body.notices).toMatchObject([
      { recipient: 'new@example.org' },
    ]);
  });

  it('is refused alike when the saved export is deleted and when it has left the scope', async () => {
    const [deleted, moved] = [await failedRun('deleted'), await failedRun('moved')];
    await admin.send('DELETE', '/v1/saved/deleted');
    await admin.send('PATCH', '/v1/saved/moved', { project: 'docs' });
    for (const id of [deleted, moved]) {
      expect((await app.post(`/v1/exports/${id}/retry`)).body).toMatchObject({
        status: 409,
        detail: `Export ${id} was a run of a saved export that no longer exists. Request a new export instead.`,
      });
    }
    expect((await docs.get('/v1/saved/moved')).body.lastRun).toBeNull();
    expect((await admin.get('/v1/saved/moved')).body.lastRun).toMatchObject({ id: moved });
  });

  it('of a failure happens once, however many ask', async () => {
    const id = await fail((await admin.post('/v1/exports', { project: 'app', width: 50 })).body.id);
    const answers = await Promise.all(
      [admin, app, admin, app].map((by) => by.post(`/v1/exports/${id}/retry`)),
    );
    expect(answers.map(({ status }) => status).sort()).toEqual([202, 409, 409, 409]);
    const again = await fail(answers.find(({ status }) => status === 202).body.id);
    await expect(retryExport(db, id)).rejects.toThrow(`already been retried, as export ${again}`);
    expect(await retryExport(db, again)).not.toBe(again);
  });
});

describe("a saved export's name", () => {
  const calls = [
    ['GET', ''],
    ['PATCH', '', { description: 'mine' }],
    ['POST', '/run'],
    ['GET', '/latest'],
    ['DELETE', ''],
  ];
  const statuses = async (by, name, query = '') => {
    const all = [];
    for (const [method, rest, body] of calls)
      all.push((await by.send(method, `/v1/saved/${name}${rest}${query}`, body)).status);
    return all;
  };
  const WORKS = [200, 200, 202, 202, 204];

  it("is free whatever other projects use, and works alone within a token's scope", async () => {
    await admin.post('/v1/saved', { name: 'web', projects: ['app', 'docs'] });
    await docs.post('/v1/saved', { name: 'web', project: 'docs' });
    expect((await app.post('/v1/saved', { name: 'Web', project: 'app' })).status).toBe(201);
    expect((await app.post('/v1/saved', { name: 'web', project: 'app' })).status).toBe(409);
    expect(await statuses(app, 'web')).toEqual(WORKS);
    await app.post('/v1/saved', { name: 'other', project: 'app' });
    expect((await app.send('PATCH', '/v1/saved/other', { name: 'web' })).body.spec.projects).toEqual(['app']);
    expect((await docs.get('/v1/saved/web')).body).toMatchObject({
      description: '',
      spec: { projects: ['docs'] },
    });
  });

  it('needs its project where the caller sees several', async () => {
    expect(await statuses(admin, 'web')).toEqual([409, 409, 409, 409, 409]);
    await expect(runSaved(db, 'web')).rejects.toThrow(/"app\/web", "app,docs\/web", "docs\/web"/);
    expect((await showSaved(db, 'app,docs/WEB')).spec.projects).toEqual(['app', 'docs']);
    const paged = [];
    for (let cursor = 'wea'; cursor !== null; ) {
      const { items, next } = await listSaved(db, { limit: 1, cursor });
      paged.push(...items.map(({ spec }) => spec.projects.join()));
      cursor = next;
    }
    expect(paged).toEqual(['app', 'app,docs', 'docs']);

    const pending = await admin.get('/v1/saved/web/latest?project=docs');
    expect((await admin.get(pending.headers.get('location'))).body.id).toBe(pending.body.id);
    expect(await statuses(admin, 'web', '?project=docs')).toEqual(WORKS);
    const made = await admin.post('/v1/saved', { name: 'web', project: 'docs' });
    expect((await admin.get(made.headers.get('location'))).body).toEqual(made.body);
    expect(await statuses(admin, 'app%2Fweb')).toEqual(WORKS);
  });

  it("gives nothing away with another project's name, or while its row is locked", async () => {
    await docs.post('/v1/saved', { name: 'secret', project: 'docs' });
    await db.query(`BEGIN; SELECT l10n_export.update_saved_export('secret', '{"description": "x"}')`);
    const seen = [await statuses(app, 'secret'), await statuses(app, 'secret', '?project=docs')];
    await db.query('ROLLBACK');
    expect(seen.flat()).toEqual(Array(10).fill(404));
    expect((await app.get('/v1/saved/secre')).body.detail).not.toContain('secret');
  });
});
