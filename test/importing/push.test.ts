import { mkdirSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { dirname, join } from 'node:path';
import { DeleteObjectCommand } from '@aws-sdk/client-s3';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { QUICK, run, sha256, unpack } from '../support/exports.js';
import { underRoles } from '../support/roles.js';
import { newToken, startServe } from '../support/serve.js';
import { createSite } from '../support/site.js';
import { APP, declare, json, Push, push, textsOf } from './support.js';

let site;
let server;
let worker;
let api;

beforeAll(async () => {
  site = await createSite();
  const roles = await underRoles(site);
  [server, worker] = await Promise.all([
    startServe(site, { env: roles.server, flags: ['--rate-limit', '100000'] }),
    site.startWorker({ ...QUICK, ...roles.worker }),
  ]);
  api = server.as(await newToken(site, null, true, true));
});
afterAll(async () => {
  const ended = await Promise.all([server.process.kill(), worker.kill()]);
  await site.close();
  const unexpected = ({ level, event }) => level === 'error' || event === 'import.retrying';
  expect(ended.flatMap(({ events }) => events.filter(unexpected))).toEqual([]);
});

const withGerman = (open) => ({ ...APP, 'locales/de.json': json({ open, hello: 'Hallo, {{name}}' }) });
const catalogRows = (project) =>
  site.sql('SELECT * FROM l10n_export.catalog WHERE project = $1 ORDER BY id', [project]);
const keysOf = async (project) =>
  (await site.sql('SELECT id FROM l10n_export.pushed_object WHERE project = $1', [project])).map(
    ({ id }) => `exports/pushed/${id}`,
  );

async function save(project) {
  const saved = await api.post('/v1/saved', {
    name: project,
    project,
    format: 'original',
    archive: 'tar.gz',
  });
  expect(saved.status, saved.body.detail).toBe(201);
}

async function latestFiles(name) {
  let answer = await api.get(`/v1/saved/${name}/latest`);
  const status = async () => {
    if (answer.status === 202) answer = await api.get(answer.headers.get('location'));
    return answer.status;
  };
  await expect.poll(status, { timeout: 30_000 }).toBe(302);
  return unpack(site, Buffer.from(await (await fetch(answer.body.url)).arrayBuffer()));
}

describe('a push', () => {
  it('sends only what the server lacks, and the next archive includes it', async () => {
    const first = await push(api, 'app', APP);
    expect([first.sent.length, first.status]).toMatchObject([3, { state: 'done', result: { added: 3 } }]);
    expect(await worker.waitForEvent('import.finished')).toMatchObject({
      importId: first.status.id,
      project: 'app',
      added: 3,
    });
    await save('app');
    await latestFiles('app');

    const before = await catalogRows('app');
    const same = await push(api, 'app', APP);
    expect([same.sent, same.status.result.unchanged, await catalogRows('app')]).toEqual([[], 3, before]);

    const changed = withGerman('Aufmachen');
    expect((await push(api, 'app', changed)).sent).toEqual(['locales/de.json']);
    expect(String((await latestFiles('app'))['locales/de.json'])).toBe(changed['locales/de.json']);
  });

  it('sends nothing after a plain import, and asks again for a file that is lost', async () => {
    for (const [path, text] of Object.entries(APP)) {
      mkdirSync(dirname(join(site.dir, 'tree', path)), { recursive: true });
      writeFileSync(join(site.dir, 'tree', path), text);
    }
    await run(site, ['import', 'tree', '--project', 'plain']);
    expect(await push(api, 'plain', APP)).toMatchObject({ sent: [], status: { result: { unchanged: 3 } } });

    const changed = withGerman('Anders');
    await push(api, 'plain', changed, { dryRun: true });
    for (const Key of await keysOf('plain'))
      await site.s3.send(new DeleteObjectCommand({ Bucket: site.bucket, Key }));
    const again = await push(api, 'plain', changed);
    expect(again.status).toMatchObject({ state: 'uploading', missing: [sha256(changed['locales/de.json'])] });
    expect((await (await again.commit()).settled()).status).toMatchObject({
      state: 'done',
      result: { updated: 1 },
    });
  });

  it('changes nothing as a dry run, with an unreadable file, or when it is cut off', async () => {
    await push(api, 'kept', APP);
    const before = await catalogRows('kept');
    const changed = withGerman('Neu');
    const dry = await push(api, 'kept', changed, { dryRun: true });
    expect(dry.status).toMatchObject({ state: 'done', dryRun: true, result: { updated: 1 } });
    const broken = await push(api, 'kept', { ...changed, 'locales/fr.json': '{"open": ' });
    expect(broken.status).toMatchObject({
      state: 'failed',
      result: { failures: [{ path: 'locales/fr.json' }] },
    });

    const text = withGerman('Abgebrochen')['locales/de.json'];
    const cut = await Push.begin(api, 'kept', withGerman('Abgebrochen'));
    const headers = { authorization: `Bearer ${api.token}`, 'content-length': Buffer.byteLength(text) };
    const upload = request(`${server.origin}${cut.path}/files/${sha256(text)}`, { method: 'PUT', headers });
    upload.on('error', () => {}).write(text.slice(0, 10));
    await expect
      .poll(() => site.sql('SELECT FROM l10n_export.pushed_object WHERE NOT is_stored'))
      .toHaveLength(1);
    upload.destroy();
    expect((await cut.put(sha256(text), text.toUpperCase())).status).toBe(422);
    expect((await cut.put(sha256(text), `${text} `)).status).toBe(413);
    expect((await cut.put(sha256('other'), 'other')).status).toBe(404);
    expect((await api.post(`${cut.path}/commit`)).body).toMatchObject({
      state: 'uploading',
      missing: [sha256(text)],
    });
    expect(await catalogRows('kept')).toEqual(before);
  });

  it("keeps translators' edits, and removes files only when asked", async () => {
    await push(api, 'edited', APP);
    const edit = { 'locales/de.json': json({ open: 'Öffnen', save: 'Sichern', hello: 'Hallo, {{name}}' }) };
    expect((await push(api, 'edited', edit, { edits: true })).status.state).toBe('done');
    const { 'locales/fr.json': _, ...rest } = withGerman('Auf');
    await push(api, 'edited', rest);
    expect(await textsOf(site, 'edited')).toMatchObject({
      'de open': 'Auf',
      'de save': 'Sichern',
      'fr open': 'Ouvrir',
    });
    expect((await push(api, 'edited', rest, { prune: true })).status.result.removed).toBe(1);
    expect(await textsOf(site, 'edited')).not.toHaveProperty('fr open');
  });

  it('is refused at once past a limit, or with a path that leaves the project', async () => {
    const [file] = declare(APP);
    const many = (count, size) =>
      Array.from({ length: count }, (_, at) => ({ ...file, path: `${at}.json`, size }));
    const refusal = async (files, more) => {
      const { status, body } = await api.post('/v1/imports', { project: 'refused', files, ...more });
      return `${status} ${body.detail}`;
    };
    expect(await refusal(many(20_001, 1))).toMatch(/^413 .*20,000 files/);
    expect(await refusal(many(1, 2 ** 26 + 1))).toMatch(/^413 .*64 MiB/);
    expect(await refusal(many(17, 2 ** 26))).toMatch(/^413 .*1 GiB/);
    for (const path of [
      '../de.json',
      'a/../../de.json',
      '/de.json',
      'C:/de.json',
      'a\\de.json',
      '.git/de.json',
      'a//b',
      'a\0.json',
    ])
      expect(await refusal([{ ...file, path }]), path).toMatch(/^422 files\[0\].path/);
    expect(await refusal([file, file])).toMatch(/^422 .*twice/);
    expect(await refusal([file], { edits: true, prune: true })).toMatch(/^422 .*--prune/);
    expect(await site.sql(`SELECT FROM l10n_export.import_request WHERE project = 'refused'`)).toEqual([]);
  });

  it('needs the right to import, and tells a token nothing of other projects', async () => {
    const theirs = await push(api, 'theirs', APP);
    const writer = server.as(await newToken(site));
    const narrow = server.as(
      (await run(site, ['token', 'create', 'narrow', '--project', 'mine', '--import'])).trim(),
    );
    const begin = (as, project) => as.post('/v1/imports', { project, files: declare(APP) });
    expect((await begin(writer, 'theirs')).body).toMatchObject({
      status: 403,
      detail: expect.stringContaining('--import'),
    });
    expect((await narrow.post('/v1/exports', { project: 'mine' })).status).toBe(403);
    for (const project of ['theirs', 'nobodys'])
      expect((await begin(narrow, project)).body).toMatchObject({
        status: 422,
        detail: `There is no project "${project}".`,
      });
    expect((await narrow.get(theirs.path)).status).toBe(404);
    expect((await narrow.post(`${theirs.path}/commit`)).status).toBe(404);
    expect((await narrow.post('/v1/saved/app/versions', { files: [] })).status).toBe(404);
    expect((await api.get('/v1/imported-files?project=theirs')).body.items).toHaveLength(3);
    expect((await narrow.get('/v1/imported-files?project=theirs')).body.items).toEqual([]);
    expect((await begin(narrow, 'mine')).body.missing).toHaveLength(3);
  });
});

it('knows each version of a file that was pushed or exported, and no other', async () => {
  await push(api, 'known', APP);
  await save('known');
  await push(api, 'known', withGerman('Zwei'));
  await push(api, 'known', withGerman('Probe'), { dryRun: true });
  await push(
    api,
    'known',
    { 'de.csv': 'key,source,translation\nsave,Save,Sichern\n' },
    { edits: true, single: true, language: 'de' },
  );
  const exported = String((await latestFiles('known'))['locales/de.json']);
  expect(exported).toContain('Sichern');
  await push(api, 'known', withGerman('Drei'));

  const reader = server.as(await newToken(site, ['known'], false));
  const ask = async (path, text) => {
    const { body } = await reader.post('/v1/saved/known/versions', {
      files: [{ path, sha256: sha256(text) }],
    });
    return [body.files[0].tracked, body.files[0].seenAt !== null];
  };
  for (const text of [APP['locales/de.json'], withGerman('Zwei')['locales/de.json'], exported])
    expect(await ask('locales/de.json', text)).toEqual([true, true]);
  expect(await ask('locales/de.json', withGerman('Probe')['locales/de.json'])).toEqual([true, false]);
  expect(await ask('locales/de.json', APP['locales/fr.json'])).toEqual([true, false]);
  expect(await ask('build/de.mo', 'anything')).toEqual([false, false]);

  // A release noted no versions, but its stored files count.
  await site.sql(`DELETE FROM l10n_export.file_version WHERE project = 'known'`);
  expect(await ask('locales/fr.json', APP['locales/fr.json'])).toEqual([true, true]);
});

it('deletes old uploads, and ends a push that was never committed', async () => {
  await push(api, 'old', APP);
  const forgotten = await Push.begin(api, 'old', withGerman('Nie'));
  const keys = await keysOf('old');
  const stored = async () => (await site.objects()).filter(({ Key }) => keys.includes(Key));
  expect(await stored()).toHaveLength(3);
  await site.sql(`UPDATE l10n_export.pushed_object SET keep_until = now() WHERE project = 'old';
    UPDATE l10n_export.import_request SET created_at = now() - interval '3 hours' WHERE project = 'old'`);
  await expect.poll(stored, { timeout: 30_000 }).toEqual([]);
  await expect.poll(async () => (await api.get(forgotten.path)).body.error).toContain('two hours');
  expect(await push(api, 'old', APP)).toMatchObject({ sent: [], status: { state: 'done' } });
});

describe('a project', () => {
  it('is listed and shown with its outdated translations and its errors', async () => {
    await push(api, 'shown', APP);
    const english = json({ open: 'Open a file', save: 'Save', hello: 'Hello, {{name}}' });
    await push(api, 'shown', {
      ...APP,
      'locales/en.json': english,
      'locales/fr.json': json({ hello: 'Salut, {{nom}}' }),
    });
    await site.caughtUp();
    const reader = server.as(await newToken(site, ['shown'], false));
    expect((await reader.get('/v1/projects')).body.items).toEqual([
      {
        name: 'shown',
        series: ['main'],
        source: 'import',
        languages: ['de', 'en', 'fr'],
        lastImport: expect.any(String),
      },
    ]);
    expect((await reader.get('/v1/projects/shown')).body.series[0].languages).toMatchObject([
      { language: 'de', translated: 1, outdated: 1, errors: 0 },
      { language: 'en', percent: 100, outdated: 0, errors: 0 },
      { language: 'fr', outdated: 0, errors: 1 },
    ]);
  });

  it('takes its tokens and saved exports along when it is renamed or deleted', async () => {
    await Promise.all([push(api, 'before', APP), push(api, 'beside', APP)]);
    await save('before');
    await api.post('/v1/saved', { name: 'both', projects: ['before', 'beside'] });
    const [own, shared] = await Promise.all(
      [['before'], ['before', 'beside']].map(async (projects) =>
        server.as(await newToken(site, projects, true, true)),
      ),
    );
    await latestFiles('before');
    const call = async (text) => (await site.sql(`SELECT l10n_export.${text} AS contents`))[0].contents;
    await expect(call(`rename_project('before', 'beside')`)).rejects.toThrow('already a project');
    await expect(call(`rename_project('befor', 'x')`)).rejects.toThrow('Did you mean "before"');
    await expect(call(`rename_project('before', ' x')`)).rejects.toThrow('cannot be the name');

    const contents = {
      catalogs: 3,
      savedExports: ['before'],
      sharedSavedExports: ['both'],
      tokens: [expect.any(String)],
    };
    expect(await call(`rename_project('before', 'later')`)).toMatchObject({ ...contents, archives: 1 });
    expect(await push(own, 'later', APP)).toMatchObject({ sent: [], status: { result: { unchanged: 3 } } });
    expect((await own.post('/v1/imports', { project: 'before', files: declare(APP) })).status).toBe(422);
    expect((await own.get('/v1/exports')).body.items).toMatchObject([{ spec: { projects: ['later'] } }]);
    expect((await shared.get('/v1/saved/both')).body.spec.projects).toEqual(['beside', 'later']);
    expect(Object.keys(await latestFiles('before'))).toHaveLength(3);

    const keys = await keysOf('later');
    expect(await call(`delete_project('later')`)).toMatchObject(contents);
    expect(await catalogRows('later')).toEqual([]);
    expect((await own.get('/v1/projects')).status).toBe(401);
    expect((await shared.get('/v1/saved')).body.items).toMatchObject([
      { name: 'both', spec: { projects: ['beside'] } },
    ]);
    expect((await api.get('/v1/exports?project=later')).body.items.map(({ url }) => url)).not.toContainEqual(
      expect.any(String),
    );
    await expect
      .poll(async () => (await site.objects()).filter(({ Key }) => keys.includes(Key)), { timeout: 30_000 })
      .toEqual([]);
  });
});
