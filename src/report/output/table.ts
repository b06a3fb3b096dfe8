import { countOf, formatBytes } from '../../support/units.js';
import { STEP_FIELDS } from '../record.js';
import type { ListedExport, Report } from '../report.js';
import {
  type Breakdown,
  clockTime,
  describeLines,
  describePeriod,
  durationOrDash,
  escapeControls,
  failureShare,
  nameOf,
  PARTS,
  rowsFor,
  STATISTIC_HEADINGS,
  STEP_LABELS,
  statisticCells,
  stepsOf,
} from './cells.js';

/** A longer name pushes its own row out of line, instead of widening all of them. */
const MAX_COLUMN = 40;
const DOUBLE_WIDTH = /[\p{sc=Han}\p{sc=Hangul}\u3000-\u30ff\uff01-\uff60\p{Emoji_Presentation}]/gu;

function widthOf(text: string): number {
  if (/^[ -~]*$/.test(text)) return text.length;
  return [...text.replace(/[\p{Mn}\p{Cf}]/gu, '').replace(DOUBLE_WIDTH, '  ')].length;
}

/** `rows` is run twice, to measure and to print, so that a long table is never held. */
function* align(rows: () => Iterable<string[]>, isText: (column: number) => boolean): Generator<string> {
  const widths: number[] = [];
  for (const row of rows()) {
    row.forEach((cell, column) => {
      widths[column] = Math.max(widths[column] ?? 0, Math.min(widthOf(escapeControls(cell)), MAX_COLUMN));
    });
  }
  for (const row of rows()) {
    const cells = row.map(escapeControls).map((cell, column) => {
      const padding = ' '.repeat(Math.max((widths[column] ?? 0) - widthOf(cell), 0));
      return isText(column) ? cell + padding : padding + cell;
    });
    yield `${cells.join('  ').trimEnd()}\n`;
  }
}

function* statisticsTable(report: Report, by: Breakdown): Generator<string> {
  const keys = (['project', 'format', 'step'] as const).filter((key) => by[key]);
  function* rows(): Generator<string[]> {
    yield [...keys, ...STATISTIC_HEADINGS].map((heading) => heading.toUpperCase());
    for (const row of rowsFor(report, by)) {
      for (const [step, statistics] of stepsOf(row)) {
        if (!by.step && step !== 'total') continue;
        const names = keys.map((key) => (key === 'step' ? STEP_LABELS[step] : nameOf(row[key])));
        yield [...names, ...statisticCells(statistics)];
      }
    }
  }
  yield '\n';
  yield* align(rows, (column) => column < keys.length);
}

function* slowestTable({ slowest }: Report): Generator<string> {
  if (slowest.length === 0) return;
  const steps = ['total', ...PARTS] as const;
  const headings = [
    'request',
    'ended',
    'project',
    'format',
    ...steps.map((s) => STEP_LABELS[s]),
    'size',
    'result',
  ];
  const rows = slowest.map((item) => [
    item.requestId,
    clockTime(item.time),
    nameOf(item.project),
    nameOf(item.format),
    ...steps.map((step) => durationOrDash(item[STEP_FIELDS[step]])),
    item.bytes === undefined ? '-' : formatBytes(item.bytes),
    item.failed ? ['failed', item.error].filter(Boolean).join(': ') : 'done',
  ]);
  yield '\nSlowest exports\n';
  yield* align(
    () => [headings.map((heading) => heading.toUpperCase()), ...rows],
    (column) => column < 4 || column === headings.length - 1,
  );
}

function primaryLine(label: string, item: ListedExport | null, ms: number | undefined): string {
  if (!item) return '';
  const which = escapeControls(`request ${item.requestId}, ${nameOf(item.project)}, ${clockTime(item.time)}`);
  return `Longest on the primary, ${label}: ${durationOrDash(ms)} (${which})\n`;
}

export function* renderTable(report: Report, by?: Breakdown): Generator<string> {
  const heading = `${countOf(report.count, 'export')} ${describePeriod(report)}`.trimEnd();
  if (report.count === 0) yield `${heading}\n`;
  else {
    const { statement, total } = report.longestOnPrimary;
    yield `${heading}; ${report.failures.toLocaleString('en-US')} failed (${failureShare(report)})\n`;
    yield primaryLine('one statement', statement, statement?.primaryLongestMs);
    yield primaryLine('one export in all', total, total?.primaryMs);
    const tables: Breakdown[] = by
      ? [by]
      : [{ step: true }, { format: true }, { project: true }, { export: true }];
    for (const table of tables) yield* table.export ? slowestTable(report) : statisticsTable(report, table);
  }
  yield `\n${describeLines(report)}\n`;
}
