import { execFileSync } from 'node:child_process';
import { readFileSync, symlinkSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { ZipArchive } from 'archiver';
import tar from 'tar-stream';
import { describe, expect, it } from 'vitest';
import { LIMITS } from '../../src/messages/limits.js';
import { CORPUS, lacksCorpus } from '../support/tools.js';
import { po, useImports } from './support.js';

const t = useImports();

describe('names', () => {
  it.each([
    {
      'po/de.po': '* * de',
      'po/pt_br.PO': '* * pt_br',
      'po/cak.po': '* * cak',
      'po/sr@latin.po': '* * sr@latin',
    },
    { 'po/de.po': '* hello de', 'po/hello.pot': '* hello template' },
    { 'gui/po/de.po': 'gui gui de', 'gui/po/glossary/de.po': 'gui-glossary glossary de' },
    { 'po/de.po': '* * de', 'src/locale/de.po': 'src-locale * de' },
    {
      'help/de/de.po': 'help help de',
      'locale/fr/app.po': '* app fr',
      'locale/fr/user_id.po': '* user_id fr',
    },
    {
      'admin/locale/zh_Hans/LC_MESSAGES/django.po': 'admin django zh_Hans',
      'auth/locale/es_419/LC_MESSAGES/django.po': 'auth django es_419',
      'auth/locale/templates/django.pot': 'auth django template',
      'docs/locale/zh_TW.Big5/LC_MESSAGES/usage/index.po': 'docs usage/index zh_TW.Big5',
    },
    {
      'ui/my-app-pt-BR.po': 'ui my-app pt-BR',
      'ui/my-app-sr@latin.po': 'ui my-app sr@latin',
      'ui/my-app.pot': 'ui my-app template',
      'man-de.po': '* man de',
      'messages.fr.po': '* messages fr',
    },
  ])('come from the paths of %j', async (expected) => {
    await t.loadTree(Object.fromEntries(Object.keys(expected).map((path) => [path, po()])));
    expect(await t.names()).toEqual(expected);
  });

  it('take the language from the path before the header, and say when they disagree', async () => {
    const { notes } = await t.loadTree({
      'de.po': po(undefined, 'de_DE'),
      'fr.po': po(undefined, 'it'),
      'bin.po': po(undefined, 'nl'),
      'notes.po': po(undefined, 'LL'),
    });
    expect(await t.names()).toEqual({
      'de.po': '* * de',
      'fr.po': '* * fr',
      'bin.po': '* bin nl',
      'notes.po': '* notes und',
    });
    expect(notes).toMatchObject([
      { path: 'fr.po', text: expect.stringMatching(/path says fr.*file says it/) },
      { path: 'notes.po', text: expect.stringContaining('--language') },
    ]);
  });

  it('can be given', async () => {
    await t.loadFile('old.po', po(), { component: 'cli', domain: 'tool', language: 'ga' });
    expect(await t.names()).toEqual({ 'old.po': 'cli tool ga' });
  });

  it.each([
    { project: '' },
    { series: ' ' },
    { component: 'a\nb' },
    { domain: 'x'.repeat(300) },
    { language: 'German' },
  ])('are refused when they are %j', async (options) => {
    await expect(t.loadTree({ 'de.po': po() }, options)).rejects.toThrow(`--${Object.keys(options)[0]}`);
  });

  it.skipIf(lacksCorpus())("are natural for git's components", async () => {
    expect(await t.load(join(CORPUS, 'git'))).toMatchObject({ added: 58, failures: [], notes: [] });
    expect(await t.names()).toMatchObject({
      'po/de.po': '* * de',
      'git-gui/po/pt_br.po': 'git-gui git-gui pt_br',
      'git-gui/po/glossary/de.po': 'git-gui-glossary git-gui-glossary de',
      'gitk-git/po/ta.po': 'gitk-git gitk-git ta',
    });
  });
});

describe('a folder', () => {
  it('is searched past what tools leave in it, and past loops of links', async () => {
    const junk = ['.git/de.po', 'node_modules/x/de.po', '__MACOSX/po/de.po', 'po/._de.po', 'po/de.po~'];
    const root = t.tree({ 'po/de.po': po(), ...Object.fromEntries(junk.map((path) => [path, 'junk'])) });
    symlinkSync('..', join(root, 'po/up'));
    symlinkSync('../..', join(root, 'po/out'));
    symlinkSync('self', join(root, 'self'));
    symlinkSync('de.po', join(root, 'po/de_AT.po'));
    expect((await t.load(root)).failures).toEqual([]);
    expect(await t.paths()).toEqual(['po/de.po', 'po/de_AT.po']);
  });

  it('loads its good files, names the bad ones, and exits with 1', async () => {
    const root = t.tree({
      'po/de.po': po(),
      'po/fr.po': `${po()}\nmsgstr "stray"\n`,
      'po/a\nb.po': po(),
      'po/it.po': '',
    });
    truncateSync(join(root, 'po/it.po'), LIMITS.fileBytes + 1);
    const { code, stdout, stderr } = await t.cli(root);
    expect(stderr).toMatch(/^po\/fr\.po:9: .*msgstr/m);
    expect(stderr).toMatch(/^po\/a\\x0ab\.po: its path has a control character$/m);
    expect(stderr).toMatch(/^po\/it\.po: .*limit of 256 MiB$/m);
    expect(stdout).toBe(
      `Imported 1 catalog (1 message) into ${t.project}, series main: 1 added.\n3 files could not be imported.\n  de: 1 added, 0 changed, 0 held back, 0 left alone\n`,
    );
    expect(code).toBe(1);
    expect(await t.paths()).toEqual(['po/de.po']);
  });

  it('with no catalog is an error, as is one that does not exist', async () => {
    const root = t.tree({ 'package.json': '{}', README: '' });
    expect(await t.cli(root)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('No catalog was found'),
    });
    await expect(t.load(join(root, 'missing'))).rejects.toThrow('no such file or folder');
  });
});

describe('an archive', () => {
  const FILES = {
    'po/de.po': po(),
    'módulo/po/fr.po': po({ Hello: 'Salut' }),
    '__MACOSX/po/._de.po': 'junk',
  };

  function save(name, bytes) {
    return join(t.tree({ [name]: bytes }), name);
  }

  async function zipOf(files) {
    const zip = new ZipArchive({ store: true });
    for (const [name, content] of Object.entries(files)) zip.append(content, { name });
    return (await Promise.all([buffer(zip), zip.finalize()]))[0];
  }

  async function tarOf(entries) {
    const pack = tar.pack();
    for (const [header, content] of entries) pack.entry(header, content);
    pack.finalize();
    return buffer(pack);
  }

  it('gives what its tree gives', async () => {
    const root = t.tree(FILES);
    await t.load(root);
    const tgz = save('a.TGZ', execFileSync('tar', ['-czf', '-', '-C', root, '.']));
    for (const path of [tgz, save('a.zip', await zipOf(FILES))]) {
      expect(await t.load(path)).toMatchObject({ unchanged: 2, added: 0, failures: [], notes: [] });
    }
  });

  it("is read from inside a release's folder, but not from inside po", async () => {
    await t.load(save('a.zip', await zipOf({ 'app-1.2/po/de.po': po(), 'app-1.2/NEWS': '' })));
    await t.load(save('po.zip', await zipOf({ 'po/fr.po': po() })));
    await t.load(save('b.zip', await zipOf({ 'checkout/po/it.po': po() })));
    expect(await t.paths()).toEqual(['po/de.po', 'po/fr.po', 'po/it.po']);
  });

  it('has its links followed only within itself, and its paths kept inside', async () => {
    const outside = save('secret.po', po());
    const bytes = await tarOf([
      [{ name: 'po/de.po' }, po()],
      [{ name: 'po/de_AT.po', type: 'symlink', linkname: 'de.po' }],
      [{ name: 'po/de_CH.po', type: 'link', linkname: 'po/de.po' }],
      [{ name: 'po/it.po', type: 'symlink', linkname: outside }],
      [{ name: 'po/../../fr.po' }, po()],
      [{ name: '/nl.po' }, po()],
    ]);
    const { failures, notes } = await t.load(save('a.tar', bytes));
    expect(await t.paths()).toEqual(['po/de.po', 'po/de_AT.po', 'po/de_CH.po']);
    expect(failures.map(({ path }) => path)).toEqual(['po/../../fr.po', '/nl.po']);
    expect(notes).toMatchObject([{ path: 'po/it.po' }]);
  });

  it('that is cut short or is not one changes nothing', async () => {
    const whole = await tarOf([
      [{ name: 'de.po' }, po()],
      [{ name: 'fr.po' }, po().repeat(40)],
    ]);
    const zip = await zipOf(FILES);
    const cut = {
      'a.tgz': gzipSync(whole).subarray(0, -20),
      'a.tar': whole.subarray(0, 2000),
      'a.zip': zip.subarray(0, -30),
    };
    for (const [name, bytes] of Object.entries({ ...cut, 'b.zip': '<html>'.repeat(200) })) {
      await expect(t.load(save(name, bytes)), name).rejects.toThrow(`${name}: the archive is damaged`);
    }
    expect(await t.paths()).toEqual([]);
  });

  it('reports a file whose bytes were damaged', async () => {
    const path = save('a.zip', await zipOf(FILES));
    writeFileSync(path, readFileSync(path, 'latin1').replace('Salut', 'Salot'), 'latin1');
    expect(await t.load(path)).toMatchObject({
      added: 1,
      failures: [{ text: expect.stringContaining('checksum') }],
    });
  });

  it('is refused by the size that it declares, before any of it is unpacked', async () => {
    const pack = tar.pack();
    pack.entry({ name: 'big.bin', size: LIMITS.unpackedBytes + 1 }).on('error', () => {});
    const { value: header } = await pack[Symbol.asyncIterator]().next();
    await expect(t.load(save('a.tgz', gzipSync(header)))).rejects.toThrow('limit of 2048 MiB');
  });
});
