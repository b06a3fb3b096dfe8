import { createHash } from 'node:crypto';
import { once } from 'node:events';
import {
  chmodSync,
  existsSync,
  linkSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buffer, json } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { ZipArchive } from 'archiver';
import tar from 'tar-stream';
import { afterAll, beforeAll, beforeEach, expect, it, vi } from 'vitest';
import { pull } from '../../src/client/pull/pull.js';

const scratch = mkdtempSync(join(tmpdir(), 'pull-test-'));
let server;
let origin;
/** What the API answers before it redirects, and then what it and the store give. */
let script;
let seen;
let root;
let folder;

beforeAll(async () => {
  // One origin for both, so that nothing but `pull` itself keeps the token from the store.
  server = createServer(async (request, response) => {
    seen.push({ url: request.url, token: request.headers.authorization });
    if (request.url.endsWith('/versions')) {
      // `had` lists the contents that the server has had, oldest first. Without it, all files are generated ones.
      const had = script.had?.map((text) => createHash('sha256').update(text).digest('hex'));
      const files = (await json(request)).files.map((file) => ({
        ...file,
        tracked: had !== undefined,
        seenAt: had?.includes(file.sha256) ? new Date(1000 * had.indexOf(file.sha256)).toISOString() : null,
      }));
      return response.end(JSON.stringify({ files }));
    }
    if (request.url.includes('/manifest')) {
      // Without `files`, this is a release that has no manifests.
      if (!script.files)
        return response.writeHead(404).end(JSON.stringify({ detail: 'There is no such path.' }));
      const files = Object.entries(script.files).map(([path, text], n) => ({
        path,
        size: Buffer.byteLength(text),
        sha256: createHash('sha256').update(text).digest('hex'),
        url: `${origin}/file/${n}`,
      }));
      return response.end(
        JSON.stringify({ id: '1', files, warnings: [], archiveSize: script.archiveSize ?? null }),
      );
    }
    if (request.url.startsWith('/file/'))
      return response.end(script.damaged ?? Object.values(script.files)[request.url.slice(6)]);
    if (request.url === '/store') {
      return script.storeFailures-- > 0 ? response.writeHead(503).end() : response.end(script.bytes);
    }
    const sha256 = createHash('sha256').update(script.bytes).digest('hex');
    const url = `${origin}/store`;
    const archive = {
      url,
      path: null,
      contentType: 'application/gzip',
      size: script.bytes.length,
      sha256,
      warnings: [],
    };
    const [status, headers, body] = script.answers?.shift() ?? [
      302,
      { location: url },
      { ...archive, ...script.archive },
    ];
    response.writeHead(status, headers).end(JSON.stringify(body));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  origin = `http://127.0.0.1:${server.address().port}`;
});
beforeEach(() => {
  seen = [];
  root = mkdtempSync(join(scratch, 'case-'));
  folder = join(root, 'checkout');
  mkdirSync(folder);
  vi.stubEnv('XDG_STATE_HOME', join(scratch, 'state'));
});
afterAll(() => {
  server.close();
  rmSync(scratch, { recursive: true });
});

async function tarOf(...entries) {
  const pack = tar.pack();
  for (const [name, content] of entries) {
    if (typeof content === 'string') pack.entry({ name }, content);
    else pack.entry({ name, ...content });
  }
  pack.finalize();
  return gzipSync(await buffer(pack));
}

async function pulled(given, options = {}) {
  script = given;
  const lines = [];
  const { byLanguage } = await pull({
    url: new URL(`${origin}/l10n/`),
    name: 'web app',
    token: 'secret',
    folder,
    check: false,
    timeoutSeconds: 30,
    mostBytes: 2 ** 20,
    signal: new AbortController().signal,
    onWait: (_percent, note) => lines.push(note),
    onBytes() {},
    onDifference: ({ kind, path }) => lines.push(`${kind} ${path}`),
    ...options,
  });
  script.byLanguage = byLanguage;
  return lines;
}

const everything = () => readdirSync(root, { recursive: true }).sort();
const queued = { state: 'queued', position: 3, progress: null };

it('waits through a queue, a limit and a failing store, and shows the token to the API alone', async () => {
  const soon = { 'retry-after': '0.01' };
  const answers = [
    [202, { ...soon, location: `${origin}/elsewhere?build=7` }, queued],
    [429, soon, { detail: 'Too many.' }],
  ];
  const lines = await pulled({ bytes: await tarOf(['de.po', 'Ja']), answers, storeFailures: 1 });
  expect(lines).toEqual(['queued, place 3', 'Too many.', 'new de.po']);
  const api = (search) => ({ url: `/l10n/v1/saved/web%20app/latest${search}`, token: 'Bearer secret' });
  const store = { url: '/store', token: undefined };
  expect(seen).toEqual([api(''), api('?build=7'), api('?build=7'), store, store]);
});

it('replaces only the files that differ, keeps their modes, and deletes nothing', async () => {
  for (const name of ['same.po', 'old.po', 'mine.txt']) writeFileSync(join(folder, name), 'alt');
  chmodSync(join(folder, 'old.po'), 0o751);
  linkSync(join(folder, 'old.po'), join(root, 'twin'));
  const same = statSync(join(folder, 'same.po'));
  const bytes = await tarOf(['same.po', 'alt'], ['old.po', 'neu'], ['a/b/ü.po', '']);
  const before = everything();
  expect(await pulled({ bytes }, { check: true })).toEqual(['changed old.po', 'new a/b/ü.po']);
  expect(everything()).toEqual(before);

  expect(await pulled({ bytes })).toEqual(['changed old.po', 'new a/b/ü.po']);
  expect(readdirSync(folder).sort()).toEqual(['a', 'mine.txt', 'old.po', 'same.po']);
  expect(statSync(join(folder, 'same.po'))).toMatchObject({ ino: same.ino, mtimeMs: same.mtimeMs });
  expect(statSync(join(folder, 'old.po')).mode & 0o777).toBe(0o751);
  // The old file was never written into.
  expect([join(folder, 'old.po'), join(root, 'twin')].map((path) => readFileSync(path, 'utf8'))).toEqual([
    'neu',
    'alt',
  ]);
  expect(await pulled({ bytes })).toEqual([]);
});

const downloads = () => seen.splice(0).flatMap(({ url }) => /^\/(file\/\d+|store)$/.exec(url)?.[1] ?? []);

it('fetches only the files that differ, with no token, and none for a check', async () => {
  for (const name of ['same.po', 'old.po']) writeFileSync(join(folder, name), 'alt');
  const files = { 'same.po': 'alt', 'old.po': 'neu', 'a/leer.po': '', 'a/ü.po': 'Größe' };
  const differences = ['changed old.po', 'new a/leer.po', 'new a/ü.po'];
  expect([await pulled({ files }, { check: true }), downloads()]).toEqual([differences, []]);
  expect(await pulled({ files })).toEqual(differences);
  expect(seen.filter(({ url, token }) => url.startsWith('/file/') && token)).toEqual([]);
  expect(downloads().sort()).toEqual(['file/1', 'file/2', 'file/3']);
  for (const [path, text] of Object.entries(files))
    expect(readFileSync(join(folder, path), 'utf8')).toBe(text);

  // An edit that keeps the size, right after a pull, is still seen and still protected.
  writeFileSync(join(folder, 'old.po'), 'NEU');
  await expect(pulled({ files, had: ['alt', 'neu'] })).rejects.toThrow(
    'old.po: changed since the last push or pull',
  );
  await expect(pulled({ files: { '../out.po': 'x' } })).rejects.toThrow('not a plain relative path');
  await expect(pulled({ files }, { mostBytes: 5 })).rejects.toThrow('--max-size');
});

it('takes the archive when that is less, or when a file does not arrive whole', async () => {
  writeFileSync(join(folder, 'mine.txt'), '');
  const exported = async (letter) => {
    const files = { 'de.po': letter.repeat(40_000), 'fr.po': letter.repeat(40_001) };
    return { files, bytes: await tarOf(...Object.entries(files)) };
  };
  await pulled({ ...(await exported('a')), archiveSize: 500 });
  expect(downloads()).toEqual(['store']);
  await pulled({ ...(await exported('b')), archiveSize: 500_000 });
  expect(downloads().sort()).toEqual(['file/0', 'file/1']);
  await pulled({ ...(await exported('c')), archiveSize: 500_000, damaged: 'x' });
  expect(downloads()).toContain('store');
  expect(readFileSync(join(folder, 'fr.po'), 'utf8')).toBe('c'.repeat(40_001));
});

it('makes no folder for a check, and takes a lone zip for the file that it is', async () => {
  const lone = {
    bytes: Buffer.from('PK'),
    archive: { path: 'packs/de.xpi', contentType: 'application/zip' },
  };
  folder = join(root, 'not/yet');
  expect(await pulled(lone, { check: true })).toEqual(['new packs/de.xpi']);
  expect(existsSync(join(root, 'not'))).toBe(false);
  await pulled(lone);
  expect(readFileSync(join(folder, 'packs/de.xpi'), 'utf8')).toBe('PK');
});

it('writes through a link that stays inside, unless two files would then meet', async () => {
  writeFileSync(join(folder, 'he.po'), 'alt');
  symlinkSync('he.po', join(folder, 'iw.po'));
  await expect(pulled({ bytes: await tarOf(['he.po', 'a'], ['iw.po', 'b']) })).rejects.toThrow(
    /"he.po" and "iw.po" differ/,
  );
  expect(await pulled({ bytes: await tarOf(['iw.po', 'neu'], ['he.po', 'neu']) })).toEqual(['changed iw.po']);
  expect([
    lstatSync(join(folder, 'iw.po')).isSymbolicLink(),
    readFileSync(join(folder, 'he.po'), 'utf8'),
  ]).toEqual([true, 'neu']);
});

it.each(
  [
    ['../out.po', 'x', /not a plain relative path/],
    ['ROOT/out.po', 'x', /not a plain relative path/],
    ['a\\..\\..\\out.po', 'x', /not a plain relative path/],
    ['.git/hooks/pre-commit', 'x', /git's own files/],
    ['away/out.po', 'x', /a link leads it out of/],
    ['away.po', 'x', /a link leads it out of/],
    ['dangling.po', 'x', /leads nowhere/],
    ['folder', 'x', /a folder or a special file is in its place/],
    ['first.po/de.po', 'x', /"first.po" and "first.po\/de.po" differ/],
    ['link', { type: 'symlink', linkname: '..' }, /is a link or another special file/],
    ['link', { type: 'link', linkname: '../outside/kept.po' }, /is a link or another special file/],
    ['big.po', ' '.repeat(2 ** 20), /more than 1 MiB.*--max-size/],
  ].map(([path, content, message]) => [path, message, content]),
)('refuses %s, and writes nothing: %s', async (path, message, content) => {
  mkdirSync(join(root, 'outside'));
  mkdirSync(join(folder, 'folder'));
  writeFileSync(join(root, 'outside/kept.po'), 'kept');
  symlinkSync('../outside', join(folder, 'away'));
  symlinkSync('../outside/kept.po', join(folder, 'away.po'));
  symlinkSync('../outside/new.po', join(folder, 'dangling.po'));
  const before = everything();
  const bytes = await tarOf(['first.po', 'Ja'], [path.replace('ROOT', root), content]);
  await expect(pulled({ bytes })).rejects.toThrow(message);
  expect([everything(), readFileSync(join(root, 'outside/kept.po'), 'utf8')]).toEqual([before, 'kept']);
});

it('holds a zip and a lone file to the same rules', async () => {
  const zipOf = async (add) => {
    const zip = new ZipArchive();
    add(zip);
    void zip.finalize();
    return { bytes: await buffer(zip), archive: { contentType: 'application/zip' } };
  };
  await expect(pulled(await zipOf((zip) => zip.symlink('link', '..')))).rejects.toThrow(/is a link/);
  await expect(
    pulled(await zipOf((zip) => zip.append(' '.repeat(2 ** 21), { name: 'big' }))),
  ).rejects.toThrow(/more than 1 MiB/);
  await expect(pulled({ bytes: Buffer.from('x'), archive: { path: '../out.po' } })).rejects.toThrow(
    /not a plain/,
  );
  expect(everything()).toEqual(['checkout']);
});

it.each([
  [{ archive: { sha256: '0'.repeat(64) } }, /SHA-256 is not the one.*Nothing was written/],
  [{ archive: { size: 3 } }, /longer than the 3 bytes/],
  [{ bytes: gzipSync(Buffer.alloc(4096, 'x')).subarray(0, 30) }, /archive is damaged/],
  [{ answers: [[401, {}, { detail: 'No.' }]] }, /does not accept the token in L10N_EXPORT_TOKEN/],
  [{ answers: [[409, {}, { detail: 'Export 4 failed. Why.' }]] }, /^Export 4 failed. Why.$/],
  [
    { answers: [[302, { location: '/login?next=x' }]] },
    /redirects to \/login, and the token is not sent there/,
  ],
  [{ answers: [[200, {}]] }, /answered 200. Check that --url/],
  [
    {
      answers: [
        [202, { 'retry-after': '5' }, queued],
        [202, { 'retry-after': '5' }, queued],
      ],
    },
    /no archive within 0.3 s \(queued, place 3\)/,
  ],
])('says what went wrong, case %#', async (given, message) => {
  const bytes = await tarOf(['de.po', 'Ja']);
  await expect(pulled({ bytes, ...given }, { timeoutSeconds: 0.3 })).rejects.toThrow(message);
  expect(everything()).toEqual(['checkout']);
});

const german = (text) => JSON.stringify({ open: text });
const local = () => readFileSync(join(folder, 'de.json'), 'utf8');
const pullGerman = async (text, had, options) =>
  pulled({ bytes: await tarOf(['fr.json', '{}'], ['de.json', german(text)]), had: had.map(german) }, options);

it('writes nothing over a version that the server never had, unless it is forced', async () => {
  writeFileSync(join(folder, 'de.json'), german('mine'));
  await expect(pullGerman('two', ['one', 'two'])).rejects.toThrow(
    /de.json: the server has never had this version\nRun "l10n-export push" first, or pass --force/,
  );
  expect([readdirSync(folder), local()]).toEqual([['de.json'], german('mine')]);
  expect(await pullGerman('two', ['one', 'two'], { check: true })).toEqual([
    'new fr.json',
    'changed de.json',
  ]);
  await pullGerman('two', ['one', 'two'], { force: true });
  expect(local()).toBe(german('two'));
});

it("tells a local revert from a colleague's newer commit, and trusts what it wrote itself", async () => {
  const had = ['one', 'two', 'three', 'four'];
  mkdirSync(join(folder, '.git'));
  writeFileSync(join(folder, 'de.json'), german('one'));
  await pullGerman('two', had);
  writeFileSync(join(folder, 'de.json'), german('one'));
  await expect(pullGerman('four', had)).rejects.toThrow(/de.json: changed back to an earlier version/);
  writeFileSync(join(folder, 'de.json'), german('mine'));
  await expect(pullGerman('four', had)).rejects.toThrow(/de.json: changed since the last push or pull/);
  writeFileSync(join(folder, 'de.json'), german('three'));
  await pullGerman('four', had);
  await pullGerman('five', []);
  expect([local(), readdirSync(join(folder, '.git'))]).toEqual([german('five'), ['l10n-export-sync.json']]);
});

it("counts what changed by language, and removes a killed pull's file but not a running one's", async () => {
  mkdirSync(join(folder, 'locales'));
  const running = `.l10n-export-b.${process.pid}.part`;
  for (const name of ['.l10n-export-a.part', running]) writeFileSync(join(folder, 'locales', name), '{');
  writeFileSync(join(folder, 'locales/de.json'), '{"a":"A","b":"B","c":"C"}');
  const files = { 'locales/de.json': '{"a":"A","b":"Be","d":"D","e":"E"}', 'fr/LC_MESSAGES/app.mo': 'x' };
  await pulled({ bytes: await tarOf(...Object.entries(files)) });
  expect(script.byLanguage).toEqual([
    'de: 2 messages added, 1 message changed, 1 message removed in 1 file',
    'fr: 1 file',
  ]);
  expect(readdirSync(join(folder, 'locales')).sort()).toEqual([running, 'de.json']);
});
