import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import iconv from 'iconv-lite';
import { describe, expect, it } from 'vitest';
import { lacksTools } from '../support/tools.js';
import { json, listedOf, retyped, useRoundTrips } from './round-trip.js';
import { po } from './support.js';

const t = useRoundTrips();
const EN = { gate: 'Gate', pond: 'Pond', well: 'Well', hi: 'Hello {{name}}' };
const UNFINISHED = { only: 'unfinished' };

it.each(['csv', 'xlsx', 'xliff', 'xliff2', 'po'])(
  'changes nothing when a %s file comes back late and untouched',
  async (format) => {
    await t.loadApp({ en: EN, de: { gate: 'Tür' } });
    const file = await t.handOut(format, 'de', format === 'po' ? UNFINISHED : { fallback: ['source'] });
    await t.loadApp({ en: { ...EN, well: 'Deep well' }, de: { gate: 'Tor', pond: 'Teich' } });
    const result = await t.bringBack(`final fr.${format.replace('2', '')}`, file);
    expect(result).toMatchObject({ updated: 0, unchanged: 1, listed: [], failures: [] });
    expect(await t.stored()).toEqual({ gate: 'Tor', pond: 'Teich' });
  },
);

it('holds back a conflict and an error, takes the rest, and tries it all first in a dry run', async () => {
  await t.loadApp({ en: EN, de: { gate: 'Tür' } });
  const file = retyped(await t.handOut('csv'), {
    gate: 'Pforte',
    pond: 'Teich',
    well: 'Brunnen',
    hi: 'Hallo {{nom}}',
  });
  await t.loadApp({ en: { ...EN, well: 'Very well' }, de: { gate: 'Tor' } });
  const tried = await t.bringBack('x.csv', file, { dryRun: true });
  expect(await t.stored()).toEqual({ gate: 'Tor' });
  const result = await t.bringBack('x.csv', file);
  expect(result).toEqual({ ...tried, dryRun: false });
  expect(listedOf(result)).toEqual([
    ['conflict', 'gate', 'Tor', 'Pforte'],
    ['outdated', 'well', '', 'Brunnen'],
    ['error', 'hi', '', 'Hallo {{nom}}'],
  ]);
  expect(result.languages).toEqual([
    { language: 'de', added: 2, changed: 0, removed: 0, heldBack: 2, leftAlone: 0, outdated: 1 },
  ]);
  expect(await t.stored()).toEqual({ gate: 'Tor', pond: 'Teich', well: 'Brunnen <Well' });

  const { stdout, code } = await t.cli(join(t.tree({ 'x.csv': file }), 'x.csv'), '--edits', '--overwrite');
  expect(code).toBe(0);
  expect(stdout).toContain('x.csv:2: de "gate": "Tor" is replaced by "Pforte"');
  expect(stdout).toContain('de: 0 added, 1 changed, 1 held back, 2 left alone');
  expect(await t.stored()).toMatchObject({ gate: 'Pforte', well: 'Brunnen <Well' });
});

it('names what a translator empties, and warns of errors in a file without a record', async () => {
  await t.loadApp({ en: EN, de: { gate: 'Tor', pond: 'Teich' } });
  const emptied = await t.bringBack('x.csv', retyped(await t.handOut('csv'), { gate: '' }));
  expect(listedOf(emptied)).toEqual([['emptied', 'gate', 'Tor', '']]);
  const own = await t.bringBack('de.csv', "key,target\npond,\nhi,Hallo {{nom}}\nwell,'=' heißt gleich\n");
  expect(listedOf(own)).toEqual([
    ['warning', 'hi', '', 'Hallo {{nom}}'],
    ['emptied', 'pond', 'Teich', ''],
  ]);
  expect(await t.stored()).toEqual({ hi: 'Hallo {{nom}}', well: "'=' heißt gleich" });
  const whole = await t.bringBack('de.json', json({ hi: 'Hi {{nome}}', gate: 'Tor', pond: 'Teich' }));
  expect(
    listedOf(whole)
      .map(([kind, key]) => `${kind} ${key}`)
      .sort(),
  ).toEqual(['emptied well', 'replaced hi', 'warning hi']);
});

it('names each edit that the repository replaces', async () => {
  await t.loadApp({ en: EN, de: { gate: 'Tür' } });
  await t.bringBack('x.csv', retyped(await t.handOut('csv'), { gate: 'Pforte', pond: 'Teich' }));
  expect(listedOf(await t.loadApp({ de: { gate: 'Tor' } }))).toEqual([['replaced', 'gate', 'Pforte', 'Tor']]);
  expect(listedOf(await t.loadApp({ de: { gate: 'Tor' } }, { discardEdits: true }))).toEqual([
    ['replaced', 'pond', 'Teich', ''],
  ]);
});

it('merges the files of two translators, in whatever code page', async () => {
  await t.loadApp({ en: EN, ru: { gate: 'Ворота' } });
  const file = await t.handOut('csv', 'ru');
  const files = {
    'a.csv': iconv.encode(retyped(file, { pond: 'Пруд' }), 'windows-1251'),
    'b.csv': retyped(file, { pond: 'Озеро', well: 'Колодец' }),
  };
  expect(listedOf(await t.loadTree(files, { edits: true }))).toEqual([['conflict', 'pond', 'Пруд', 'Озеро']]);
  expect(await t.stored('i18n/ru.json')).toEqual({ gate: 'Ворота', pond: 'Пруд', well: 'Колодец' });
});

it.each(['xlsx', 'xliff', 'po'])('refuses a %s file that comes back without --edits', async (format) => {
  await t.loadApp({ en: EN, de: { gate: 'Tor' } });
  const { failures } = await t.loadFile(`de.${format}`, await t.handOut(format, 'de', UNFINISHED));
  expect(failures).toMatchObject([{ text: expect.stringContaining('--edits') }]);
  expect(await t.paths()).toEqual(['i18n/de.json', 'i18n/en.json']);
});

it("leaves none of the source's texts in a new XLIFF file", async () => {
  const unit = (id, text) =>
    `<trans-unit id="${id}" resname="${id}"><source>${id}</source><target>${text}</target></trans-unit>`;
  const file = (language, units) =>
    `<xliff version="1.2"><file source-language="en" target-language="${language}" original="file.ext"><body>${units}</body></file></xliff>`;
  await t.loadTree({ 'translations/app.en.xlf': file('en', unit('gate', 'Gate') + unit('pond', 'Pond')) });
  await t.bringBack('x.csv', retyped(await t.handOut('csv', 'de', UNFINISHED), { gate: 'Tor' }));
  expect(await t.one('original', 'de')).toBe(file('de', unit('gate', 'Tor')));
});

it('takes accents that were only taken apart for no edit', async () => {
  await t.loadApp({ en: EN, de: { gate: 'Tür', pond: 'Tümpel' } });
  const file = String(await t.handOut('csv')).normalize('NFD');
  await t.loadApp({ de: { gate: 'Tür', pond: 'Teich' } });
  expect(await t.bringBack('x.csv', file)).toMatchObject({ updated: 0, listed: [] });
});

it('adds a form for zero, and keeps it through later imports', async () => {
  const en = {
    egg_zero: 'No eggs',
    egg_one: 'An egg',
    egg_other: 'Eggs',
    hen_one: 'A hen',
    hen_other: 'Hens',
  };
  const nl = { egg_one: 'Een ei', egg_other: 'Eieren', hen_one: 'Een kip', hen_other: 'Kippen' };
  await t.loadApp({ en, nl });
  const file = retyped(await t.handOut('csv', 'nl'), {
    egg: (row) => (row.source === 'No eggs' ? 'Geen eieren' : {}),
  });
  expect((await t.bringBack('x.csv', file)).languages).toMatchObject([{ changed: 1, leftAlone: 1 }]);
  expect(await t.bringBack('x.csv', file)).toMatchObject({ updated: 0, listed: [] });
  await t.loadApp({ en, nl: { ...nl, hen_other: 'Hennen' } });
  expect(JSON.parse(await t.one('original', 'nl'))).toEqual({
    ...nl,
    hen_other: 'Hennen',
    egg_zero: 'Geen eieren',
  });
});

describe('a bundle', () => {
  const APP = {
    'po/shop.pot': po({ Basket: '', Voucher: '' }),
    'po/de.po': po({ Basket: 'Korb' }, 'de'),
    'web/locales/en/common.json': '{\n\t"yes": "Yes",\n\t"no": "No"\n}\n',
    'web/locales/de/common.json': json({ yes: 'Ja' }),
    'web/locales/en/billing.json': '{\n\t"bill": {\n\t\t"title": "Invoice",\n\t\t"due": "Due"\n\t}\n}\n',
    'config/locales/en.yml': '# In en\nen:\n    shop:\n        till: Till\n        door: Door\n',
    'config/locales/de.yml': 'de:\n  shop:\n    till: Kasse\n',
    'res/values/strings.xml':
      '<resources>\n  <string name="id" translatable="false">x</string>\n  <string name="bag">Bag</string>\n</resources>\n',
    'res/values-de/strings.xml': '<resources>\n</resources>\n',
  };
  const BUNDLE = { ...UNFINISHED, bundle: 'language' };

  it('edits and creates the files that its rows are for', async () => {
    await t.loadTree(APP);
    const file = retyped(await t.handOut('csv', 'de', BUNDLE), {
      Voucher: 'Gutschein',
      no: 'Nein',
      'bill.title': 'Rechnung',
    });
    expect(await t.bringBack('back.csv', file)).toMatchObject({
      added: 1,
      updated: 2,
      failures: [],
      listed: [],
    });
    await t.loadTree(APP, { prune: true });
    expect(await t.stored('po/de.po')).toEqual({ Basket: 'Korb', Voucher: 'Gutschein' });
    const { files, warnings } = await t.build({ format: 'original', languages: ['de'] });
    expect(files['web/locales/de/billing.json']).toBe('{\n\t"bill": {\n\t\t"title": "Rechnung"\n\t}\n}\n');
    expect(warnings).toEqual([]);
  });

  it("starts a language in the layout of the source's files", async () => {
    await t.loadTree(APP);
    const file = await t.handOut('csv', 'is', BUNDLE);
    expect(await t.bringBack('back.csv', file)).toMatchObject({ added: 0, failures: [] });
    const escaping = retyped(String(file).replaceAll(':po/is.po:', ':../is.po:'), { Basket: 'Karfa' });
    expect((await t.bringBack('back.csv', escaping)).failures).toMatchObject([
      { text: expect.stringContaining('../is.po') },
    ]);
    await t.bringBack('back.csv', retyped(file, { Basket: 'Karfa', 'shop.till': 'Kassi', bag: 'Poki' }));
    const { files, warnings } = await t.build({ format: 'original', languages: ['is'] });
    expect(files).toEqual({
      'po/is.po': expect.stringMatching(
        /Language: is[\s\S]*"Basket"\nmsgstr "Karfa"\n\nmsgid "Voucher"\nmsgstr ""/,
      ),
      'config/locales/is.yml': '# In en\nis:\n    shop:\n        till: Kassi\n',
      'res/values-is/strings.xml': '<resources>\n  <string name="bag">Poki</string>\n</resources>\n',
    });
    expect(warnings).toEqual([]);
  });

  it.skipIf(lacksTools('soffice', '/usr/bin/python3'))(
    'survives sorting, deleted rows and LibreOffice',
    async () => {
      await t.loadTree(APP);
      const dir = t.tree({
        'out.xlsx': await t.handOut('xlsx', 'de', { bundle: 'language', complete: true }),
      });
      const script = `import openpyxl
book = openpyxl.load_workbook('out.xlsx'); sheet = book.active
texts = {'No': 'Nein', 'Invoice': 'Rechnung', 'Bag': 'Tasche %1$s %2$', 'Yes': 'Jawohl'}
rows = sorted(([r[0], r[1], texts.get(r[1], r[2]), *r[3:]] for r in list(sheet.values)[1:] if r[1] != 'Basket'), key=lambda r: r[1])
sheet.delete_rows(2, 100)
for row in rows: sheet.append(row)
book.save('Kopie von fr.xlsx')`;
      execFileSync('/usr/bin/python3', ['-c', script], { cwd: dir });
      const profile = `-env:UserInstallation=file://${dir}/profile`;
      execFileSync(
        'soffice',
        [profile, '--headless', '--convert-to', 'xlsx', '--outdir', 'saved', 'Kopie von fr.xlsx'],
        { cwd: dir, stdio: 'ignore' },
      );
      await t.loadTree({
        ...APP,
        'web/locales/de/common.json': json({ yes: 'Ja!' }),
        'config/locales/de.yml': 'de:\n  shop:\n    door: Tür\n',
      });
      const result = await t.bringBack(
        'Kopie von fr.xlsx',
        readFileSync(join(dir, 'saved/Kopie von fr.xlsx')),
      );
      expect(result.listed.filter(({ kind }) => kind === 'conflict')).toMatchObject([
        { key: 'yes', sheet: 'Messages', line: 9 },
      ]);
      expect(await t.stored('web/locales/de/common.json')).toEqual({ yes: 'Ja!', no: 'Nein' });
      expect(await t.stored('web/locales/de/billing.json')).toEqual({ 'bill.title': 'Rechnung' });
      expect(await t.stored('config/locales/de.yml')).toEqual({ 'shop.door': 'Tür' });
      expect(await t.stored('po/de.po')).toEqual({ Basket: 'Korb' });
    },
  );
});

describe('a table with a column for each language', () => {
  const TABLE =
    'Key;Notes;English;de;French (fr)\r\ncup;A noun;Cup;Tasse;Tasse\r\npot;;Pot;"Topf; groß";\r\n';

  it('is a catalog for each, and gets its edits in its own cells', async () => {
    await t.loadTree({ 'texts.csv': TABLE, 'data.csv': 'id,no,to\n1,2,3\n' });
    expect(await t.completion()).toEqual({ en: '2/2', de: '2/2', fr: '1/2' });
    expect(await t.one('original', 'de')).toBe(TABLE);
    await t.bringBack('x.csv', retyped(await t.handOut('csv', 'fr'), { pot: 'Marmite' }));
    await t.bringBack('x.csv', retyped(await t.handOut('csv', 'it', UNFINISHED), { cup: 'Tazza' }));
    expect((await t.build({ format: 'original' })).files).toEqual({
      'texts.csv':
        'Key;Notes;English;de;French (fr);it\r\ncup;A noun;Cup;Tasse;Tasse;Tazza\r\npot;;Pot;"Topf; groß";Marmite\r\n',
    });
  });

  it('edits the catalogs of an app, where an empty cell removes nothing', async () => {
    await t.loadApp({ en: { cup: 'Mug', pot: 'Pot' }, de: { cup: 'Becher' }, fr: { pot: 'Pot' } });
    expect(await t.bringBack('texts.csv', TABLE)).toMatchObject({ updated: 2, failures: [] });
    expect(await t.stored('i18n/fr.json')).toEqual({ cup: 'Tasse', pot: 'Pot' });
    expect(await t.stored('i18n/en.json')).toEqual({ cup: 'Mug', pot: 'Pot' });
  });

  it.skipIf(lacksTools('/usr/bin/python3'))('may be a workbook', async () => {
    const dir = t.tree({});
    const python = (script) =>
      execFileSync('/usr/bin/python3', ['-c', `import openpyxl, json\n${script}`], { cwd: dir });
    python(
      `b = openpyxl.Workbook()\nfor r in [['key', 'en', 'de'], ['cup', 'Cup', 'Tasse'], ['pot', 'Pot']]: b.active.append(r)\nb.save('all.xlsx')`,
    );
    expect(await t.load(dir)).toMatchObject({ added: 2 });
    expect(await t.handOut('original')).toEqual(readFileSync(join(dir, 'all.xlsx')));
    await t.bringBack('x.csv', retyped(await t.handOut('csv'), { pot: 'Topf' }));
    t.tree({ 'out.xlsx': await t.handOut('original') }, dir);
    const rows = JSON.parse(
      python(`print(json.dumps(list(openpyxl.load_workbook('out.xlsx').active.values)))`),
    );
    expect(rows).toEqual([
      ['key', 'en', 'de'],
      ['cup', 'Cup', 'Tasse'],
      ['pot', 'Pot', 'Topf'],
    ]);
  });
});

it.each([1, 2, 3])(
  'loses no translation over any order of imports, hand-outs and returns (seed %i)',
  async (seed) => {
    let state = seed * 7919;
    const below = (count) => {
      state = (state * 48_271) % 2_147_483_647;
      return state % count;
    };
    const KEYS = ['a', 'b', 'c', 'd'];
    // Each text has the number of the step that wrote it, so that an older one can be told from a newer.
    const age = (text) => Number(/\d+/.exec(text)?.[0] ?? -1);
    const repository = {
      en: Object.fromEntries(KEYS.map((key) => [key, `Source ${key}`])),
      de: { a: 'Text 0' },
    };
    const texts = async () =>
      Object.fromEntries(Object.entries(await t.stored()).map(([key, text]) => [key, text.split(' <')[0]]));
    const out = [];
    const kinds = new Set();
    await t.loadApp(repository);
    for (let step = 1; step <= 60; step++) {
      const [before, key, action] = [await texts(), KEYS[below(KEYS.length)], below(8)];
      let [result, typed] = [undefined, {}];
      if (action === 0 || out.length === 0) out.push({ file: await t.handOut('csv'), typed: {} });
      else if (action === 1) repository.de = JSON.parse(await t.one('original', 'de'));
      else if (action <= 3) {
        if (action === 2) repository.de[key] = `Text ${step}`;
        else repository.en[key] = `Source ${step}`;
        result = await t.loadApp(repository);
      } else {
        const sheet = out[below(out.length)];
        if (action > 4) sheet.typed[key] = below(6) === 0 ? '' : `Text ${step}`;
        ({ typed } = sheet);
        result = await t.bringBack('x.csv', retyped(sheet.file, typed), { overwrite: below(5) === 0 });
      }
      const after = await texts();
      const listed = result?.listed ?? [];
      for (const { kind } of listed) kinds.add(kind);
      for (const each of KEYS) {
        const isListed = (field, text) => listed.some((row) => row.key === each && row[field] === text);
        if (age(after[each]) < age(before[each]))
          expect(isListed('stored', before[each]), `step ${step}, ${each}`).toBe(true);
        if (typed[each] && after[each] !== typed[each])
          expect(isListed('incoming', typed[each]), `step ${step}, ${each}`).toBe(true);
        if (action > 3 && !(each in typed)) expect(after[each]).toBe(before[each]);
      }
    }
    expect(kinds).toContain('conflict');
  },
);
