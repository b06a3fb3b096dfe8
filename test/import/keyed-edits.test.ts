import { describe, expect, it } from 'vitest';
import { exportBytes, unpack } from '../support/exports.js';
import { useImports } from './support.js';

const t = useImports();
const EDITS = { edits: true };
const ENGLISH = { open: 'Open', close: 'Close', note: 'Note\n', file_one: 'A file', file_other: 'Files' };
const GERMAN = { open: 'Offen', close: 'Zu', note: 'Notiz', file_one: 'Eine Datei', file_other: 'Dateien' };

const locales = (folder = '') => ({
  [`${folder}locales/en.json`]: JSON.stringify(ENGLISH),
  [`${folder}locales/de.json`]: JSON.stringify(GERMAN),
});
const exported = async (format, language = 'de', ...more) =>
  String(
    await exportBytes(t.site, ['--project', t.project, '--format', format, '--language', language, ...more]),
  );
const notes = (result) => result.notes.map(({ text }) => text);

describe('a PO file that was exported from a key-based catalog', () => {
  it.each(['po', 'xpi-po'])('as %s changes nothing when it comes back untouched', async (format) => {
    await t.loadTree(locales());
    const result = await t.loadFile('de.po', await exported(format), EDITS);
    expect(result).toMatchObject({ added: 0, updated: 0, unchanged: 1, failures: [] });
  });

  it('brings its edits to that catalog, where they outlast the next import', async () => {
    await t.loadTree(locales());
    const file = (await exported('xpi-po')).replace('Offen', 'Auf').replace('"Dateien"', '"Akten"');
    const result = await t.loadFile('from-anna.po', file, EDITS);
    expect(result).toMatchObject({ added: 0, updated: 1, edits: { differing: 2 } });
    expect(notes(result)).toEqual(['its translations are applied to locales/de.json']);
    await t.loadTree(locales());
    expect(JSON.parse(await exported('i18next'))).toEqual({ ...GERMAN, open: 'Auf', file_other: 'Akten' });
  });

  it('may hold only some messages, and has those that fit no key reported', async () => {
    await t.loadTree(locales());
    const entry = (key, text) => `msgctxt "${key}"\nmsgid "x"\nmsgstr "${text}"\n\n`;
    const result = await t.loadFile('de.po', entry('close', 'Schluss') + entry('gone', 'Weg'), EDITS);
    expect(notes(result)).toContainEqual(expect.stringMatching(/^left out 1 translation .*gone/));
    expect(JSON.parse(await exported('i18next'))).toEqual({ ...GERMAN, close: 'Schluss' });
  });

  it('changes the source text of every language when it is the English one', async () => {
    await t.loadTree(locales());
    await t.loadFile(
      'en.po',
      (await exported('po', 'en')).replace('msgstr "Open"', 'msgstr "Launch"'),
      EDITS,
    );
    expect(await t.texts('locales/de.json')).toContain('Launch=Offen');
  });

  it('is refused when two catalogs have its keys, or its language has none', async () => {
    await t.loadTree({ ...locales('web/'), ...locales('admin/') });
    const file = (await exported('po', 'de', '--component', 'web')).replace('Offen', 'Auf');
    const failure = async (name, content) => (await t.loadFile(name, content, EDITS)).failures[0].text;
    expect(await failure('de.po', file)).toMatch(/ambiguous.*--component/);
    expect(await failure('fr.po', file.replace('Language: de', 'Language: fr'))).toMatch(/no fr catalog/);
    await t.loadFile('de.po', file, { ...EDITS, component: 'web' });
    expect(await t.texts('web/locales/de.json')).toContain('Open=Auf*');
    expect(await t.texts('admin/locales/de.json')).toContain('Open=Offen');
  });

  it('goes to a PO catalog that has the same contexts', async () => {
    await t.loadTree(locales());
    const file = await exported('po');
    await t.loadTree({ 'po/de.po': file });
    await t.loadFile('de.po', file.replace('Offen', 'Auf'), EDITS);
    expect(await t.texts('po/de.po')).toContain('Open=Auf*');
    expect(await t.texts('locales/de.json')).toContain('Open=Offen');
  });
});

it.each(['json', 'i18next'])('takes source text from the template that %s exports', async (format) => {
  const folder = format === 'json' ? 'templates' : 'dev';
  await t.loadTree({
    [`locales/${folder}/app.json`]: JSON.stringify(ENGLISH),
    'locales/de/app.json': JSON.stringify(GERMAN),
  });
  expect(await t.texts('locales/de/app.json')).toContain('Open=Offen');
  const files = unpack(t.site, await exportBytes(t.site, ['--project', t.project, '--format', format]));
  expect(JSON.parse(files[`locales/${folder}/app.json`])).toEqual(ENGLISH);
});
