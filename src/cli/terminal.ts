import { UserError } from '../support/errors.js';
import { joinRepeatedLines } from '../support/repeats.js';
import { oneLine } from '../support/text.js';

/** Aligns rows as text. Each row stays on one line, whatever its cells hold. */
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

/** Gives a time in UTC, to the minute. */
export function shortTime(time: Date | string | null): string {
  return time ? `${new Date(time).toISOString().slice(0, 16)}Z` : '-';
}

const WIDTH = 24;
const REDRAW_MS = 100;

export interface ProgressBar {
  update(done: number, total: number, note?: string): void;
  /** Erases the bar. Call it before printing anything else; the next update draws it again. */
  clear(): void;
}

/** A one-line bar on standard error. It draws nothing unless that is a terminal. */
export function progressBar(label: string, stream: NodeJS.WriteStream = process.stderr): ProgressBar {
  let drawnAt: number | null = null;
  return {
    update(done, total, note = ''): void {
      if (!stream.isTTY || (drawnAt !== null && performance.now() - drawnAt < REDRAW_MS)) return;
      drawnAt = performance.now();
      const share = total > 0 ? Math.min(done / total, 1) : 0;
      const bar = '#'.repeat(Math.round(share * WIDTH)).padEnd(WIDTH, '-');
      const line = `${label} [${bar}] ${Math.floor(share * 100)}% ${note.replace(/\p{Cc}/gu, ' ')}`;
      stream.write(`\r${line.slice(0, (stream.columns || 80) - 1)}\x1b[K`);
    },
    clear(): void {
      if (drawnAt !== null) stream.write('\r\x1b[K');
      drawnAt = null;
    },
  };
}

/** Asks on standard error, and reads one line. The end of the input gives an empty answer. */
export async function ask(question: string): Promise<string> {
  const { createInterface } = await import('node:readline');
  process.stderr.write(question);
  const lines = createInterface({ input: process.stdin });
  const { value = '' } = await lines[Symbol.asyncIterator]().next();
  lines.close();
  if (!process.stdin.isTTY) process.stderr.write('\n');
  return value.trim();
}

/** Prints an export's warnings on standard error. One that many files share is printed once. */
export function printWarnings(warnings: readonly string[], { all = false }: { all?: boolean } = {}): void {
  for (const warning of all ? warnings : joinRepeatedLines(warnings))
    console.error(`warning: ${oneLine(warning)}`);
}

/** Someone who asks for `-o -` on a terminal expects text, and gets an archive as soon as a second file matches. */
export function refuseArchiveOnTerminal(output: string, fileName: string, archive: string | null): void {
  if (output !== '-' || !process.stdout.isTTY || archive !== null || !fileName.endsWith('.tar.gz')) return;
  throw new UserError(
    'Several files match, so the export is a compressed archive, which a terminal cannot show. Pass -o FILE to save it, or --language and --component to choose one file. With --archive tar.gz it is written here all the same.',
  );
}
