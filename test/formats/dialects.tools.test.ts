import i18next from 'i18next';
import { describe, expect, it } from 'vitest';
import { findCatalogs } from '../../src/import/find/discover.js';
import { openTree } from '../../src/import/find/tree.js';
import { besideSource } from '../../src/messages/beside-source.js';
import { createChecker } from '../../src/messages/checks/checker.js';
import { collect } from '../../src/messages/patch/edits.js';
import { exportCatalog, readCatalog } from '../messages/convert/support.js';
import { fuzzReader } from './fuzzing.js';
import { patched, readAs } from './patching.js';
import { scratch } from './support.js';
import { exported } from './web-apps.js';

const json = (value) => `${JSON.stringify(value, null, 2)}\n`;

/** The origin that import gives each file of a tree. */
async function origins(files, within = '') {
  const { dir, put } = scratch();
  for (const [path, text] of Object.entries(files)) put(path, text);
  const { found } = await findCatalogs(await openTree(`${dir}/${within}`, { failures: [], notes: [] }));
  return found.map(({ origin }) => origin.name);
}

/** The rules that a translation breaks, by key or source text. */
async function broken(kind, source, translation, language = 'de') {
  const own = await readCatalog(kind, translation, language);
  const catalog = source === null ? own : besideSource(own, await readCatalog(kind, source, 'en'));
  const results = await (await createChecker(catalog, {})).check(await collect(catalog));
  return Object.fromEntries(
    results.map(([{ key, id }, findings]) => [key ?? id, findings.map(({ rule }) => rule)]),
  );
}

async function shownByI18next(text, lng) {
  const instance = i18next.createInstance();
  await instance.init({
    lng,
    keySeparator: false,
    nsSeparator: false,
    interpolation: { escapeValue: false },
    resources: { [lng]: { translation: JSON.parse(text) } },
  });
  return instance.t;
}

describe("FormatJS's descriptors", () => {
  const messages = (title) => ({
    'lift.title': { defaultMessage: title, description: 'Above the map' },
    'lift.seats': { defaultMessage: '{n, plural, one {# seat} other {# seats}}', description: { max: 20 } },
  });
  const EN = json(messages('Lifts'));
  const DE = json({ 'lift.seats': '{n, plural, one {# Sitz} other {# Sitze}}' });

  it('are found, also as a source that lies apart', async () => {
    expect(await origins({ 'lang/de.json': DE, 'lang/en.json': EN })).toEqual(['formatjs', 'formatjs']);
    expect(await origins({ 'lang/de.json': DE, 'src/messages.json': EN })).toEqual(['formatjs', 'formatjs']);
  });

  it('are found behind comments', async () => {
    const commented = `// Extracted from "src"\n${EN.replace('{', '{ /* The lifts */')}`;
    expect(await origins({ 'lang/de.json': DE, 'lang/en.json': commented })).toEqual([
      'formatjs',
      'formatjs',
    ]);
  });

  it('are messages with descriptions', async () => {
    const { messages: read } = await readAs('formatjs', EN);
    expect(read.map((each) => [each.key, ...each.extractedComments])).toEqual([
      ['lift.title', 'Above the map'],
      ['lift.seats', 'max: 20'],
    ]);
    expect((await exported('formatjs', EN, DE, 'icu')).text).toBe(DE);
    expect(await broken('formatjs', EN, DE)).toEqual({});
  });

  it('take edits in the shape that each file has', async () => {
    expect((await patched('formatjs', EN, { 'lift.title': 'Ropeways' })).text).toBe(
      json(messages('Ropeways')),
    );
    const removed = await patched('formatjs', EN, { 'lift.seats': '' });
    expect(Object.keys(JSON.parse(removed.text))).toEqual(['lift.title']);
    const added = (file) => patched('formatjs', file, { 'lift.title': 'Lifte' }, { source: EN });
    expect(JSON.parse((await added(DE)).text)['lift.title']).toBe('Lifte');
    expect(JSON.parse((await added('{"a": {"defaultMessage": "A"}}')).text)['lift.title']).toEqual({
      defaultMessage: 'Lifte',
    });
  });

  it('survive damage', () => fuzzReader({ kind: 'formatjs', samples: [EN], numRuns: 100 }));
});

describe("i18next's v3 format", () => {
  const EN = json({ hut: '{{count}} hut', hut_plural: '{{count}} huts', step_0: 'Go', step_1: 'Stop' });
  const russian = (few) =>
    json({ hut_0: '{{count}} изба', hut_1: few, hut_2: '{{count}} изб', step_0: 'а', step_1: 'б' });
  const RU = russian('{{count}} избы');

  it('is told by the source, and not by a file that was left over', async () => {
    expect(await origins({ 'locales/en.json': EN, 'locales/ru.json': RU })).toEqual([
      'i18next-v3',
      'i18next-v3',
    ]);
    const current = json({ hut_one: '{{count}} hut', hut_other: '{{count}} huts' });
    expect(await origins({ 'locales/en.json': current, 'locales/ru.json': RU })).toEqual(['json', 'json']);
  });

  it.each([
    ['ru', RU, ['1 изба', '2 избы', '5 изб']],
    [
      'sl',
      json({
        hut_0: '{{count}} koč',
        hut_1: '{{count}} koča',
        hut_2: '{{count}} koči',
        hut_3: '{{count}} koče',
      }),
      ['1 koča', '2 koči', '5 koč'],
    ],
    ['ja', json({ hut_0: '{{count}}軒' }), ['1軒', '2軒', '5軒']],
    ['ko', json({ hut: '{{count}}채' }), ['1채', '2채', '5채']],
    [
      'fr',
      json({ hut: '{{count}} cabane', hut_plural: '{{count}} cabanes' }),
      ['1 cabane', '2 cabanes', '5 cabanes'],
    ],
  ])('has one plural in %s, which breaks no rule', async (language, file, expected) => {
    const { text, warnings } = await exported('i18next-v3', EN, file, 'i18next', { language });
    const t = await shownByI18next(text, language);
    expect([1, 2, 5].map((count) => t('hut', { count }))).toEqual(expected);
    expect(warnings).toEqual([expect.stringContaining('v4 format')]);
    expect(await broken('i18next-v3', EN, file, language)).toEqual({});
  });

  it('only warns of a pair in a language with more forms, since i18next shows its bare key', async () => {
    const pair = json({ hut: '{{count}} chata', hut_plural: '{{count}} chat' });
    expect((await shownByI18next(pair, 'cs'))('hut', { count: 3 })).toBe('3 chata');
    expect(await broken('i18next-v3', EN, pair, 'cs')).toEqual({ hut: ['plural-forms'] });
  });

  it("takes edits under each language's own suffixes", async () => {
    const forms = ['{{count}} изба', '{{count}} хаты', '{{count}} изб', '{{count}} изб'];
    const edit = (file) => patched('i18next-v3', file, { hut: forms }, { language: 'ru' });
    expect(await edit(RU)).toMatchObject({ text: russian('{{count}} хаты'), warnings: [] });
    expect(Object.keys(JSON.parse((await edit(EN)).text)).sort()).toEqual(Object.keys(JSON.parse(RU)));
    const pair = await patched('i18next-v3', EN, { hut: ['一', '多'] }, { language: 'ja' });
    expect(JSON.parse(pair.text)).toMatchObject({ hut: '一', hut_plural: '多' });
    const added = await patched('i18next-v3', '{}', { hut: ['Hütte', 'Hütten'] }, { source: EN });
    expect(JSON.parse(added.text)).toEqual({ hut: 'Hütte', hut_plural: 'Hütten' });
  });

  it('survives damage', () => fuzzReader({ kind: 'i18next-v3', samples: [EN, RU], numRuns: 100 }));
});

describe("Lingui's PO", () => {
  const SKIS = '{n, plural, one {# ski} other {# skis}}';
  const file = (language, title, link, skis) =>
    `msgid ""\nmsgstr ""\n"Content-Type: text/plain; charset=utf-8\\n"\n"X-Generator: @lingui/cli\\n"\n"Language: ${language}\\n"\n\n` +
    `#. js-lingui-explicit-id\nmsgid "welcome"\nmsgstr "${title}"\n\nmsgid "See <0>the map</0>"\nmsgstr "${link}"\n\nmsgid "${SKIS}"\nmsgstr "${skis}"\n`;
  const EN = file('en', 'Hello {name}', 'See <0>the map</0>', SKIS);
  const german = (title) => file('de', title, 'Zur <0>Karte</0>', '{n, plural, one {# Ski} other {# Skier}}');
  const DE = german('Hallo {name}');

  it('is found, and converted beside the texts of its ids', async () => {
    expect(await origins({ 'locales/de/messages.po': DE, 'locales/en/messages.po': EN })).toEqual([
      'lingui',
      'lingui',
    ]);
    const { text, warnings } = await exported('lingui', EN, DE, 'i18next');
    const t = await shownByI18next(text, 'de');
    expect([t('welcome', { name: 'Ute' }), t('See <0>the map</0>'), t(SKIS, { count: 2 })]).toEqual([
      'Hallo Ute',
      'Zur <0>Karte</0>',
      '2 Skier',
    ]);
    expect(warnings).toEqual([]);
    expect((await exported('lingui', EN, DE, 'csv')).text).toContain('Hello {name}');
  });

  it('is checked against those texts', async () => {
    expect(await broken('lingui', EN, DE)).toEqual({});
    expect(Object.keys(await broken('lingui', EN, german('Hallo {nom}')))).toEqual(['welcome']);
  });

  it('keeps its ids in `po` and in `original`', async () => {
    expect((await exported('lingui', EN, DE, 'po', { placeholders: 'keep' })).text).toBe(DE);
    const long = `Grüß dich, {name}${', sehr'.repeat(20)}`;
    expect(await patched('lingui', DE, { welcome: long })).toMatchObject({
      text: german(long),
      warnings: [],
    });
  });
});

describe("Xcode's XLIFF", () => {
  const unit = (id, source, target) =>
    `<trans-unit id="${id}" xml:space="preserve"><source>${source}</source><target>${target}</target></trans-unit>\n`;
  const table = (name, units) =>
    `<file original="App/${name}" source-language="en" target-language="pl" datatype="plaintext"><header><tool tool-id="com.apple.dt.xcode"/></header><body>\n${units.join('')}</body></file>\n`;
  const forms = (id, [one, other], texts) =>
    ['one', 'few', 'many', 'other'].map((name, at) => unit(id(name), at ? other : one, texts[at]));
  const file = (few = '%lld sowy', inner = '%lld koty') =>
    `<xliff xmlns="urn:oasis:names:tc:xliff:document:1.2" version="1.2">\n${table(
      'en.lproj/Localizable.stringsdict',
      [
        unit('/owls:dict/NSStringLocalizedFormatKey:dict/:string', '%#@n@', '%#@n@'),
        ...forms(
          (name) => `/owls:dict/n:dict/${name}:dict/:string`,
          ['%lld owl', '%lld owls'],
          ['%lld sowa', few, '%lld sów', '%lld sowy'],
        ),
      ],
    )}${table('Zoo.xcstrings', [
      unit('Hi %@', 'Hi %@', 'Hej %@'),
      ...forms(
        (name) => `dogs|==|plural.${name}`,
        ['%lld dog', '%lld dogs'],
        ['%lld pies', '%lld psy', '%lld psów', '%lld psa'],
      ),
      unit('seen', 'Saw %#@cats@', 'Widać %#@cats@'),
      ...forms(
        (name) => `seen|==|substitutions.cats.plural.${name}`,
        ['%lld cat', '%lld cats'],
        ['%lld kot', inner, '%lld kotów', '%lld kota'],
      ),
    ])}</xliff>\n`;

  it('has a message for each plural', async () => {
    expect(await origins({ 'pl.xliff': file() })).toEqual(['xliff-xcode']);
    const { text, warnings } = await exportCatalog(
      await readCatalog('xliff-xcode', file(), 'pl'),
      null,
      'i18next',
    );
    const t = await shownByI18next(text, 'pl');
    expect([
      t('owls', { count: 5 }),
      t('dogs', { count: 2 }),
      t('seen', { count: 1 }),
      t('Hi %@', { arg1: 'Ola' }),
    ]).toEqual(['5 sów', '2 psy', 'Widać 1 kot', 'Hej Ola']);
    expect(warnings).toEqual([]);
    expect(await broken('xliff-xcode', null, file(), 'pl')).toEqual({});
  });

  it('takes an edit in the unit of its form', async () => {
    const [owls, , , seen] = (await readAs('xliff-xcode', file(), { language: 'pl' })).messages;
    const edits = {
      owls: owls.translations.with(1, '%lld sówki'),
      seen: seen.translations[0].replace('koty', 'kotki'),
    };
    expect(await patched('xliff-xcode', file(), edits, { language: 'pl' })).toMatchObject({
      text: file('%lld sówki', '%lld kotki'),
      warnings: [],
    });
  });

  it('survives damage', () => fuzzReader({ kind: 'xliff-xcode', samples: [file()], numRuns: 100 }));
});

describe("Compose Multiplatform's resources", () => {
  const file = (fog, rest = '') =>
    `<resources>\n  <string name="fog">${fog}</string>\n  <string name="sure">%1$s: 100% "sûr"\\n</string>\n${rest}</resources>\n`;
  const EN =
    '<resources><string name="fog">Fog</string><string name="sure">%1$s: 100% sure\\n</string><string name="ice">Ice</string></resources>';

  it("are told from Android's by their folder", async () => {
    const files = { 'ui/composeResources/values/strings.xml': EN, 'ui/res/values/strings.xml': EN };
    expect(await origins(files)).toEqual(['compose', 'android']);
    expect(await origins(files, 'ui/composeResources')).toEqual(['compose']);
  });

  it("are read, checked and converted without aapt2's rules", async () => {
    const french = file("  l'air \\'");
    const { messages, warnings } = await readAs('compose', french);
    expect([warnings, messages.flatMap((each) => each.translations)]).toEqual([
      [],
      ["  l'air \\'", '%1$s: 100% "sûr"\n'],
    ]);
    expect(await broken('compose', EN, file("l'air"), 'fr')).toEqual({});
    const { text } = await exported('compose', EN, file("l'air"), 'android', { language: 'fr' });
    expect(text).toContain(">l\\'air<");
    expect(text).toContain('>%1$s: 100%% \\"sûr\\"\\n<');
  });

  it('take edits with only the escapes that Compose knows', async () => {
    const { text } = await patched(
      'compose',
      file('"Brume"'),
      { fog: `L'air\n"a\\b" & @c`, ice: '%s %s' },
      { source: EN },
    );
    expect(text).toBe(file(`L'air\\n"a\\\\b" &amp; @c`, '  <string name="ice">%s %s</string>\n'));
  });

  it('survive damage', () => fuzzReader({ kind: 'compose', samples: [file('a')], numRuns: 100 }));
});

describe('ARB with use-escaping', () => {
  const EN = json({ tip: "Write '{'x'}' for {who}", off: "Don''t" });
  const FR = json({ tip: "Écris '{x}' pour {who}", off: "N''y va pas 'aujourd''hui'" });

  it('is told by the nearest l10n.yaml', async () => {
    const app = (name, setting) => ({
      [`${name}/l10n.yaml`]: `use-escaping: ${setting}\n`,
      [`${name}/lib/l10n/app_en.arb`]: EN,
    });
    expect(await origins({ ...app('a', true), ...app('b', false) })).toEqual(['arb-escaped', 'arb']);
  });

  it('loses its quotes for other platforms, and keeps them for its own', async () => {
    const converted = await exported('arb-escaped', EN, FR, 'i18next', { language: 'fr' });
    expect(JSON.parse(converted.text)).toEqual({
      tip: 'Écris {x} pour {{who}}',
      off: "N'y va pas aujourd'hui",
    });
    expect(JSON.parse((await exported('arb-escaped', EN, FR, 'arb', { language: 'fr' })).text)).toMatchObject(
      JSON.parse(FR),
    );
    expect(await broken('arb-escaped', EN, FR, 'fr')).toEqual({});
  });

  it('refuses an edit with a lone apostrophe, which would stop the build', async () => {
    expect(await patched('arb-escaped', FR, { off: "N'y va pas" })).toMatchObject({
      text: FR,
      warnings: [expect.stringContaining('"off"')],
    });
  });
});

it('takes HTML in an ICU source for text, in every language', async () => {
  const source = { go: '<a href="/x">Up</a> to {top}', bold: '<b>{top}</b>' };
  const { text } = await exported(
    'icu',
    source,
    { go: "<a href='/x'>Auf</a> zum {top}<br>", bold: '<b x="1">{top}</b>' },
    'i18next',
    { checks: 'off' },
  );
  expect(JSON.parse(text)).toEqual({ go: "<a href='/x'>Auf</a> zum {{top}}<br>" });
});
