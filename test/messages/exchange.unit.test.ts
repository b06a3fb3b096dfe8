import { parse } from 'csv-parse/sync';
import iconv from 'iconv-lite';
import { expect, it } from 'vitest';
import { applyRows } from '../../src/messages/exchange/apply.js';
import { createMessage } from '../../src/messages/model.js';
import { exported, MESSAGES, outline } from '../formats/exchange.js';
import { readAs } from '../formats/patching.js';
import { pluralHeader } from '../formats/support.js';
import { AWKWARD_TEXTS, POLISH } from '../formats/xliff/cases.js';

async function applied(file, messages = MESSAGES, kind = 'csv', options = {}) {
  const { exchange } = await readAs(kind, file, { language: 'pl', ...options });
  const result = applyRows(exchange, { language: 'pl', header: pluralHeader(POLISH) }, messages);
  const edited = result.edits.map(({ after }) => after);
  return { ...result, edited, edits: outline({ messages: edited }) };
}

const [HEADER, ...ROWS] = parse((await exported('csv')).text, { bom: true });
const csvOf = (rows) =>
  rows.map((row) => row.map((cell) => `"${cell.replaceAll('"', '""')}"`).join(';')).join('\r\n');
const retyped = (from, to) => ROWS.map((row) => (row[2] === from ? row.with(2, to) : row));

it.each(['xliff', 'xliff2', 'csv', 'xlsx'])('finds no edit in an untouched %s file', async (format) => {
  const texts = [...AWKWARD_TEXTS, '\rreturn', "'\rquoted", 'bell\x07', '#N/A'];
  const messages = [
    ...MESSAGES,
    ...texts.map((id) => createMessage({ id, translations: [id], comments: [id, ''] })),
    ...[null, ''].map((context) => createMessage({ context, id: 'Twin', translations: [`${context}.`] })),
    ...['One', 'A'].map((id) =>
      createMessage({ id, idPlural: 'Many', translations: [id, `${id}2`, `${id}5`] }),
    ),
    createMessage({ id: 'Short', idPlural: 'Shorts', translations: ['x'] }),
    createMessage({ id: 'Doubtful', flags: ['fuzzy'] }),
  ];
  const { bytes } = await exported(format, messages);
  expect(await applied(bytes, messages, format.replace('2', ''))).toMatchObject({
    edits: [],
    unmatched: [],
    conflicting: [],
  });
});

it('places rows that were sorted, and keeps the forms that have no row', async () => {
  const rows = retyped('%d pliki', 'Pliki').filter((row) => row[2] !== '%d plik');
  const { edits, unmatched } = await applied(csvOf([HEADER, ...rows.sort((a, b) => (a[2] < b[2] ? 1 : -1))]));
  expect([edits, unmatched]).toEqual([[['%d file', '%d plik', 'Pliki', '%d plików']], []]);
});

it('takes states and comments, and without a state column takes a new text as finished', async () => {
  const stated = [
    ROWS[0].with(3, 'fuzzy'),
    ROWS[1].with(3, 'translated').with(8, 'Sure'),
    ROWS[2].with(2, 'Zamknij'),
  ];
  const result = await applied(csvOf([HEADER, ...stated]));
  expect(result.edits).toEqual([
    ['Open', 'Otwórz', '?'],
    ['Open', 'Otwarte'],
    ['Close', 'Zamknij'],
  ]);
  expect(result.edited[1]).toMatchObject({ comments: ['Sure'], flags: ['c-format'] });
  const bare = [HEADER, ...retyped('Otwarte', 'Otwarty')].map((row) => row.toSpliced(3, 1));
  expect((await applied(csvOf(bare))).edits).toEqual([['Open', 'Otwarty']]);
});

it('applies neither of two rows that contradict each other, and reports rows that fit nothing', async () => {
  const result = await applied('source,target\nClose,A\nClose,B\nGone,C\nAlso gone,\n');
  expect(result).toMatchObject({ edits: [], conflicting: [{ line: 3 }], unmatched: [{ line: 4 }] });
});

it('takes no edit from what a spreadsheet or a code page did to a text', async () => {
  const rows = retyped('1.50', '1.5').map((row) => (row[1] === '007' ? row.with(1, '7') : row));
  for (const charset of ['windows-1250', 'ascii']) {
    expect(await applied(iconv.encode(csvOf([HEADER, ...rows]), charset))).toMatchObject({
      edits: [],
      unmatched: [],
    });
  }
});

it('refuses a file whose guessed charset would garble its translations', async () => {
  const file = iconv.encode(csvOf([HEADER, ...ROWS]), 'cp852');
  await expect(applied(file)).rejects.toThrow(/in windows-1250 this line would read .*--charset/);
  expect((await applied(file, MESSAGES, 'csv', { charset: 'cp852' })).edits).toEqual([]);
});

it('refuses a file that was opened in a code page and saved as Unicode', async () => {
  const file = (await exported('csv')).bytes.toString('latin1').replace(/^(...)"context"/, '$1context');
  await expect(applied(file)).rejects.toThrow(/garbled, as in "OtwÃ³rz"/);
});
