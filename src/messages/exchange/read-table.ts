// Reads the cells of a table, as people and spreadsheets leave them, into rows.
import iconv from 'iconv-lite';
import { FormatError } from '../format.js';
import { quote } from '../keys.js';
import { normaliseLineEnds } from '../text/decode.js';
import { type Column, EXCEL_CELL_LENGTH, type Header, headerOf, withoutGuard } from './columns.js';
import type { Exchange, ExchangeRow } from './model.js';
import { parseRecord } from './record.js';
import { flagsOf, linesOf } from './rows.js';

/** What a spreadsheet shows for text that it took for a formula. */
const SPREADSHEET_ERROR = /^(?:#(?:NAME\?|VALUE!|REF!|DIV\/0!|NUM!|NULL!|N\/A|ERROR!|SPILL!)|Err:5\d\d)$/;

const STATES: readonly [RegExp, ExchangeRow['state']][] = [
  // Few who type a translation change the state beside it.
  [/^(|(un)?translated|new|needs.translation|done|ok|final|approved|reviewed|signed.off)$/, 'done'],
  [/^(fuzzy|draft|needs.(review|work|edit).*)$/, 'fuzzy'],
  [/^unused$/, 'unused'],
];

export interface Table {
  header: Header;
  /** An apostrophe stands before text that could be taken for a formula, because we put it there. */
  isGuarded: boolean;
  warnings: string[];
}

/** Whether we wrote the table. No other tool has these columns, and older exports have no record. */
export function isOwnTable(header: Header): boolean {
  return (['record', 'plural_counts', 'plural_form'] as const).some((column) => header.has(column));
}

/** Returns null for a row that is empty, repeats the header, or is a remark with no message in it. */
export function readRow(cells: readonly string[], line: number, table: Table): ExchangeRow | null {
  const { header, warnings } = table;
  const cell = (column: Column): string => {
    const text = cells[header.get(column) ?? -1] ?? '';
    return table.isGuarded ? withoutGuard(text) : text;
  };
  const [source, target, key] = [cell('source'), cell('target'), cell('key').trim() && cell('key')];
  const isNameless = source === '' && key === '' && (cell('context') === '' || cell('state') === '');
  if (isNameless) {
    if (target.trim() !== '') warnings.push(`Line ${line} was left out: it has no source text and no key.`);
    return null;
  }
  if (cells.every((text) => text.trim() === '')) return null;
  if (/^\s*(target|translation|msgstr)/i.test(target) && (headerOf(cells)?.size ?? 0) >= header.size)
    return null;
  if (SPREADSHEET_ERROR.test(target) && target !== source) {
    warnings.push(`Line ${line} was left out: a spreadsheet has put ${target} in place of its translation.`);
    return null;
  }
  const typed = cell('plural_form').normalize('NFKC').trim();
  const record = parseRecord(cell('record'));
  const form = record ? record.form : typed === '' ? null : Number(typed.replace(',', '.'));
  if (form !== null && !(Number.isInteger(form) && form >= 0))
    throw new FormatError(`plural_form must be a number or empty, and is ${quote(typed)}`, line);
  return {
    line,
    context: cell('context') || key || null,
    key: key || null,
    source: source || key,
    target,
    form,
    state: stateOf(cell('state'), cell('fuzzy'), line, table),
    counts: cell('plural_counts') || null,
    record,
    file: cell('file') || undefined,
    notes: {
      extractedComments: linesOf(cell('developer_comments')),
      comments: linesOf(cell('translator_comments')),
      references: linesOf(cell('references')),
      flags: flagsOf(cell('flags')),
    },
  };
}

function stateOf(
  state: string,
  fuzzy: string,
  line: number,
  { header, warnings }: Table,
): ExchangeRow['state'] {
  if (/^\s*(true|yes|1|fuzzy)\s*$/i.test(fuzzy)) return 'fuzzy';
  if (!header.has('state')) return header.has('fuzzy') ? 'done' : 'unstated';
  const word = state.normalize('NFKC').trim().toLowerCase().replace(/\.$/, '');
  const known = STATES.find(([words]) => words.test(word));
  if (!known) warnings.push(`Line ${line}: the state ${quote(state)} is not known, so it counts as fuzzy.`);
  return known?.[1] ?? 'fuzzy';
}

/** Returns a test for texts that only a spreadsheet has changed. `charset` is the file's, if it is not Unicode. */
export function uneditedIn(charset?: string): Exchange['isUnedited'] {
  return (given, exported) => {
    const text = normaliseLineEnds(exported);
    // Once a leading carriage return has become a line feed, the apostrophe before it no longer looks like our guard.
    if (/^'*\r/.test(exported) && given === `'${text}`) return true;
    if (given !== text && withoutGuard(given) === text) return true;
    // Some programs on a Mac take accents apart.
    if (given === text.normalize('NFD')) return true;
    if (given.length >= EXCEL_CELL_LENGTH - 1 && text.startsWith(given)) return true;
    if (given !== '' && given === text.replace(/[^\P{Cc}\t\n]/gu, '')) return true;
    // LibreOffice makes line feeds of Unicode's own line ends.
    const shown = [text, withoutGuard(text), text.replace(/[\u2028\u2029]/g, '\n')];
    const isSame = (each: string): boolean =>
      given === each || (charset !== undefined && isLossy(given, each, charset));
    return isValueOf(given, text) || shown.some(isSame);
  };
}

/** `007` comes back as `7`, `1.50` as `1.5`, `true` as `TRUE`, `50%` as `50.00%`, and `1/2` as a date. */
function isValueOf(given: string, text: string): boolean {
  if (/^\d+%$/.test(text)) return given.replace(/[.,]00%$/, '%') === text;
  if (/^\d\d?[/-]\d\d?$/.test(text)) return /^\d+([/.-]\d+[/.-]\d+|[-. ]+\p{L}{3})$/u.test(given);
  if (/^(TRUE|FALSE)$/.test(given)) return given === text.trim().toUpperCase();
  return /^\s*[-+]?[\d.]+(e\d+)?\s*$/i.test(text) && given === String(Number(text));
}

/** Saving puts a question mark or a look-alike in place of each character that the charset lacks. */
function isLossy(given: string, text: string, charset: string): boolean {
  if (given === '') return false;
  const kept = iconv.decode(iconv.encode(text, charset), charset);
  if (given.replace(/\?+/g, '?') === kept.replace(/\?+/g, '?')) return kept !== text;
  // Which code page an ASCII file went through is not known, and a translator may have taken an accent off.
  if (charset === 'ascii' || given.length !== text.length || kept.length !== text.length) return false;
  const isStandIn = (at: number): boolean => kept[at] !== text[at] && given.charCodeAt(at) < 0x80;
  return given.split('').every((unit, at) => unit === text[at] || isStandIn(at));
}
