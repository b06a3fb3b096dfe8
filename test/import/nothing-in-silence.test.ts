import { expect, it } from 'vitest';
import { ORIGINS } from '../../src/formats/index.js';
import { po, useImports } from './support.js';

const t = useImports();

const reasons = ({ skipped }) => Object.fromEntries(skipped.map(({ path, text }) => [path, text]));
const resources = (body) => `<resources>${body}</resources>`;

it('takes made-up languages under their own codes, in every layout and in later imports', async () => {
  const files = {
    'config/locales/shop.en.yml': 'en:\n  anchor: Anchor\n',
    'config/locales/shop.art-lojban.yml': 'art-lojban:\n  anchor: x\n',
    'config/locales/shop.en_1337.yml': 'en_1337:\n  anchor: 4nch0r\n',
    'web/locales/en/menu.json': '{"mast": "Mast"}',
    'web/locales/en-pirate/menu.json': '{"mast": "Arr"}',
    'tool/po/de.po': po({ Sail: 'Segel' }),
    'tool/po/art-nvi.po': po({ Sail: 'x' }),
  };
  expect(await t.loadTree(files)).toMatchObject({ added: 7, skipped: [], failures: [] });
  expect(await t.names()).toMatchObject({
    'config/locales/shop.art-lojban.yml': 'config shop art-lojban',
    'config/locales/shop.en_1337.yml': 'config shop en_1337',
    'web/locales/en-pirate/menu.json': 'web menu en-pirate',
    'tool/po/art-nvi.po': 'tool tool art-nvi',
  });
  expect(await t.loadTree(files, { prune: true })).toMatchObject({ unchanged: 7, removed: 0 });
});

it('names every other file among the catalogs, with the reason', async () => {
  const many = Array.from({ length: 12 }, (_, index) => [`i18n/notes${index}.json`, '{"a": "b"}']);
  const result = await t.loadTree({
    'i18n/en.json': '{"mast": "Mast"}',
    'i18n/de.json': '{"mast": "Mast"}',
    'i18n/de_old.json': '{"mast": "Baum"}',
    'i18n/en-emails.json': '{"subject": "Hello"}',
    'i18n/fr.toml': 'mast = "Mât"',
    'i18n/README.md': 'Translations',
    'config/locales/en.yml': 'en:\n  a: A\n',
    'config/locales/it.yml': 'a: A\n',
    'Kit.framework/de.lproj/Kit.strings': 'bplist00',
    ...Object.fromEntries(many),
  });
  expect(result).toMatchObject({ added: 3, failures: [] });
  expect(reasons(result)).toEqual({
    'i18n/de_old.json': 'the name gives no language',
    'i18n/en-emails.json': 'the name gives no language',
    'i18n/fr.toml': 'import does not read such .toml files',
    'config/locales/it.yml': 'the content is not like that of the catalogs beside it',
    'Kit.framework/de.lproj/Kit.strings': 'it is a binary property list, which a build has made',
    ...Object.fromEntries(many.map(([path]) => [path, 'the name gives no language'])),
  });
  const said = result.notes.map(({ path, text }) => `${path} ${text}`).join('\n');
  for (const path of Object.keys(reasons(result))) expect(said).toContain(path);
});

it("finds Android's strings in any file of values, as the source of translations with another name", async () => {
  const result = await t.loadTree({
    'res/values/texts.xml': resources('<string name="oar">Oar</string><string name="net">Net</string>'),
    'res/values/errors.xml': resources('<string name="leak">The boat leaks</string>'),
    'res/values/donottranslate.xml': resources('<string name="host">harbour</string>'),
    'res/values/colors.xml': resources('<color name="sea">#00f</color>'),
    'res/values-de/strings.xml': resources('<string name="oar">Ruder</string>'),
  });
  expect(await t.names()).toEqual({
    'res/values/texts.xml': '* strings template',
    'res/values/errors.xml': '* errors template',
    'res/values-de/strings.xml': '* strings de',
  });
  expect(Object.keys(reasons(result))).toEqual(['res/values/donottranslate.xml']);
});

it('lists every kind of file in its help', async () => {
  const { stdout } = await t.site.cli(['import', '--help']);
  for (const { name, extensions } of ORIGINS)
    expect(stdout).toMatch(new RegExp(`^  ${name} +.${extensions[0]}`, 'm'));
});
