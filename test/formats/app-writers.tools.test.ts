import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { planPaths } from '../../src/archive/paths.js';
import { androidFormat } from '../../src/formats/android/android.js';
import { appleFormat } from '../../src/formats/apple/apple.js';
import { i18nextFormat, jsonFormat } from '../../src/formats/json/json.js';
import { propertiesFormat } from '../../src/formats/properties/properties.js';
import { makeIdentifier } from '../../src/messages/keys.js';
import { lacksTools } from '../support/tools.js';
import {
  compileAndroid,
  lacksPython,
  readPlists,
  readProperties,
  readStrings,
  translator,
} from './outside-readers.js';
import { scratch, sourceOf, writeMessages } from './support.js';

const FORMATS = [jsonFormat, i18nextFormat, androidFormat, appleFormat, propertiesFormat];

const PARTS = [
  ...`' " @ ? % %s %1$s %% \\ \\n \\u0041 <b> </b> &amp; & ]]> 😀 é = : # ! ; /* */ // -- . a`.split(' '),
  ...[' ', '  ', '\n', '\r', '\t', '\u00a0', '\u2003', '\u2028', '\u0085', '\ufeff', '@string/a', '?attr/b'],
];
const mixed = fc
  .array(fc.constantFrom(...PARTS), { minLength: 2, maxLength: 6 })
  .map((parts) => parts.join(''));
const TEXTS = [...new Set([...PARTS, ...fc.sample(mixed, { seed: 8, numRuns: 1500 })])];

const plain = TEXTS.map((text, index) => ({
  key: `s${index}`,
  id: 'x',
  translations: [text],
  extractedComments: [text],
}));
const plural = TEXTS.map((text, index) => ({
  key: `p${index}`,
  id: 'x',
  idPlural: 'y',
  translations: ['1', text],
}));
const textKeys = TEXTS.map((text) => ({ key: text, id: text, translations: [text] }));

describe('escapes', { timeout: 60_000 }, () => {
  it.skipIf(lacksTools('aapt2'))('reach aapt2 intact', async () => {
    const [read] = compileAndroid([(await writeMessages(androidFormat, [...plain, ...plural])).bytes]);
    expect(plain.map(({ key }) => read.get(`string/${key}`))).toEqual(TEXTS);
    expect(plural.map(({ key }) => read.get(`plurals/${key}`).other)).toEqual(TEXTS);
  });

  it.skipIf(lacksTools('aapt2'))("show in aapt2's dump", async () => {
    const text = ` @it's "100%" of %s <b>\\ ]]> `;
    const { dir, put } = scratch();
    const { bytes } = await writeMessages(androidFormat, [{ id: 'x', translations: [text] }]);
    execFileSync('aapt2', ['compile', '-o', dir, put('values-de/strings.xml', bytes)]);
    const dump = execFileSync('aapt2', ['dump', 'apc', `${dir}/values-de_strings.arsc.flat`], {
      encoding: 'utf8',
    });
    expect(dump).toContain(`(de) "${text}"`);
  });

  it.skipIf(lacksTools('java', 'javac'))('reach Java intact, in keys too', async () => {
    const [read] = readProperties([(await writeMessages(propertiesFormat, [...plain, ...textKeys])).bytes]);
    expect(plain.map(({ key }) => read.get(key))).toEqual(TEXTS);
    expect(TEXTS.map((key) => read.get(key))).toEqual(TEXTS);
    expect(read.size).toBe(TEXTS.length * 2);
  });

  it.skipIf(lacksPython('translate'))('reach translate-toolkit and plistlib intact', async () => {
    const { bytes, files } = await writeMessages(appleFormat, [...plain, ...plural]);
    const [[strings], [plist]] = [readStrings([bytes]), readPlists([files.stringsdict])];
    expect(plain.map(({ key }) => strings.get(key))).toEqual(TEXTS);
    expect(plural.map(({ key }) => plist.get(key).count.other)).toEqual(TEXTS);
  });

  it('reach i18next intact, in keys too', async () => {
    const { text } = await writeMessages(
      i18nextFormat,
      textKeys.map((m) => ({ ...m, translations: [`=${m.id}`] })),
    );
    const t = translator('de', text, { keySeparator: false, nsSeparator: false });
    expect(TEXTS.map((key) => t(key))).toEqual(TEXTS.map((key) => `=${key}`));
  });

  it.each([androidFormat, appleFormat])(
    '$name removes what XML cannot hold, and names the message',
    async (format) => {
      const message = { id: 'Tab', idPlural: 'Tabs', translations: ['a\vb', 'c'] };
      const { files, warnings } = await writeMessages(format, [message]);
      expect(String(files.xml ?? files.stringsdict)).toContain('>ab<');
      expect(warnings).toEqual(['Removed U+000B from the message "Tab": XML cannot hold such characters.']);
    },
  );
});

describe('keys', () => {
  it('are readable, and pinned, since apps are compiled against them', () => {
    expect(makeIdentifier(null, "Couldn't open %s")).toMatchInlineSnapshot(`"couldnt_open_a50691a3"`);
    expect(makeIdentifier('menu', 'Café…')).toMatchInlineSnapshot(`"menu_cafe_38d33af4"`);
    expect(makeIdentifier(null, '3 files')).toMatchInlineSnapshot(`"msg_3_files_4c8aed76"`);
    expect(makeIdentifier(null, '日本語')).toMatchInlineSnapshot(`"msg_5eedff6dad5a"`);
    expect(makeIdentifier(null, 'word '.repeat(30))).toMatchInlineSnapshot(
      `"word_word_word_word_word_word_word_word_da13411d04a3"`,
    );
  });

  it('are valid and distinct for texts that differ only in case, punctuation or context', () => {
    const ids = [...TEXTS, 'Open', 'open', 'Open…', 'class'];
    const keys = [null, '', 'Open'].flatMap((context) => ids.map((id) => makeIdentifier(context, id)));
    expect(new Set(keys).size).toBe(keys.length);
    expect(keys.filter((key) => !/^[a-z][a-z0-9_]{0,60}$/.test(key))).toEqual([]);
  });

  it.each([androidFormat, propertiesFormat])(
    'in $name do not depend on the language or on neighbours',
    async (format) => {
      const key = makeIdentifier(null, 'Open');
      const crowd = ['open', 'Open', 'Open!'].map((id) => ({
        id,
        translations: [id === 'Open' ? 'Ouvrir' : 'x'],
      }));
      expect((await writeMessages(format, crowd, { language: 'fr' })).text).toMatch(
        new RegExp(`${key}(">|=)Ouvrir`),
      );
      expect((await writeMessages(format, [{ id: 'Open' }], { language: null })).text).toMatch(
        new RegExp(`${key}(">|=)Open`),
      );
    },
  );

  it.each([jsonFormat, i18nextFormat])(
    'with dots, colons or the name __proto__ survive in $name',
    async (format) => {
      const ids = ['a.b', 'a', 'Error: no.', 'ns:key', '__proto__', 'constructor'];
      const { text } = await writeMessages(
        format,
        ids.map((id) => ({ id, translations: [`<${id}>`] })),
      );
      expect(Object.entries(JSON.parse(text))).toEqual(ids.map((id) => [id, `<${id}>`]));
    },
  );

  it('take a context and a count in i18next', async () => {
    const { text } = await writeMessages(i18nextFormat, [
      { id: 'friend', translations: ['Freund'] },
      { id: 'friend', context: 'female', idPlural: 'friends', translations: ['Freundin', 'Freundinnen'] },
    ]);
    const t = translator('de', text);
    expect([t('friend'), t('friend', { context: 'female', count: 2 })]).toEqual(['Freund', 'Freundinnen']);
  });

  it('that clash are kept apart, with a warning', async () => {
    const { text, warnings } = await writeMessages(i18nextFormat, [
      { id: 'file', idPlural: 'files', translations: ['Datei', 'Dateien'] },
      { id: 'file', context: 'other', translations: ['Feile'] },
    ]);
    const made = makeIdentifier('other', 'file');
    expect(JSON.parse(text)).toEqual({ file_one: 'Datei', file_other: 'Dateien', [made]: 'Feile' });
    expect(warnings).toEqual([expect.stringContaining(made)]);
  });

  it.skipIf(lacksTools('aapt2'))('that Android cannot take are replaced, with a warning', async () => {
    const keys = ['menu.open', 'menu_open', 'ns:key', 'new', '1st', '__proto__'];
    const { bytes, warnings } = await writeMessages(
      androidFormat,
      keys.map((key) => ({ key, id: key, translations: [key] })),
    );
    const [read] = compileAndroid([bytes]);
    expect([...read.values()].sort()).toEqual(keys.toSorted());
    expect([read.get('string/menu.open'), read.get('string/__proto__')]).toEqual(['menu.open', '__proto__']);
    expect(read.has('string/new')).toBe(false);
    expect(warnings).toEqual([
      expect.stringContaining('"menu_open" clashes'),
      expect.stringContaining('"ns:key" and 2 more'),
    ]);
  });
});

describe.each(FORMATS)('$name', (format) => {
  const messages = [
    { id: 'done', translations: ['Fertig'] },
    { id: 'unsure', translations: ['Unklar'], flags: ['fuzzy'] },
    { id: 'missing' },
    { id: 'gone', translations: ['Weg'], obsolete: true },
  ];

  it('leaves out fuzzy, untranslated and obsolete messages', async () => {
    const { text, warnings } = await writeMessages(format, messages);
    expect(text).toContain('Fertig');
    expect(text).not.toMatch(/unsure|missing|gone/);
    expect(warnings).toEqual([]);
    expect((await writeMessages(format, messages, {}, { useFuzzy: true })).text).toContain('Unklar');
  });

  it('writes the source text for a template', async () => {
    const template = [{ id: 'Hello' }, { id: 'One cat', idPlural: 'Many cats', translations: ['', ''] }];
    const { files } = await writeMessages(format, template, { language: null });
    expect(Object.values(files).join('')).toMatch(
      /[=>" ]Hello[\s\S]*one.*\s*.*One cat[\s\S]*other.*\s*.*Many cats/,
    );
  });
});

describe('hazards at run time', () => {
  it.each([
    [androidFormat, '%lu Dateien', /String\.format will throw/],
    [androidFormat, '%(name)s', /String\.format will throw/],
    [androidFormat, 'ä'.repeat(20_000), /Left out "x": Android holds/],
    [appleFormat, 'Hallo %s', /%s for a C string/],
    [propertiesFormat, "l'objet {0}", /MessageFormat drops/],
    [i18nextFormat, 'siehe $t(x)', /nested key/],
  ])('are warned of (%#)', async (format, text, warning) => {
    const { warnings } = await writeMessages(format, [{ id: 'x', translations: [text] }]);
    expect(warnings).toEqual([expect.stringMatching(warning)]);
  });

  it.each(FORMATS)('are not imagined by $name', async (format) => {
    const { warnings } = await writeMessages(format, [
      { id: 'x', translations: ['%d von %d, 100% sicher, %%s'] },
    ]);
    expect(warnings).toEqual([]);
  });

  it.skipIf(lacksPython('plistlib'))('include the type and place of the count in .stringsdict', async () => {
    const { files, warnings } = await writeMessages(appleFormat, [
      { id: 'a', idPlural: '%lu files', translations: ['eine Datei', '%lu Dateien'] },
      { id: 'b', idPlural: '%1$@ has %2$d', translations: ['%1$@ hat eins', '%1$@ hat %2$d'] },
    ]);
    const rules = [...readPlists([files.stringsdict])[0].values()];
    expect(
      rules.map((rule) => [rule.NSStringLocalizedFormatKey, rule.count.NSStringFormatValueTypeKey]),
    ).toEqual([
      ['%#@count@', 'lu'],
      ['%1$@%2$#@count@', 'd'],
    ]);
    expect(warnings).toEqual([expect.stringMatching(/which argument is the count.*See "b"\.$/)]);
  });
});

it.each([
  [
    'pt_br',
    'pt-BR/app.json locales/pt-BR/app.json values-pt-rBR/strings.xml pt-BR.lproj/Localizable.strings app_pt_BR.properties',
  ],
  [
    'sr@latin',
    'sr-Latn/app.json locales/sr-Latn/app.json values-b+sr+Latn/strings.xml sr-Latn.lproj/Localizable.strings app_sr_Latn.properties',
  ],
  [
    'he_IL',
    'he-IL/app.json locales/he-IL/app.json values-iw-rIL/strings.xml he-IL.lproj/Localizable.strings app_he_IL.properties',
  ],
  [
    'ca@valencia',
    'ca-valencia/app.json locales/ca-valencia/app.json values-b+ca+valencia/strings.xml ca-valencia.lproj/Localizable.strings app_ca__valencia.properties',
  ],
  [
    null,
    'templates/app.json locales/dev/app.json values/strings.xml Base.lproj/Localizable.strings app.properties',
  ],
])('puts %s where each platform looks for it', (language, paths) => {
  const { catalog } = sourceOf([], { language });
  expect(FORMATS.map((format) => planPaths([catalog], format, {})[0].path)).toEqual(paths.split(' '));
});
