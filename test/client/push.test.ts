import { execFile } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, symlinkSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, it, vi } from 'vitest';
import { createHttpClient } from '../../src/index.js';
import { packagePath } from '../../src/support/package-root.js';
import { po, QUICK } from '../support/exports.js';
import { spawnCli } from '../support/processes.js';
import { startServe } from '../support/serve.js';
import { compiled, createSite } from '../support/site.js';
import { FAULTY_APP, treeOf, writeFiles } from './trees.js';

let site;
let url;
let token;
let client;

beforeAll(async () => {
  site = await createSite();
  const [serve, created] = await Promise.all([
    startServe(site),
    site.cli(['token', 'create', 'ci', '--all-projects', '--import']),
    site.startWorker(QUICK),
  ]);
  [url, token] = [serve.origin, created.stdout.trim()];
  client = createHttpClient({ url, token });
  vi.stubEnv('XDG_STATE_HOME', site.dir);
});
afterAll(() => site.close());

const withToken = (args, cwd) =>
  spawnCli(args, { cwd, env: { L10N_EXPORT_TOKEN: token, XDG_STATE_HOME: site.dir } }).exited;
const pathsOf = async (project) =>
  (
    await site.sql('SELECT source_path FROM l10n_export.catalog WHERE project = $1 ORDER BY 1', [project])
  ).map((row) => row.source_path);

it('pushes and prunes one part of a repository, and sends nothing but catalogs', async () => {
  const root = treeOf({
    'l10n-export.json': JSON.stringify({ url, project: 'parts', prune: true, exclude: ['old'] }),
    'secrets.json': '{"key": "value"}',
    'old/de.po': po('de', { No: 'Nein' }),
    'a/po/de.po': po('de', { Yes: 'Ja' }),
    'a/po/fr.po': po('fr', { Yes: 'Oui' }),
    'b/po/de.po': po('de', { Hen: 'Huhn' }),
    'b/po/fr.po': po('fr', { Hen: 'Poule' }),
  });
  expect(await client.push(root, { dryRun: true })).toMatchObject({ files: 4, result: { added: 4 } });
  expect(await pathsOf('parts')).toEqual([]);
  await client.push(root);
  for (const part of ['a', 'b']) rmSync(join(root, part, 'po/fr.po'));
  expect(await client.push(join(root, 'a/po/de.po'))).toMatchObject({
    sent: { files: 0 },
    result: { unchanged: 1, removed: 0 },
  });
  expect(await client.push(join(root, 'b'))).toMatchObject({ files: 1, result: { removed: 1 } });
  expect(await pathsOf('parts')).toEqual(['a/po/de.po', 'a/po/fr.po', 'b/po/de.po']);
  await expect(client.push(join(root, 'old'))).rejects.toThrow(/No catalog was found.*"exclude"/);
  expect(await site.cli(['import', 'a', '--json'], { cwd: root })).toMatchObject({ code: 0 });
  expect(await pathsOf('parts')).toEqual(['a/po/de.po', 'b/po/de.po']);
});

it('finds the place of a subfolder or a file without settings, as import does', async () => {
  const root = treeOf({ 'a/po/de.po': po('de', { Yes: 'Ja' }), 'b/po/de.po': po('de', { Hen: 'Huhn' }) });
  await client.push(root, { project: 'plain' });
  writeFiles(root, { 'a/po/de.po': po('de', { Yes: 'Jawohl' }), 'b/po/de.po': po('de', { Hen: 'Henne' }) });
  for (const path of ['b', 'a/po/de.po'])
    expect(await client.push(join(root, path), { project: 'plain' })).toMatchObject({
      result: { added: 0, updated: 1 },
    });
  expect(await pathsOf('plain')).toEqual(['a/po/de.po', 'b/po/de.po']);
});

it('sends a file that is a catalog only because it was imported with its language', async () => {
  const root = treeOf({ 'de.po': po('de', { Yes: 'Ja' }), 'texts.json': '{"yes": "Oui"}' });
  await client.push(join(root, 'texts.json'), { project: 'named', language: 'fr' });
  writeFiles(root, { 'texts.json': '{"yes": "Ouais"}' });
  expect(await client.push(root, { project: 'named', prune: true })).toMatchObject({
    result: { added: 1, updated: 1, removed: 0 },
  });
  const languages = await site.sql(
    `SELECT language FROM l10n_export.catalog WHERE project = 'named' ORDER BY 1`,
  );
  expect(languages).toEqual([{ language: 'de' }, { language: 'fr' }]);
});

it('lets a pull replace a generated file that a push has passed over', async () => {
  const root = treeOf({
    '.git/HEAD': '',
    'locales/de.po': po('de', { Yes: 'Ja' }),
    'locales/de.json': '{"Yes": "Alt"}',
    'locales/fr.po': po('fr', { Yes: 'Oui' }),
    'locales/fr.json': '{"Yes": "Vieux"}',
  });
  await client.push(root, { project: 'built' });
  const options = ['--project', 'built', '--format', 'json', '--layout', 'locales/{language}.json'];
  await site.cli(['saved', 'create', 'built', ...options]);
  await client.pull('built', root);
  expect(JSON.parse(readFileSync(join(root, 'locales/de.json'), 'utf8'))).toEqual({ Yes: 'Ja' });
});

it('knows a PO file that an earlier release imported by its entries', async () => {
  const more =
    '\n# Mine\n#. Theirs\n#: a.c:1 b.c:2\n#, fuzzy, c-format\nmsgctxt ""\nmsgid "Egg"\nmsgid_plural "Eggs"\nmsgstr[0] "Ei"\nmsgstr[1] ""\n\n#~ msgid "Old"\n#~ msgstr "Früh"\n';
  const file = (language, yes) => `# Title\n${po(language, { Yes: yes })}${more}`;
  const files = { 'de.po': file('de', 'Ja'), 'fr.po': file('fr', 'Oui').replace('"Oui"', '""\n"Oui"') };
  await client.push(treeOf(files), { project: 'older' });
  await client.push(treeOf({ 'de.po': file('de', 'Jawohl') }), { project: 'older', edits: true });
  await site.sql(`DELETE FROM l10n_export.file_version WHERE project = 'older';
    DELETE FROM l10n_export.original_part p USING l10n_export.catalog c
    WHERE c.project = 'older' AND p.revision_id IN (c.revision_id, c.upstream_revision_id)`);
  await site.cli(['saved', 'create', 'older', '--project', 'older', '--format', 'original']);
  for (const [was, now] of [
    ['"Ja"', '"Jo"'],
    ['# Mine', '# Ours'],
    ['# Title', '# Name'],
    ['fuzzy, ', ''],
  ]) {
    const edited = treeOf({ ...files, 'de.po': files['de.po'].replace(was, now) });
    await expect(client.pull('older', edited)).rejects.toThrow(/to 1 file would be lost:\n {2}de.po/);
  }
  const clone = treeOf(files);
  expect((await client.pull('older', clone)).differences).toHaveLength(2);
  expect(readFileSync(join(clone, 'de.po'), 'utf8')).toContain('Jawohl');
});

it('protects a file that only --complete has added, once someone fills it in', async () => {
  const files = {
    'web/en.json': '{"a": "A"}',
    'web/de.json': '{"a": "Ä"}',
    'web/more/en.json': '{"b": "B"}',
  };
  const root = treeOf({ ...files, 'web/more/fr.json': '{"b": "Bé"}' });
  await client.push(root, { project: 'whole' });
  await site.cli(['saved', 'create', 'whole', '--project', 'whole', '--format', 'original', '--complete']);
  expect((await client.pull('whole', root)).differences).toContainEqual({ path: 'web/fr.json', kind: 'new' });
  writeFiles(root, { 'web/fr.json': '{"a": "À"}' });
  await expect(client.pull('whole', root)).rejects.toThrow(
    /web\/fr.json: changed since the last push or pull/,
  );
  await client.push(root, { project: 'whole' });
  await client.pull('whole', root);
  expect(JSON.parse(readFileSync(join(root, 'web/fr.json'), 'utf8'))).toEqual({ a: 'À' });
});

it('changes nothing when a file is damaged or too large, or the token is wrong', async () => {
  const root = treeOf({ 'l10n-export.json': JSON.stringify({ url, project: 'damaged' }), ...FAULTY_APP });
  await client.push(root);
  writeFiles(root, { 'web/fr.json': '{\n"by": ', 'web/it.json': '{"by": "Da {name}"}' });
  const { code, stdout, stderr } = await withToken(['push', '--json'], root);
  expect([code, JSON.parse(stdout).failures]).toMatchObject([1, [{ path: 'web/fr.json', line: 2 }]]);
  expect(stderr).toContain('Nothing was changed');
  truncateSync(join(root, 'po/de.po'), 65 * 2 ** 20);
  await expect(client.push(root)).rejects.toThrow(/po\/de.po.*64 MiB/);
  await expect(createHttpClient({ url, token: 'wrong' }).push(join(root, 'web'))).rejects.toMatchObject({
    name: 'ApiError',
    status: 401,
  });
  expect(await pathsOf('damaged')).toHaveLength(6);
});

it('protects tracked files from a pull into a subfolder, and replaces generated ones', async () => {
  const root = treeOf({ '.git/HEAD': '', 'web/en.json': '{"a": "A"}', 'web/de.json': '{"a": "Ä"}' });
  await client.push(root, { project: 'site' });
  await site.cli([
    'saved',
    'create',
    'flat',
    '--project',
    'site',
    '--format',
    'json',
    '--layout',
    '{language}.json',
  ]);
  const clone = treeOf({
    '.git/HEAD': '',
    'web/de.json': '{"a": "mine"}',
    'build/de.json': '{"a": "stale"}',
  });
  await expect(client.pull('flat', join(clone, 'web'))).rejects.toThrow(
    /de.json: the server has never had this version/,
  );
  expect((await client.pull('flat', join(clone, 'build'))).differences).toContainEqual({
    path: 'de.json',
    kind: 'changed',
  });
  await client.pull('flat', join(clone, 'web'), { force: true });
  expect(JSON.parse(readFileSync(join(clone, 'web/de.json'), 'utf8'))).toEqual({ a: 'Ä' });
});

it('lists, shows, renames and deletes a project', async () => {
  const root = treeOf({
    'l10n-export.json': JSON.stringify({ url, project: 'farm', saved: 'farm' }),
    ...FAULTY_APP,
  });
  await client.push(root);
  writeFiles(root, { 'web/en.json': FAULTY_APP['web/en.json'].replace('Fed', 'Kept') });
  await client.push(root);
  await site.caughtUp();
  const [overHttp, direct, listed, table, unsaved] = await Promise.all([
    withToken(['projects', 'show', '--json'], root),
    site.cli(['projects', 'show', 'farm', '--json']),
    withToken(['projects', 'list'], root),
    site.cli(['projects', 'show', 'farm']),
    withToken(['pull'], root),
  ]);
  expect(JSON.parse(overHttp.stdout)).toEqual(JSON.parse(direct.stdout));
  expect(await client.projects.show('farm')).toEqual(JSON.parse(direct.stdout));
  expect(listed.stdout).toMatch(/^farm +import +main +\d{4}-\S+ +de, en, fr$/m);
  expect(table.stdout).toMatch(/^fr +0% +0 +5 +1 +0$/m);
  expect(unsaved).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('saved create farm --project farm --format original'),
  });

  await site.cli(['saved', 'create', 'farm', '--project', 'farm', '--format', 'original']);
  expect(await site.cli(['projects', 'rename', 'farm', 'ranch'])).toMatchObject({ code: 0 });
  for (const input of ['', 'no\n']) {
    const stdout = expect.stringMatching(/6 catalogs.*1 saved export: farm/s);
    expect(await site.cli(['projects', 'delete', 'ranch'], { input })).toMatchObject({ code: 1, stdout });
  }
  expect(await pathsOf('ranch')).toHaveLength(6);
  expect(await site.cli(['projects', 'delete', 'ranch'], { input: 'y\n' })).toMatchObject({ code: 0 });
  expect([await pathsOf('ranch'), await pathsOf('farm')]).toEqual([[], []]);
});

it("runs the docs' example of the typed client", async () => {
  const cwd = treeOf({ 'l10n-export.json': '{"project": "typed"}', 'de.po': po('de', { Yes: 'Ja' }) });
  await client.push(cwd);
  const installed = join(cwd, 'node_modules/l10n-export');
  mkdirSync(installed, { recursive: true });
  symlinkSync(packagePath('package.json'), join(installed, 'package.json'));
  symlinkSync(compiled('.'), join(installed, 'dist'));
  writeFileSync(
    join(cwd, 'example.mjs'),
    /^```ts\n(.*?)^```/ms.exec(readFileSync(packagePath('docs/reference/repository.md'), 'utf8'))[1],
  );
  const env = { API: url, L10N_EXPORT_TOKEN: token };
  expect((await promisify(execFile)(process.execPath, ['example.mjs'], { cwd, env })).stdout).toBe(
    '0 sent, 1 unchanged\n',
  );
});
