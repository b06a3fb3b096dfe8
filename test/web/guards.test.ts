import { afterAll, beforeAll, expect, it } from 'vitest';
import { doomedExport, QUICK, submit } from '../support/exports.js';
import { underRoles } from '../support/roles.js';
import { addProjects, newToken, startServe } from '../support/serve.js';
import { createSite } from '../support/site.js';
import { OPERATOR_TOKEN, Visitor } from './support.js';

const MARKUP = '<img src=x onerror=alert(1)>';
let site;
let serve;
let env;

beforeAll(async () => {
  site = await createSite();
  await addProjects(site, 'app', 'apps-secret', MARKUP);
  env = { ...(await underRoles(site)).server, OPERATOR_TOKEN };
  serve = await startServe(site, { env });
});
afterAll(() => site.close());

async function signedIn(token) {
  const visitor = new Visitor(serve.origin);
  expect((await visitor.signIn(token)).status).toBe(303);
  return visitor;
}

const pending = async () => (await site.sql('SELECT FROM l10n_export.export_request')).length;

it('signs in with a guarded cookie that is not the token, until sign-out or revocation', async () => {
  const token = await newToken(site);
  const visitor = new Visitor(serve.origin);
  const first = await visitor.send('/');
  expect(first.status).toBe(200);
  expect(first.headers.get('content-security-policy')).toMatch(
    /^default-src 'none'; script-src 'self'; (?!.*unsafe)/,
  );
  expect((await visitor.send('/follow?state=done')).location).toBe('/sign-in?next=%2Ffollow%3Fstate%3Ddone');

  const before = visitor.cookie;
  const { headers, location } = await visitor.signIn(token, { next: '//example.org/' });
  expect(location).toBe('/');
  expect(headers.get('set-cookie')).toMatch(/; HttpOnly; SameSite=Lax$/);
  expect(visitor.cookie).not.toBe(before);
  expect(visitor.cookie).not.toContain(token.slice(5));
  expect((await visitor.send('/follow')).status).toBe(200);

  const { cookie } = visitor;
  await visitor.post('/sign-out');
  expect((await visitor.send('/follow', { headers: { cookie } })).status).toBe(303);
  expect((await visitor.signIn(token, { next: '/saved' })).location).toBe('/saved');
  await site.sql('UPDATE l10n_export.api_token SET revoked_at = now()');
  expect((await visitor.send('/follow')).status).toBe(303);
  expect((await visitor.post('/ask', { project: 'app' })).status).toBe(401);
});

it('takes a form only from its own pages', async () => {
  const token = await newToken(site);
  const [visitor, other] = [await signedIn(token), await signedIn(token)];
  const before = await pending();
  const attempts = [
    await visitor.post('/ask', { project: 'app', csrf: '' }),
    await visitor.post('/ask', { project: 'app', csrf: other.csrf }),
    await visitor.post('/ask', { project: 'app' }, { 'sec-fetch-site': 'same-site' }),
    await new Visitor(serve.origin).post('/sign-in', { token }),
  ];
  expect(attempts.map(({ status }) => status)).toEqual([403, 403, 403, 403]);
  expect(await pending()).toBe(before);
  expect((await visitor.post('/ask', { project: 'app' })).location).toMatch(/^\/follow\/\d+$/);
});

it("gives a token the API's rights, and no more", async () => {
  const foreign = await submit(site, { projects: ['apps-secret'] });
  const visitor = await signedIn(await newToken(site, ['app', 'apps-secre']));
  const answers = [
    await visitor.send(`/follow/${foreign}`),
    await visitor.post(`/follow/${foreign}/cancel`),
    await visitor.post(`/follow/${foreign}/retry`),
    await visitor.send('/ask?project=apps-secret'),
    await visitor.post('/ask', { project: 'apps-secret' }),
    await visitor.send('/operate'),
    await visitor.post('/operate/pause'),
    await visitor.post(`/operate/${foreign}/retry`),
    await visitor.post(`/follow/${foreign}/again`),
    await visitor.send(`/follow/${foreign}/change`),
  ];
  expect(answers.map(({ status }) => status)).toEqual([404, 404, 404, 404, 404, 403, 403, 403, 404, 404]);
  const lists = [
    await visitor.send('/?all=1'),
    await visitor.send('/follow'),
    await visitor.post('/ask/paths', { project: 'apps-secre' }),
  ];
  for (const { status, text } of lists) expect([status, text.includes('secret')]).toEqual([200, false]);

  const reader = await signedIn(await newToken(site, null, false));
  expect((await reader.send('/ask?project=app')).text).toContain('may only read');
  for (const path of [
    '/ask',
    '/saved',
    '/saved/run',
    '/saved/edit',
    '/saved/change',
    '/saved/delete',
    `/follow/${foreign}/cancel`,
  ]) {
    expect((await reader.post(path, { project: 'app' })).status, path).toBe(403);
  }
});

it('keeps names, descriptions and what was typed as text', async () => {
  const visitor = await signedIn(await newToken(site));
  const made = await visitor.post('/saved', {
    project: MARKUP,
    name: 'x',
    description: `"></textarea>${MARKUP}`,
  });
  const asked = await visitor.post('/saved/run', { saved: 'x' });
  const refused = await visitor.post('/ask', { project: MARKUP, layout: `">${MARKUP}` });
  expect(refused.status).toBe(422);
  const paths = ['/', made.location, asked.location, '/follow'];
  for (const { text } of [refused, ...(await Promise.all(paths.map((path) => visitor.send(path))))]) {
    expect(text).toContain('img src=x');
    expect(text).not.toContain('<img src=x');
  }
});

it('pages through exports, keeping the filter', async () => {
  await site.sql(
    `SELECT l10n_export.request_export('app', 'many@example.org', width => n) FROM generate_series(1, 30) n`,
  );
  const visitor = await signedIn(await newToken(site));
  const first = (await visitor.send('/follow?requester=many@example.org&state=queued')).text;
  const second = (await visitor.send(/href="([^"]+)">Older/.exec(first)[1].replaceAll('&amp;', '&'))).text;
  expect([first, second].map((text) => text.match(/>Export \d+</g).length)).toEqual([25, 5]);
  expect(second).toContain('>Newer<');
  await site.sql('SELECT l10n_export.cancel_export(id) FROM l10n_export.export_request');
});

it('shows the operator failures, stuck notices and lag, and pauses, with the least rights', async () => {
  site.smtp.answer(451, { message: 'Try again after lunch' });
  const id = await submit(site, await doomedExport(site));
  await (await site.startWorker(QUICK)).waitForEvent('mail.deferred');
  const operator = await signedIn(OPERATOR_TOKEN);
  expect((await operator.send('/')).location).toBe('/operate');
  expect((await operator.send(`/follow/${id}`)).status).toBe(200);
  expect((await operator.post(`/follow/${id}/again`)).status).toBe(403);
  for (const words of [
    'cannot be written',
    'Step: build',
    'Try again after lunch',
    'caught up',
    'Unsent mail',
  ]) {
    await expect.poll(async () => (await operator.send('/operate')).text).toContain(words);
  }
  for (const [path, paused] of [
    ['/operate/pause', true],
    ['/operate/resume', false],
  ]) {
    await operator.post(path);
    expect(await site.sql('SELECT paused FROM l10n_export.site')).toEqual([{ paused }]);
  }

  // A second server, below a path and with another OPERATOR_TOKEN.
  const other = await startServe(site, {
    env: { ...env, OPERATOR_TOKEN: `new-${OPERATOR_TOKEN}` },
    publicPath: '/exports',
  });
  operator.origin = `${other.origin}/exports`;
  expect((await operator.send('/operate')).location).toBe('/exports/sign-in?next=%2Foperate');
  const style = /href="\/exports([^"]+\.css)"/.exec((await operator.send('')).text)[1];
  expect((await operator.send(style)).headers.get('content-type')).toContain('text/css');
  expect((await operator.signIn(`new-${OPERATOR_TOKEN}`)).headers.get('set-cookie')).toContain(
    'Path=/exports;',
  );
});

it('stops an address after ten wrong tokens', async () => {
  const visitor = new Visitor(serve.origin);
  const statuses = [];
  for (let n = 0; n < 11; n++) statuses.push((await visitor.signIn(`wrong-${n}`)).status);
  expect(statuses).toEqual([...Array(10).fill(401), 429]);
  expect((await visitor.signIn(OPERATOR_TOKEN)).status).toBe(429);
});
