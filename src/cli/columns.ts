import { oneLine } from '../support/text.js';

/** Rows as aligned text, one line each whatever the cells hold. */
export function columns(rows: readonly (readonly string[])[]): string {
  const widths: number[] = [];
  for (const row of rows) {
    for (const [at, cell] of row.entries()) widths[at] = Math.max(widths[at] ?? 0, cell.length);
  }
  return rows
    .map((row) =>
      row
        .map((cell, at) => oneLine(cell).padEnd(widths[at] ?? 0))
        .join('  ')
        .trimEnd(),
    )
    .join('\n');
}

/** In UTC, to the minute. */
export function shortTime(time: Date | string | null): string {
  return time ? `${new Date(time).toISOString().slice(0, 16)}Z` : '-';
}
