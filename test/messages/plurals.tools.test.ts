import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { androidFormat } from '../../src/formats/android/android.js';
import { i18nextFormat } from '../../src/formats/json/json.js';
import { cldrPluralForms, cldrRule } from '../../src/messages/plurals/cldr.js';
import { parsePluralForms } from '../../src/messages/plurals/formula.js';
import { pluralMapping } from '../../src/messages/plurals/mapping.js';
import { gettextPicks, lacksPython, translator } from '../formats/outside-readers.js';
import { pluralHeader, writeMessages } from '../formats/support.js';

const SLAVIC = 'n%10==1 && n%100!=11 ? 0 : n%10>=2 && n%10<=4 && (n%100<10 || n%100>=20) ? 1 : 2';
const LATVIAN = 'nplurals=3; plural=n%10==1 && n%100!=11 ? 0 : n != 0 ? 1 : 2';

function mapped(language, pluralForms, options) {
  const header = pluralForms === null ? null : pluralHeader(pluralForms);
  const { categories, warnings } = pluralMapping({ language, header }, options);
  return { forms: Object.fromEntries(categories), warnings };
}

describe('Plural-Forms', () => {
  it.skipIf(lacksPython('gettext'))("computes as Python's gettext does", () => {
    const { sum } = fc.letrec((tie) => ({
      atom: fc.oneof({ maxDepth: 3 }, fc.constantFrom('n', '0', '1', '7', 'n%10', 'n/3'), tie('group')),
      group: fc.oneof(
        tie('sum').map((inner) => `(${inner})`),
        tie('sum').map((inner) => `(!(${inner}))`),
        fc.tuple(tie('sum'), tie('atom'), tie('atom')).map(([a, b, c]) => `(${a} ? ${b} : ${c})`),
        fc.tuple(tie('sum'), fc.constantFrom('&&', '||'), tie('atom')).map((p) => `(${p.join(' ')} ? 1 : 0)`),
      ),
      sum: fc
        .tuple(tie('atom'), fc.constantFrom('+', '*', '<', '>=', '==', '!='), tie('atom'))
        .map((parts) => parts.join(' ')),
    }));
    const formulas = fc.sample(sum, { seed: 8, numRuns: 200 }).map((text) => `(${text}) % 7`);
    const counts = [0, 1, 2, 5, 11, 21];
    const ours = formulas.map((formula) =>
      counts.map(parsePluralForms(`nplurals=7; plural=${formula}`).pick),
    );
    expect(ours).toEqual(gettextPicks(formulas, counts).map((picks) => picks.map(Number)));
  });

  it('follows C: unsigned numbers, lazy operators, and the first form when out of range', () => {
    expect(parsePluralForms('nplurals=2; plural=n-2 > 5').pick(1)).toBe(1);
    expect(parsePluralForms('nplurals=2; plural=n && 6/n').pick(0)).toBe(0);
    expect(parsePluralForms('nplurals=2; plural=1 || 0 && 0').pick(0)).toBe(1);
    expect(parsePluralForms('nplurals=2; plural=n').pick(5)).toBe(0);
  });

  it.each([
    ['nplurals=2; plural=process.exit(1)', /"process" is out of place/],
    ['nplurals=2; plural=(n', /ends too soon/],
    ['nplurals=INTEGER; plural=EXPRESSION;', /nplurals is not a number/],
    [`nplurals=2; plural=${'('.repeat(500)}n${')'.repeat(500)}`, /nested more than/],
    [`nplurals=2; plural=n${'+n'.repeat(5000)}`, /longer than/],
  ])('refuses a bad formula (%#)', (value, cause) => {
    expect(() => parsePluralForms(value)).toThrow(cause);
  });
});

describe('mapping forms to categories', () => {
  it.each([
    ['ru', `nplurals=3; plural=${SLAVIC}`, { one: 0, few: 1, many: 2, other: 2 }],
    ['ru', `nplurals=4; plural=${SLAVIC}`, { one: 0, few: 1, many: 2, other: 3 }],
    ['cs', 'nplurals=3; plural=n==1 ? 0 : n>=2 && n<=4 ? 1 : 2', { one: 0, few: 1, many: 2, other: 2 }],
    ['cs', 'nplurals=4; plural=n==1 ? 0 : n>=2 && n<=4 ? 1 : 3', { one: 0, few: 1, many: 2, other: 3 }],
    ['fr', 'nplurals=2; plural=n>1', { one: 0, many: 1, other: 1 }],
    ['es', 'nplurals=3; plural=n==1 ? 0 : n!=0 && n%1000000==0 ? 1 : 2', { one: 0, many: 1, other: 2 }],
    ['de', 'nplurals=2; plural=n==1', { one: 1, other: 0 }],
    ['ja', 'nplurals=1; plural=0', { other: 0 }],
    ['pt_pt', 'nplurals=2; plural=n!=1', { one: 0, many: 1, other: 1 }],
    ['sr@latin', `nplurals=3; plural=${SLAVIC}`, { one: 0, few: 1, other: 2 }],
    ['de', null, { one: 0, other: 1 }],
    [null, 'nplurals=INTEGER; plural=EXPRESSION;', { one: 0, other: 1 }],
  ])('maps %s with %s', (language, pluralForms, forms) => {
    expect(mapped(language, pluralForms)).toEqual({ forms, warnings: [] });
  });

  it("gives Latvian's zero the form of 10 to 20, and warns of 0", () => {
    expect(mapped('lv', LATVIAN, { exactZero: true })).toEqual({
      forms: { zero: 1, one: 0, other: 1 },
      warnings: [expect.stringMatching(/disagrees with CLDR's for lv.* n = 0\.$/)],
    });
  });

  it('mends a disagreement at 0 where the platform can, and warns either way', () => {
    expect(mapped('pt', 'nplurals=2; plural=n!=1', { exactZero: true })).toEqual({
      forms: { zero: 1, one: 0, many: 1, other: 1 },
      warnings: [expect.stringContaining('"zero" form was added')],
    });
    expect(mapped('pt', 'nplurals=2; plural=n!=1')).toEqual({
      forms: { one: 0, many: 1, other: 1 },
      warnings: [expect.stringContaining('n = 0.')],
    });
  });

  it('says what it assumed when the formula or the language is unknown', () => {
    expect(mapped('ru', null, { forms: 3 })).toEqual({
      forms: { one: 0, few: 1, many: 2, other: 2 },
      warnings: [expect.stringContaining('no Plural-Forms header')],
    });
    expect(mapped('ru', null, { forms: 2 }).warnings).toEqual([expect.stringContaining('disagrees')]);
    expect(mapped('de', 'nplurals=2; plural=1/n').warnings).toEqual([
      expect.stringContaining('divides by zero'),
    ]);
    expect(mapped('cak', null).warnings).toEqual([expect.stringContaining('no plural rule for cak')]);
  });

  it('writes a formula that picks as CLDR does, for every language that it knows', () => {
    const letters = [...'abcdefghijklmnopqrstuvwxyz'];
    const codes = letters.flatMap((a) => letters.flatMap((b) => ['', ...letters].map((c) => a + b + c)));
    const languages = ['pt-PT', ...Intl.PluralRules.supportedLocalesOf(codes)];
    const distinct = new Map(languages.map((language) => [cldrRule(language).samples.join(), language]));
    expect(distinct.size).toBeGreaterThan(20);
    for (const language of distinct.values()) {
      const rule = cldrRule(language);
      const forms = Object.fromEntries(rule.categories.map((category, form) => [category, form]));
      expect(mapped(language, cldrPluralForms(rule)), language).toEqual({ forms, warnings: [] });
    }
  }, 60_000);
});

describe('plural messages', () => {
  const russian = { language: 'ru', header: pluralHeader(`nplurals=4; plural=${SLAVIC}`) };

  it('fills an empty form for fractions, but leaves out a message that lacks one for whole numbers', async () => {
    const messages = [
      { id: 'file', idPlural: 'files', translations: ['файл', 'файла', 'файлов', ''] },
      { id: 'day', idPlural: 'days', translations: ['день', '', 'дней', 'дня'] },
      { id: 'week', idPlural: 'weeks', translations: ['', '', '', ''] },
    ];
    const { text, warnings } = await writeMessages(i18nextFormat, messages, russian);
    const t = translator('ru', text);
    expect([1, 2, 5, 1.5].map((count) => t('file', { count }))).toEqual([
      'файл',
      'файла',
      'файлов',
      'файлов',
    ]);
    expect(text).not.toMatch(/day|week/);
    expect(warnings).toEqual(['Left out "day": its plural form 1 is not translated.']);
  });

  it('warns of the rule once, and only when a plural message is written', async () => {
    const latvian = { language: 'lv', header: pluralHeader(LATVIAN) };
    const plurals = ['a', 'b'].map((id) => ({ id, idPlural: id, translations: ['x', 'y', 'z'] }));
    expect((await writeMessages(androidFormat, plurals, latvian)).warnings).toHaveLength(1);
    expect(
      (await writeMessages(androidFormat, [{ id: 'a', translations: ['x'] }], latvian)).warnings,
    ).toEqual([]);
  });
});
