import fc from 'fast-check';
import iconv from 'iconv-lite';
import { expect, it } from 'vitest';
import { headerField } from '../../../src/messages/model.js';
import { parsePluralForms } from '../../../src/messages/plurals/formula.js';
import { exported, MESSAGES, outline, withoutRecords } from '../exchange.js';
import { fuzzReader } from '../fuzzing.js';
import { checkPatching, patched, readAs } from '../patching.js';
import { pluralHeader } from '../support.js';
import { POLISH } from '../xliff/cases.js';

it('reads an export as the messages that it was made of', async () => {
  const parsed = await readAs('csv', (await exported('csv')).bytes, { language: 'pl' });
  expect(parsed).toMatchObject({ messages: MESSAGES, warnings: [] });
});

it.each([
  ['pl', POLISH],
  ['fr', 'nplurals=2; plural=(n > 1);'],
  ['pt', 'nplurals=2; plural=(n != 1);'],
  ['tr', 'nplurals=1; plural=0;'],
  ['lv', 'nplurals=3; plural=(n%10==1 && n%100!=11 ? 0 : n != 0 ? 1 : 2);'],
])('finds the plural rule of a table in %s', async (language, rule) => {
  const picks = (text) => Array.from({ length: 130 }, (_, n) => parsePluralForms(text).pick(n));
  const plural = { ...MESSAGES[3], translations: Array(parsePluralForms(rule).forms).fill('x') };
  const { bytes } = await exported('csv', [plural], { language, header: pluralHeader(rule) });
  const { header } = await readAs('csv', bytes, { language });
  expect(picks(headerField(header, 'Plural-Forms'))).toEqual(picks(rule));
});

it.each([
  ['semicolons', 'source;target\r\nYes;"Ja; gewiß"\r\n'],
  ['spaces after the commas', 'source, target, state, context\nYes, Ja; gewiß, Translated., \n'],
  ['tabs in UTF-16', iconv.encode('source\ttarget\r\nYes\tJa; gewiß\r\n', 'utf16le', { addBOM: true })],
  ['a title and empty rows', 'sep=,\n"For Anna\n,,\n\n, Source ,TARGET\n,,\n,Yes,Ja; gewiß\n,,\nTotal: 1,,'],
  ['moved and added columns', '"Note, mine",target,source\nhm, "Ja; gewiß" ,Yes\n"Note, mine",target,source'],
  ["Weblate's columns", '"location","source","target","id","fuzzy"\n"","Yes","Ja; gewiß","","False"\n'],
])('reads a table with %s', async (_, file) => {
  expect(outline(await readAs('csv', file))).toEqual([['Yes', 'Ja; gewiß']]);
});

it.each([
  ['de', 'windows-1252', 'Größe €'],
  ['cs', 'windows-1250', 'Příliš'],
  ['sr@latin', 'windows-1250', 'Češće'],
  ['uk', 'windows-1251', 'Її'],
  ['ja', 'shift_jis', '表示'],
  ['zh_TW', 'big5', '顯示'],
])('reads %s in %s, says so, and gives it back', async (language, charset, text) => {
  const file = (target) => iconv.encode(`source;target\r\nA;${text}\r\nB;${target}\r\n`, charset);
  const parsed = await readAs('csv', file(''), { language });
  expect(outline(parsed)[0]).toEqual(['A', text]);
  expect(parsed.warnings).toEqual([expect.stringContaining(`read as ${charset}`)]);
  expect((await patched('csv', file(''), { B: text }, { language })).bytes).toEqual(file(text));
});

it('leaves out, with a warning, what a spreadsheet has run or nothing names', async () => {
  const parsed = await readAs('csv', 'source,target,state\nA,#NAME?,\n,B,\nC,D,hm\n');
  expect(outline(parsed)).toEqual([['C', 'D', '?']]);
  expect(parsed.warnings).toEqual([2, 3, 4].map((line) => expect.stringMatching(`^Line ${line}`)));
});

it.each([
  ['a,b\n1,2\n', /no row names the columns/, null],
  ['source,target\n"a\nb",c\nd,"e\n', /none closes it/, 4],
  ['source,target\na,"b"c"\n', /goes on after its closing mark/, 2],
  ['source,target\na,b, c\n', /3 cells, and the header has 2/, 2],
  ['source,target,plural_form\na,b,one\n', /plural_form must be a number/, 2],
  ['source,target,plural_form\na,b,999999999\n', /more than 100 forms/, 2],
  [`source,target\n${','.repeat(20_000)}`, /more than 16384 cells/, 2],
  [`source,target\na,${'x'.repeat(2 ** 20)}`, /larger than/, 2],
  [Buffer.concat([Buffer.from('source,target\na,äöüäöü\nb,'), Buffer.of(0xff)]), /not valid UTF-8/, 3],
])('refuses bad file %#', async (file, message, line) => {
  await expect(readAs('csv', file)).rejects.toMatchObject({ message: expect.stringMatching(message), line });
});

it('patches an export into what a new export would be', async () => {
  const edits = {
    Close: { translations: ['-"x"'], flags: ['fuzzy'] },
    'A dog': { translations: ['Pies', 'Psy', 'Psów'], flags: [] },
    'menu.save': { translations: [''] },
  };
  const after = MESSAGES.map((each) => ({ ...each, ...edits[each.key ?? each.id] }));
  const { text } = await patched('csv', (await exported('csv')).bytes, edits, { language: 'pl' });
  expect(withoutRecords(text)).toBe(withoutRecords((await exported('csv', after)).text));
});

const files = fc
  .tuple(fc.array(fc.nat(4), { minLength: 1, maxLength: 8 }), fc.constantFrom(',', ';', '\t'), fc.boolean())
  .map(([shapes, separator, ends]) => {
    const rows = shapes.map((shape, index) => {
      const key = `k${index}k`;
      const cells = [['Я', 'translated'], ['"Я ""x"""', 'fuzzy'], [`"a ${key}\n${key}"`], ['', ''], []][
        shape
      ];
      return [key, ...cells].join(separator) + (shape === 3 ? `\n${separator}` : '');
    });
    return {
      text: ['Я', ['source', 'target', 'state'].join(separator), ...rows].join('\n') + (ends ? '\n' : ''),
    };
  });

it('gives the edits and changes no other line, for any file', () =>
  checkPatching({
    kind: 'csv',
    files,
    // A code page has no escapes for what it lacks, and a line break would make a line without a mark.
    texts: fc.string({ unit: fc.constantFrom(...' \t"\',;=-+@\\aЖ'), maxLength: 6 }),
  }));

it('reads or refuses a damaged file', async () => {
  const samples = fc.sample(files, { numRuns: 5, seed: 1 }).map(({ text }) => text);
  await fuzzReader({ kind: 'csv', samples: [(await exported('csv')).text, ...samples] });
});
