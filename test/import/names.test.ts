import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { po, useImports } from './support.js';

const t = useImports();

const json = (text, key = 'hi') => JSON.stringify({ [key]: text });
const xml = (text) => `<resources><string name="hi">${text}</string></resources>`;
const filesAt = (paths) =>
  Object.fromEntries(paths.map((path) => [path, (path.endsWith('.xml') ? xml : json)('x')]));

it.each([
  { 'en.json': '* * en', 'kab-KAB.json': '* * kab', 'de-DE.json': '* * de-DE', 'sr-SP.json': '* * sr-SP' },
  { 'main.json': '* main template', 'main-enGB.json': '* main en-GB', 'main-fr-CA.json': '* main fr-CA' },
  { 'lang/app.json': '* app template', 'lang/app-de.json': '* app de' },
  { 'package.nls.json': '* package.nls template', 'package.nls.zh-cn.json': '* package.nls zh-cn' },
  {
    'locales/en/admin/user_id.json': '* admin/user_id en',
    'locales/kab/admin/user_id.json': '* admin/user_id kab',
  },
  { 'locales/en/hr.json': '* hr en', 'locales/de/hr.json': '* hr de' },
  { 'res/values/errors.xml': '* errors template', 'res/values-de/errors.xml': '* errors de' },
  { 'moko/base/strings.xml': 'moko strings template', 'moko/pt-rBR/strings.xml': 'moko strings pt_BR' },
  { 'locales/en.client.json': '* client en', 'locales/pt_BR.client.json': '* client pt_BR' },
  { 'locales/en.json': '* * en', 'locales/sr-el.json': '* * sr-el' },
  { 'en/admin/users.json': '* admin/users en', 'ml/admin/users.json': '* admin/users ml' },
  { 'Run/index.properties': 'Run index template', 'Run/index_de.properties': 'Run index de' },
])('finds %j, and again', async (expected) => {
  const root = t.tree(filesAt(Object.keys(expected)));
  expect(await t.load(root)).toMatchObject({ notes: [], failures: [] });
  expect(await t.names()).toEqual(expected);
  for (const path of ['', ...Object.keys(expected)]) {
    expect(await t.load(join(root, path)), path).toMatchObject({
      added: 0,
      updated: 0,
      notes: [],
      failures: [],
    });
  }
});

it('does not take a folder at the top for a language on its name alone', async () => {
  await t.loadTree({ 'ml/data/model.json': '[1]', 'i18n/en.json': json('Hi') });
  await t.loadTree({ 'rn/app/texts.po': po(undefined, 'de') });
  expect(await t.names()).toEqual({ 'i18n/en.json': '* * en', 'rn/app/texts.po': 'rn-app texts de' });
});

describe('a source that lies apart', () => {
  const TRANSLATIONS = { 'resources/i18n/de.json': json('Hallo'), 'resources/i18n/fr.json': json('Salut') };

  it.each(['ui/src/i18n/en.json', 'resources/i18n/source.json', 'resources/strings.json'])(
    'is found at %s by its keys',
    async (source) => {
      const decoy = { 'resources/docs/i18n/en.json': json('Other', 'other') };
      const root = t.tree({ ...TRANSLATIONS, ...decoy, [source]: json('Hello') });
      const { notes } = await t.load(root);
      expect(notes).toMatchObject([{ path: source, text: expect.stringContaining('taken for the source') }]);
      expect(await t.texts('resources/i18n/de.json')).toEqual(['Hello=Hallo']);
      expect(await t.load(root)).toMatchObject({ unchanged: 4, notes: [] });
      await t.load(join(t.tree({ [source]: json('Hi') }, root), source));
      expect(await t.loadFile('it.json', json('Ciao'))).toMatchObject({ added: 1, failures: [] });
      expect(await t.texts('resources/i18n/it.json')).toEqual(['Hi=Ciao']);
    },
  );

  it('joins its translations when an earlier import left them apart', async () => {
    const source = { 'ui/src/i18n/en.json': json('Hello') };
    await t.loadTree(source);
    await t.loadTree(TRANSLATIONS);
    expect(await t.loadTree({ ...source, ...TRANSLATIONS })).toMatchObject({ added: 0 });
    expect(await t.texts('resources/i18n/de.json')).toEqual(['Hello=Hallo']);
  });

  it('is asked for when it is not found, in words that work', async () => {
    const { notes } = await t.loadTree(TRANSLATIONS);
    expect(notes).toMatchObject([{ text: expect.stringMatching(/^no source was found.*--source-language/) }]);
    const path = join(t.tree({ 'texts.json': json('Hello') }), 'texts.json');
    expect(await t.cli(path, ...notes[0].text.split(' with ').at(-1).split(' '))).toMatchObject({ code: 0 });
    expect(await t.texts('resources/i18n/de.json')).toEqual(['Hello=Hallo']);
  });
});

describe('what is left out', () => {
  it('is named and counted with its reason', async () => {
    const root = t.tree({
      ...filesAt(['values/strings.xml', 'values-de/strings.xml', 'values/donottranslate.xml']),
      'values/colors.xml': '<resources><color name="a">#fff</color></resources>',
      ...Object.fromEntries([...'abcdefghijkl'].map((name) => [`web/i18n/page-${name}.json`, json('x')])),
      ...{ 'mail/de/main.lang': '', 'mail/en/main.lang': '', 'src/de.js': '', 'src/it.js': '' },
    });
    const { stdout, stderr } = await t.cli(root);
    expect(stdout).toContain(
      'Left out 15 files: 1 because no translation has the same name; 12 because the name gives no language; 2 because import does not read such .lang files.',
    );
    expect(stderr).toContain('values/donottranslate.xml: note: skipped: no translation has the same name');
    expect(stderr).toContain('skipped 2 more files: the name gives no language');
  });

  it('includes XML of another kind, where it is named for languages', async () => {
    const others = { 'lang/de.xml': '<language/>', 'lang/fr.xml': '<language/>', 'lang/list.xml': '<list/>' };
    const { skipped } = await t.loadTree({ 'po/de.po': po(), ...others });
    expect(skipped.map(({ path }) => path)).toEqual(['lang/de.xml', 'lang/fr.xml']);
  });

  it('is named when nothing else is found', async () => {
    await expect(t.loadTree({ 'lang/de.toml': '', 'lang/en.toml': '' })).rejects.toThrow(
      /left out 2 files, such as "lang\/de.toml": import does not read/,
    );
  });
});

describe('another spelling of a language', () => {
  it.each([
    ['sr@latin', 'sr-Latn'],
    ['iw', 'he'],
    ['zh_CN', 'zh-Hans'],
  ])('finds the catalog %s as %s, and names it as the source', async (stored, given) => {
    await t.loadTree({ [`${stored}.json`]: json('One'), 'de.json': json('Eins') }, { sourceLanguage: given });
    expect(await t.texts('de.json')).toEqual(['One=Eins']);
    expect(await t.loadFile(`${given}.json`, json('Two'), { edits: true })).toMatchObject({
      added: 0,
      updated: 1,
    });
    expect((await t.names())[`${stored}.json`]).toBe(`* * ${stored}`);
  });

  it('is a catalog of its own where the tree has both', async () => {
    await t.loadTree({ 'po/zh_CN.po': po() });
    await t.loadTree({ 'po/zh_CN.po': po(), 'po/zh_Hans.po': po() });
    await t.loadFile('zh_Hans.po', po({ Hello: '你好' }), { edits: true });
    expect([await t.texts('po/zh_CN.po'), await t.texts('po/zh_Hans.po')]).toEqual([
      ['Hello=Hallo'],
      ['Hello=你好*'],
    ]);
  });
});
