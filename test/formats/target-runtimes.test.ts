// Each of these files would be rejected, or shown wrongly, by the runtime that it is written for.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { useImports } from '../import/support.js';
import { exportCatalog, readCatalog } from '../messages/convert/support.js';
import { po, unpack } from '../support/exports.js';
import { exported } from './web-apps.js';

const t = useImports();

async function archive(files, ...flags) {
  expect((await t.loadTree(files)).failures).toEqual([]);
  const { code, stderr } = await t.site.cli([
    'export',
    '--project',
    t.project,
    '--archive',
    'tar.gz',
    '-o',
    'out.tar.gz',
    ...flags,
  ]);
  expect(code, stderr).toBe(0);
  return { files: unpack(t.site, readFileSync(join(t.site.dir, 'out.tar.gz'))), stderr };
}

const fromIcu = (source, translation, format, language = 'de') =>
  exported('icu', source, translation, format, { language });

describe('gen-l10n', () => {
  it("gets a base language beside a project's own regional file", async () => {
    const { files } = await archive(
      { 'l10n/intl_en.arb': '{"a":"A"}', 'l10n/intl_es_MX.arb': '{"a":"Á"}' },
      '--format',
      'arb',
    );
    expect(Object.keys(files).sort()).toEqual([
      'l10n/intl_en.arb',
      'l10n/intl_es.arb',
      'l10n/intl_es_MX.arb',
    ]);
    expect(JSON.parse(files['l10n/intl_es.arb'])).toEqual({ '@@locale': 'es', a: 'Á' });
  });

  it('gets no locale that it cannot parse', async () => {
    const own = await readCatalog('po', po('de@dark', { a: 'b' }), 'de@dark');
    expect(await exportCatalog(own, null, 'arb')).toMatchObject({
      files: {},
      warnings: [expect.stringContaining('not a locale')],
    });
  });

  it("gets the template's types", async () => {
    const file = (n) => ({ row: 'Row {n}', '@row': { placeholders: { n } } });
    const template = { type: 'int', format: 'compact' };
    for (const own of [{ type: 'String' }, {}]) {
      const { text, warnings } = await exported('arb', file(template), file(own), 'arb');
      expect([JSON.parse(text)['@row'], warnings.length]).toEqual([{ placeholders: { n: template } }, 1]);
    }
  });

  it('gets no select whose cases it takes for keywords or numbers', async () => {
    const all = Object.fromEntries(
      ['time', 'select', '4k', '4', 'timely'].map((name) => [
        `k${name}`,
        `{v, select, ${name} {a} other {b}}`,
      ]),
    );
    const { text, warnings } = await fromIcu(all, all, 'arb');
    expect(Object.keys(JSON.parse(text)).filter((key) => key[0] !== '@')).toEqual(['k4', 'ktimely']);
    expect(warnings).toEqual([expect.stringContaining('select cases')]);
  });

  it("gets currencies, and each language's own date format", async () => {
    const texts = (style) => ({ fee: '{v, number, ::currency/CHF}', day: `{v, date, ${style}}` });
    const { text, warnings } = await fromIcu(texts('short'), texts('full'), 'arb');
    expect(JSON.parse(text)).toMatchObject({
      '@fee': {
        placeholders: { v: { type: 'num', format: 'simpleCurrency', optionalParameters: { name: 'CHF' } } },
      },
      '@day': { placeholders: { v: { type: 'DateTime', format: 'yMMMMEEEEd' } } },
    });
    expect(warnings).toEqual([]);
    expect((await fromIcu(texts('short'), texts('::GGGy'), 'arb')).warnings).toEqual([
      expect.stringContaining('"day"'),
    ]);
  });

  it.each([
    ['fr', '=1 {Un œuf} other {# œufs}', '=1 {Un œuf} other {{n} œufs} =0 {{n} œufs}', 0],
    ['ru', '=1 {1 яйцо} one {# яйцо} other {# яиц}', 'one {{n} яйцо} other {{n} яиц}', 0],
    ['ru', '=1 {Одно} one {# яйцо} other {# яиц}', 'one {{n} яйцо} other {{n} яиц}', 1],
  ])('shows in %s what ICU does for %s, or warns', async (language, given, written, count) => {
    const { text, warnings } = await fromIcu(
      { a: '{n, plural, other {# eggs}}' },
      { a: `{n, plural, ${given}}` },
      'arb',
      language,
    );
    expect([JSON.parse(text).a, warnings.filter((each) => each.includes('exactly')).length]).toEqual([
      `{n, plural, ${written}}`,
      count,
    ]);
  });
});

describe('Foundation', () => {
  const outerFormat = async (one, other) => {
    const file = `<resources><plurals name="a"><item quantity="one">${one}</item><item quantity="other">${other}</item></plurals></resources>`;
    const { files } = await exported('android', file, file, 'apple');
    return /FormatKey<\/key>\s*<string>(.*)</.exec(files.stringsdict)[1];
  };

  it('finds every earlier argument in the outer format', async () => {
    expect(await outerFormat('Hi %1$s, %2$d key', 'Hi %1$s, %2$d keys')).toBe('Hi %1$@%2$#@count@');
    expect(await outerFormat('%2$d key is in %1$s', '%2$d keys are in %1$s')).toBe('%2$#@count@%1$@');
    expect(await outerFormat('%1$s, %1$s: %2$d', '%1$s: %2$d')).toBe('%2$#@count@%1$.0s');
  });

  it('gets a number for a directive that takes one', async () => {
    const { text, warnings } = await fromIcu({ a: '{n, number} m' }, { a: '{n, number} Meter' }, 'apple');
    expect([text, warnings]).toEqual(['"a" = "%lld Meter";\n', [expect.stringContaining('a whole one')]]);
  });

  it.each(['apple', 'xcstrings'])('would show an untranslated key, so %s warns of it', async (format) => {
    const { warnings } = await exported('json', { on: 'On', off: 'Off', Quit: 'Quit' }, { on: 'An' }, format);
    expect(warnings).toEqual([expect.stringMatching(/--fallback source .* See "off"\.$/)]);
  });
});

describe('a digit after an argument', () => {
  it('is no part of its number for Qt', async () => {
    const { text } = await exported('properties', "a={0}'5' m", "a={0}'5' Meter", 'qt');
    expect(text).toContain('<translation>%015 Meter</translation>');
  });

  it('is no part of its number for Firefox', async () => {
    const { text, warnings } = await exported('properties', 'a={0}00 m', 'a={0}00 Meter', 'webext');
    expect([JSON.parse(text).a.message, warnings.length]).toEqual(['$ARG1$\u206000 Meter', 1]);
  });
});

it('gives Chromium its own codes, and warns of folders that it never loads', async () => {
  const files = Object.fromEntries(
    ['en', 'de_DE', 'de_AT', 'no', 'fr', 'fr_FR', 'eu'].map((code) => [`i18n/${code}.json`, '{"a":"b"}']),
  );
  const result = await archive(files, '--format', 'webext');
  expect(
    Object.keys(result.files)
      .map((path) => path.split('/')[1])
      .sort(),
  ).toEqual(['de', 'de_AT', 'en', 'eu', 'fr', 'fr_FR', 'nb']);
  expect([...result.stderr.matchAll(/does not come in (\w+)/g)].map(([, code]) => code).sort()).toEqual([
    'de_AT',
    'eu',
    'fr_FR',
  ]);
});

it("offers translators only Rails' texts, and fills other values in with their types", async () => {
  const english = 'en:\n  unit: Metre\n  digits: 3\n  round: true\n  order:\n    - :year\n    - :day\n';
  const tree = { 'config/locales/en.yml': english, 'config/locales/it.yml': 'it:\n  unit: Metro\n' };
  const offered = await archive(tree, '--format', 'po', '--language', 'it');
  expect(String(Object.values(offered.files)[0]).match(/^msgctxt.*/gm)).toEqual(['msgctxt "unit"']);
  const filled = await archive(tree, '--format', 'original', '--fallback', 'en');
  expect(String(filled.files['config/locales/it.yml']).replace(/^ +- /gm, '    - ')).toBe(
    english.replace('en:', 'it:').replace('Metre', 'Metro'),
  );
});
