import { describe, expect, it } from 'vitest';
import { json, retyped, useRoundTrips } from './round-trip.js';

const t = useRoundTrips();
const EN = { keep: 'Kept for 30 days', bin: 'Bin' };
const NEW = { ...EN, keep: 'Kept for 7 days' };
const DE = { keep: '30 Tage aufbewahrt', bin: 'Korb' };
const OUTDATED = { ...DE, keep: '30 Tage aufbewahrt <Kept for 30 days' };

const android = (text) => `<resources><string name="keep">${text}</string></resources>`;
const xliff = (language, source, target) =>
  `<xliff version="1.2"><file original="app" source-language="en" target-language="${language}"><body><trans-unit id="keep"><source>${source}</source><target>${target}</target></trans-unit></body></file></xliff>`;
const unit = (value) => ({ stringUnit: { state: 'translated', value } });

it.each([
  [
    'res/values-de/strings.xml',
    (en) => ({ 'res/values/strings.xml': android(en), 'res/values-de/strings.xml': android('Alt') }),
  ],
  ['app_de.properties', (en) => ({ 'app.properties': `keep=${en}`, 'app_de.properties': 'keep=Alt' })],
  [
    'locales/de.yml',
    (en) => ({ 'locales/en.yml': `en:\n  keep: ${en}\n`, 'locales/de.yml': 'de:\n  keep: Alt\n' }),
  ],
  [
    'de.lproj/A.strings',
    (en) => ({ 'en.lproj/A.strings': `"keep" = "${en}";`, 'de.lproj/A.strings': '"keep" = "Alt";' }),
  ],
  [
    'A.xcstrings',
    (en) => ({
      'A.xcstrings': json({
        sourceLanguage: 'en',
        version: '1.0',
        strings: { keep: { localizations: { de: unit('Alt'), en: unit(en) } } },
      }),
    }),
  ],
  ['de.xlf', (en) => ({ 'de.xlf': xliff('de', en, 'Alt') })],
  ['de.csv', (en) => ({ 'de.csv': `key,source,target,state\nkeep,${en},Alt,\n` })],
  ['all.csv', (en) => ({ 'all.csv': `key,de,en\nkeep,Alt,${en}\n` })],
])('marks, keeps and clears a translation in %s', async (path, tree) => {
  const german = async () => (await t.messages(path)).find(({ msgstr }) => msgstr[0] === 'Alt');
  await t.loadTree(tree('Old'));
  expect((await german()).flags ?? []).not.toContain('outdated');
  const { languages } = await t.loadTree(tree('New'));
  expect(languages).toContainEqual(expect.objectContaining({ language: 'de', outdated: 1, changed: 0 }));
  expect(await t.loadTree(tree('New'))).toMatchObject({ updated: 0 });
  await t.loadTree(tree('Newer'));
  expect(await german()).toMatchObject({
    flags: expect.arrayContaining(['outdated']),
    previous_msgid: 'Old',
  });
  await t.loadTree(tree('Old'));
  expect(await german()).toMatchObject({ previous_msgid: null });
  expect((await german()).flags ?? []).not.toContain('outdated');
});

it('marks nothing when both change, or when the source arrives after its translation', async () => {
  await t.loadApp({ de: DE });
  await t.loadApp({ en: EN });
  expect(await t.stored()).toEqual(DE);
  await t.loadApp({ en: NEW, de: { ...DE, keep: '7 Tage' } });
  expect(await t.stored()).toEqual({ ...DE, keep: '7 Tage' });
});

it('marks the translations of a source that comes alone, and keeps the mark until the text changes', async () => {
  await t.loadApp({ en: EN, de: DE });
  expect(await t.loadApp({ en: NEW })).toMatchObject({ updated: 1 });
  expect(await t.completion()).toMatchObject({ de: '1/2' });
  await t.loadApp({ de: { ...DE, bin: 'Eimer' } });
  expect(await t.stored()).toEqual({ ...OUTDATED, bin: 'Eimer' });
  expect(await t.one('original', 'de')).toBe(json({ ...DE, bin: 'Eimer' }));
  await t.loadApp({ de: { ...DE, keep: '7 Tage' } });
  expect(await t.completion()).toMatchObject({ de: '2/2' });
  expect(await t.leftovers()).toBe(0);
});

it('follows a source language that was chosen earlier, also into another domain', async () => {
  await t.loadApp({ de: DE, en: EN }, { sourceLanguage: 'de' });
  await t.loadApp({ de: { ...DE, bin: 'Eimer' }, en: EN }, { domain: 'other' });
  expect(await t.stored('i18n/en.json')).toEqual({ ...EN, bin: 'Bin <Korb' });
  await t.loadTree({ 'help/de.json': json(DE), 'help/en.json': json(EN) });
  expect((await t.catalogs()).map((each) => each.source_language)).toEqual(['de', 'de', 'de', 'de']);
});

it('marks a plural, and keeps the mark when another one gains a form', async () => {
  const en = { day_one: 'A day', day_other: '{{count}} days', jar_one: 'A jar', jar_other: 'Jars' };
  const de = { day_one: 'Tag', day_other: 'Tage', jar_one: 'Glas', jar_other: 'Gläser' };
  await t.loadApp({ en, de, ja: { day_other: '日' } });
  await t.loadApp({ en: { ...en, day_other: '{{count}} nights' }, de: { ...de, jar_zero: 'Kein Glas' } });
  expect(await t.stored()).toEqual({ day: 'Tag|Tage|Tage <A day', jar: 'Glas|Kein Glas|Gläser' });
  expect(Object.values(await t.stored('i18n/ja.json'))).toEqual(['日 <A day']);
});

describe.each([
  ['csv', (file) => retyped(file, { keep: { state: 'translated' } })],
  ['xliff', (file) => file.replace('needs-review-translation', 'translated')],
  ['po', (file) => file.replace('#, fuzzy\n#|', '#|')],
])('an outdated translation in a %s file', (format, confirmed) => {
  it('stays as it is when untouched, ships when retyped, and is confirmed when its mark is cleared', async () => {
    await t.loadApp({ en: EN, de: DE });
    await t.loadApp({ en: NEW, de: DE });
    const [name, file] = [`de.${format}`, String(await t.handOut(format))];
    expect(await t.bringBack(name, file)).toMatchObject({ updated: 0 });
    expect((await t.bringBack(name, confirmed(file))).languages).toMatchObject([
      { changed: 1, leftAlone: 1 },
    ]);
    expect(await t.stored()).toEqual(DE);
    await t.loadApp({ en: NEW, de: DE });
    expect(await t.stored()).toEqual(DE);

    await t.loadApp({ en: EN, de: DE });
    expect(await t.stored()).toMatchObject({ keep: '30 Tage aufbewahrt <Kept for 7 days' });
    await t.bringBack(name, confirmed(file));
    expect(await t.stored()).toMatchObject({ keep: '30 Tage aufbewahrt <Kept for 7 days' });
    await t.bringBack(name, String(await t.handOut(format)).replace('30 Tage', 'Einen Monat'));
    expect(await t.stored()).toEqual({ ...DE, keep: 'Einen Monat aufbewahrt' });
  });
});
