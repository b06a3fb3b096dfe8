// CSV as spreadsheets save it. It is read by hand, since csv-parse does not tell where a cell stands, and
// `original` must know.
import { type Header, headerOf, MAX_TITLE_ROWS } from '../../messages/exchange/columns.js';
import { type WideHeader, wideHeaderOf } from '../../messages/exchange/wide-table.js';
import { FormatError } from '../../messages/format.js';
import type { Span } from '../../messages/patch/patcher.js';

const SEPARATORS = [',', ';', '\t', '|'];
/** Excel has the same limit. */
const MAX_COLUMNS = 16_384;
const MAX_HEADER_LENGTH = 64 * 1024;

export interface CsvLayout<Columns = Header> {
  header: Columns;
  separator: string;
  /** How many cells the header has. */
  width: number;
  isQuoted: boolean;
  /** The header has a space after each separator, so such a space is no part of a cell. */
  isSpaced: boolean;
  /** Where the row after the header starts. */
  start: number;
  line: number;
}

export interface CsvRecord {
  line: number;
  cells: string[];
  /** The spans include the cells' quotes. */
  spans: Span[];
}

export function findLayout(text: string): CsvLayout | null {
  return findHeader(text, headerOf, (header) => header.get('target'));
}

/** Finds the layout of a table that has a column for each language, unless it is one of source and target. */
export function findWideLayout(text: string): CsvLayout<WideHeader> | null {
  return findLayout(text) ? null : findHeader(text, wideHeaderOf, ({ key }) => key);
}

/** The separator is the one that makes a header of a line. Nothing above that line is read. */
function findHeader<Columns>(
  text: string,
  read: (cells: string[]) => Columns | null,
  typicalColumn: (header: Columns) => number | undefined,
): CsvLayout<Columns> | null {
  let titles = 0;
  for (let start = 0, line = 1; start < text.length && titles <= MAX_TITLE_ROWS; line++) {
    const found = text.indexOf('\n', start);
    const end = found < 0 ? text.length : found;
    const row = text.slice(start, Math.min(end, start + MAX_HEADER_LENGTH));
    start = end + 1;
    if (!/[^\s,;|"]/.test(row)) continue;
    titles++;
    for (const separator of SEPARATORS) {
      // A column that somebody added may have the separator in its name.
      const cells = row.replace(/"[^"]*"/g, (cell) => cell.replaceAll(separator, ' ')).split(separator);
      const header = read(cells);
      if (!header) continue;
      const isQuoted = cells[typicalColumn(header) ?? 0]?.includes('"') ?? false;
      const isSpaced = cells.slice(1).every((cell) => cell.startsWith(' '));
      return { header, separator, width: cells.length, isQuoted, isSpaced, start, line: line + 1 };
    }
  }
  return null;
}

export function* recordsOf(text: string, layout: CsvLayout<unknown>): Generator<CsvRecord> {
  const { separator, width } = layout;
  const bare = new RegExp(`[^${separator}\\n]*`, 'y');
  let { start: at, line } = layout;
  const skipSpaces = (from: number): number => {
    let end = from;
    while (text[end] === ' ') end++;
    return end;
  };
  const quoted = (open: number): string => {
    let close = text.indexOf('"', open + 1);
    while (close >= 0 && text[close + 1] === '"') close = text.indexOf('"', close + 2);
    if (close < 0) throw new FormatError('a quotation mark opens a cell here, and none closes it', line);
    at = skipSpaces(close + 1);
    if (at < text.length && text[at] !== separator && text[at] !== '\n')
      throw new FormatError('a quoted cell goes on after its closing mark; double a " inside a cell', line);
    const cell = text.slice(open + 1, close);
    for (let end = cell.indexOf('\n'); end >= 0; end = cell.indexOf('\n', end + 1)) line++;
    return cell.replaceAll('""', '"');
  };

  for (; at < text.length; line++) {
    const record: CsvRecord = { line, cells: [], spans: [] };
    do {
      if (record.cells.length >= MAX_COLUMNS)
        throw new FormatError(`this row has more than ${MAX_COLUMNS} cells`, line);
      if (layout.isSpaced && record.cells.length > 0 && text[at] === ' ') at++;
      const start = at;
      const open = skipSpaces(at);
      if (text[open] === '"') record.cells.push(quoted(open));
      else {
        bare.lastIndex = at;
        bare.test(text);
        at = bare.lastIndex;
        record.cells.push(text.slice(start, at));
      }
      record.spans.push({ start, end: at });
    } while (text[at++] === separator);
    if (record.cells.some((cell, index) => index >= width && cell.trim() !== '')) {
      const cause = `this row has ${record.cells.length} cells, and the header has ${width}`;
      throw new FormatError(
        `${cause}; put a cell that has ${JSON.stringify(separator)} in quotes`,
        record.line,
      );
    }
    yield record;
  }
}

/** Spells a cell, in quotes if it needs them or had them. */
export function spellCell(cell: string, separator: string, hadQuotes: boolean): string {
  const needsQuotes = hadQuotes || cell.includes(separator) || /["\n\r]|^ | $/.test(cell);
  return cell !== '' && needsQuotes ? `"${cell.replaceAll('"', '""')}"` : cell;
}
