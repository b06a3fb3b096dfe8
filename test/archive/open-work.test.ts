import { parse } from 'csv-parse/sync';
import { describe, expect, it } from 'vitest';
import { contentKeyOf } from '../../src/archive/content-key.js';
import { parseRecord } from '../../src/messages/exchange/record.js';
import { checkExport } from '../../src/sources/read-source.js';
import { po } from '../import/support.js';
import { entriesOf, useBuilds } from '../support/builds.js';
import { download, mailFor, QUICK, submit } from '../support/exports.js';

const t = useBuilds();
const json = JSON.stringify;
const strings = (body) => `<resources>${body}</resources>`;
const rowsOf = (csv) => parse(csv, { bom: true, columns: true });
const pairsOf = (csv) => rowsOf(csv).map(({ source, target }) => `${source}=${target}`);

const FERRY = {
  'po/ferry.pot': po({ Deck: '', 'Life jacket': '' }),
  'po/de.po': po({ Deck: 'Deck', Removed: '' }, 'de'),
  'web/locales/en/home.json': json({ hello: 'Welcome aboard' }),
  'web/locales/en/fares.json': json({ total: 'You pay {{sum}} today' }),
  'web/locales/de/home.json': json({ hello: 'Willkommen an Bord' }),
};

describe('--only unfinished', () => {
  it('takes what is missing, empty, fuzzy or failing a check, and says what fails', async () => {
    const plural = 'msgid "%d oar"\nmsgid_plural "%d oars"\nmsgstr[0] "%d Ruder"\nmsgstr[1] ""\n';
    const entries = {
      Done: 'Fertig',
      Empty: '',
      Unsure: { text: 'Unsicher', flags: 'fuzzy' },
      '%d knots': { text: '%s Knoten', flags: 'c-format' },
    };
    await t.loadTree({ 'po/de.po': `${po(entries, 'de')}\n${plural}` });
    const csv = await t.one('csv', 'de', { only: 'unfinished' });
    expect(pairsOf(csv)).toEqual([
      'Empty=',
      'Unsure=Unsicher',
      '%d knots=%s Knoten',
      '%d oar=%d Ruder',
      '%d oars=',
    ]);
    expect(rowsOf(csv)[2].developer_comments).toMatch(/^Error in the translation: .*%s/);
    for (const only of [['fuzzy', 'untranslated'], 'Untranslated, fuzzy'])
      expect(pairsOf(await t.one('csv', 'de', { only }))).toEqual(['Empty=', 'Unsure=Unsicher']);
    await expect(t.build({ only: 'fuzzy,lost' })).rejects.toThrow('"lost" is not a known value for only');
  });

  it('combines a repeated flag', async () => {
    await t.loadTree({ 'po/de.po': po({ A: 'a', B: '', C: { text: 'c', flags: 'fuzzy' } }, 'de') });
    await t.site.caughtUp();
    const flags = ['--project', t.project, '--only', 'fuzzy', '--only', 'untranslated', '-o', '-'];
    const { stdout, stderr } = await t.site.cli(['export', ...flags]);
    expect(entriesOf(stdout)).toEqual(['B|', 'C|c?']);
    expect(stderr).toContain('de: 2 messages, 2 source words');
  });

  it('hands out an outdated translation for review, and ships it all the same', async () => {
    await t.loadTree({
      'i18n/en.json': json({ a: 'Two hours', b: 'Go' }),
      'i18n/de.json': json({ a: 'Drei Stunden', b: 'Los' }),
    });
    await t.rows(
      `UPDATE l10n_export.message SET flags = flags || '{outdated}', previous_msgid = 'Three hours' WHERE msgstr = '{"Drei Stunden"}'`,
    );
    expect(await t.completion()).toMatchObject({ de: '1/2' });
    for (const only of ['fuzzy', 'unfinished']) {
      const rows = rowsOf(await t.one('csv', 'de', { only }));
      expect(rows).toMatchObject([
        { source: 'Two hours', state: 'fuzzy', previous_source: 'Three hours', flags: '' },
      ]);
      expect(parseRecord(rows[0].record).state).toBe('fuzzy');
    }
    expect(await t.one('po', 'de')).toMatch(/#, fuzzy\n(#\|.*\n)*#\| msgid "Three hours"/);
    expect(await t.one('xliff', 'de')).toMatch(/needs-review-translation">Drei Stunden[\s\S]*Three hours/);
    expect(await t.one('xliff2', 'de')).toMatch(/Three hours[\s\S]*gettext:fuzzy/);
    for (const format of ['mo', 'i18next', 'original'])
      expect(await t.one(format, 'de')).toContain('Drei Stunden');
    await expect(t.build({ languages: ['de'], minTranslated: 51 })).rejects.toThrow('none is at least 51%');
  });

  it('offers no references, so that a translated app is complete and gets no file', async () => {
    const array = '<string-array name="all"><item>@string/fore</item><item>Aft</item></string-array>';
    const alias = '<string name="bow">@string/fore</string><string name="blank"></string>';
    await t.loadTree({
      'res/values/strings.xml': strings(`<string name="fore">Fore</string>${alias}${array}`),
      'res/values-de/strings.xml': strings(
        `<string name="fore">Vorn</string>${array.replace('Aft', 'Achtern')}`,
      ),
      'res/values-nl/strings.xml': strings(
        '<string name="fore">Voor</string><string name="bow">Boeg</string>',
      ),
    });
    expect(await t.completion()).toEqual({ de: '2/2', nl: '2/3' });
    const { files, workload } = await t.build({ format: 'csv', only: 'unfinished' });
    expect(Object.values(files).map(pairsOf)).toEqual([['Aft=']]);
    expect(workload).toEqual([
      { language: 'de', messages: 0, words: 0 },
      { language: 'nl', messages: 1, words: 1 },
    ]);
    expect(await t.one('csv', 'de')).not.toContain('@string');
    expect(await t.one('android', 'de')).toContain('<item>@string/fore</item>');
    expect(await t.one('android', 'nl')).toContain('Boeg');
  });
});

describe('--complete', () => {
  it("adds a POT's new messages and the files that a language lacks, and completion counts both", async () => {
    await t.loadTree(FERRY);
    expect(await t.completion()).toMatchObject({ de: '2/4' });
    const { files, warnings } = await t.build({ only: 'unfinished' });
    expect(Object.entries(files).map(([path, text]) => [path, entriesOf(text)])).toEqual([
      ['po/de.po', ['Life jacket|']],
      ['web/locales/de/fares.po', ['total|You pay {{sum}} today|']],
    ]);
    expect(warnings).toEqual([]);
    const record = parseRecord(/l10n-export: (.*)/.exec(files['web/locales/de/fares.po'])[1]);
    expect(record).toMatchObject({
      file: 'web/locales/de/fares.json',
      sourceFile: 'web/locales/en/fares.json',
    });

    const whole = await t.build({ format: 'original', languages: ['de'], complete: true });
    expect(Object.keys(whole.files)).toEqual([
      'po/de.po',
      'web/locales/de/fares.json',
      'web/locales/de/home.json',
    ]);
    expect(entriesOf(whole.files['po/de.po'])).toEqual(['Deck|Deck', 'Life jacket|']);
    expect(whole.warnings).toEqual([]);
    const enough = await t.build({ languages: ['de'], complete: true, minTranslated: 60 });
    expect(Object.keys(enough.files)).toEqual(['web/locales/de/home.po']);
  });

  it('measures a PO file against its POT without the flag too', async () => {
    await t.loadTree({
      'po/app.pot': po({ A: '', B: '' }),
      'po/de.po': po({ A: 'a' }, 'de'),
      'po/fr.po': po({ A: 'a', B: 'b', Gone: '', Lost: '' }, 'fr'),
    });
    expect(Object.keys((await t.build({ minTranslated: 100, templates: false })).files)).toEqual([
      'po/fr.po',
    ]);
  });

  it('starts a new language with its plural forms, and is named where it is missing', async () => {
    const plural = 'msgid "%d oar"\nmsgid_plural "%d oars"\nmsgstr[0] ""\nmsgstr[1] ""\n';
    await t.loadTree({ ...FERRY, 'po/ferry.pot': `${po({ Deck: '' })}\n${plural}` });
    await expect(t.build({ languages: ['pl'] })).rejects.toThrow(/no language "pl".*--complete/);
    await expect(t.build({ languages: ['polish'], complete: true })).rejects.toThrow(/no language "polish"/);
    const { files } = await t.build({ languages: ['pl'], complete: true });
    expect(Object.keys(files)).toEqual(['po/pl.po', 'web/locales/pl/fares.po', 'web/locales/pl/home.po']);
    expect(files['po/pl.po']).toMatch(/Language: pl[\s\S]*nplurals=3[\s\S]*msgstr\[2\] ""\n$/);
    expect((await t.build({ languages: ['qqx'], complete: true })).warnings[0]).toContain(
      'CLDR does not know',
    );
  });

  it("puts a new language where each platform's layout has it", async () => {
    const text = strings('<string name="a">A</string>');
    await t.loadTree({
      'app/res/values/strings.xml': text,
      'app/res/values-land/strings.xml': text,
      'app/res/values-de/strings.xml': text,
      'ios/Base.lproj/Main.strings': '"a" = "A";',
      'java/messages.properties': 'a=A',
      'site/locale/de/LC_MESSAGES/django.po': po({ A: 'a' }, 'de'),
      'web/i18n/en.json': json({ a: 'A' }),
      'web/i18n/zh-TW.json': json({ a: 'A' }),
    });
    const { files } = await t.build({ format: 'original', languages: ['pt_BR'], complete: true });
    expect(Object.keys(files)).toEqual([
      'app/res/values-pt-rBR-land/strings.xml',
      'app/res/values-pt-rBR/strings.xml',
      'ios/pt-BR.lproj/Main.strings',
      'java/messages_pt_BR.properties',
      'site/locale/pt_BR/LC_MESSAGES/django.po',
      'web/i18n/pt-BR.json',
    ]);
  });

  it('has another content key once the POT changes, and only with the flag', async () => {
    const keys = async () => {
      await t.site.caughtUp();
      const keyOf = async (complete) =>
        contentKeyOf(
          t.reader,
          await checkExport(t.primary, { projects: [t.project], languages: ['de'], complete }),
        );
      return [await keyOf(false), await keyOf(true)];
    };
    const root = t.tree(FERRY);
    await t.load(root);
    const before = await keys();
    expect(await keys()).toEqual([expect.any(String), before[1]]);
    await t.load(t.tree({ 'po/ferry.pot': po({ Deck: '', 'Life boat': '' }) }, root));
    const after = await keys();
    expect(after[0]).toBe(before[0]);
    expect(after[1]).not.toBe(before[1]);
  });
});

describe('--bundle language', () => {
  it('gives one file for each language, whose rows say where they belong', async () => {
    await t.loadTree({ ...FERRY, 'po/nl.po': po({ Deck: 'Dek' }, 'nl') });
    const { files } = await t.build({ format: 'csv', only: 'unfinished', bundle: 'language' });
    expect(Object.keys(files)).toEqual([`${t.project}-de.csv`, `${t.project}-nl.csv`]);
    expect(rowsOf(files[`${t.project}-nl.csv`]).map(({ file, source }) => `${file} ${source}`)).toEqual([
      'po/nl.po Life jacket',
      'web/locales/nl/fares.json You pay {{sum}} today',
      'web/locales/nl/home.json Welcome aboard',
    ]);
    const custom = await t.build({
      format: 'xliff',
      bundle: 'language',
      languages: ['de'],
      layout: '{language}.{ext}',
    });
    expect(custom.files['de.xlf'].match(/<xliff |<file original="[^"]*"/g)).toEqual([
      '<xliff ',
      '<file original="po/de.po"',
      '<file original="web/locales/de/home.json"',
    ]);
    const open = await t.build({
      format: 'csv',
      only: 'untranslated',
      bundle: 'language',
      languages: ['de', 'nl'],
    });
    expect([Object.keys(open.files), open.warnings]).toEqual([[`${t.project}-de.csv`], []]);
    await expect(t.build({ bundle: 'language' })).rejects.toThrow('Choose xlsx, csv, xliff or xliff2');
  });
});

it("gives the source's form for zero a row in every language", async () => {
  const forms = (zero, one, other) => json({ gull_zero: zero, gull_one: one, gull_other: other });
  await t.loadTree({
    'locales/en/app.json': forms('No gulls', 'One gull', 'Many gulls'),
    'locales/de/app.json': forms('Keine Möwen', 'Eine Möwe', 'Viele Möwen'),
    'locales/nl/app.json': forms(undefined, 'Een meeuw', 'Veel meeuwen'),
  });
  const sorted = async (language) => pairsOf(await t.one('csv', language, { complete: true })).sort();
  expect(await sorted('de')).toEqual([
    'Many gulls=Viele Möwen',
    'No gulls=Keine Möwen',
    'One gull=Eine Möwe',
  ]);
  expect(await sorted('nl')).toEqual(['Many gulls=Veel meeuwen', 'No gulls=', 'One gull=Een meeuw']);
  expect(await sorted('sv')).toEqual(['Many gulls=', 'No gulls=', 'One gull=']);
});

it('mails the words of each language, also for a reused archive, and says when there is nothing to translate', async () => {
  await t.loadTree(FERRY);
  const worker = await t.site.startWorker(QUICK);
  const asked = { projects: [t.project], format: 'csv', only: 'unfinished', bundle: 'language' };
  for (const _time of ['built', 'reused']) {
    const mail = await mailFor(t.site, await submit(t.site, asked));
    expect(mail.text).toMatch(/^de: +2 messages, 5 source words$/m);
    expect(pairsOf((await download(mail)).bytes)).toEqual(['Life jacket=', 'You pay {{sum}} today=']);
  }
  expect(worker.events.filter(({ event }) => event === 'export.build.finished')).toHaveLength(1);

  await t.loadTree({ 'po/de.po': po({ Deck: 'Deck' }, 'de') }, { project: 'finished' });
  const mail = await mailFor(t.site, await submit(t.site, { ...asked, projects: ['finished'] }));
  expect(mail.subject).toBe('Nothing to translate: finished');
  expect(mail.text).not.toContain('http');
  const direct = await t.site.cli(['export', '--project', 'finished', '--only', 'unfinished', '-o', '-']);
  expect(direct).toMatchObject({ code: 0, stdout: '', stderr: 'There is nothing to translate.\n' });
});
