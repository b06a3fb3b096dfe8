import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer, get } from 'node:http';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest';
import { Primary } from '../../src/db/primary.js';
import { takePointers, writePointer } from '../../src/delivery/pointers.js';
import { STORAGE_SETTINGS, Storage } from '../../src/delivery/storage.js';
import { importCatalogs } from '../../src/import/import-catalogs.js';
import { createClient } from '../../src/index.js';
import { loadSettings } from '../../src/settings/load.js';
import { packagePath } from '../../src/support/package-root.js';
import { lacksBrowser, launchBrowser } from '../support/browser.js';
import { QUICK, run, sha256 } from '../support/exports.js';
import { underRoles } from '../support/roles.js';
import { newToken, startServe } from '../support/serve.js';
import { createSite } from '../support/site.js';

const GERMAN = 'locales/de/app.json';
const ENGLISH = {
  yes: 'Yes',
  hello: 'Hello {{name}}',
  file_one: '{{count}} file',
  file_other: '{{count}} files',
};
const SOON = { timeout: 40_000, interval: 100 };

let site;
let roles;
let owner;
let storage;
let serve;
let worker;
let admin;
let saved;

async function edit(project, yes, more = {}) {
  const path = mkdtempSync(join(site.dir, 'tree-'));
  const german = {
    yes,
    hello: 'Hallo {{name}}',
    file_one: '{{count}} Datei',
    file_other: '{{count}} Dateien',
    ...more,
  };
  for (const [language, texts] of Object.entries({ en: ENGLISH, de: german })) {
    mkdirSync(join(path, 'locales', language), { recursive: true });
    writeFileSync(join(path, 'locales', language, 'app.json'), JSON.stringify(texts));
  }
  await importCatalogs(owner, { path, project });
}

async function yesAt(url) {
  const response = await fetch(`${url}/${GERMAN}`);
  return response.ok ? (await response.json()).yes : response.status;
}

const expectLive = (url, text) => vi.waitFor(async () => expect(await yesAt(url)).toBe(text), SOON);

async function publish(name, more = {}) {
  await edit(name, 'Ja');
  const { publicUrl } = await saved.create({
    name,
    project: name,
    format: 'i18next',
    publish: true,
    ...more,
  });
  await expectLive(publicUrl, 'Ja');
  return publicUrl;
}

/** Unlike `fetch`, this neither asks for compression nor undoes it. */
async function raw(url, headers = {}) {
  const [response] = await once(get(url, { headers }), 'response');
  return { status: response.statusCode, headers: response.headers, body: await buffer(response) };
}

const put = (key, value) =>
  storage.write(key, Buffer.isBuffer(value) ? value : Buffer.from(JSON.stringify(value)));
const pointerKeyOf = (url) => storage.pointerKey(url.split('/').at(-1));
const UNSETTLED = `SELECT FROM l10n_export.export_request UNION ALL SELECT FROM l10n_export.catalog_change
  UNION ALL SELECT FROM l10n_export.publication p WHERE writes = 0 OR saved_id IS NOT NULL
    AND (is_behind OR newest_id <> (SELECT id FROM l10n_export.newest_manifest(p.saved_id)))`;
const settled = () => vi.waitFor(async () => expect(await site.sql(UNSETTLED)).toEqual([]), SOON);

beforeAll(async () => {
  site = await createSite({ ownStack: true });
  owner = new Primary(site.env.DATABASE_URL, { role: 'test' });
  storage = new Storage(loadSettings(STORAGE_SETTINGS, site.env));
  roles = await underRoles(site);
  const client = createClient(roles.producer.DATABASE_URL);
  saved = client.saved;
  site.onClose(() => Promise.all([owner.close(), client.close(), storage.close()]));
  const env = { ...roles.server, REPLICA_DATABASE_URL: roles.worker.REPLICA_DATABASE_URL };
  [serve, worker] = await Promise.all([
    startServe(site, { env, flags: ['--rate-limit', '30'], publicPath: '/l10n' }),
    site.startWorker({ ...QUICK, ...roles.worker }),
  ]);
  admin = serve.as(await newToken(site));
});
afterAll(() => site?.close());

describe('the files at a public address', () => {
  let url;
  beforeAll(async () => {
    await edit('web', 'Ja', {
      hello: 'Hallo {{nmae}}',
      file_other: `{{count}} Dateien${' und mehr'.repeat(30)}`,
    });
    const args = ['saved', 'create', 'web', '--project', 'web', '--format', 'i18next', '--publish', '--json'];
    url = JSON.parse(await run(site, args, roles.producer)).publicUrl;
    await expectLive(url, 'Ja');
  });

  it('need no token, and lack a translation that would break the app', async () => {
    expect(url).toMatch(new RegExp(`^${serve.origin}/l10n/published/[0-9a-f]{40}$`));
    const { headers, body } = await raw(`${url}/${GERMAN}?v=1`);
    expect(Object.keys(JSON.parse(body))).toEqual(['yes', 'file_one', 'file_other']);
    expect(headers).toMatchObject({
      'content-type': 'application/json',
      etag: `"${sha256(body)}"`,
      'cache-control': 'public, max-age=5, stale-if-error=86400',
      vary: 'Accept-Encoding',
      'access-control-allow-origin': '*',
      'content-security-policy': "default-src 'none'; sandbox",
      'x-content-type-options': 'nosniff',
    });
    expect(await yesAt(url.replace('/l10n', ''))).toBe('Ja');
  });

  it('are compressed as the caller likes, and not sent again while they are the same', async () => {
    const file = `${url}/${GERMAN}`;
    const { body } = await raw(file);
    for (const [accepted, encoding, unpack] of [
      ['gzip, deflate, br', 'br', brotliDecompressSync],
      ['br;q=0.5, GZIP', 'gzip', gunzipSync],
      ['*, br; q=0', 'gzip', gunzipSync],
      ['gzip;q=0', undefined, (bytes) => bytes],
    ]) {
      const answer = await raw(file, { 'accept-encoding': accepted });
      expect([answer.headers['content-encoding'], unpack(answer.body)]).toEqual([encoding, body]);
      const again = await raw(file, { 'accept-encoding': accepted, 'if-none-match': answer.headers.etag });
      expect([again.status, again.headers.etag, again.body.length]).toEqual([304, answer.headers.etag, 0]);
    }
    expect((await raw(file, { 'if-none-match': '"other"' })).status).toBe(200);
    const head = await fetch(file, { method: 'HEAD', headers: { 'accept-encoding': 'identity' } });
    expect(head.headers.get('content-length')).toBe(String(body.length));
  });

  it('are all that is public, and have no rate limit', async () => {
    const other = url.replace(/\w{40}$/, '0'.repeat(40));
    for (const path of [
      url,
      `${url}/`,
      `${url}/locales`,
      `${url}/files.json`,
      `${url}/%ff`,
      `${other}/${GERMAN}`,
    ]) {
      const { status, headers } = await raw(path);
      expect([path, status, headers['access-control-allow-origin']]).toEqual([path, 404, '*']);
    }
    expect((await fetch(`${url}/${GERMAN}`, { method: 'PUT' })).status).toBe(405);
    expect(new Set(await Promise.all(Array.from({ length: 60 }, () => yesAt(url))))).toEqual(new Set(['Ja']));
  });

  it('are streamed when they are large, and come from the newest run when the store has lost them', async () => {
    const large = Buffer.alloc(17 * 2 ** 20, 'many words ');
    const facts = {
      path: 'große Datei.txt',
      size: large.length,
      sha256: sha256(large),
      contentType: 'text/plain',
    };
    const made = url.replace(/\w{40}$/, '1'.repeat(40));
    await put('made/large', large);
    await put('made/old.json', { files: [{ ...facts, key: 'made/lost' }] });
    await put('made/new.json', { files: [{ ...facts, key: 'made/large' }] });
    await put(pointerKeyOf(made), { manifests: ['made/old.json', 'made/new.json'] });
    expect(sha256((await raw(`${made}/${facts.path}`)).body)).toBe(facts.sha256);
    const { body } = await raw(`${made}/${facts.path}`, { 'accept-encoding': 'br, gzip' });
    expect(sha256(gunzipSync(body))).toBe(facts.sha256);
  });
});

describe.skipIf(lacksBrowser())('in a browser', () => {
  let browser;
  beforeAll(async () => {
    browser = await launchBrowser();
  });
  afterAll(() => browser?.close());

  it('an app on another origin shows the translations, and a fix with no release', async () => {
    const url = await publish('shop');
    const scripts = ['i18next/i18next.min.js', 'i18next-http-backend/i18nextHttpBackend.min.js'];
    const html = `<!doctype html><meta charset="utf-8"><script src="/0"></script><script src="/1"></script><script>
      i18next.use(i18nextHttpBackend).init({ lng: 'de-AT', fallbackLng: 'en', ns: 'app',
        backend: { loadPath: '${url}/locales/{{lng}}/{{ns}}.json', customHeaders: { 'X-App': 'shop' } } })
      .then((t) => { document.title = [t('yes'), t('hello', { name: 'Anna' }), t('file', { count: 2 })].join('|'); });
      </script>`;
    const app = createServer((request, response) => {
      const script = scripts[request.url.slice(1)];
      response.end(script ? readFileSync(packagePath(`node_modules/${script}`)) : html);
    });
    await once(app.listen(0, '127.0.0.1'), 'listening');
    site.onClose(() => app.close().closeAllConnections());
    const page = await browser.newPage();
    const shown = async () => {
      await page.goto(`http://127.0.0.1:${app.address().port}/app`);
      return (await page.waitForFunction('document.title')).jsonValue();
    };
    expect(await shown()).toBe('Ja|Hallo Anna|2 Dateien');
    await edit('shop', 'Jawohl', { hello: 'Servus {{nmae}}' });
    await expect.poll(shown, { ...SOON, interval: 1000 }).toBe('Jawohl|Hello Anna|2 Dateien');
  });

  it('a file that holds a page does not run', async () => {
    const xml = Buffer.from(
      '<html xmlns="http://www.w3.org/1999/xhtml"><script>document.title = "ran"</script></html>',
    );
    const url = `${serve.origin}/published/${'2'.repeat(40)}`;
    const file = { size: xml.length, sha256: sha256(xml), key: 'made/page' };
    const files = [
      { ...file, path: 'a.xml', contentType: 'application/xml' },
      { ...file, path: 'a.html', contentType: 'text/plain' },
    ];
    await put(file.key, xml);
    await put('made/pages.json', { files });
    await put(pointerKeyOf(url), { manifests: ['made/pages.json'] });
    const page = await browser.newPage();
    await page.goto(`${url}/a.html`);
    expect(await page.evaluate('[document.title, origin]')).toEqual(['', 'null']);
    await expect(page.goto(`${url}/a.xml`)).rejects.toThrow(/Download is starting|ERR_ABORTED/);
  });
});

describe('versions', () => {
  it('a rollback lasts until the files next change, and can be undone', async () => {
    const url = await publish('back');
    await expect(saved.rollback('back')).rejects.toThrow('has no previous version');
    await edit('back', 'Falsch');
    await expectLive(url, 'Falsch');
    // A run that gives the same files must not push the previous version out.
    await saved.run('back');
    await settled();
    expect(await run(site, ['saved', 'rollback', 'back'], roles.producer)).toContain('the previous version');
    await expectLive(url, 'Ja');
    expect((await admin.post('/v1/saved/back/rollback')).body.detail).toContain('already rolled back');

    await saved.run('back');
    await settled();
    expect((await saved.show('back')).published).toMatchObject({ isRolledBack: true, canRollBack: false });
    const needed = `SELECT FROM l10n_export.saved_manifest m JOIN l10n_export.saved_export s ON s.id = m.saved_id
      WHERE name = 'back' AND l10n_export.manifest_is_needed(m)`;
    expect(await site.sql(needed)).toHaveLength(2);

    expect((await admin.send('DELETE', '/v1/saved/back/rollback')).body.published.isRolledBack).toBe(false);
    await expectLive(url, 'Falsch');
    await admin.post('/v1/saved/back/rollback');
    await expectLive(url, 'Ja');
    await edit('back', 'Richtig');
    await expectLive(url, 'Richtig');
    await saved.rollback('back');
    await expectLive(url, 'Ja');
  });

  it('the last good files stay while runs fail, and an edit by hand is followed too', async () => {
    const url = await publish('strict', { checks: 'fail' });
    await edit('strict', 'Nein', { hello: 'Hallo {{nmae}}' });
    await expect
      .poll(async () => (await saved.show('strict')).published.error, SOON)
      .toEqual(expect.any(String));
    expect(await yesAt(url)).toBe('Ja');
    await site.sql(`UPDATE l10n_export.message SET msgstr = '{"Hallo {{name}}"}' WHERE msgstr[1] LIKE '%nmae%'
      AND revision_id IN (SELECT revision_id FROM l10n_export.catalog WHERE project = 'strict')`);
    await expectLive(url, 'Nein');
    expect((await saved.show('strict')).published.error).toBeNull();
  });

  it('a change of options goes live, and files of other projects cannot be put back', async () => {
    const url = await publish('first');
    await edit('second', 'Zwei');
    await saved.update('first', { project: 'second' });
    await expectLive(url, 'Zwei');
    await expect(saved.rollback('first')).rejects.toThrow('has no previous version');
  });

  it('a change that nothing announces, as on a platform, goes live on the schedule', async () => {
    const url = await publish('timed', { cron: '@yearly' });
    await settled();
    await site.sql('ALTER TABLE l10n_export.catalog DISABLE TRIGGER updated');
    await edit('timed', 'Später').finally(() =>
      site.sql('ALTER TABLE l10n_export.catalog ENABLE TRIGGER updated'),
    );
    await settled();
    expect(await yesAt(url)).toBe('Ja');
    await site.sql(`UPDATE l10n_export.saved_export SET next_run_at = now() WHERE name = 'timed'`);
    await expectLive(url, 'Später');
  });
});

describe('addresses', () => {
  it('are given, replaced and withdrawn only with the right to write', async () => {
    await edit('moved', 'Ja');
    const made = await admin.post('/v1/saved', { name: 'moved', project: 'moved', format: 'i18next' });
    expect(made.body).toMatchObject({ publicUrl: null, published: null, spec: { checks: 'warn' } });
    const change = (body, caller = admin) => caller.send('PATCH', '/v1/saved/moved', body);
    const reader = serve.as(await newToken(site, null, false));
    expect((await change({ publish: true }, reader)).status).toBe(403);
    expect((await reader.post('/v1/saved/moved/rollback')).status).toBe(403);
    const stranger = serve.as(await newToken(site, ['other']));
    expect((await stranger.post('/v1/saved/moved/rollback')).status).toBe(404);
    expect((await change({ replaceUrl: true })).body).toMatchObject({ status: 422, field: 'replaceUrl' });

    const { publicUrl: first, spec } = (await change({ publish: true })).body;
    expect(spec.checks).toBe('drop');
    expect((await change({ publish: true, description: 'The same.' })).body.publicUrl).toBe(first);
    await expectLive(first, 'Ja');
    const second = (await change({ replaceUrl: true })).body.publicUrl;
    await Promise.all([expectLive(first, 404), expectLive(second, 'Ja')]);
    const withdrawn = JSON.parse(await run(site, ['saved', 'update', 'moved', '--no-publish', '--json']));
    expect(withdrawn).toMatchObject({ publicUrl: null, spec: { checks: 'warn' } });
    await expectLive(second, 404);
  });

  it('a write that lands after a withdrawal is undone, whether or not its writer lives', async () => {
    const url = await publish('late');
    const address = url.split('/').at(-1);
    const stale = JSON.parse(await storage.read(pointerKeyOf(url)));
    const isThere = async () => (await storage.read(pointerKeyOf(url))) !== null;
    await saved.delete('late');
    await settled();
    expect(await isThere()).toBe(false);

    await writePointer(owner, storage, { address, revision: '1', pointer: stale });
    await expect.poll(isThere, SOON).toBe(false);
    await settled();

    await put(pointerKeyOf(url), stale);
    await site.sql(
      `UPDATE l10n_export.publication SET write_at = write_at - interval '1 minute' WHERE address = $1`,
      [address],
    );
    await expect.poll(isThere, SOON).toBe(false);
    await expectLive(url, 404);
  });
});

describe('with no worker', () => {
  let url;
  let spare;
  beforeAll(async () => {
    [url, spare] = await Promise.all([publish('alone'), publish('spare')]);
    await settled();
    await worker.kill('SIGKILL');
  });

  it('a withdrawal takes effect, even if the first to write it dies', async () => {
    await saved.update('spare', { publish: false });
    await takePointers(owner);
    await expectLive(spare, 404);
  });

  it('one run from cron leaves a change live', async () => {
    await edit('alone', 'Doch');
    await run(site, ['work', '--once'], { ...QUICK, ...roles.worker });
    await expectLive(url, 'Doch');
  });

  it('and no database, files are served, also by a server that starts then', async () => {
    await Promise.all([site.stack.primary.stop(), site.stack.replica.stop()]);
    const late = await startServe(site);
    expect(await yesAt(url.replace(`${serve.origin}/l10n`, late.origin))).toBe('Doch');
    expect((await fetch(`${url}/locales/en/app.json`)).status).toBe(200);
  });

  it('and no store either, what was served before still is', async () => {
    await site.storage.stop();
    const hasNoticed = () => serve.process.events.some(({ service }) => service === 'storage');
    await expect.poll(async () => [await yesAt(url), hasNoticed()], SOON).toEqual(['Doch', true]);
    expect(await yesAt(url)).toBe('Doch');
    expect(await yesAt(url.replace(/\w{40}$/, '3'.repeat(40)))).toBe(503);
  });
});
