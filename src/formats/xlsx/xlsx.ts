import { StringDecoder } from 'node:string_decoder';
import { COLUMNS, EXCEL_CELL_LENGTH, needsGuard, rowMaker } from '../../messages/exchange/columns.js';
import {
  type CatalogSource,
  type Format,
  FormatError,
  type FormatOptions,
  type FormatOutput,
} from '../../messages/format.js';
import { describeMessage } from '../../messages/keys.js';
import { parseLanguage } from '../../messages/language.js';
import type { CatalogName, Message } from '../../messages/model.js';
import { hexOf } from '../../messages/text/escapes.js';
import { escapeXmlText } from '../../messages/text/xml.js';
import type { ArchiveWriter } from '../../support/archive-writer.js';
import { CONTENT_TYPE, columnLetter, otherParts, SHEET_END, STYLES, sheetPath, sheetStart } from './parts.js';

const EXCEL_ROWS = 1_048_576;
/** A larger sheet would need zip64 sizes, which not every spreadsheet reads. */
const MAX_SHEET_BYTES = 2 ** 32 - 2;
const ZIP_LEVEL = 4;
/** Pieces are short enough for most of a small workbook to be compressed while the rest is being written. */
const PIECE_LENGTH = 48 * 1024;
const FIRST_NOTE = COLUMNS.indexOf('developer_comments');
const RECORD_COLUMN = COLUMNS.indexOf('record');
const cellStart = (index: number): string => `<c r="${columnLetter(index)}`;
const CELL_STARTS = COLUMNS.map((_, index) => cellStart(index));

/** What XML cannot hold is spelled `_x0001_`, and so is an underscore that would start such a spelling. */
const NEEDS_HEX_ESCAPE = /[^\t\n\r\x20-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]|_(?=x[\da-fA-F]{4}_)/gu;
const NEEDS_ESCAPING = /[^\x20-\x25\x27-\x3b=\x3f-\uD7FF\uE000-\uFFFD]|_x|^ | $/;
const PLAIN = `" s="${STYLES.text}" t="inlineStr"><is><t>`;
/** A record is long and its column narrow, so wrapping it would make every row tall. */
const UNWRAPPED = `" s="${STYLES.unwrapped}" t="inlineStr"><is><t>`;

/** Returns a cell's XML from the end of its reference to the end of its text. A string cell is never run, whatever it starts with. */
function cellText(text: string, start: string): string {
  const isRisky = needsGuard(text);
  if (!isRisky && !NEEDS_ESCAPING.test(text)) return start + text;
  const escaped = escapeXmlText(text.replace(NEEDS_HEX_ESCAPE, (unit) => `_x${hexOf(unit)}_`));
  return `" s="${isRisky ? STYLES.quoted : STYLES.text}" t="inlineStr"><is><t xml:space="preserve">${escaped}`;
}

function rowText(cells: readonly string[], row: number): string {
  const number = String(row);
  let text = `<row r="${number}">`;
  for (let index = 0; index < cells.length; index++) {
    const cell = cells[index];
    if (cell)
      text += `${CELL_STARTS[index] ?? cellStart(index)}${number}${cellText(cell, index === RECORD_COLUMN ? UNWRAPPED : PLAIN)}</t></is></c>`;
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
    output.countLeftOut?.(1);
    return [];
  }
  output.warn(`The comments or references of the message ${describeMessage(message)} were cut to ${limit}.`);
  const cut = (cell: string): string => cell.slice(0, EXCEL_CELL_LENGTH).replace(/[\ud800-\udbff]$/, '');
  return rows.map((cells) => cells.map(cut));
}

/** A message's rows, which stay together on one sheet. */
type MessageRows = string[][];

async function* rowsOf(
  source: CatalogSource,
  output: FormatOutput,
  options: FormatOptions,
): AsyncGenerator<MessageRows[]> {
  const makeRows = rowMaker(source.catalog, options);
  for await (const batch of source.messages())
    yield batch
      .filter(({ obsolete }) => !obsolete)
      .map((message) => withinLimits(makeRows(message), message, output));
}

/** Rows get their numbers only in the whole workbook, so a part holds them as JSON, with a line for each batch. */
async function writePart(source: CatalogSource, output: FormatOutput, options: FormatOptions): Promise<void> {
  const sink = output.file();
  for await (const batch of rowsOf(source, output, options)) await sink.write(`${JSON.stringify(batch)}\n`);
}

async function* readParts(parts: Iterable<AsyncIterable<Buffer>>): AsyncGenerator<MessageRows[]> {
  const decoder = new StringDecoder();
  let unfinished = '';
  for (const part of parts) {
    for await (const bytes of part) {
      const lines = decoder.write(bytes).split('\n');
      lines[0] = unfinished + lines[0];
      unfinished = lines.pop() ?? '';
      for (const line of lines) yield JSON.parse(line) as MessageRows[];
    }
  }
}

/** Returns the number of sheets that the rows took. */
async function writeSheets(
  zip: ArchiveWriter<void>,
  batches: AsyncIterable<MessageRows[]>,
  rowsPerSheet: number,
  start: string,
): Promise<number> {
  let [sheets, row, text, sheetBytes] = [1, 1, start, 0];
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
  for await (const batch of batches) {
    for (const rows of batch) {
      if (row + rows.length > rowsPerSheet) {
        await endSheet();
        zip.startEntry(sheetPath(++sheets));
        [row, text, sheetBytes] = [1, start, 0];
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

export function writeWorkbook(
  source: CatalogSource,
  output: FormatOutput,
  options: FormatOptions,
  rowsPerSheet?: number,
): Promise<void> {
  return zipWorkbook(rowsOf(source, output, options), source.catalog, output, rowsPerSheet);
}

/** Writes a workbook of any table, whose first row is its header. */
export function writeTable([headings, ...rows]: string[][], output: FormatOutput): Promise<void> {
  async function* batches(): AsyncGenerator<MessageRows[]> {
    yield rows.map((cells) => [cells]);
  }
  return zipWorkbook(batches(), { language: null }, output, EXCEL_ROWS, headings);
}

async function zipWorkbook(
  batches: AsyncIterable<MessageRows[]>,
  catalog: Pick<CatalogName, 'language'>,
  output: FormatOutput,
  rowsPerSheet = EXCEL_ROWS,
  headings: readonly string[] = COLUMNS,
): Promise<void> {
  // Commands that only read files start without archiver.
  const { ArchiveWriter } = await import('../../support/archive-writer.js');
  const sink = output.file();
  const zip = ArchiveWriter.zip(ZIP_LEVEL, async (chunks) => {
    for await (const chunk of chunks) await sink.write(chunk);
  });
  try {
    const sheets = await writeSheets(zip, batches, rowsPerSheet, sheetStart(headings));
    const language = catalog.language ?? '';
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
  loses: 'the header, obsolete messages, and messages too long for a cell',
  extension: () => 'xlsx',
  contentType: () => CONTENT_TYPE,
  layout: () => 'source',
  // It is compressed already.
  gzipLevel: 1,
  forTranslators: true,
  write: (source, output, options) => writeWorkbook(source, output, options),
  bundling: { writePart, join: (parts, first, output) => zipWorkbook(readParts(parts), first, output) },
};
