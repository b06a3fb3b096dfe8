import { execFileSync } from 'node:child_process';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { FORMATS } from '../../src/formats/index.js';
import { exportBytes, importTree, po, run, SAMPLE, unpack } from '../support/exports.js';
import { createSite } from '../support/site.js';
import { lacksTools } from '../support/tools.js';

let site;
const LONG = 'word '.repeat(30).trim();
const GERMAN = `${po('de', { Done: 'Fertig', Open: '' })}
#: main.c:1
#, fuzzy
msgid "Maybe"
msgstr "${LONG}"

#~ msgid "Old"
#~ msgstr "Alt"
`;
const APP = {
  'po/app.pot': po('', { Done: '', Open: '', Maybe: '' }),
  'po/de.po': GERMAN,
  'po/pt_BR.po': po('pt_BR', { Done: 'Feito' }),
  'po/sr@latin.po': po('sr@latin', { Done: 'Gotovo' }),
};

const text = async (...args) => (await exportBytes(site, ['--project', 'app', ...args])).toString();
const paths = async (...args) =>
  Object.keys(unpack(site, await exportBytes(site, ['--project', 'app', '--archive', 'tar.gz', ...args])));
const ids = (file) => [...file.matchAll(/msgid "(.+)"/g)].map((match) => match[1]);

beforeAll(async () => {
  site = await createSite();
  await importTree(site, 'app', APP);
  await run(site, ['import', SAMPLE, '--project', 'sample']);
});
afterAll(() => site?.close());

it('chooses messages by state', async () => {
  for (const [only, expected] of Object.entries({
    translated: ['Done'],
    untranslated: ['Open'],
    fuzzy: ['Maybe'],
  })) {
    expect(ids(await text('--language', 'de', '--only', only))).toEqual(expected);
  }
});

it('chooses catalogs by completion, language and kind', async () => {
  // Each language has one of the POT's three messages, though only German lists the others.
  expect(await paths('--min-translated', '34')).toEqual(['po/app.pot']);
  expect(await paths('--min-translated', '33', '--no-templates')).toEqual([
    'po/de.po',
    'po/pt_BR.po',
    'po/sr@latin.po',
  ]);
  expect(await paths('--language', 'pt-br', '--language', 'sr@latin')).toEqual([
    'po/pt_BR.po',
    'po/sr@latin.po',
  ]);
  expect(await paths('--language', 'de', '--templates')).toEqual(['po/app.pot', 'po/de.po']);
});

it('lays files out as asked', async () => {
  expect(await paths('--format', 'mo')).toEqual([
    'de/LC_MESSAGES/app.mo',
    'pt_BR/LC_MESSAGES/app.mo',
    'sr@latin/LC_MESSAGES/app.mo',
    'templates/app.pot',
  ]);
  expect(await paths('--layout', 'launchpad', '--language', 'de')).toEqual(['app/app-de.po']);
  expect(
    await paths('--layout', 'x/{language}.{ext}', '--language-style', 'bcp47', '--no-templates'),
  ).toEqual(['x/de.po', 'x/pt-BR.po', 'x/sr-Latn.po']);
});

it('keeps the files of several projects apart', async () => {
  expect(await paths('--project', 'sample', '--language', 'de', '--format', 'mo')).toEqual([
    'de/LC_MESSAGES/app.mo',
    'de/LC_MESSAGES/sample.mo',
  ]);
  expect(await paths('--project', 'sample', '--language', 'de')).toEqual([
    expect.stringContaining('app'),
    expect.stringContaining('sample'),
  ]);
});

it.skipIf(lacksTools('msgattrib', 'msgfmt'))("passes gettext's options on", async () => {
  for (const flags of [['--width=40'], ['--no-wrap', '--no-location'], ['--no-obsolete']]) {
    expect(await text('--language', 'de', ...flags)).toBe(
      execFileSync('msgattrib', flags, { input: GERMAN }).toString(),
    );
  }
  expect(
    await exportBytes(site, ['--project', 'app', '--language', 'de', '--format', 'mo', '--use-fuzzy']),
  ).toEqual(execFileSync('msgfmt', ['--use-fuzzy', '-o', '-', '-'], { input: GERMAN }));
});

it('writes every format that it lists', async () => {
  const listed = JSON.parse(await run(site, ['formats', '--json'])).map(({ name }) => name);
  expect(listed).toEqual(FORMATS.map(({ name }) => name));
  // These two need a language pack and an edit.
  for (const format of listed.filter((name) => name !== 'xpi' && name !== 'po-changed')) {
    const files = unpack(
      site,
      await exportBytes(site, ['--project', 'sample', '--format', format, '--archive', 'tar.gz']),
    );
    // A workbook is itself a zip.
    const contents = Object.values(files).flatMap((bytes) =>
      format === 'xlsx' ? Object.values(unpack(site, bytes)) : bytes,
    );
    expect(
      contents.filter((bytes) => bytes.includes('Meine Bibliothek')),
      format,
    ).toHaveLength(1);
  }
});

it('finds what was edited, by time and against upstream', async () => {
  const nothing = await site.cli(['export', '--project', 'app', '--format', 'po-changed', '-o', 'none']);
  expect(nothing).toMatchObject({ code: 1, stderr: expect.stringContaining('nothing to export') });
  const [{ now }] = await site.sql('SELECT now()');
  await importTree(site, 'app', { ...APP, 'po/de.po': GERMAN.replace('Fertig', 'Erledigt') }, '--edits');
  expect(await paths('--since', now.toISOString())).toEqual(['po/de.po']);
  expect(ids(await text('--format', 'po-changed'))).toEqual(['Done']);
});

it.skipIf(lacksTools('unzip'))('packs a file too large for memory, and long or non-ASCII paths', async () => {
  const big = po(
    'de',
    Object.fromEntries(Array.from({ length: 70_000 }, (_, n) => [`Message ${n}`, `Nachricht ${n}`])),
  );
  const tree = { [`${'größer/'.repeat(16)}po/de.po`]: big, 'po/fr.po': po('fr', { A: 'B' }) };
  await importTree(site, 'big', tree);
  for (const archive of ['tar.gz', 'zip']) {
    const files = unpack(site, await exportBytes(site, ['--project', 'big', '--archive', archive]));
    expect(Object.keys(files)).toEqual(Object.keys(tree));
    expect(Object.entries(tree).every(([path, content]) => files[path].toString() === content)).toBe(true);
  }
  expect((await exportBytes(site, ['--project', 'big', '--language', 'de'])).toString() === big).toBe(true);
});
