import { buffer } from 'node:stream/consumers';
import { expect, it, onTestFinished } from 'vitest';
import { buildExport } from '../../src/archive/build-export.js';
import { Replicas } from '../../src/db/replicas.js';
import { checkExport } from '../../src/sources/read-source.js';
import { useImports } from '../import/support.js';
import { po, unpack } from '../support/exports.js';
import { startFaultProxy } from '../support/fault-proxy.js';

const t = useImports();

const texts = (word, count) =>
  Object.fromEntries(Array.from({ length: count }, (_, n) => [`item${n}`, `${word} ${n}.`]));
const LANGUAGES = ['cs', 'da', 'de', 'es', 'fi', 'fr', 'it'];
/** Three of these fill a batch. */
const poFiles = () =>
  Object.fromEntries(LANGUAGES.map((code) => [`po/${code}.po`, po(code, texts(code, 3000))]));

/** A build through a proxy. `copies` has the ids of the catalogs that each message to the server asks for. */
async function build(options = {}, arrange = (_proxy) => {}) {
  await t.site.caughtUp();
  const proxy = await startFaultProxy(t.site.env.REPLICA_DATABASE_URL);
  const replicas = new Replicas([proxy.url], { role: 'test', mayBePrimary: false });
  onTestFinished(() => replicas.close().then(() => proxy.close()));
  const copies = [];
  const inspect = proxy.inspect.bind(proxy);
  proxy.inspect = (link, from, chunk) => {
    const ids = [...String(chunk).matchAll(/catalog_id = '(\w+)'/g)].map((match) => match[1]);
    if (from === 'client' && ids.length > 0) copies.push(ids);
    return inspect(link, from, chunk);
  };
  arrange(proxy);
  const once = (read) => replicas.snapshot(null, undefined, read);
  const reader = {
    snapshot: (read) => once(read).catch((error) => (error.service ? once(read) : Promise.reject(error))),
  };
  const spec = await checkExport(t.primary, { projects: [t.project], archive: 'tar.gz', ...options });
  const { spool, warnings } = await buildExport(reader, { spec, spoolDir: t.site.dir, date: new Date() });
  const files = Object.entries(unpack(t.site, await buffer(spool.read()).finally(() => spool.close())));
  const { connections } = proxy;
  return {
    files: Object.fromEntries(files.map(([path, data]) => [path, String(data)])),
    warnings,
    copies,
    connections,
  };
}

it('reads several catalogs in a round trip, on one connection, and repeats only a batch that is cut off', async () => {
  const files = { ...poFiles(), 'po/et.po': po('et', texts('et', 10_001)) };
  await t.loadTree(files);
  const whole = await build();
  expect(whole.files).toEqual(files);
  // The large one is read on its own, in two spans.
  expect(whole.copies.map((ids) => ids.length)).toEqual([3, 3, 1, 1, 1]);
  expect(whole.connections).toBe(1);

  const cut = await build({}, (proxy) => proxy.when({ from: 'server', pattern: 'fi 2000.' }, 'reset'));
  expect(cut.files).toEqual(files);
  expect(cut.copies).toEqual(whole.copies.toSpliced(1, 0, whole.copies[1]));
});

it('reads a source once for all languages, and again if it changes meanwhile', async () => {
  const json = (code, word = code) => [`locales/${code}/app.json`, JSON.stringify(texts(word, 3000))];
  await t.loadTree(Object.fromEntries([...LANGUAGES, 'en'].map((code) => json(code))));
  const options = { languages: LANGUAGES, format: 'po' };
  expect((await build(options)).copies.flat()).toHaveLength(LANGUAGES.length + 1);

  const { files } = await build(options, (proxy) =>
    proxy.when({ pattern: 'COPY (' }, async () => {
      await t.loadTree(Object.fromEntries([json('en', 'new'), json('it', 'nuovo')]));
      await t.site.caughtUp();
    }),
  );
  expect(files['locales/cs/app.po']).toContain('msgid "en 7."\nmsgstr "cs 7."');
  expect(files['locales/it/app.po']).toContain('msgid "new 7."\nmsgstr "nuovo 7."');
});

it('reads the imported files with their rows, unless one is too large', async () => {
  const names = Array.from({ length: 30 }, (_, n) => `page${n}`);
  const json = (code, name) => [`locales/${code}/${name}.json`, `{ "title" : "${code} ${name}" }\n`];
  const files = Object.fromEntries(['de', 'en'].flatMap((code) => names.map((name) => json(code, name))));
  await t.loadTree(files);
  const small = await build({ format: 'original' });
  expect(small.files).toEqual(files);
  expect(small.copies).toHaveLength(1);

  files['locales/de/page7.json'] += ' '.repeat(3_000_000);
  await t.loadTree(files);
  const mixed = await build({ format: 'original' });
  expect(mixed.files).toEqual(files);
  expect(mixed.copies.length).toBeGreaterThan(1);
});

it('streams the files whose texts are too long for a batch', async () => {
  const files = Object.fromEntries(
    ['de', 'fr', 'it'].map((code) => [`po/${code}.po`, po(code, texts(code.repeat(25_000), 150))]),
  );
  await t.loadTree(files);
  const built = await build({ width: 0 });
  expect(Object.keys(files).map((path) => built.files[path] === files[path])).toEqual([true, true, true]);
  expect(built.copies.map((ids) => ids.length)).toEqual([3, 1, 1]);
});

it('names a catalog of a batch that is broken or deleted, and keeps the others', async () => {
  const files = Object.fromEntries(
    ['de', 'fr', 'it'].map((code) => [`po/${code}.po`, po(code, { A: code })]),
  );
  await t.loadTree(files);
  const change = (sql, language) =>
    t.rows(`${sql} WHERE project = $1 AND language = $2`, [t.project, language]);
  await change('UPDATE l10n_export.catalog SET header = header || chr(4)', 'de');
  await expect(build()).rejects.toThrow(/catalog po\/de\.po .* cannot be written/);

  const built = await build({ skipBroken: true }, (proxy) =>
    proxy.when({ pattern: 'list_catalogs' }, async () => {
      await change('DELETE FROM l10n_export.catalog', 'fr');
      await t.site.caughtUp();
    }),
  );
  expect(built.files).toEqual({ 'po/it.po': files['po/it.po'] });
  expect(built.warnings).toEqual([
    expect.stringContaining('po/de.po is missing'),
    'po/fr.po: left out: it was deleted during the export.',
  ]);
});

it("reads a user's own tables on two connections, once their first catalog has shown its size", async () => {
  const sizes = {
    ...Object.fromEntries(LANGUAGES.map((code) => [code, 3000])),
    nl: 3000,
    pl: 10_001,
    sv: 3000,
  };
  await t.site.sql(`
    CREATE SCHEMA own;
    CREATE VIEW own.source_catalogs AS
      SELECT key AS id, '${t.project}' AS project, key AS language, key || '.po' AS source_path, value::integer AS size
      FROM jsonb_each('${JSON.stringify(sizes)}');
    CREATE VIEW own.source_messages AS
      SELECT id AS catalog_id, n AS position, 'item' || n AS msgid, id || ' ' || n AS msgstr
      FROM own.source_catalogs, generate_series(1, size) n;
    UPDATE l10n_export.site SET source_schema = 'own'`);
  onTestFinished(() => t.site.sql("UPDATE l10n_export.site SET source_schema = 'l10n_export'"));

  const { files, copies, connections } = await build();
  for (const [code, size] of Object.entries(sizes)) {
    const written = [...files[`${code}.po`].matchAll(/^msgstr "(.+)"/gm)].map(([, text]) => text);
    expect(written).toEqual(Array.from({ length: size }, (_, n) => `${code} ${n + 1}`));
  }
  // One that turns out larger than its kin is read again, as a stream.
  expect(copies.map(String).sort()).toEqual(['cs', 'da,de,es', 'fi,fr,it', 'nl,pl,sv', 'pl']);
  expect(connections).toBe(2);
});
