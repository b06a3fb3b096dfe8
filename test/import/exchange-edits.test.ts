import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { importCatalogs } from '../../src/import/import-catalogs.js';
import { exported } from '../formats/exchange.js';
import { readAs } from '../formats/patching.js';
import { body, usePlatforms } from '../sources/platforms/support.js';
import { filesBelow } from '../support/exports.js';
import { CORPUS, lacksCorpus } from '../support/tools.js';

const t = usePlatforms();
const EDITS = { edits: true };
const PO = `msgid ""
msgstr ""
"Language: de\\n"
"Content-Type: text/plain; charset=UTF-8\\n"
"Plural-Forms: nplurals=2; plural=(n != 1);\\n"

#. A verb
#: a.c:1
msgid "Open"
msgstr "Öffnen"

msgid "-q"
msgstr ""

#, fuzzy, c-format
msgctxt "list"
msgid "%d file"
msgid_plural "%d files"
msgstr[0] "%d Datei"
msgstr[1] "%d Dateien"
`;
const resources = (body) => `<resources>\n${body}</resources>\n`;
const plurals = (one, other) =>
  `  <plurals name="files"><item quantity="one">${one}</item><item quantity="other">${other}</item></plurals>\n`;
const APP = {
  'po/de.po': PO,
  'admin/po/de.po': PO.replace(/Open|-q|file/g, 'Other $&'),
  'res/values/strings.xml': resources(`  <string name="quiet">-q</string>\n${plurals('A file', 'Files')}`),
  'res/values-de/strings.xml': resources(plurals('Eine Datei', 'Akten')),
};

/** Imports a tree, or the file of it that `only` names. */
function load(project, files, { only = '', ...options } = {}) {
  const root = mkdtempSync(join(t.site.dir, 'tree'));
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), content);
  }
  return importCatalogs(t.primary, { path: join(root, only), project, ...options });
}
const loadFile = (project, name, content, options = EDITS) =>
  load(project, { [name]: content }, { ...options, only: name });

describe.each([
  ['xliff', 'xlf'],
  ['xliff2', 'xlf'],
  ['csv', 'csv'],
  ['xlsx', 'xlsx'],
])("a translator's %s file", (format, extension) => {
  const german = async (options = {}) =>
    (await t.export(format, { format, languages: ['de'], ...options })).files;

  it('changes nothing when its archive comes back untouched', async () => {
    await load(format, APP);
    for (const options of [{}, { fallback: ['source'] }]) {
      const result = await load(format, await german(options), EDITS);
      expect(result).toMatchObject({ added: 0, updated: 0, unchanged: 3, failures: [] });
    }
  });

  it('is a catalog like the one that it was made of, without --edits', async () => {
    const files = { [`po/de.${extension}`]: (await german())[`po/de.${extension}`] };
    expect(await load(`${format}-copy`, files)).toMatchObject({ added: 1, notes: [] });
    expect(body(await t.text(`${format}-copy`, 'de', { format: 'po' }))).toBe(body(PO));
    const given = (await t.export(`${format}-copy`, { format: 'original' })).files;
    // A workbook is written afresh, and `original` puts no hand-out records in it.
    const content = async ({ [`po/de.${extension}`]: bytes }) =>
      format === 'xlsx' ? (await readAs(format, bytes)).messages : bytes;
    expect(await content(given)).toEqual(await content(files));
  });

  it('edits gettext and key-based catalogs under any name, with only some messages', async () => {
    const files = await german({ only: 'untranslated' });
    for (const stem of ['po/de', 'res/values-de/strings']) {
      const kind = format.replace('2', '');
      const { messages } = await readAs(kind, files[`${stem}.${extension}`]);
      const translated = messages.map((each) => ({ ...each, translations: ['-leise'] }));
      const { bytes } = await exported(
        format,
        translated,
        { language: 'de', sourcePath: 'lost' },
        { withoutRecords: true },
      );
      const result = await loadFile(format, `from-anna-de.${extension}`, bytes);
      expect(result).toMatchObject({ added: 0, updated: 1, failures: [], edits: { differing: 1 } });
    }
    await load(format, APP);
    expect((await t.export(format, { format: 'original' })).texts).toEqual({
      ...APP,
      'po/de.po': PO.replace('"-q"\nmsgstr ""', '"-q"\nmsgstr "-leise"'),
      'res/values-de/strings.xml': resources(
        `  <string name="quiet">-leise</string>\n${plurals('Eine Datei', 'Akten')}`,
      ),
    });
  });
});

it('says why a table cannot be placed', async () => {
  await load('lost', { 'a/po/de.po': PO, 'b/po/de.po': PO });
  const table = 'source;target\nOpen;Auf\n-q;\nGone;Weg\n';
  const failure = async (...given) => (await loadFile('lost', ...given)).failures[0]?.text;
  expect(await failure('anna.csv', table)).toMatch(/--language/);
  expect(await failure('fr.csv', table)).toMatch(/no fr catalog/);
  expect(await failure('de.csv', table)).toMatch(/ambiguous.*--component/);
  const options = { ...EDITS, component: 'b', language: 'de' };
  expect(await failure('anna.csv', 'source,target\nGone,Weg\n', options)).toMatch(/none of its messages/);
  expect((await loadFile('lost', 'anna.csv', table, options)).notes.map(({ text }) => text)).toEqual([
    'its translations are applied to b/po/de.po',
    expect.stringMatching(/^left out 1 translation .*"Gone" on line 4/),
  ]);
});

it('passes over tables that hold other things', async () => {
  const data = {
    'data/edges.csv': 'source,target\n1,2\n',
    'data/de.csv': 'a,b\n1,2\n',
    'docs/plan.xlsx': 'x',
  };
  expect(await load('data', { 'po/de.po': PO, ...data })).toMatchObject({
    added: 1,
    failures: [],
    skipped: [],
  });
});

it("reads Angular's translations beside its template", async () => {
  const file = (facts, units) =>
    `<xliff version="1.2"><file source-language="en-US" ${facts} original="ng2.template"><body>${units}</body></file></xliff>`;
  const unit = (id, text, more = '') => `<trans-unit id="${id}"><source>${text}</source>${more}</trans-unit>`;
  await load('angular', {
    'src/locale/messages.xlf': file('', unit(1, 'Hi <x id="PH"/>') + unit(2, 'Bye')),
    'src/locale/messages.fr.xlf': file(
      'target-language="fr"',
      unit(1, 'x', `<target>D'<x id="PH"/></target>`),
    ),
  });
  expect(await t.json('angular', 'fr', { format: 'i18next', placeholders: 'native' })).toEqual({
    1: "D'{{PH}}",
  });
  expect(await t.text('angular', 'fr', { format: 'po' })).toContain('msgctxt "2"\nmsgid "Bye"\nmsgstr ""');
});

it.skipIf(lacksCorpus())(
  "gives Symfony's files back, with only the lines that a spreadsheet edited changed",
  async () => {
    const root = join(CORPUS, 'apps/symfony');
    expect(await t.import(root, 'symfony')).toMatchObject({ added: 7, failures: [] });
    const { LICENSE, ...files } = filesBelow(root);
    expect((await t.export('symfony', { format: 'original' })).files).toEqual(files);

    const edit = (text) => String(text).replace('Dieser Wert sollte false sein.', 'Das sollte falsch sein.');
    await loadFile('symfony', 'de.csv', edit(await t.text('symfony', 'de', { format: 'csv' })));
    const path = 'Resources/translations/validators.de.xlf';
    expect(await t.text('symfony', 'de', { format: 'original' })).toBe(edit(files[path]));
    expect(await loadFile('symfony', 'validators.de.xlf', files[path])).toMatchObject({
      updated: 1,
      failures: [],
    });
    expect((await t.export('symfony', { format: 'original' })).files).toEqual(files);
  },
);
