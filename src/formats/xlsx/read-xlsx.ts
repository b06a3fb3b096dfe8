import { type Header, headerOf, MAX_TITLE_ROWS, NO_HEADER } from '../../messages/exchange/columns.js';
import type { ExchangeRow } from '../../messages/exchange/model.js';
import { isOwnTable, readRow, type Table, uneditedIn } from '../../messages/exchange/read-table.js';
import { catalogOfRows } from '../../messages/exchange/rows.js';
import { FormatError, type ParsedCatalog, type Reader, type ReadOptions } from '../../messages/format.js';
import { quote } from '../../messages/keys.js';
import { parseLanguage } from '../../messages/language.js';
import { type Sheet, type SheetRow, Workbook } from './workbook.js';

/** Gives `visit` the rows below the header. Without `visit`, reading stops at the header. */
async function readSheet(
  workbook: Workbook,
  sheet: Sheet,
  visit?: (row: SheetRow, header: Header, sheet: Sheet) => void,
): Promise<Header | null> {
  let header: Header | null = null;
  let titles = 0;
  await workbook.eachRow(sheet, (row) => {
    if (header) visit?.(row, header, sheet);
    else header = headerOf(row.cells);
    return header ? visit !== undefined : ++titles <= MAX_TITLE_ROWS;
  });
  return header;
}

/** How many of a table's columns the workbook has. */
export async function countColumns(bytes: Uint8Array): Promise<number> {
  const workbook = await Workbook.open(bytes);
  for (const sheet of workbook.sheets) {
    const header = await readSheet(workbook, sheet);
    if (header) return header.size;
  }
  return 0;
}

async function read(bytes: Uint8Array, { language }: ReadOptions): Promise<ParsedCatalog> {
  const workbook = await Workbook.open(bytes);
  const rows: ExchangeRow[] = [];
  const warnings: string[] = [];
  const visit = ({ cells, number, unreadable }: SheetRow, header: Header, sheet: Sheet): void => {
    if (
      (['context', 'source', 'target', 'key'] as const).some((name) =>
        unreadable.includes(header.get(name) ?? -1),
      )
    ) {
      warnings.push(`Line ${number} was left out: it has a date or a formula in place of a text.`);
      return;
    }
    // A workbook that was made from a CSV file has that file's apostrophes.
    const table: Table = { header, isGuarded: workbook.language === null && isOwnTable(header), warnings };
    const row = readRow(cells, number, table);
    if (row) rows.push({ ...row, sheet: sheet.name });
  };
  const others: string[] = [];
  for (const sheet of workbook.sheets)
    if (!(await readSheet(workbook, sheet, visit))) others.push(quote(sheet.name));
  if (others.length === workbook.sheets.length) throw new FormatError(NO_HEADER);
  if (others.length > 0)
    warnings.push(`Passed over the sheets that have no header: ${others.slice(0, 10).join(', ')}.`);
  const claimed = workbook.language && parseLanguage(workbook.language) ? workbook.language : null;
  return catalogOfRows({ rows, warnings, isUnedited: uneditedIn() }, { claimed, named: language });
}

export const xlsxReader: Reader = { read };
