import { pairMaker } from '../../messages/bilingual.js';
import { type Column, needsGuard, withoutGuard } from '../../messages/exchange/columns.js';
import { isOwnTable } from '../../messages/exchange/read-table.js';
import { groupRows, messageName } from '../../messages/exchange/rows.js';
import { FormatError } from '../../messages/format.js';
import { describeMessage } from '../../messages/keys.js';
import { sameLanguage } from '../../messages/language.js';
import { insertion } from '../../messages/patch/lines.js';
import type { Changes, Patcher, Splice, TextFile } from '../../messages/patch/patcher.js';
import { type CsvLayout, type CsvRecord, findWideLayout, recordsOf, spellCell } from './csv-table.js';
import { layoutOf, rowsOf } from './read-csv.js';

/** A table has a row for every message, and edits add none, so only cells change. */
function patch({ text }: TextFile, { catalog, edits, warn }: Changes): Splice[] {
  const layout = layoutOf(text);
  const all = Array.from(rowsOf(text, layout, []), ([row, place]) => ({ ...row, place }));
  const groups = groupRows(all, []);
  const pairsOf = pairMaker({ ...catalog, language: catalog.language ?? 'und' });
  return edits.flatMap(({ message }) =>
    pairsOf(message).flatMap(({ target, state }, form) => {
      const row = groups.get(messageName(message))?.rows[form];
      if (!row && target !== '')
        warn(`The file has no row for a translation of ${describeMessage(message)}.`);
      const isFuzzy = state === 'fuzzy';
      // Earlier releases took an apostrophe for ours in anybody's table, and stored the text without it.
      const isSame = row?.target === target || withoutGuard(row?.target ?? '') === target;
      if (!row || (isSame && (target === '' || isFuzzy === (row.state === 'fuzzy')))) return [];
      if (isFuzzy && row.state === 'unstated') {
        warn(
          `The fuzzy edit of ${describeMessage(message)} was left out: the file has no column for states.`,
        );
        return [];
      }
      const cells = new Map<Column, string>([['state', state]]);
      if (!isSame)
        cells.set('target', isOwnTable(layout.header) && needsGuard(target) ? `'${target}` : target);
      if (isFuzzy !== (row.state === 'fuzzy')) cells.set('fuzzy', isFuzzy ? 'True' : 'False');
      const byIndex = [...cells].flatMap(([column, cell]): Cell[] =>
        layout.header.has(column) ? [[layout.header.get(column) ?? 0, cell]] : [],
      );
      return setCells(text, layout, row.place, byIndex);
    }),
  );
}

/** Only the cells of one language change. A new language gets a column after the last. */
function patchWide({ text }: TextFile, { catalog, edits, warn }: Changes): Splice[] {
  const layout = findWideLayout(text);
  if (!layout) throw new FormatError('the stored file has no column for each language');
  const { header, separator, isQuoted, width, start } = layout;
  const known = header.languages.find(({ language }) => sameLanguage(language, catalog.language))?.column;
  const records = [...recordsOf(text, layout)];
  const byKey = new Map(records.map((record) => [record.cells[header.key], record]));
  const texts = new Map<CsvRecord, string>();
  for (const { message, value } of edits) {
    const record = byKey.get(message.key ?? message.id);
    if (record) texts.set(record, typeof value === 'string' ? value : '');
    else warn(`The file has no row for a translation of ${describeMessage(message)}.`);
  }
  const heading = insertion(start - 1, separator + spellCell(catalog.language ?? '', separator, isQuoted));
  const cells = [...texts].flatMap(([record, cell]) =>
    setCells(text, layout, record, [[known ?? width, cell]]),
  );
  return known === undefined ? [heading, ...cells] : cells;
}

type Cell = [index: number, text: string];

function setCells(
  text: string,
  { separator, isQuoted }: CsvLayout<unknown>,
  record: CsvRecord,
  cells: readonly Cell[],
): Splice[] {
  const spelled = (cell: string, hadQuotes: boolean): string => spellCell(cell, separator, hadQuotes);
  const splices: Splice[] = [];
  // A row may end before its empty cells.
  const added: string[] = [];
  for (const [index, cell] of cells) {
    if ((record.cells[index] ?? '') === cell) continue;
    const span = record.spans[index];
    const hadQuotes = span && span.end > span.start ? text[span.start] === '"' : isQuoted;
    if (span) splices.push({ ...span, text: spelled(cell, hadQuotes) });
    else added[index - record.spans.length] = spelled(cell, hadQuotes);
  }
  if (added.length > 0)
    splices.push(insertion(record.spans.at(-1)?.end ?? 0, separator + added.join(separator)));
  return splices;
}

export const csvPatcher: Patcher = { forTranslators: true, patch };
export const wideCsvPatcher: Patcher = { patch: patchWide };
