import { isUtf8 } from 'node:buffer';
import { NO_HEADER } from '../../messages/exchange/columns.js';
import type { ExchangeRow } from '../../messages/exchange/model.js';
import { isOwnTable, readRow, uneditedIn } from '../../messages/exchange/read-table.js';
import { parseRecord } from '../../messages/exchange/record.js';
import { catalogOfRows } from '../../messages/exchange/rows.js';
import { catalogIn, wideCatalogs } from '../../messages/exchange/wide-table.js';
import { FormatError, type ParsedCatalog, type Reader, type ReadOptions } from '../../messages/format.js';
import { parseLanguage, styleLanguage } from '../../messages/language.js';
import { keepFile } from '../../messages/patch/stored-file.js';
import { decodeText, sniffEncoding } from '../../messages/text/decode.js';
import { type CsvLayout, type CsvRecord, findLayout, findWideLayout, recordsOf } from './csv-table.js';

const BY_SCRIPT: Readonly<Record<string, string>> = {
  Cyrl: 'windows-1251',
  Grek: 'windows-1253',
  Hebr: 'windows-1255',
  Arab: 'windows-1256',
  Thai: 'windows-874',
  Jpan: 'shift_jis',
  Hans: 'gbk',
  Hant: 'big5',
  Kore: 'euc-kr',
};

const LATIN: readonly [RegExp, string][] = [
  [/^(bs|cs|hr|hu|pl|ro|sk|sl|sq|sr)$/, 'windows-1250'],
  [/^(az|tr|uz)$/, 'windows-1254'],
  [/^(et|lt|lv)$/, 'windows-1257'],
  [/^vi$/, 'windows-1258'],
];

/** The charset in which Excel saves plain "CSV" where Windows is set to this language. */
function codePageOf(language: string | null | undefined): string {
  const { base = 'en', script, region } = parseLanguage(styleLanguage(language ?? '', 'bcp47')) ?? {};
  const locale = new Intl.Locale(base, { script: script ?? undefined, region: region ?? undefined });
  const latin = LATIN.find(([languages]) => languages.test(base))?.[1];
  return BY_SCRIPT[locale.maximize().script ?? ''] ?? latin ?? 'windows-1252';
}

/** A returned file may have any name, but its records are ASCII, and so can be read before its charset is known. */
function languageInRecords(bytes: Uint8Array): string | null | undefined {
  const words = Buffer.from(bytes.subarray(0, 64 * 1024))
    .toString('latin1')
    .match(/[\w%:/.~!*'()-]{50,}/g);
  return words?.map(parseRecord).find(Boolean)?.language;
}

export function layoutOf(text: string): CsvLayout {
  const layout = findLayout(text);
  if (!layout) throw new FormatError(NO_HEADER);
  return layout;
}

export function* rowsOf(
  text: string,
  layout: CsvLayout,
  warnings: string[],
): Generator<[ExchangeRow, CsvRecord]> {
  const table = { header: layout.header, isGuarded: isOwnTable(layout.header), warnings };
  for (const record of recordsOf(text, layout)) {
    const row = readRow(record.cells, record.line, table);
    if (row) yield [row, record];
  }
}

/** UTF-8 with a few bad bytes is a damaged file, and not one in a code page. */
function isMostlyUtf8(bytes: Uint8Array): boolean {
  const text = Buffer.from(bytes.subarray(0, 1024 * 1024)).toString();
  const beyondAscii = text.replace(/[\0-\x7f]+/g, '');
  return beyondAscii.replaceAll('\uFFFD', '').length > 0.75 * beyondAscii.length;
}

async function readAll(bytes: Uint8Array, options: ReadOptions): Promise<ParsedCatalog[]> {
  if (bytes[0] === 0x50 && bytes[1] === 0x4b && bytes[2] === 3)
    throw new FormatError('this is a zip file, and not CSV; a workbook needs a name that ends in .xlsx');
  const isUnicode = sniffEncoding(bytes) !== null || isUtf8(bytes);
  const guessedCharset =
    isUnicode || options.charset || isMostlyUtf8(bytes)
      ? undefined
      : codePageOf(languageInRecords(bytes) ?? options.language);
  const charset = options.charset ?? guessedCharset;
  const warnings = guessedCharset
    ? [`It is not UTF-8, so it was read as ${guessedCharset}, as Excel saves it; --charset names another.`]
    : [];
  const text = decodeText(bytes, { charset });
  // A file that is all ASCII may have lost every other character to a code page.
  const lossyCharset = isUnicode
    ? /[^\0-\x7f]/.test(text) || sniffEncoding(bytes)
      ? undefined
      : 'ascii'
    : charset;
  const exchange = { warnings, guessedCharset, isUnedited: uneditedIn(lossyCharset) };
  const original = keepFile(bytes, charset);
  const wide = findWideLayout(text);
  if (wide) {
    if (
      guessedCharset &&
      wide.header.languages.some(({ language }) => codePageOf(language) !== guessedCharset)
    )
      throw new FormatError(
        'it is not UTF-8, and its languages have different code pages: save it as UTF-8, or name its charset with --charset',
      );
    const catalogs = wideCatalogs([{ header: wide.header, rows: [...recordsOf(text, wide)] }], exchange);
    return catalogs.map((each, index) => (index === 0 ? { ...each, original } : each));
  }
  const rows = Array.from(rowsOf(text, layoutOf(text), warnings), ([row]) => row);
  return [{ ...catalogOfRows({ ...exchange, rows }, { claimed: null, named: options.language }), original }];
}

export const csvReader: Reader = {
  readAll,
  read: async (bytes, options) => catalogIn(await readAll(bytes, options), options.language),
};
