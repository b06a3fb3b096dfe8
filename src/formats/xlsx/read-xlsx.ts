import { type Header, headerOf, MAX_TITLE_ROWS, NO_HEADER } from '../../messages/exchange/columns.js';
import type { ExchangeRow } from '../../messages/exchange/model.js';
import { isOwnTable, readRow, type Table, uneditedIn } from '../../messages/exchange/read-table.js';
import { catalogOfRows } from '../../messages/exchange/rows.js';
import {
  catalogIn,
  type WideHeader,
  type WideRow,
  wideCatalogs,
  wideHeaderOf,
} from '../../messages/exchange/wide-table.js';
import { FormatError, type ParsedCatalog, type Reader, type ReadOptions } from '../../messages/format.js';
import { quote } from '../../messages/keys.js';
import { parseLanguage } from '../../messages/language.js';
import { type Sheet, type SheetRow, Workbook } from './workbook.js';

/** Gives `visit` the rows below the header that `readHeader` finds. Without `visit`, reading stops at the header. */
async function readSheet<Columns>(
  workbook: Workbook,
  sheet: Sheet,
  readHeader: (cells: string[]) => Columns | null,
  visit?: (row: SheetRow, header: Columns, sheet: Sheet) => void,
): Promise<Columns | null> {
  let header: Columns | null = null;
  let titles = 0;
  await workbook.eachRow(sheet, (row) => {
    if (header) visit?.(row, header, sheet);
    else header = readHeader(row.cells);
    return header ? visit !== undefined : ++titles <= MAX_TITLE_ROWS;
  });
  return header;
}

/** Finds the header of a table of source and target, or else that of a table with a column for each language. */
export async function findHeader(bytes: Uint8Array): Promise<{ header?: Header; wide?: WideHeader }> {
  const workbook = await Workbook.open(bytes);
  const first = async <Columns>(read: (cells: string[]) => Columns | null): Promise<Columns | undefined> => {
    for (const sheet of workbook.sheets) {
      const header = await readSheet(workbook, sheet, read);
      if (header) return header;
    }
    return undefined;
  };
  const header = await first(headerOf);
  return header ? { header } : { wide: await first(wideHeaderOf) };
}

async function readWide(workbook: Workbook, original: Uint8Array): Promise<ParsedCatalog[]> {
  const tables = [];
  const warnings: string[] = [];
  for (const sheet of workbook.sheets) {
    const rows: WideRow[] = [];
    const header = await readSheet(
      workbook,
      sheet,
      wideHeaderOf,
      ({ cells, number, unreadable }, { key, languages }) => {
        if (unreadable.some((at) => at === key || languages.some(({ column }) => column === at)))
          warnings.push(unreadableRow(number));
        else rows.push({ cells, line: number, sheet: sheet.name });
      },
    );
    if (header) tables.push({ header, rows });
  }
  if (tables.length === 0) throw new FormatError(NO_HEADER);
  const catalogs = wideCatalogs(tables, { warnings, isUnedited: uneditedIn() });
  return catalogs.map((each, index) => (index === 0 ? { ...each, original } : each));
}

function unreadableRow(number: number): string {
  return `Line ${number} was left out: it has a date or a formula in place of a text.`;
}

async function readAll(bytes: Uint8Array, { language }: ReadOptions): Promise<ParsedCatalog[]> {
  const workbook = await Workbook.open(bytes);
  const rows: ExchangeRow[] = [];
  const warnings: string[] = [];
  const visit = ({ cells, number, unreadable }: SheetRow, header: Header, sheet: Sheet): void => {
    if (
      (['context', 'source', 'target', 'key'] as const).some((name) =>
        unreadable.includes(header.get(name) ?? -1),
      )
    ) {
      warnings.push(unreadableRow(number));
      return;
    }
    // A workbook that was made from a CSV file has that file's apostrophes.
    const table: Table = { header, isGuarded: workbook.language === null && isOwnTable(header), warnings };
    const row = readRow(cells, number, table);
    if (row) rows.push({ ...row, sheet: sheet.name });
  };
  const others: string[] = [];
  for (const sheet of workbook.sheets)
    if (!(await readSheet(workbook, sheet, headerOf, visit))) others.push(quote(sheet.name));
  if (others.length === workbook.sheets.length) return readWide(workbook, bytes);
  if (others.length > 0)
    warnings.push(`Passed over the sheets that have no header: ${others.slice(0, 10).join(', ')}.`);
  const claimed = workbook.language && parseLanguage(workbook.language) ? workbook.language : null;
  return [catalogOfRows({ rows, warnings, isUnedited: uneditedIn() }, { claimed, named: language })];
}

export const xlsxReader: Reader = {
  readAll,
  read: async (bytes, options) => catalogIn(await readAll(bytes, options), options.language),
};
