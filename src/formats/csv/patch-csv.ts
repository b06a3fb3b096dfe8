import { pairMaker } from '../../messages/bilingual.js';
import { type Column, needsGuard, withoutGuard } from '../../messages/exchange/columns.js';
import { isOwnTable } from '../../messages/exchange/read-table.js';
import { groupRows, messageName } from '../../messages/exchange/rows.js';
import { describeMessage } from '../../messages/keys.js';
import { insertion } from '../../messages/patch/lines.js';
import type { Changes, Patcher, Splice, TextFile } from '../../messages/patch/patcher.js';
import type { CsvLayout, CsvRecord } from './csv-table.js';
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
      if (!row || (isSame && (target === '' || isFuzzy === (row.state === 'fuzzy'))))
        return [];
      if (isFuzzy && row.state === 'unstated') {
        warn(
          `The fuzzy edit of ${describeMessage(message)} was left out: the file has no column for states.`,
        );
        return [];
      }
      const cells = new Map<Column, string>([['state', state]]);
      if (!isSame) cells.set('target', isOwnTable(layout.header) && needsGuard(target) ? `'${target}` : target);
      if (isFuzzy !== (row.state === 'fuzzy')) cells.set('fuzzy', isFuzzy ? 'True' : 'False');
      return setCells(text, layout, row.place, cells);
    }),
  );
}

function setCells(
  text: string,
  { header, separator, isQuoted }: CsvLayout,
  record: CsvRecord,
  cells: ReadonlyMap<Column, string>,
): Splice[] {
  const spelled = (cell: string, hadQuotes: boolean): string =>
    cell !== '' && (hadQuotes || cell.includes(separator) || /["\n\r]|^ | $/.test(cell))
      ? `"${cell.replaceAll('"', '""')}"`
      : cell;
  const splices: Splice[] = [];
  // A row may end before its empty cells.
  const added: string[] = [];
  for (const [column, cell] of cells) {
    const index = header.get(column);
    if (index === undefined || (record.cells[index] ?? '') === cell) continue;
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
