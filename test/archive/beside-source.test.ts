import { execFileSync, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { translator } from '../formats/outside-readers.js';
import { po } from '../import/support.js';
import { entriesOf, useBuilds } from '../support/builds.js';
import { lacksTools } from '../support/tools.js';

const t = useBuilds();
const json = JSON.stringify;
const xml = (body) => `<resources>${body}</resources>`;
const array = (...items) =>
  `<string-array name="days">${items.map((item) => `<item>${item}</item>`).join('')}</string-array>`;
const ENGLISH = { boil: 'Boil', pour: 'Pour', wait: 'Wait', sip: 'Sip' };
const TEA = {
  'locales/en/app.json': json(ENGLISH),
  'locales/de/app.json': json({ gone: 'Weg', wait: '', boil: 'Kochen' }),
};
const GERMAN = ['boil|Boil|Kochen', 'pour|Pour|', 'wait|Wait|', 'sip|Sip|'];
const EDITS = { edits: true };
const now = async () => (await t.rows('SELECT to_json(clock_timestamp()) AS now'))[0].now;

describe('which messages a language has', () => {
  it('is what the source has, in every format for translators', async () => {
    await t.loadTree(TEA);
    const { files, warnings } = await t.build({ languages: ['de'] });
    expect(entriesOf(files['locales/de/app.po'])).toEqual(GERMAN);
    expect(files['locales/de/app.po']).toContain('#~ msgstr "Weg"');
    expect(warnings).toEqual([
      expect.stringMatching(/obsolete: 1 key that the source does not have.*"gone"/),
    ]);
    expect((await t.one('xliff', 'de')).match(/needs-translation/g)).toHaveLength(3);
    expect((await t.one('csv', 'de')).match(/"untranslated"/g)).toHaveLength(3);
    expect(entriesOf(await t.one('po', 'de', { only: 'untranslated' }))).toEqual(GERMAN.slice(1));
  });

  it('leaves an empty value and a dropped key out of what an app loads', async () => {
    await t.loadTree(TEA);
    expect(JSON.parse(await t.one('i18next', 'de'))).toEqual({ boil: 'Kochen' });
    expect(await t.one('apple', 'de')).toBe('"boil" = "Kochen";\n');
  });

  it('decides completion, in which a file that a language lacks counts too', async () => {
    await t.loadTree(TEA);
    expect(await t.completion()).toEqual({ de: '1/4', en: '4/4' });
    const paths = async (minTranslated) =>
      Object.keys((await t.build({ format: 'json', minTranslated })).files);
    expect(await paths(26)).toEqual(['locales/en/app.json']);
    expect(await paths(25)).toHaveLength(2);
    await expect(t.build({ languages: ['de'], minTranslated: 90 })).rejects.toThrow(/at least 90%/);
    await t.loadTree({
      ...TEA,
      'locales/en/app.json': json({ boil: 'Boil' }),
      'locales/en/help.json': json({ a: 'A' }),
    });
    expect(await t.completion()).toEqual({ de: '1/2', en: '2/2' });
  });

  it('follows a change to the source, which rewrites no other rows but counts for --since', async () => {
    await t.loadTree({ ...TEA, 'po/app.pot': po({ A: '' }), 'po/de.po': po({ A: 'B' }) });
    const german = async () => (await t.catalogs()).find((c) => c.source_path === 'locales/de/app.json');
    const [before, since] = [await german(), await now()];
    await t.loadTree({
      'locales/en/app.json': json({ boil: 'Boil', heat: 'Heat' }),
      'po/app.pot': po({ C: '' }),
    });
    expect(await german()).toEqual(before);
    const { files } = await t.build({ since, languages: ['de'] });
    expect(Object.keys(files)).toEqual(['locales/de/app.po']);
    expect(entriesOf(files['locales/de/app.po'])).toEqual(['boil|Boil|Kochen', 'heat|Heat|']);
  });

  it('follows a new choice of source language, made with one file', async () => {
    await t.loadTree({ ...TEA, 'locales/fr/app.json': json({ boil: 'Bouillir' }) });
    const since = await now();
    await t.loadTree({ 'locales/fr/app.json': json({ boil: 'Bouillir' }) }, { sourceLanguage: 'fr' });
    expect(entriesOf(await t.one('po', 'de', { since }))).toEqual(['boil|Bouillir|Kochen']);
    expect(await t.one('xliff', 'de')).toContain('source-language="fr"');
  });

  it('is the same for files that are too large to hold', async () => {
    const keys = Array.from({ length: 10_300 }, (_, n) => `k"\\${n}`);
    const file = (names, word, more = {}) =>
      json({ ...Object.fromEntries(names.map((key) => [key, word])), ...more });
    await t.loadTree({
      'en.json': file(keys, 'en', { kind_other: 'Other' }),
      'ja.json': file(keys.slice(200).reverse(), 'ja', { kind_other: '他', gone: 'x' }),
      'zh.json': file(keys.slice(100), 'zh'),
    });
    const { files, warnings } = await t.build({ format: 'json', languages: ['ja'], fallback: ['zh'] });
    expect(Object.entries(JSON.parse(files['ja.json']))).toEqual([
      ...keys.slice(100).map((key, n) => [key, n < 100 ? 'zh' : 'ja']),
      ['kind_other', '他'],
    ]);
    expect(warnings).toEqual([expect.stringMatching(/1 key .*"gone"/)]);
  });
});

describe("a message's shape", () => {
  it('is a plural only if the source has one', async () => {
    await t.loadTree({
      'en.json': json({ kind_tea: 'Tea', kind_other: 'Other', cup_one: 'A cup', cup_other: 'Cups' }),
      'ja.json': json({ kind_other: 'その他' }),
      'de.json': json({ cup_other: 'Tassen' }),
      'pl.json': '{}',
    });
    const { files } = await t.build({ format: 'android' });
    expect(files['values-ja/strings.xml']).toContain('<string name="kind_other">その他</string>');
    expect(files['values-de/strings.xml']).toMatch(/<plurals name="cup">.*"other">Tassen/s);
    expect(JSON.parse(await t.one('i18next', 'de'))).toEqual({ cup_other: 'Tassen' });
    const polish = await t.one('po', 'pl');
    expect([entriesOf(polish).at(-1), /nplurals=\d/.exec(polish)[0]]).toEqual([
      'cup|A cup||||',
      'nplurals=4',
    ]);
  });

  it('gives a key one name in every language, when names clash', async () => {
    await t.loadTree({ 'm_en.properties': 'a.b=One\na_b=Two\n', 'm_de.properties': 'a_b=Zwei\n' });
    for (const only of [null, 'translated']) {
      const { files } = await t.build({ format: 'android', only });
      const name = /name="(\w+)">Two/.exec(files['values/strings.xml'])[1];
      expect(name).not.toBe('a_b');
      expect(files['values-de/strings.xml']).toContain(`name="${name}">Zwei`);
    }
  });

  it('adds no key to a plural that has gaps, and keeps the suffixes that only one language needs', async () => {
    const english = { item_one: 'item', item_other: 'items', menu: '$t(item_other)', friend: 'Friend' };
    const russian = { item_one: 'вещь', menu: '$t(item_other)', friend_female: 'Подруга' };
    await t.loadTree({
      'en.json': json(english),
      'ru.json': json({ ...russian, item_few: '', item_many: '' }),
    });
    const file = await t.one('i18next', 'ru');
    expect(JSON.parse(file)).toEqual(russian);
    expect(translator('ru', file)('friend', { context: 'female' })).toBe('Подруга');
    expect(await t.completion()).toMatchObject({ ru: '1/3' });
  });

  it('is never an array shorter than the source has', async () => {
    await t.loadTree({
      'res/values/strings.xml': xml(array('Mo', 'Tu', 'We')),
      'res/values-de/strings.xml': xml(array('Mo', 'Di')),
      'res/values-fr/strings.xml': xml(array('Lu', 'Ma', 'Me', 'Je')),
    });
    for (const only of [null, 'translated']) {
      const { files, warnings } = await t.build({ format: 'android', only });
      expect(files['res/values-de/strings.xml']).not.toContain('days');
      expect(files['res/values-fr/strings.xml'].match(/<item>/g)).toHaveLength(3);
      expect(warnings).toContainEqual(expect.stringMatching(/values-de.*Left out the array "days"/));
    }
    expect(await t.one('android', 'de', { fallback: ['source'] })).toMatch(/Di<.*<item>We</s);

    t.project += '-json';
    await t.loadTree({
      'en.json': json({ days: ['Mo', 'Tu', 7], none: ['x'] }),
      'de.json': json({ days: ['Montag'] }),
    });
    const { files, warnings } = await t.build({ format: 'i18next', languages: ['de'] });
    expect(JSON.parse(files['de.json'])).toEqual({ days: ['Montag', 'Tu', 7] });
    expect(warnings).toEqual([expect.stringMatching(/keeps the arrays whole.*"days.1"\.$/)]);
  });

  it('is not for translators if the source says so', async () => {
    await t.loadTree({
      'values/strings.xml': xml(
        '<string name="a">A</string><string name="url" translatable="false">x.org</string>',
      ),
      'values-de/strings.xml': xml('<string name="a">Ä</string><string name="url">x.de</string>'),
    });
    const { files } = await t.build();
    expect(entriesOf(files['values/strings.pot'])).toEqual(['a|A|']);
    expect(entriesOf(files['values-de/strings.po'])).toEqual(['a|A|Ä']);
    expect(await t.one('xliff', 'de')).toMatch(/id="url"[^>]* translate="no"/);
    expect(await t.one('xliff2', 'de')).toMatch(/id="url"[^>]* translate="no"/);
    expect(await t.one('android', 'de', { fallback: ['source'] })).not.toContain('url');
    expect(await t.one('apple', 'de', { fallback: ['source'] })).toContain('"url" = "x.org"');
    expect(await t.completion()).toEqual({ de: '1/1' });
  });

  it("does not show the readers' own flags", async () => {
    await t.loadTree({
      'en.json': json({ a: { b: 'B', c: '' } }),
      'de.json': json({ a: { b: 'Bä', c: '' } }),
    });
    expect((await t.build()).warnings).toEqual([]);
    expect(await t.one('csv', 'de')).not.toMatch(/json-|empty-value/);
  });
});

describe('the source language', () => {
  it.skipIf(lacksTools('aapt2'))('is the default file too, so that aapt2 keeps every string', async () => {
    await t.loadTree(TEA);
    const { files } = await t.build({ format: 'android' });
    expect(Object.keys(files)).toEqual([
      'values-de/strings.xml',
      'values-en/strings.xml',
      'values/strings.xml',
    ]);
    const root = t.tree({ 'AndroidManifest.xml': '<manifest package="org.example.tea"/>' });
    t.tree(files, join(root, 'res'));
    const aapt2 = (...args) => spawnSync('aapt2', args, { cwd: root, encoding: 'utf8' });
    aapt2('compile', '--dir', 'res', '-o', 'res.zip');
    expect(aapt2('link', '--manifest', 'AndroidManifest.xml', '-o', 'a.apk', 'res.zip')).toMatchObject({
      status: 0,
      stderr: '',
    });
    expect(aapt2('dump', 'resources', 'a.apk').stdout).toMatch(/\(\) "Boil"\s+\(de\) "Kochen"/);
  });

  it.each([
    ['properties', TEA, {}, 'app.properties'],
    ['properties', TEA, { languages: ['de', 'en'] }, 'app.properties'],
    [
      'properties',
      { 'ui/my_app_en_US.properties': 'boil=Boil', 'ui/my_app_de.properties': 'boil=K' },
      {},
      'ui/my_app.properties',
    ],
    [
      'android',
      { 'res/values-en/strings.xml': xml('<string name="boil">Boil</string>') },
      {},
      'res/values/strings.xml',
    ],
  ])('gives %s its default file (%#)', async (format, tree, options, path) => {
    await t.loadTree(tree);
    expect((await t.build({ format, ...options })).files[path]).toContain('Boil');
  });

  it.skipIf(lacksTools('msginit'))(
    'gives a POT, from which a new translation starts and comes back',
    async () => {
      await t.loadTree({
        'en.json': json({ tea: 'Tea', cup_one: 'A cup', cup_other: 'Cups' }),
        'ru.json': '{}',
      });
      const input = (await t.build()).files['en.pot'];
      const fresh = String(
        execFileSync('msginit', ['-i', '-', '-o', '-', '-l', 'ru.UTF-8', '--no-translator'], {
          input,
          stdio: 'pipe',
        }),
      );
      expect(entriesOf(fresh)).toEqual(['tea|Tea|', 'cup|A cup|||']);
      const done = fresh.replace(
        /msgstr\[(\d)\] ""/g,
        (_, n) => `msgstr[${n}] "${['чашка', 'чашки', 'чашек'][n]}"`,
      );
      expect(await t.loadFile('ru.po', done, EDITS)).toMatchObject({ updated: 1, failures: [] });
      const cup = translator('ru', await t.one('i18next', 'ru'));
      expect([1, 2, 5, 21].map((count) => cup('cup', { count }))).toEqual([
        'чашка',
        'чашки',
        'чашек',
        'чашка',
      ]);
    },
  );
});

describe('--edits', () => {
  const filled = (file, key, text) =>
    file.replace(new RegExp(`(msgctxt "${key}"\n.*\nmsgstr )".*"`), `$1"${text}"`);

  it('adds any key that the source has, where it outlasts the next import', async () => {
    const many = Object.fromEntries(Array.from({ length: 300 }, (_, n) => [`k${n}`, 'Text']));
    const tree = {
      'en.json': json({ tea: ENGLISH, ...many }),
      'de.json': json({ tea: { wait: '' }, k1: null }),
    };
    await t.loadTree(tree);
    const file = filled(
      filled(filled(await t.one('po', 'de'), 'tea.pour', 'Gießen'), 'tea.wait', 'Warten'),
      'k1',
      '1',
    );
    expect(await t.loadFile('de.po', file, EDITS)).toMatchObject({ updated: 1, edits: { differing: 3 } });
    await t.loadTree(tree);
    for (const format of ['i18next', 'original']) {
      expect(JSON.parse(await t.one(format, 'de'))).toEqual({
        tea: { pour: 'Gießen', wait: 'Warten' },
        k1: '1',
      });
    }
  });

  it("keeps the source's markup, and the shape that the language's file has", async () => {
    await t.loadTree({
      'values/strings.xml': xml('<string name="a"><b>A</b></string>'),
      'values-de/strings.xml': xml(''),
    });
    await t.loadFile('de.po', filled(await t.one('po', 'de'), 'a', '<b>Ä</b>'), EDITS);
    expect(await t.one('android', 'de')).toContain('"a"><b>Ä</b><');

    t.project += '-json';
    await t.loadTree({
      'en.json': json({ kind_other: 'Other', cup_one: 'A cup', cup_other: 'Cups' }),
      'ja.json': json({ kind_other: '他' }),
      'de.json': json({ cup_other: 'Tassen' }),
    });
    await t.loadFile('ja.po', filled(await t.one('po', 'ja'), 'kind_other', 'その他'), EDITS);
    await t.loadFile('de.po', (await t.one('po', 'de')).replace('[0] "Tassen"', '[0] "Tasse"'), EDITS);
    for (const format of ['i18next', 'original']) {
      expect(JSON.parse(await t.one(format, 'ja'))).toEqual({ kind_other: 'その他' });
      expect(JSON.parse(await t.one(format, 'de'))).toEqual({ cup_one: 'Tasse', cup_other: 'Tassen' });
    }
  });

  it('takes nothing from a file that was only filled in from the source', async () => {
    await t.loadTree(TEA);
    const file = await t.one('po', 'de', { fallback: ['source'] });
    expect(await t.loadFile('de.po', file, EDITS)).toMatchObject({ unchanged: 1 });
  });
});

describe('--fallback', () => {
  const SPANISH = {
    'en.json': json({ ...ENGLISH, cup_one: '{{count}} cup', cup_other: '{{count}} cups' }),
    'es.json': json({ boil: 'Hervir', pour: 'Verter', wait: '' }),
    'es-MX.json': json({ boil: 'Calentar', cup_one: 'taza', cup_other: '' }),
    'ru.json': json({ cup_one: 'чашка', cup_few: 'чашки', cup_many: 'чашек', cup_other: 'чашки' }),
  };

  it('fills in order, marks the text for translators, and does not count', async () => {
    await t.loadTree(SPANISH);
    const options = { fallback: ['es', 'source'] };
    for (const format of ['json', 'original']) {
      expect(JSON.parse(await t.one(format, 'es-MX', options))).toMatchObject({
        ...{ boil: 'Calentar', pour: 'Verter', wait: 'Wait', sip: 'Sip' },
        ...{ cup_one: '{{count}} cup', cup_other: '{{count}} cups' },
      });
    }
    const { files, warnings } = await t.build({ languages: ['es-MX'], checks: 'off', ...options });
    expect(entriesOf(files['es-MX.po'])).toEqual([
      ...['boil|Boil|Calentar', 'pour|Pour|Verter?', 'wait|Wait|Wait?', 'sip|Sip|Sip?'],
      'cup|{{count}} cup|taza||',
    ]);
    expect(warnings).toEqual([]);
    expect((await t.one('xliff', 'es-MX', options)).match(/needs-review-translation/g)).toHaveLength(3);
    await expect(t.build({ languages: ['es-MX'], minTranslated: 50, ...options })).rejects.toThrow(
      /at least 50%/,
    );
  });

  it("fits a plural to the language's own categories", async () => {
    await t.loadTree({ ...SPANISH, 'ar.json': '{}', 'ja.json': '{}', 'de.json': '{}' });
    const cups = async (language, fallback) => {
      const cup = translator(language, await t.one('i18next', language, { fallback: [fallback] }));
      return [0, 1, 2, 5].map((count) => cup('cup', { count }));
    };
    expect(await cups('ar', 'source')).toEqual(['0 cups', '1 cup', '2 cups', '5 cups']);
    expect(await cups('ja', 'source')).toEqual(['0 cups', '1 cups', '2 cups', '5 cups']);
    expect(await cups('de', 'ru')).toEqual(['чашек', 'чашка', 'чашек', 'чашек']);
  });

  it('warns where "One cup" would be shown for 21', async () => {
    const english = json({ cup_one: 'One cup', cup_other: '{{count}} cups' });
    await t.loadTree({ 'en.json': english, 'ru.json': '{}', 'de.json': '{}' });
    const { warnings } = await t.build({ format: 'i18next', fallback: ['source'] });
    expect(warnings).toEqual([expect.stringMatching(/^ru.json: .*shows no number, such as "cup"/)]);
  });

  it.skipIf(lacksTools('msgunfmt'))('works for gettext, where it passes over fuzzy texts', async () => {
    const fuzzy = { text: 'Quizá', flags: 'fuzzy' };
    await t.loadTree({
      'es.po': po({ One: 'Uno', Two: 'Dos', Three: fuzzy }),
      'es_MX.po': po({ One: '', Two: fuzzy, Three: '', Four: 'Cuatro' }),
    });
    const options = { fallback: ['es', 'source'] };
    expect(entriesOf(await t.one('po', 'es_MX', options))).toEqual([
      'One|Uno?',
      'Two|Quizá?',
      'Three|Three?',
      'Four|Cuatro',
    ]);
    const args = [
      '--project',
      t.project,
      '--format',
      'mo',
      '--language',
      'es-mx',
      '--fallback',
      'es',
      '--fallback',
      'source',
    ];
    await t.site.cli(['export', ...args, '-o', 'es.mo']);
    const compiled = String(execFileSync('msgunfmt', [join(t.site.dir, 'es.mo')]));
    expect(entriesOf(compiled)).toEqual(['Four|Cuatro', 'One|Uno', 'Three|Three', 'Two|Dos']);
  });

  it('counts a changed fallback for --since, and takes any spelling but no unknown language', async () => {
    await t.loadTree({ ...SPANISH, 'iw.json': '{}' });
    const since = await now();
    await t.loadTree({ 'iw.json': json({ sip: 'לגימה' }) });
    await expect(t.one('json', 'es', { since })).rejects.toThrow(/No catalog matches/);
    expect(await t.one('json', 'es', { since, fallback: ['he'] })).toContain('לגימה');
    expect(await t.one('json', 'he')).toContain('לגימה');
    await expect(t.build({ fallback: ['es-MY'] })).rejects.toThrow(
      /no language "es-MY".*Did you mean "es-MX"/,
    );
  });

  it.each([
    { fallback: ['source'] },
    { placeholders: 'native' },
    { tags: ['a'] },
    { withoutTags: ['a'] },
    { only: 'approved' },
  ])('and the like are not left to a worker of the first release: %j', async (options) => {
    await t.loadTree(TEA);
    const listed = (given) =>
      t.rows('SELECT FROM l10n_export.select_catalogs(l10n_export.normal_spec($1))', [
        { projects: [t.project], ...given },
      ]);
    expect(await listed({ placeholders: 'keep' })).toHaveLength(2);
    await expect(listed(options)).rejects.toThrow(/too old/);
  });
});

it.each([
  ['po', 'fuzzy'],
  ['csv', 'fuzzy'],
  ['json', 'untranslated'],
])('says so when a filter leaves a %s file empty', async (format, only) => {
  await t.loadTree({ 'de.po': po({ One: 'Eins', Two: '' }) });
  expect((await t.build({ format, only })).warnings).toEqual([
    expect.stringContaining(`empty: --only ${only}`),
  ]);
  expect((await t.build({ format, only: 'translated' })).warnings).toEqual([]);
});

describe("a user's own tables", () => {
  /** Each row is a language, a key, a source text and a translation. */
  async function useTables(rows, columns = '') {
    const values = rows.map((row) => `(${row.map((text) => (text === null ? 'NULL' : `'${text}'`))})`);
    await t.site.sql(`CREATE SCHEMA ${t.project};
      CREATE VIEW ${t.project}.source_messages AS SELECT * FROM (VALUES ${values}) v (catalog_id, key, msgid, msgstr);
      CREATE VIEW ${t.project}.source_catalogs AS
        SELECT DISTINCT catalog_id AS id, '${t.project}' AS project, 'app' AS component, 'app' AS domain, catalog_id AS language ${columns}
        FROM ${t.project}.source_messages;
      UPDATE l10n_export.site SET source_schema = '${t.project}'`);
    onTestFinished(() => t.site.sql("UPDATE l10n_export.site SET source_schema = 'l10n_export'"));
  }

  it.each([
    ['en', ''],
    ['fr', ", 'fr' AS source_language"],
  ])('are read beside their source, %s', async (source, columns) => {
    await useTables(
      [
        [source, 'a', null, 'A'],
        [source, 'b', null, 'B'],
        ['de', 'b', null, 'Bä'],
        ['de', 'c', null, 'Cä'],
      ],
      columns,
    );
    const { files } = await t.build();
    expect(entriesOf(files['app/de.po'])).toEqual(['a|A|', 'b|B|Bä']);
    expect(entriesOf(files[`app/${source}.pot`])).toEqual(['a|A|', 'b|B|']);
    expect(await t.completion()).toEqual({ de: '1/2', [source]: '2/2' });
    expect((await t.build({ format: 'android' })).files['values/strings.xml']).toContain('"a">A<');
    expect(JSON.parse(await t.one('json', 'de', { fallback: ['source'] }))).toEqual({ a: 'A', b: 'Bä' });
  });

  it('give the default file from their source texts, when English is only a translation', async () => {
    await useTables([
      ['en', 'a', 'Eins', 'One'],
      ['fr', 'a', 'Eins', 'Un'],
      ['fr', 'b', 'Zwei', 'Deux'],
    ]);
    const { files } = await t.build({ format: 'properties' });
    expect(files).toEqual({
      'app.properties': 'a=Eins\nb=Zwei\n',
      'app_en.properties': 'a=One\n',
      'app_fr.properties': 'a=Un\nb=Deux\n',
    });
  });

  it('are left as they are when they have no keys', async () => {
    await useTables([
      ['en', null, 'One', 'One'],
      ['de', null, 'Two', 'Zwei'],
    ]);
    const { files } = await t.build();
    expect(Object.keys(files)).toEqual(['app/de.po', 'app/en.po']);
    expect(entriesOf(files['app/de.po'])).toEqual(['Two|Zwei']);
  });
});
