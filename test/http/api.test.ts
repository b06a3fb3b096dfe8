import { Validator } from '@seriousme/openapi-schema-validator';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { run, submit } from '../support/exports.js';
import { addProjects, newToken, startServe } from '../support/serve.js';
import { createSite } from '../support/site.js';

let site;
let serve;
let admin;
let emails = 0;
const fresh = (more = {}) => ({ project: 'app', email: `person${++emails}@example.org`, ...more });
const pendingFor = (email) => site.sql('SELECT id FROM l10n_export.export_request WHERE email = $1', [email]);

beforeAll(async () => {
  site = await createSite();
  await addProjects(site, 'app', 'docs', 'secret-plan');
  serve = await startServe(site);
  admin = serve.as(await newToken(site));
});
afterAll(() => site?.close());

it('describes itself in valid OpenAPI, with every option that the database knows', async () => {
  expect(await new Validator().validate(structuredClone(serve.document))).toEqual({ valid: true });
  const [{ spec, options }] = await site.sql(
    `SELECT l10n_export.normal_spec('{"projects": ["app"]}') AS spec, l10n_export.export_options() AS options`,
  );
  const { ExportSpec, ExportRequest } = serve.document.components.schemas;
  expect(Object.keys(ExportSpec.properties).sort()).toEqual(Object.keys(options).sort());
  expect((await admin.post('/v1/exports', { ...spec, email: 'all@example.org' })).status).toBe(202);
  expect(ExportRequest.additionalProperties).toBe(false);
});

it('creates, shows, cancels and retries an export', async () => {
  const request = fresh({ language: 'DE', format: 'mo' });
  const created = await admin.post('/v1/exports', request);
  const { id } = created.body;
  expect(created.status).toBe(202);
  expect(created.body).toMatchObject({
    state: 'queued',
    spec: { languages: ['de'], format: 'mo' },
    progress: null,
  });
  expect((await admin.get(created.headers.get('location'))).body).toEqual(created.body);
  expect(await submit(site, { projects: ['app'], languages: ['de'], format: 'mo' }, request.email)).toBe(id);

  expect((await admin.post(`/v1/exports/${id}/retry`)).body).toMatchObject({ status: 409, code: 'conflict' });
  expect((await admin.post(`/v1/exports/${id}/revoke`)).status).toBe(409);
  expect((await admin.post(`/v1/exports/${id}/cancel`)).body).toMatchObject({
    state: 'cancelled',
    position: null,
  });
  const retried = await admin.post(`/v1/exports/${id}/retry`);
  expect(retried.status).toBe(202);
  expect(retried.body).toMatchObject({ state: 'queued', email: request.email, spec: created.body.spec });
  expect(retried.body.id).not.toBe(id);
});

it.each([
  [{ project: 'ap' }, 'unknown', 'projects', /Did you mean "app"/],
  [{ language: 'xx' }, 'unknown', 'languages', /no language "xx"/],
  [{ format: 'docx' }, 'invalid', 'format', /Choose from .*po/],
  [{ email: 'a@example.org\r\nBcc: b@example.org' }, 'invalid', 'email', /not an email address/],
  [{ langs: ['de'] }, 'invalid', 'langs', /It takes .*languages/],
  [{ languages: ['de', 7] }, 'invalid', 'languages', /languages\[1\].*string/],
  [{ project: 'a\0b' }, 'invalid', 'projects', /NUL/],
  [{ series: 'half \ud83d' }, 'invalid', 'series', /not text/],
  [{ project: `'); DROP SCHEMA l10n_export; --` }, 'unknown', 'projects', /no project "'\); DROP/],
])('refuses %j, and names the field', async (wrong, code, field, detail) => {
  const { body } = await admin.post('/v1/exports', fresh(wrong));
  expect(body).toEqual({
    type: 'about:blank',
    title: 'Unprocessable Entity',
    status: 422,
    code,
    field,
    detail: expect.stringMatching(detail),
  });
});

it('answers whatever else is wrong with a problem', async () => {
  const sized = (bytes) => JSON.stringify(fresh()).padEnd(bytes);
  const answers = await Promise.all([
    admin.post('/v1/exports', '{"project":'),
    admin.post('/v1/exports', Buffer.from('{"project":"app","email":"andr\xe9@example.org"}', 'latin1')),
    admin.post('/v1/exports', '[]'),
    admin.post('/v1/exports', 'project=app', { 'content-type': 'application/x-www-form-urlencoded' }),
    admin.post('/v1/exports', sized(65_537)),
    admin.post('/v1/exports', fresh(), { 'idempotency-key': 'k'.repeat(256) }),
    admin.get('/v1/exports?limit=201'),
    admin.get('/v1/exports?projects=app'),
    admin.get('/v1/exports?cursor=17'),
    admin.get('/v1/exports?project=%00'),
    admin.get('/v1/exports/%E0%A4%A'),
    admin.get('/v1/exports/99999999999999999999999'),
    admin.get('/v1/projects/%00'),
    admin.get('/v2/exports'),
    admin.send('DELETE', '/v1/exports'),
  ]);
  expect(answers.map(({ status }) => status)).toEqual([
    400, 400, 422, 415, 413, 400, 400, 400, 422, 422, 400, 404, 422, 404, 405,
  ]);
  expect(answers.at(-1).headers.get('allow')).toBe('POST, GET, HEAD');
  expect((await admin.post('/v1/exports', sized(65_536))).status).toBe(202);
});

it("keeps to the limit on a requester's pending exports", async () => {
  const request = fresh();
  await site.sql('UPDATE l10n_export.site SET max_pending = 1');
  const answers = [];
  for (const format of ['po', 'mo', 'po'])
    answers.push(await admin.post('/v1/exports', { ...request, format }));
  await site.sql('UPDATE l10n_export.site SET max_pending = DEFAULT');
  expect(answers.map(({ body }) => body.code ?? body.state)).toEqual(['queued', 'pending-limit', 'queued']);
  expect(answers[1].headers.get('retry-after')).toBe('60');
});

describe('Idempotency-Key', () => {
  const key = (value) => ({ 'idempotency-key': value });

  it('gives the first export again, even once that has ended', async () => {
    const { project, email } = fresh();
    const first = await admin.post('/v1/exports', { project, email }, key('one'));
    await admin.post(`/v1/exports/${first.body.id}/cancel`);
    const again = await admin.post('/v1/exports', { email, project }, key('one'));
    expect([again.status, again.body.id, again.body.state]).toEqual([202, first.body.id, 'cancelled']);
    expect([first, again].map(({ headers }) => headers.get('idempotent-replayed'))).toEqual([null, 'true']);
    expect(await pendingFor(email)).toEqual([]);

    const retry = () => admin.post(`/v1/exports/${first.body.id}/retry`, undefined, key('retry'));
    const { id } = (await retry()).body;
    await admin.post(`/v1/exports/${id}/cancel`);
    expect((await retry()).body.id).toBe(id);
  });

  it('lets one of many different requests that race for a key win', async () => {
    const answers = await Promise.all(
      Array.from({ length: 12 }, () => admin.post('/v1/exports', fresh({ width: 4242 }), key('race'))),
    );
    expect(answers.map(({ body }) => body.code ?? body.state).sort()).toEqual([
      ...Array(11).fill('key-reused'),
      'queued',
    ]);
    expect(
      await site.sql(`SELECT FROM l10n_export.export_request WHERE spec ->> 'width' = '4242'`),
    ).toHaveLength(1);
  });

  it('is per token, is not used up by a refusal, and expires', async () => {
    const other = serve.as(await newToken(site));
    expect((await admin.post('/v1/exports', fresh({ format: 'docx' }), key('k'))).body.code).toBe('invalid');
    expect((await admin.post('/v1/exports', fresh(), key('k'))).status).toBe(202);
    expect((await other.post('/v1/exports', fresh(), key('k'))).status).toBe(202);
    await site.sql('UPDATE l10n_export.idempotency_key SET expires_at = now()');
    const request = fresh();
    expect((await admin.post('/v1/exports', request, key('k'))).body.email).toBe(request.email);
    expect(await site.sql('SELECT key FROM l10n_export.idempotency_key')).toEqual([{ key: 'k' }]);
  });
});

describe('tokens', () => {
  it('are created, listed and revoked from the command line, and stored only as a hash', async () => {
    const token = (await run(site, ['token', 'create', 'reader', '--project', 'app'])).trim();
    const reader = serve.as(token);
    const { id } = (await admin.post('/v1/exports', fresh())).body;
    expect((await reader.get(`/v1/exports/${id}`)).status).toBe(200);
    for (const path of ['', `/${id}/cancel`, `/${id}/retry`, `/${id}/revoke`, '/987654/cancel']) {
      expect((await reader.post(`/v1/exports${path}`, fresh())).body.code).toBe('read-only');
    }

    const listed = await run(site, ['token', 'list']);
    expect(listed).toMatch(/reader +read +\S+Z +\S+Z +- +app/);
    const stored = await site.sql(
      `SELECT t::text, secret_hash = sha256(convert_to($1, 'UTF8')) AS hashed FROM l10n_export.api_token t WHERE name = 'reader'`,
      [token],
    );
    expect(stored[0].hashed).toBe(true);
    expect(stored[0].t + listed + serve.process.stdout).not.toContain(token.slice(5));

    expect((await site.cli(['token', 'create', 'reader', '--all-projects'])).code).toBe(1);
    expect((await site.cli(['token', 'create', 'unbounded'])).code).toBe(2);
    expect((await site.cli(['token', 'revoke', 'nobody'])).code).toBe(1);
    await run(site, ['token', 'revoke', 'reader']);
    for (const refused of [reader, serve.as(null), serve.as('guess')]) {
      const { status, headers } = await refused.get('/v1/exports');
      expect([status, headers.get('www-authenticate')]).toEqual([401, 'Bearer']);
    }
  });

  it('limited to projects cannot tell the others from what does not exist', async () => {
    const limited = serve.as(await newToken(site, ['app', 'secret-plot']));
    const own = (await limited.post('/v1/exports', fresh())).body.id;
    const hidden = [];
    for (const projects of [['secret-plan'], ['app', 'secret-plan']]) {
      for (const ended of [false, true]) {
        const id = await submit(site, { projects }, fresh().email);
        if (ended) await admin.post(`/v1/exports/${id}/cancel`);
        hidden.push(id);
      }
    }

    const probes = (name) => [
      limited.post('/v1/exports', fresh({ project: name })),
      limited.post('/v1/exports', fresh({ projects: [name], series: 'none' })),
      limited.get(`/v1/projects/${name}`),
      limited.get(`/v1/exports?project=${name}`),
    ];
    const idProbes = (id) => [
      limited.get(`/v1/exports/${id}`),
      ...['cancel', 'retry', 'revoke'].map((action) => limited.post(`/v1/exports/${id}/${action}`)),
    ];
    const seen = async (ask, name) =>
      (await Promise.all(ask(name))).map(({ body }) =>
        JSON.stringify(body).replace(new RegExp(`(export |")${name}\\b`), '$1X'),
      );
    expect(await seen(probes, 'secret-plan')).toEqual(await seen(probes, 'nowhere'));
    for (const id of hidden) expect(await seen(idProbes, id)).toEqual(await seen(idProbes, '987654'));
    expect((await admin.get(`/v1/exports/${hidden[0]}`)).body.state).toBe('queued');

    // It may use this name, which no catalog has and which is nearly another's.
    expect((await limited.post('/v1/exports', fresh({ project: 'secret-plot' }))).body.detail).toBe(
      'There is no project "secret-plot".',
    );
    expect((await limited.get('/v1/projects')).body.items).toMatchObject([{ name: 'app', series: ['main'] }]);
    for (const query of ['', '&project=app']) {
      const ids = (await limited.get(`/v1/exports?limit=200${query}`)).body.items.map(({ id }) => id);
      expect(ids).toContain(own);
      expect(ids.filter((id) => hidden.includes(id))).toEqual([]);
    }
  });
});
