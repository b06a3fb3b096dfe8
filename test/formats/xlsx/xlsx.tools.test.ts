import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { applyRows } from '../../../src/messages/exchange/apply.js';
import { createMessage } from '../../../src/messages/model.js';
import { lacks, lacksTools } from '../../support/tools.js';
import { exported, MESSAGES } from '../exchange.js';
import { readAs } from '../patching.js';
import { pluralHeader, scratch } from '../support.js';
import { AWKWARD_TEXTS, expectedPairs, POLISH } from '../xliff/cases.js';
import { PYTHON } from '../xpi/packs.js';

const CATALOG = { language: 'pl', header: pluralHeader(POLISH) };
const RISKY = ['=1+1', '+1', '-1', '@A1', '\t=1', "'=1", '=HYPERLINK("x")', 'true'];
const ALL = [
  ...MESSAGES,
  createMessage({ id: 'Half', translations: ['1/2'] }),
  createMessage({ id: 'Share', translations: ['50%'] }),
  ...[...AWKWARD_TEXTS, ...RISKY].map((id) => createMessage({ id, translations: [id] })),
];
const lacksOpenpyxl = lacks('python3-openpyxl', spawnSync(PYTHON, ['-c', 'import openpyxl']).status === 0);

/** Prints the cells, and saves the workbook as a translator might. */
const SCRIPT = `
import json, sys, openpyxl
book = openpyxl.load_workbook(sys.argv[1])
sheet = book.active
print(json.dumps([[[cell.value, cell.data_type] for cell in row] for row in sheet.iter_rows()]))
sheet['C4'] = 'Zamknij'
sheet.move_range('B1:B%d' % sheet.max_row, cols=12)
sheet.insert_rows(3)
sheet.insert_rows(1, 2)
sheet['A1'] = 'For Anna'
book.create_sheet('Read me', 0)['A1'] = 'Hello'
book.save(sys.argv[1])
`;

async function editsIn(kind, path, messages) {
  const { exchange } = await readAs(kind, readFileSync(path), { language: 'pl' });
  const { edits, unmatched, conflicting } = applyRows(exchange, CATALOG, messages);
  expect.soft([...unmatched, ...conflicting], path).toEqual([]);
  return edits.map(({ after: { id, translations } }) => [id, ...translations]);
}

it.skipIf(lacksOpenpyxl)('gives openpyxl every text and no formula, and reads what it saves', async () => {
  // openpyxl does not undo the spelling of `_x0041_`.
  const messages = ALL.filter(({ translations }) => !translations[0].includes('_x'));
  const path = scratch().put('pl.xlsx', (await exported('xlsx', messages)).bytes);
  const [, ...rows] = JSON.parse(execFileSync(PYTHON, ['-c', SCRIPT, path], { encoding: 'utf8' }));
  const pairs = rows.map((row) => row.slice(1, 4).map(([value]) => value ?? ''));
  expect(pairs).toEqual(expectedPairs({ catalog: CATALOG, messages }));
  expect(new Set(rows.flat().flatMap(([value, type]) => (value === null ? [] : type)))).toEqual(new Set('s'));
  expect(await editsIn('xlsx', path, messages)).toEqual([['Close', 'Zamknij']]);
});

it.skipIf(lacksTools('soffice'))('finds only the edit in what LibreOffice has saved', async () => {
  const { dir, put } = scratch();
  const edited = ALL.map((each) => (each.id === 'Close' ? { ...each, translations: ['Zakończ'] } : each));
  // In LibreOffice's filter options, 44 and 59 are the separators, 76 is UTF-8, and 33 is windows-1250.
  const inputs = [
    [put('book.xlsx', (await exported('xlsx', edited, {}, { withoutRecords: true })).bytes)],
    [
      '--infilter=CSV:44,34,76',
      put('table.csv', (await exported('csv', edited, {}, { withoutRecords: true })).bytes),
    ],
  ];
  const common = [`-env:UserInstallation=file://${dir}/profile`, '--headless'];
  for (const target of ['xlsx', 'csv:Text - txt - csv (StarCalc):59,34,33']) {
    const output = ['--convert-to', target, '--outdir', join(dir, 'saved')];
    for (const input of inputs)
      execFileSync('soffice', [...common, ...input.slice(0, -1), ...output, input.at(-1)], {
        stdio: 'ignore',
      });
  }
  for (const name of ['book.xlsx', 'table.xlsx', 'book.csv', 'table.csv']) {
    const edits = await editsIn(name.split('.')[1], join(dir, 'saved', name), ALL);
    expect.soft(edits, name).toEqual([['Close', 'Zakończ']]);
  }
  const saved = await readAs('xlsx', readFileSync(join(dir, 'saved/book.xlsx')), { language: null });
  expect(saved).toMatchObject({ language: 'pl', warnings: [] });
});
