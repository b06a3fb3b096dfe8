import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { ZipArchive } from 'archiver';
import { describe, expect, it } from 'vitest';
import { po, useImports } from './support.js';

const t = useImports();

const json = (text) => JSON.stringify({ hi: text });
const xml = (text) => `<resources><string name="hi">${text}</string></resources>`;
const properties = (text) => `hi=${text}\n`;
const WRITERS = { json, xml, properties };

async function xpi(language, text, picture = '') {
  const zip = new ZipArchive();
  zip.append(JSON.stringify({ languages: { [language]: {} } }), { name: 'manifest.json' });
  zip.append(properties(text), { name: `chrome/${language}/locale/app.properties` });
  zip.append(picture, { name: 'picture.png' });
  return (await Promise.all([buffer(zip), zip.finalize()]))[0];
}

const filesAt = (paths) =>
  Object.fromEntries(paths.map((path) => [path, WRITERS[path.split('.').at(-1)]('x')]));

const NOT_CATALOGS = [
  'package.json',
  'ts/tsconfig.json',
  'de/package.json',
  'data/id.json',
  'src/it/config.json',
  'src/dev/config.json',
  'templates/page.json',
  'gradle.properties',
  'src/main/resources/application.properties',
  'conf/user_id.properties',
  'res/layout/strings.xml',
  'pom.xml',
];

describe('discovery', () => {
  it.each([
    { 'i18n/en.json': '* * en', 'i18n/pt-BR.json': '* * pt-BR', 'i18n/cak.json': '* * cak' },
    {
      'web/locales/en/common.json': 'web common en',
      'web/locales/de/common.json': 'web common de',
      'web/locales/de/user_id.json': 'web user_id de',
      'web/locales/de/app.json': 'web app de',
    },
    { 'locales/dev/app.json': '* app template', 'locales/de/app.json': '* app de' },
    { 'templates/app.json': '* app template', 'de/app.json': '* app de' },
    { 'templates/en.json': '* * en', 'templates/de.json': '* * de' },
    {
      'app/src/main/res/values/strings.xml': 'app strings template',
      'app/src/main/res/values-pt-rBR/strings.xml': 'app strings pt_BR',
      'app/src/main/res/values-b+sr+Latn/strings.xml': 'app strings sr_Latn',
      'app/src/main/res/values-in/strings.xml': 'app strings in',
      'app/src/main/res/values-land/strings.xml': 'app strings-land template',
      'app/src/main/res/values-car/strings.xml': 'app strings-car template',
      'app/src/main/res/values-de-land/strings.xml': 'app strings-land de',
    },
    {
      'ui/my_app.properties': 'ui my_app template',
      'ui/my_app_pt_BR.properties': 'ui my_app pt_BR',
      'ui/my_app_in.properties': 'ui my_app in',
      'ui/my_app_ca__valencia.properties': 'ui my_app ca_valencia',
    },
  ])("finds %j among a project's other files", async (expected) => {
    const { failures } = await t.loadTree(filesAt([...Object.keys(expected), ...NOT_CATALOGS]));
    expect(failures).toEqual([]);
    expect(await t.names()).toEqual(expected);
  });

  it('does not fail a gettext tree for files that only look like catalogs', async () => {
    const others = {
      'maps/it.json': '[1]',
      'maps/no.json': '[2]',
      'po/de.json': json('Compiled'),
      'addon.xpi': 'not a zip',
    };
    const result = await t.loadTree({ 'po/de.po': po(), ...others, ...filesAt(NOT_CATALOGS) });
    expect(result).toMatchObject({ added: 1, failures: [] });
    expect(result.notes.map(({ path }) => path).sort()).toEqual(Object.keys(others).sort());
  });

  it('reports a broken catalog, and a file among catalogs that it passed over', async () => {
    const result = await t.loadTree({
      'de.po': po(),
      'i18n/en.json': json('Hi'),
      'i18n/de.json': '{\n"hi"',
      'i18n/pirate.json': json('Arr'),
    });
    expect(result).toMatchObject({
      failures: [{ path: 'i18n/de.json', line: 2 }],
      notes: [{ path: 'i18n/pirate.json' }],
    });
  });
});

describe.each([
  ['en.json', 'de.json', json],
  ['en/common.json', 'de/common.json', json],
  ['values/strings.xml', 'values-de/strings.xml', xml],
  ['app.properties', 'app_de.properties', properties],
  ['en-US.xpi', 'langpack-de@example.org.xpi', (text) => xpi(text === 'Hallo' ? 'de' : 'en-US', text)],
])('the text of %s is the source text of %s', (source, translation, write) => {
  it('in one import', async () => {
    const root = t.tree({ [source]: await write('Hello'), [translation]: await write('Hallo') });
    await t.load(root);
    expect([await t.texts(source), await t.texts(translation)]).toEqual([['Hello=Hello'], ['Hello=Hallo']]);
    expect(await t.load(root)).toMatchObject({ unchanged: 2, notes: [] });
  });

  it.each(['first', 'last'])('when it is imported %s, and when it changes', async (when) => {
    const root = t.tree({ [source]: await write('Hello'), [translation]: await write('Hallo') });
    for (const path of when === 'first' ? [source, translation] : [translation, source])
      await t.load(join(root, path));
    expect(await t.texts(translation)).toEqual(['Hello=Hallo']);
    await t.loadFile(source, await write('Hi'));
    expect(await t.texts(translation)).toEqual(['Hi=Hallo']);
    expect(await t.leftovers()).toBe(0);
  });
});

describe('source text', () => {
  it('has both plural forms, and is the key where the source lacks one', async () => {
    await t.loadTree({
      'en.json': JSON.stringify({ file_one: 'a file', file_other: 'files' }),
      'ja.json': JSON.stringify({ file_other: '{{count}} ファイル', extra: '他' }),
    });
    expect(await t.messages('ja.json')).toMatchObject([
      { key: 'file', msgctxt: 'file', msgid: 'a file', msgid_plural: 'files' },
      { key: 'extra', msgid: 'extra', msgid_plural: null },
    ]);
  });

  it('comes from the chosen language, in later imports too', async () => {
    await t.loadTree({ 'en.json': json('Hello'), 'fr.json': json('Salut') }, { sourceLanguage: 'fr' });
    await t.loadFile('de.json', json('Hallo'));
    expect([await t.texts('en.json'), await t.texts('de.json')]).toEqual([['Salut=Hello'], ['Salut=Hallo']]);
  });

  it('can change without disturbing a local edit', async () => {
    await t.loadTree({ 'en.json': json('Hello'), 'de.json': json('Hallo') });
    await t.loadFile('de.json', json('Moin'), { edits: true });
    await t.loadFile('en.json', json('Hi'));
    expect(await t.texts('de.json')).toEqual(['Hi=Moin*']);
    await t.loadFile('de.json', json('Hallo'));
    expect(await t.texts('de.json')).toEqual(['Hi=Moin*']);
  });
});

it('keeps a large pack whole, and makes the en-US pack the template', async () => {
  const pack = await xpi('de', 'Hallo', randomBytes(1_300_000));
  await t.loadFile('de.xpi', pack);
  await t.loadFile('en-US.xpi', await xpi('en-US', 'Hello'));
  expect(await t.names()).toEqual({ 'de.xpi': '* * de', 'en-US.xpi': '* * template' });
  expect((await t.catalogs())[0].original.equals(pack)).toBe(true);
  expect(await t.leftovers()).toBe(0);
});
