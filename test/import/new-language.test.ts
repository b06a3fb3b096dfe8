// A language's first file goes out as a table, comes back, and is given to the app by `original`.
import { expect, it } from 'vitest';
import { retyped, useRoundTrips } from './round-trip.js';

const t = useRoundTrips();
const WORK = { only: 'unfinished', bundle: 'language' };

async function translated(language, changes) {
  const result = await t.bringBack('work.csv', retyped(await t.handOut('csv', language, WORK), changes));
  const { raw, warnings } = await t.build({ format: 'original', languages: [language] });
  return { result, warnings, text: String(Object.values(raw)[0]) };
}

it('takes a form for zero beside the form for fractions, which has no counts', async () => {
  await t.loadApp({
    en: { owl_zero: 'No owls', owl_one: '{{count}} owl', owl_other: '{{count}} owls' },
    de: { owl_one: '{{count}} Eule', owl_other: '{{count}} Eulen' },
  });
  const forms = ['{{count}} sowa', '{{count}} sowy', '{{count}} sów', '{{count}} części sowy', 'Brak sów'];
  const { result, text } = await translated('pl', { owl: (row) => forms[row.plural_form] });
  expect(result.listed).toEqual([]);
  const [one, few, many, other, zero] = forms;
  expect(JSON.parse(text)).toEqual({
    owl_one: one,
    owl_few: few,
    owl_many: many,
    owl_other: other,
    owl_zero: zero,
  });
});

it('takes a Fluent message together with the term that it refers to, and not without it', async () => {
  await t.loadTree({
    'l10n/en/main.ftl': '-ship = Ferry\nboard = Board the { -ship }\n',
    'l10n/de/main.ftl': '-ship = Fähre\n',
  });
  // A table has an apostrophe before a cell that starts with a minus sign.
  const both = await translated('sv', { "'-ship": 'Färja', board: 'Gå ombord: { -ship }' });
  expect(both.result.listed).toEqual([]);
  expect(both.text).toBe('-ship = Färja\nboard = Gå ombord: { -ship }\n');
  const alone = retyped(await t.handOut('csv', 'nl', WORK), { board: 'Op de { -ship }' });
  expect((await t.bringBack('nl.csv', alone)).listed).toMatchObject([{ kind: 'error', key: 'board' }]);
});

it("starts a file that is still Lingui's, with its ids and every message", async () => {
  const lingui = (language, texts) =>
    `msgid ""\nmsgstr ""\n"Language: ${language}\\n"\n"X-Generator: @lingui/cli\\n"\n\n` +
    `#. js-lingui-explicit-id\nmsgid "mill.title"\nmsgstr "${texts[0]}"\n\n` +
    `#: src/Mill.jsx:3\nmsgid "Flour for {name}"\nmsgstr "${texts[1]}"\n\nmsgid "Oats"\nmsgstr "${texts[2]}"\n`;
  await t.loadTree({
    'locales/en/messages.po': lingui('en', ['Old mill', 'Flour for {name}', 'Oats']),
    'locales/de/messages.po': lingui('de', ['Alte Mühle', '', '']),
  });
  const texts = { 'mill.title': 'Vieux moulin', 'Flour for {name}': 'Farine pour {name}' };
  const { result, text, warnings } = await translated('fr', texts);
  expect([result.failures, result.listed, warnings]).toEqual([[], [], []]);
  const entries = (po) => po.slice(po.indexOf('\n\n'));
  expect(entries(text)).toBe(entries(lingui('fr', [...Object.values(texts), ''])));
  expect(text).toContain('"X-Generator: @lingui/cli\\n"');
  expect(text).toContain('"Language: fr\\n"');
});

it("starts a file with Xcode's ids, and a unit for each of the language's plural forms", async () => {
  const unit = ([id, source, target]) =>
    `      <trans-unit id="${id}" xml:space="preserve">\n        <source>${source}</source>\n` +
    `${target ? `        <target>${target}</target>\n` : ''}      </trans-unit>\n`;
  const xcode = (language, units) =>
    '<xliff xmlns="urn:oasis:names:tc:xliff:document:1.2" version="1.2">\n' +
    `  <file original="Barn/Localizable.xcstrings" source-language="en" target-language="${language}" datatype="plaintext">\n` +
    '    <header><tool tool-id="com.apple.dt.xcode" tool-name="Xcode"/></header>\n' +
    `    <body>\n${units.map(unit).join('')}    </body>\n  </file>\n</xliff>\n`;
  const format = ['/cow:dict/NSStringLocalizedFormatKey:dict/:string', '%#@n@', '%#@n@'];
  const cow = (form, text) => [
    `/cow:dict/n:dict/${form}:dict/:string`,
    form === 'one' ? '%d cow' : '%d cows',
    text,
  ];
  const hen = (form, text) => [`hen|==|plural.${form}`, form === 'one' ? '%d hen' : '%d hens', text];
  await t.loadTree({
    'de.xliff': xcode('de', [
      ['hay', 'Hay', 'Heu'],
      ['straw', 'Straw', 'Stroh'],
      format,
      cow('one', '%d Kuh'),
      cow('other', '%d Kühe'),
      hen('one', '%d Henne'),
      hen('other', '%d Hennen'),
    ]),
  });
  const [cows, hens] = [
    ['%d krowa', '%d krowy', '%d krów'],
    ['%d kura', '%d kury', '%d kur'],
  ];
  const { text, warnings } = await translated('pl', {
    hay: 'Siano',
    cow: (row) => cows[row.plural_form],
    hen: (row) => hens[row.plural_form],
  });
  const forms = (make, texts) =>
    ['one', 'few', 'many', 'other'].map((form, at) => make(form, texts[at] ?? texts[2]));
  expect(text).toBe(
    xcode('pl', [
      ['hay', 'Hay', 'Siano'],
      ['straw', 'Straw'],
      format,
      ...forms(cow, cows),
      ...forms(hen, hens),
    ]),
  );
  expect(warnings).toEqual([]);
});

it("counts a POT's new messages as added", async () => {
  const pot = (...ids) => ({ 'po/app.pot': ids.map((id) => `msgid "${id}"\nmsgstr ""\n`).join('\n') });
  await t.loadTree(pot('Rake'));
  const { languages } = await t.loadTree(pot('Rake', 'Hoe', 'Spade'));
  expect(languages).toMatchObject([{ language: null, added: 2, leftAlone: 1 }]);
});
