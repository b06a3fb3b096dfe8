import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { DeleteObjectCommand } from '@aws-sdk/client-s3';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { Primary } from '../../src/db/primary.js';
import { importCatalogs } from '../../src/import/import-catalogs.js';
import { createClient, createHttpClient } from '../../src/index.js';
import { filesBelow, po, QUICK, sha256, unpack } from '../support/exports.js';
import { startFaultProxy } from '../support/fault-proxy.js';
import { underRoles } from '../support/roles.js';
import { newToken, startServe } from '../support/serve.js';
import { createSite, waitUntil } from '../support/site.js';

let site;
let owner;
let producer;
let reader;
let http;
let worker;
/** Stands between `serve` and the primary. */
let proxy;

beforeAll(async () => {
  site = await createSite({ ownStack: true });
  owner = new Primary(site.env.DATABASE_URL, { role: 'test' });
  const roles = await underRoles(site);
  producer = createClient(roles.producer.DATABASE_URL);
  proxy = await startFaultProxy(roles.server.DATABASE_URL);
  site.onClose(() => Promise.all([owner.close(), producer.close(), proxy.close()]));
  const env = {
    ...roles.server,
    DATABASE_URL: proxy.url,
    REPLICA_DATABASE_URL: roles.worker.REPLICA_DATABASE_URL,
  };
  const serving = startServe(site, { env, flags: ['--rate-limit', '100000'] });
  worker = await site.startWorker({ ...QUICK, ...roles.worker });
  const serve = await serving;
  reader = serve.as(await newToken(site, null, false));
  http = createHttpClient({ url: serve.origin, token: reader.token });
});
afterAll(async () => {
  const errors = worker?.events.filter(({ event }) => event === 'worker.error');
  await site?.close();
  expect(errors).toEqual([]);
});

async function load(project, files) {
  const path = mkdtempSync(join(site.dir, 'tree-'));
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(path, name)), { recursive: true });
    writeFileSync(join(path, name), text);
  }
  await importCatalogs(owner, { path, project });
}

const twoFiles = (text) => ({ 'po/de.po': po('de', { Yes: text }), 'po/fr.po': po('fr', { Yes: 'Oui' }) });
const bytesAt = async (url) => Buffer.from(await (await fetch(url)).arrayBuffer());
const keyOf = ({ url }) => decodeURIComponent(new URL(url).pathname).slice(site.bucket.length + 2);
const builtOf = (id) => worker.waitForEvent('export.build.finished', ({ requestId }) => requestId === id);

async function save(name, files, options = {}) {
  await load(name, files);
  await producer.saved.create({ name, project: name, ...options });
}

async function answerTo(path, headers = {}) {
  let answer = await reader.get(path, headers);
  return waitUntil(async () => {
    if (answer.status !== 202) return answer;
    answer = await reader.get(answer.headers.get('location'), headers);
  }, 'an answer');
}

const manifestOf = (name, headers) => answerTo(`/v1/saved/${name}/manifest`, headers);

async function contentsOf({ files }) {
  const contents = {};
  for (const file of files) {
    contents[file.path] = await bytesAt(file.url);
    expect([contents[file.path].length, sha256(contents[file.path])]).toEqual([file.size, file.sha256]);
  }
  return contents;
}

async function ended(id) {
  await waitUntil(
    async () => (await site.sql('SELECT FROM l10n_export.export_result WHERE id = $1', [id])).length,
  );
  return (await site.sql('SELECT * FROM l10n_export.export_result WHERE id = $1', [id]))[0];
}

let plainExports = 0;

/** An export that shares nothing with a saved one. `since` selects the same, and keeps it from being a copy. */
async function plainExport(project, options) {
  const asked = { projects: [project], ...options, since: new Date(1000 * ++plainExports).toISOString() };
  return ended((await site.sql('SELECT l10n_export.submit_export($1) AS id', [asked]))[0].id);
}

const json = JSON.stringify;
const keyed = (changes = {}) => ({
  'web/en.json': json({ hi: 'Hello {{name}}', bye: 'Bye', open: 'Not yet' }),
  'web/de.json': json({ hi: 'Hallo {{name}}', bye: 'Tschüss' }),
  'web/de-AT.json': json({ hi: 'Servus {{name}}' }),
  'web/fr.json': json({ hi: 'Salut {{nom}}', bye: 'Au revoir' }),
  'mail/en.json': json({ subject: 'News', later: 'Later', n_one: 'One', n_other: '{{count}} new' }),
  'mail/de.json': json({ subject: 'Neues', n_one: 'Eine', n_other: '{{count}} neue' }),
  ...Object.fromEntries(Object.entries(changes).map(([path, texts]) => [path, json(texts)])),
});
const GERMAN = { 'web/de.json': { hi: 'Hallo {{name}}', bye: 'Ade' } };
const SOURCE = { 'web/en.json': { hi: 'Hello {{name}}', bye: 'Bye', open: 'Soon' } };

it.each([
  ['a translation', { format: 'i18next' }, GERMAN, 1],
  ['a source', { format: 'i18next' }, SOURCE, 4],
  ['a fallback', { format: 'i18next', fallback: ['de'] }, GERMAN, 4],
  ['a shared file', { format: 'xcstrings' }, GERMAN, 1],
  [
    'a bundle with words to translate',
    { format: 'xliff', bundle: 'language', only: 'unfinished' },
    GERMAN,
    1,
  ],
  ['companion files', { format: 'apple', archive: 'zip' }, GERMAN, 2],
])(
  'after an edit of %s, builds only what it touches and gives what a whole build does',
  async (title, options, edit, most) => {
    const name = title.replaceAll(' ', '-');
    await save(name, keyed(), options);
    await manifestOf(name);
    await load(name, keyed(edit));
    const run = await ended(await producer.saved.run(name));
    const { files, keptFiles } = await builtOf(run.id);
    expect(keptFiles).toBeGreaterThan(0);
    expect(files - keptFiles).toBeGreaterThan(0);
    expect(files - keptFiles).toBeLessThanOrEqual(most);

    const plain = await plainExport(name, options);
    const facts = ['outcome', 'sha256', 'warnings', 'workload', 'languages', 'file_count', 'message_count'];
    for (const fact of facts) expect(run[fact], fact).toEqual(plain[fact]);
    const { body } = await manifestOf(name);
    expect([body.id, body.warnings]).toEqual([run.id, plain.warnings]);
    expect(body.files.some(({ path }) => path.endsWith('.stringsdict'))).toBe(options.format === 'apple');
    expect(await contentsOf(body)).toEqual(unpack(site, await bytesAt(plain.url)));
  },
);

it('fails for as long as a file has an error, and keeps the last good manifest', async () => {
  const sound = { 'web/fr.json': { hi: 'Salut {{name}}' } };
  await save('strict', keyed(sound), { format: 'i18next', checks: 'fail' });
  const good = await manifestOf('strict');
  for (const changes of [{}, GERMAN]) {
    await load('strict', keyed(changes));
    expect((await manifestOf('strict')).body).toMatchObject({
      code: 'export-failed',
      detail: expect.stringContaining('errors in 1 message'),
    });
  }
  expect(Object.keys(await contentsOf(good.body))).toHaveLength(6);
  await load('strict', keyed(sound));
  const again = await manifestOf('strict');
  expect(again.headers.get('etag')).toBe(good.headers.get('etag'));
  expect(again.body.files.map(keyOf)).toEqual(good.body.files.map(keyOf));
});

it('pulls one edit without an archive, and the typed client lists the same files', async () => {
  await save('pulled', twoFiles('Ja'));
  const folder = join(site.dir, 'checkout');
  mkdirSync(join(folder, '.git'), { recursive: true });
  await http.pull('pulled', folder);
  await load('pulled', twoFiles('Doch'));
  expect((await http.pull('pulled', folder)).differences).toEqual([{ kind: 'changed', path: 'po/de.po' }]);
  const made =
    "SELECT content_type FROM l10n_export.export_result WHERE saved ->> 'name' = 'pulled' ORDER BY id";
  expect((await site.sql(made)).map((row) => row.content_type)).toEqual([
    'application/gzip',
    'application/json',
  ]);
  expect(filesBelow(join(folder, 'po'))['de.po'].toString()).toContain('Doch');
  expect((await contentsOf(await http.manifest('pulled')))['po/de.po'].toString()).toContain('Doch');
});

it('puts the build for a small edit of a large project in the small lane', async () => {
  await save('large', { ...twoFiles('Ja'), 'big/po/de.po': po('de', { No: 'Nein' }) });
  await site.sql("UPDATE l10n_export.catalog SET message_count = 60000 WHERE source_path = 'big/po/de.po'");
  const laneOf = async (purpose) => {
    const db = await site.connect();
    await db.query('BEGIN');
    await db.query("SELECT l10n_export.queue_saved(l10n_export.find_saved('large', NULL), $1, 'role:test')", [
      purpose,
    ]);
    const { rows } = await db.query(
      "SELECT lane FROM l10n_export.export_request WHERE saved ->> 'name' = 'large'",
    );
    await db.query('ROLLBACK');
    return rows[0].lane;
  };
  const touch = (path) =>
    site.sql(
      "UPDATE l10n_export.catalog SET changed_at = now() WHERE project = 'large' AND source_path = $1",
      [path],
    );
  expect(await laneOf('manifest')).toBe('large');
  await manifestOf('large');
  await touch('po/de.po');
  expect([await laneOf('manifest'), await laneOf('run')]).toEqual(['small', 'large']);
  await touch('big/po/de.po');
  expect(await laneOf('manifest')).toBe('large');
});

it('costs the primary one statement for an unchanged poll, and leaves no pile of freshness tokens', async () => {
  await save('quiet', twoFiles('Ja'));
  const marks = async () => (await site.sql('SELECT FROM l10n_export.replica_mark')).length;
  for (const route of ['latest', 'manifest']) {
    const path = `/v1/saved/quiet/${route}`;
    const headers = { 'if-none-match': (await answerTo(path)).headers.get('etag') };
    const before = await marks();
    let statements = 0;
    proxy.when({ pattern: /l10n_export\./, times: Number.POSITIVE_INFINITY }, () => void statements++);
    for (let n = 0; n < 10; n++) expect((await reader.get(path, headers)).status).toBe(304);
    expect(statements).toBe(10);
    await proxy.restore();
    expect(await marks()).toBeLessThanOrEqual(before + 1);
  }
});

it('needs the replica to catch up only once for an answer', async () => {
  await save('behind', twoFiles('Ja'));
  await manifestOf('behind');
  const setPaused = (paused) => site.sql('UPDATE l10n_export.site SET paused = $1', [paused]);
  await setPaused(true);
  await load('behind', twoFiles('Später'));
  const pending = await reader.get('/v1/saved/behind/latest');
  // Replay stops after what the call has written, and before the worker's claim.
  await site.replicaSql('SELECT pg_wal_replay_pause()');
  try {
    await waitUntil(
      async () => (await site.replicaSql('SELECT pg_get_wal_replay_pause_state() AS s'))[0].s === 'paused',
    );
    await setPaused(false);
    const { body } = await answerTo(pending.headers.get('location'));
    expect(unpack(site, await bytesAt(body.url))['po/de.po'].toString()).toContain('Später');
  } finally {
    await site.replicaSql('SELECT pg_wal_replay_resume()');
  }
});

it('builds everything again when the store has lost a file or the manifest, or the objects are old', async () => {
  await save('lossy', twoFiles('Ja'));
  const remove = (Key) => site.s3.send(new DeleteObjectCommand({ Bucket: site.bucket, Key }));
  await remove(keyOf((await manifestOf('lossy')).body.files[1]));
  const run = await ended(await producer.saved.run('lossy'));
  expect(Object.keys(unpack(site, await bytesAt(run.url)))).toEqual(['po/de.po', 'po/fr.po']);

  const [{ object_key }] = await site.sql('SELECT object_key FROM l10n_export.saved_manifest WHERE id = $1', [
    run.id,
  ]);
  await remove(object_key);
  const { body } = await manifestOf('lossy');
  expect(Object.keys(await contentsOf(body))).toHaveLength(2);

  await site.sql('UPDATE l10n_export.saved_manifest SET expires_at = now() WHERE id = $1', [body.id]);
  const renewed = (await manifestOf('lossy')).body;
  expect(renewed.files.map(keyOf).filter((key) => body.files.map(keyOf).includes(key))).toEqual([]);
});

it('deletes an object only when no kept manifest names it', async () => {
  await save('swept', twoFiles('Ja'));
  const first = (await manifestOf('swept')).body;
  await load('swept', twoFiles('Doch'));
  const second = (await manifestOf('swept')).body;
  const stored = async ({ files }) => {
    const keys = (await site.objects()).map(({ Key }) => Key);
    return files.map((file) => keys.includes(keyOf(file)));
  };
  const row = (id) => site.sql('SELECT replaced_at FROM l10n_export.saved_manifest WHERE id = $1', [id]);
  const noticed = (id) => waitUntil(async () => (await row(id))[0].replaced_at);
  const age = async (id) => {
    await site.sql(
      "UPDATE l10n_export.saved_manifest SET replaced_at = now() - interval '3 hours' WHERE id = $1",
      [id],
    );
    await expect.poll(() => row(id)).toEqual([]);
  };

  await noticed(first.id);
  expect(await stored(first)).toEqual([true, true]);
  await age(first.id);
  expect([await stored(first), await stored(second)]).toEqual([
    [false, true],
    [true, true],
  ]);
  await producer.saved.delete('swept');
  await noticed(second.id);
  await age(second.id);
  expect(await stored(second)).toEqual([false, false]);
});
