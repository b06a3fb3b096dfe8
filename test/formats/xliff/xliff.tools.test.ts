import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { xliff2js } from 'xliff';
import { xliffFormat } from '../../../src/formats/xliff/xliff.js';
import { xliff2Format } from '../../../src/formats/xliff/xliff2.js';
import { lacks, lacksCorpus, lacksTools } from '../../support/tools.js';
import { loadCorpus, pluralHeader, runFormat, scratch, writeMessages } from '../support.js';
import { lacksToolkit, PYTHON } from '../xpi/packs.js';
import { AWKWARD_TEXTS, expectedPairs, POLISH } from './cases.js';

/** Where Debian has copies of the OASIS schemas. */
const SCHEMAS = '/usr/share/php/Symfony/Component/Translation/Resources/schemas';
const missing = [
  lacksTools('xmllint'),
  lacksToolkit(),
  lacks('the XLIFF schemas of php-symfony-translation', existsSync(SCHEMAS)),
].includes(true);

function validate(schemaName, paths) {
  const schema = readFileSync(join(SCHEMAS, schemaName), 'utf8');
  const local = schema.replace(/schemaLocation="[^"]*xml\.xsd"/, `schemaLocation="${SCHEMAS}/xml.xsd"`);
  const args = ['--nonet', '--noout', '--schema', scratch().put('xliff.xsd', local), ...paths];
  const run = spawnSync('xmllint', args, { encoding: 'utf8' });
  expect(run.status, run.stderr.slice(0, 2000)).toBe(0);
}

function readWithToolkit(paths, detail) {
  const args = [join(import.meta.dirname, 'read_xliff.py'), detail, ...paths];
  const lines = execFileSync(PYTHON, args, { encoding: 'utf8', maxBuffer: 2 ** 29 });
  return lines.trimEnd().split('\n').map(JSON.parse);
}

async function readWithPackage(path) {
  const text = readFileSync(path, 'utf8');
  const { resources, targetLanguage } = await xliff2js(text);
  const units = Object.entries(resources.f1).map(([id, unit]) => ({ id, ...unit }));
  // The package does not give a segment's attributes.
  const states = text.match(/<segment[^>]*>/g) ?? [];
  const names = {
    '<segment>': 'unused',
    '<segment state="initial">': 'untranslated',
    '<segment state="initial" subState="gettext:fuzzy">': 'fuzzy',
    '<segment state="translated">': 'translated',
  };
  const forms = units.flatMap((unit) => (unit.groupUnits ? Object.values(unit.groupUnits) : unit));
  const pairs = forms.map((unit, index) => [unit.source, unit.target ?? '', names[states[index]]]);
  return { pairs, units, language: targetLanguage };
}

const VERSIONS = {
  1.2: { format: xliffFormat, schema: 'xliff-core-1.2-strict.xsd', read: readWithToolkit },
  '2.0': {
    format: xliff2Format,
    schema: 'xliff-core-2.0.xsd',
    read: (paths) => Promise.all(paths.map(readWithPackage)),
  },
};

async function check({ format, schema, read }, messages, catalog = {}, options = {}) {
  const written = await writeMessages(format, messages, catalog, options);
  const path = scratch().put('a.xlf', written.bytes);
  validate(schema, [path]);
  return { ...written, ...(await read([path], 'details'))[0] };
}

const PLURAL = { id: '%d file', idPlural: '%d files' };
const NOTED = {
  id: 'Open',
  context: 'menu & <bar>',
  translations: ['Öffnen'],
  extractedComments: ['A verb', 'Keep it short'],
  comments: ['Checked'],
  references: ['src/a.c:12', 'b.ui'],
  flags: ['c-format'],
};

describe.skipIf(missing).each(Object.entries(VERSIONS))('XLIFF %s', (_, version) => {
  it('gives each state, and leaves out obsolete messages', async () => {
    const messages = [
      { id: 'a', translations: ['A'] },
      { id: 'b', translations: ['B'], flags: ['fuzzy'], previousId: 'bee' },
      { id: 'c' },
      { id: 'd', translations: ['D'], obsolete: true },
    ];
    const { pairs, language, text } = await check(version, messages, { language: 'sr@latin' });
    expect(pairs).toEqual([
      ['a', 'A', 'translated'],
      ['b', 'B', 'fuzzy'],
      ['c', '', 'untranslated'],
    ]);
    expect(language).toBe('sr-Latn');
    expect(text).toContain('"previous-source">bee<');
  });

  it('keeps awkward text exactly', async () => {
    const messages = AWKWARD_TEXTS.map((text) => ({
      id: text,
      context: text,
      translations: [text],
      comments: [text],
    }));
    const { pairs, warnings } = await check(version, messages);
    expect(pairs).toEqual(AWKWARD_TEXTS.map((text) => [text, text, 'translated']));
    expect(warnings).toEqual([]);
  });

  it('removes what XML forbids, and names the message once', async () => {
    const { pairs, warnings } = await check(version, [
      { id: 'tab\v', translations: ['T\vab'], comments: ['\v'] },
    ]);
    expect(pairs).toEqual([['tab', 'Tab', 'translated']]);
    expect(warnings).toEqual([expect.stringMatching(/U\+000B .*"tab/)]);
  });

  it("has a unit for each of the language's plural forms, and says which numbers pick it", async () => {
    const catalog = { language: 'pl', header: pluralHeader(POLISH) };
    const { pairs, text } = await check(version, [{ ...PLURAL, translations: ['plik', 'pliki'] }], catalog);
    expect(pairs).toEqual([
      ['%d file', 'plik', 'translated'],
      ['%d files', 'pliki', 'translated'],
      ['%d files', '', 'untranslated'],
    ]);
    expect(text.match(/For n = [^<]*/g)).toEqual([
      'For n = 1',
      'For n = 2, 3, 4, 22, 23, 24, …',
      'For n = 0, 5, 6, 7, 8, 9, …',
    ]);
  });

  it('keeps the plural source of a language with one form, with no header too', async () => {
    const { pairs } = await check(version, [{ ...PLURAL, translations: ['個'] }], { language: 'ja' });
    expect(pairs).toEqual([
      ['%d file', '個', 'translated'],
      ['%d files', '', 'unused'],
    ]);
  });

  it('gives distinct ids that other messages do not change', async () => {
    const messages = [
      { id: 'Open' },
      { id: 'Open', context: '' },
      { id: 'open' },
      { id: 'x', key: 'a/b.ftl:x' },
    ];
    const ids = async (some) => (await check(version, some)).units.map((unit) => unit.id);
    const all = await ids(messages);
    expect(new Set(all).size).toBe(4);
    expect(await ids(messages.slice(2))).toEqual(all.slice(2));
  });

  it("takes a keyed template's values for its source texts", async () => {
    const messages = [{ key: 'app.open', id: 'app.open', translations: ['Open'] }];
    const { pairs, units, text } = await check(version, messages, { language: null });
    expect([pairs, units[0].id]).toEqual([[['Open', '', 'untranslated']], 'app.open']);
    expect(text).not.toMatch(/<target|target-language|trgLang/);
  });

  it('is valid with no messages, and with a language that is no tag', async () => {
    const { pairs, warnings } = await check(version, [], { language: 'my language' });
    expect([pairs, warnings]).toEqual([[], [expect.stringContaining('"und"')]]);
  });

  it.skipIf(lacksCorpus())(
    'is valid and holds every text and state of the corpus',
    async () => {
      const corpus = await loadCorpus();
      const { put } = scratch();
      const paths = [];
      for (const { source } of corpus) {
        paths.push(put(`${paths.length}.xlf`, (await runFormat(version.format, source)).bytes));
      }
      validate(version.schema, paths);
      const found = await version.read(paths, 'pairs');
      const fitForXml = (text) => text.replace(/(?![\t\n\r\x7f-\x9f])\p{Cc}/gu, '');
      for (const [index, file] of corpus.entries()) {
        expect(found[index].pairs, file.path).toEqual(expectedPairs(file).map((pair) => pair.map(fitForXml)));
      }
    },
    300_000,
  );
});

describe.skipIf(missing)('notes and contexts', () => {
  const messages = [NOTED, { ...NOTED, ...PLURAL, translations: ['a', 'b'] }];

  it('reach translate-toolkit from 1.2', async () => {
    const { units } = await check(VERSIONS[1.2], messages);
    const notes = {
      notes: 'A verb\nKeep it short\nChecked',
      translator: 'Checked',
      locations: NOTED.references,
      contexts: { 'x-gettext-msgctxt': NOTED.context, 'x-po-flags': 'c-format' },
    };
    expect(units).toMatchObject([false, true].map((plural) => ({ ...notes, plural })));
  });

  it('reach the xliff package from 2.0', async () => {
    const { units } = await check(VERSIONS['2.0'], messages);
    const note = ['A verb\nKeep it short', 'Checked', NOTED.context, 'c-format', ...NOTED.references];
    const unit = {
      note: [...note, expect.stringMatching(/^l10n1:/)],
      additionalAttributes: { name: NOTED.context },
    };
    expect([units[0], ...Object.values(units[1].groupUnits)]).toMatchObject([unit, unit, unit]);
  });

  it('lose the references on request', async () => {
    const { units } = await check(VERSIONS[1.2], messages, {}, { location: false });
    expect(units.map((unit) => unit.locations)).toEqual([[], []]);
  });
});
