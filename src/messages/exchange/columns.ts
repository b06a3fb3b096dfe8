// CSV and XLSX hold the same table, which this file describes.
import { pairMaker } from '../bilingual.js';
import type { FormatOptions } from '../format.js';
import type { Catalog, Message } from '../model.js';
import type { Confidence } from '../recognition.js';
import { encodeFlags } from '../stored-flags.js';
import type { SyntaxName } from '../syntax/names.js';
import { recordWriter } from './record.js';

export const COLUMNS = [
  'context',
  'source',
  'target',
  'state',
  'plural_form',
  'plural_counts',
  'key',
  'developer_comments',
  'translator_comments',
  'references',
  'flags',
  'previous_source',
  'file',
  'record',
] as const;

/** Weblate's tables have `fuzzy` in place of a state. */
export type Column = (typeof COLUMNS)[number] | 'fuzzy';

/** Maps each column to its position. */
export type Header = ReadonlyMap<Column, number>;

export const EXCEL_CELL_LENGTH = 32_767;

/** The header may come after a title, but not after more rows of text than this. */
export const MAX_TITLE_ROWS = 50;

export const NO_HEADER =
  'no row names the columns: a table needs one with "target", and "source" or "key", above its translations';

/** Other tools use these names for the columns. A column that has our own name wins. */
const OTHER_NAMES: ReadonlyMap<string, Column> = new Map([
  ['msgctxt', 'context'],
  ['msgid', 'source'],
  ['sourcetext', 'source'],
  ['msgstr', 'target'],
  ['translation', 'target'],
  ['targettext', 'target'],
  ['status', 'state'],
  ['location', 'references'],
  ['fuzzy', 'fuzzy'],
]);
const OWN_NAMES: ReadonlyMap<string, Column> = new Map(COLUMNS.map((name) => [name.replace('_', ''), name]));

/** The columns that a row names, in any order and spelling, if they are enough for a catalog. */
export function headerOf(cells: readonly string[]): Header | null {
  const header = new Map<Column, number>();
  // The first three characters are a byte order mark that was read in a code page.
  const names = Array.from(cells, (cell = '') => cell.toLowerCase().replace(/^ï»¿|[\s"_\u200b-]/g, ''));
  for (const known of [OWN_NAMES, OTHER_NAMES]) {
    for (const [index, name] of names.entries()) {
      const column = known.get(name);
      if (column && !header.has(column)) header.set(column, index);
    }
  }
  return header.has('target') && (header.has('source') || header.has('key')) ? header : null;
}

/** Judges a file by how many of our columns its header names. Two prove little: a graph's edges have a source and a target. */
export function tableConfidence(columns: number): Confidence {
  return columns > 3 ? 'sure' : columns > 0 ? 'possible' : 'no';
}

/** A file for translators may have been made from any app's. */
export const EXCHANGE_SYNTAXES: readonly SyntaxName[] = [
  'plain',
  'icu',
  'symfony',
  'i18next',
  'apple',
  'ruby',
  'php',
];

/** Returns a function that gives a message's rows, each with its cells in the order of `COLUMNS`. */
export function rowMaker(catalog: Catalog, options: FormatOptions): (message: Message) => string[][] {
  const pairsOf = pairMaker(catalog);
  const recordOf = recordWriter(catalog);
  return (message) => {
    const flags = encodeFlags(message);
    return pairsOf(message).map((pair, form) => [
      message.context ?? '',
      pair.source,
      pair.target,
      pair.state,
      message.idPlural === null ? '' : String(form),
      // A spreadsheet would take a bare "0, 1" for a number or a date.
      pair.counts === null ? '' : `n = ${pair.counts}`,
      message.key ?? '',
      joined(message.extractedComments, '\n'),
      joined(message.comments, '\n'),
      options.location ? joined(message.references, '\n') : '',
      joined(flags.includes('fuzzy') ? flags.filter((flag) => flag !== 'fuzzy') : flags, ', '),
      (form === 0 ? message.previousId : message.previousIdPlural) ?? '',
      options.withoutRecords ? '' : catalog.sourcePath,
      options.withoutRecords ? '' : recordOf(message, form, pair.target),
    ]);
  };
}

/** Most lists have one item or none, and `join` is slow to see that. */
export function joined(items: readonly string[], separator: string): string {
  return items.length > 1 ? items.join(separator) : (items[0] ?? '');
}

/** Text that already has apostrophes there gets one more, so that taking one off always gives the text back. */
const FORMULA = /^'*(?:[\t\r]|[\s\p{Cc}]*[-=+@－＝＋＠])/u;

/** Whether a spreadsheet could run the text, or could once an apostrophe is gone. */
export function needsGuard(text: string): boolean {
  const first = text.charCodeAt(0);
  return !(first > 0x40 && first < 0x7f) && FORMULA.test(text);
}

export function withoutGuard(cell: string): string {
  return cell.startsWith("'") && needsGuard(cell) ? cell.slice(1) : cell;
}
