import { STEP_FIELDS } from '../record.js';
import type { Report } from '../report.js';
import { type Breakdown, escapeControls, nameOf, rowsFor, stepsOf } from './cells.js';

type Cell = string | number | boolean | null | undefined;

const STATISTICS = ['count', 'failures', 'meanMs', 'stddevMs', 'medianMs', 'p99Ms', 'maxMs'] as const;
const EXPORT_COLUMNS = [
  ...(['requestId', 'time', 'project', 'format', 'failed', 'attempt'] as const),
  ...Object.values(STEP_FIELDS),
  ...(['files', 'messages', 'bytes', 'error'] as const),
];
const EVERY_BREAKDOWN: Breakdown[] = [
  { step: true },
  { format: true, step: true },
  { project: true, step: true },
  { project: true, format: true, step: true },
];

/** A formula can also start after a semicolon, since a spreadsheet in many locales splits the line there, quoted or not. */
const FORMULA_START = /(^|;)(?=[\s"]*[=+\-@＝＋－＠])/g;

function cell(value: Cell): string {
  if (typeof value !== 'string') return String(value ?? '');
  const text = escapeControls(value).replace(FORMULA_START, "$1'");
  return /[",;]|^\s|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function line(cells: readonly Cell[]): string {
  return `${cells.map(cell).join(',')}\n`;
}

/** An empty project or format stands for all of them. */
export function* renderCsv(report: Report, by?: Breakdown): Generator<string> {
  if (by?.export) {
    yield line(EXPORT_COLUMNS);
    for (const item of report.slowest) yield line(EXPORT_COLUMNS.map((column) => item[column]));
    return;
  }
  yield line(['project', 'format', 'step', ...STATISTICS]);
  for (const table of by ? [by] : EVERY_BREAKDOWN) {
    for (const row of rowsFor(report, table)) {
      const names = [row.project, row.format].map((name) => (name === undefined ? '' : nameOf(name)));
      for (const [step, statistics] of stepsOf(row)) {
        if (table.step || step === 'total')
          yield line([...names, step, ...STATISTICS.map((s) => statistics[s])]);
      }
    }
  }
}
