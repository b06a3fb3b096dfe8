import { pairMaker } from '../../messages/bilingual.js';
import { COLUMNS, cellsOf, EXCEL_CELL_LENGTH, needsGuard } from '../../messages/exchange/columns.js';
import {
  type CatalogSource,
  type Format,
  FormatError,
  type FormatOptions,
  type FormatOutput,
} from '../../messages/format.js';
import { describeMessage } from '../../messages/keys.js';
import { parseLanguage } from '../../messages/language.js';
import type { Message } from '../../messages/model.js';
import { hexOf } from '../../messages/text/escapes.js';
import { escapeXmlText } from '../../messages/text/xml.js';
import { ArchiveWriter } from '../../support/archive-writer.js';
import {
  CONTENT_TYPE,
  columnLetter,
  otherParts,
  SHEET_END,
  SHEET_START,
  STYLES,
  sheetPath,
} from './parts.js';

const EXCEL_ROWS = 1_048_576;
/** A larger sheet would need zip64 sizes, which not every spreadsheet reads. */
const MAX_SHEET_BYTES = 2 ** 32 - 2;
const ZIP_LEVEL = 4;
/** Pieces are short enough for most of a small workbook to be compressed while the rest is being written. */
const PIECE_LENGTH = 48 * 1024;
const FIRST_NOTE = COLUMNS.indexOf('developer_comments');
const CELL_STARTS = COLUMNS.map((_, index) => `<c r="${columnLetter(index)}`);

/** What XML cannot hold is spelled `_x0001_`, and so is an underscore that would start such a spelling. */
const NEEDS_HEX_ESCAPE = /[^\t\n\r\x20-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]|_(?=x[\da-fA-F]{4}_)/gu;
const NEEDS_ESCAPING = /[^\x20-\x25\x27-\x3b=\x3f-\uD7FF\uE000-\uFFFD]|_x|^ | $/;
const PLAIN = `" s="${STYLES.text}" t="inlineStr"><is><t>`;

/** Returns a cell's XML from the end of its reference to the end of its text. A string cell is never run, whatever it starts with. */
function cellText(text: string): string {
  const isRisky = needsGuard(text);
  if (!isRisky && !NEEDS_ESCAPING.test(text)) return PLAIN + text;
  const escaped = escapeXmlText(text.replace(NEEDS_HEX_ESCAPE, (unit) => `_x${hexOf(unit)}_`));
  return `" s="${isRisky ? STYLES.quoted : STYLES.text}" t="inlineStr"><is><t xml:space="preserve">${escaped}`;
}

function rowText(cells: readonly string[], row: number): string {
  const number = String(row);
  let text = `<row r="${number}">`;
  for (let index = 0; index < cells.length; index++) {
    const cell = cells[index];
    if (cell) text += `${CELL_STARTS[index]}${number}${cellText(cell)}</t></is></c>`;
  }
  return `${text}</row>`;
}

const isTooLong = (cell: string): boolean => cell.length > EXCEL_CELL_LENGTH;

/** Half a translation could come back as an edit, so only notes are cut. */
function withinLimits(rows: string[][], message: Message, output: FormatOutput): string[][] {
  if (!rows.some((cells) => cells.some(isTooLong))) return rows;
  const limit = `the ${EXCEL_CELL_LENGTH} characters that a cell holds`;
  if (rows.some((cells) => cells.slice(0, FIRST_NOTE).some(isTooLong))) {
    output.warn(`The message ${describeMessage(message)} was left out: it is longer than ${limit}.`);
    return [];
  }
  output.warn(`The comments or references of the message ${describeMessage(message)} were cut to ${limit}.`);
  const cut = (cell: string): string => cell.slice(0, EXCEL_CELL_LENGTH).replace(/[\ud800-\udbff]$/, '');
  return rows.map((cells) => cells.map(cut));
}

/** Returns the number of sheets that the rows took. */
async function writeSheets(
  zip: ArchiveWriter<void>,
  source: CatalogSource,
  output: FormatOutput,
  options: FormatOptions,
  rowsPerSheet: number,
): Promise<number> {
  const pairsOf = pairMaker(source.catalog);
  let [sheets, row, text, sheetBytes] = [1, 1, SHEET_START, 0];
  const write = (xml: string): Promise<void> => {
    const bytes = Buffer.from(xml);
    sheetBytes += bytes.length;
    if (sheetBytes > MAX_SHEET_BYTES)
      throw new FormatError('it is larger than the 4 GiB that a workbook can hold; export it as csv');
    return zip.write(bytes);
  };
  const endSheet = async (): Promise<void> => {
    await write(text + SHEET_END);
    await zip.endEntry();
  };
  zip.startEntry(sheetPath(sheets));
  for await (const batch of source.messages()) {
    for (const message of batch) {
      if (message.obsolete) continue;
      const all = pairsOf(message).map((pair, form) => cellsOf(message, pair, form, options));
      const rows = withinLimits(all, message, output);
      if (row + rows.length > rowsPerSheet) {
        await endSheet();
        zip.startEntry(sheetPath(++sheets));
        [row, text, sheetBytes] = [1, SHEET_START, 0];
      }
      for (const cells of rows) text += rowText(cells, ++row);
      // Pieces end by length and not with a batch, so that the bytes do not depend on how rows were read.
      if (text.length < PIECE_LENGTH) continue;
      await write(text);
      text = '';
    }
  }
  await endSheet();
  return sheets;
}

export async function writeWorkbook(
  source: CatalogSource,
  output: FormatOutput,
  options: FormatOptions,
  rowsPerSheet = EXCEL_ROWS,
): Promise<void> {
  const sink = output.file();
  const zip = ArchiveWriter.zip(ZIP_LEVEL, async (chunks) => {
    for await (const chunk of chunks) await sink.write(chunk);
  });
  try {
    const sheets = await writeSheets(zip, source, output, options, rowsPerSheet);
    const language = source.catalog.language ?? '';
    // These parts are 3 kB together, and starting a compressor for each would cost more than it saves.
    for (const [path, xml] of otherParts(sheets, parseLanguage(language) ? language : ''))
      await zip.add(path, Buffer.from(xml), { store: true });
    await zip.finish();
    if (sheets > 1)
      output.warn(`A sheet holds ${rowsPerSheet} rows, so the messages are on ${sheets} sheets.`);
  } catch (error) {
    zip.abort();
    throw error;
  }
}

export const xlsxFormat: Format = {
  name: 'xlsx',
  description: 'An Excel workbook, with a row for each message or plural form',
  keeps: 'states, comments, contexts, keys, references, flags and plurals',
  loses: 'the header, obsolete messages, previous source texts, and messages too long for a cell',
  extension: () => 'xlsx',
  contentType: () => CONTENT_TYPE,
  layout: () => 'source',
  // It is compressed already.
  gzipLevel: 1,
  forTranslators: true,
  write: (source, output, options) => writeWorkbook(source, output, options),
};
