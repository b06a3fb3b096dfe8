// What the table, the CSV and the page share: which rows they show, and how names and figures are written.

import { UsageError } from '../../support/errors.js';
import { type MarkupTag, markupTag } from '../../support/markup.js';
import { countOf, formatDuration, listCounts } from '../../support/units.js';
import type { Statistics } from '../distribution.js';
import { STEPS, type Step } from '../record.js';
import type { Report, Row } from '../report.js';

export const STEP_LABELS: Record<Step, string> = {
  total: 'total',
  queue: 'queue',
  replicaWait: 'replica wait',
  build: 'build',
  upload: 'upload',
  primary: 'primary',
  primaryLongest: 'longest statement',
};

/** The steps that an export's total time is divided into. */
export const PARTS = ['queue', 'replicaWait', 'build', 'upload', 'primary'] as const;

export const STATISTIC_HEADINGS = ['count', 'failures', 'mean', 'std dev', 'median', 'p99', 'max'];

export function durationOrDash(ms: number | null | undefined): string {
  return ms === null || ms === undefined ? '-' : formatDuration(ms);
}

export function statisticCells(of: Statistics): string[] {
  return [
    ...[of.count, of.failures].map((count) => count.toLocaleString('en-US')),
    ...[of.meanMs, of.stddevMs, of.medianMs, of.p99Ms, of.maxMs].map(durationOrDash),
  ];
}

export function stepsOf({ steps }: Row): [Step, Statistics][] {
  return STEPS.flatMap((step): [Step, Statistics][] => (steps[step] ? [[step, steps[step]]] : []));
}

/** Spells out the characters that could move a terminal's cursor or reorder the text around them. */
export function escapeControls(text: string): string {
  return text.replace(
    /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

export const html: MarkupTag = markupTag(escapeControls);

export function nameOf(name: string | null | undefined): string {
  return name === null ? '(all others)' : name || '(no name)';
}

export function clockTime(iso: string): string {
  return iso.replace('T', ' ').replace(/\.\d+Z$/, '');
}

export function describePeriod({ period }: Report): string {
  const [from, to] = [period.since ?? period.first, period.until ?? period.last];
  if (!from && !to) return '';
  return [from && `from ${clockTime(from)}`, to && `to ${clockTime(to)}`, 'UTC'].filter(Boolean).join(' ');
}

export function failureShare({ count, failures }: Report): string {
  const percent = count > 0 ? (100 * failures) / count : 0;
  return `${Number(percent.toFixed(percent < 1 ? 3 : 1))}%`;
}

export function describeLines({ lines }: Report): string {
  const total = Object.values(lines).reduce((sum, count) => sum + count);
  const { foreign, cut, tooLong, invalid } = lines;
  const skipped = listCounts({ foreign, cut, 'too long': tooLong, invalid });
  const unselected = lines.notSelected > 0 ? `, ${countOf(lines.notSelected, 'export')} not selected` : '';
  return (
    `Read ${countOf(total, 'line')}: ${countOf(lines.exports, 'export')}${unselected}, ` +
    `${countOf(lines.otherEvents, 'other event')}. Skipped: ${skipped || 'none'}.`
  );
}

/** What the rows of one table are split by. */
export interface Breakdown {
  project?: boolean;
  format?: boolean;
  step?: boolean;
  /** The table lists the slowest exports instead, one to a row. */
  export?: boolean;
}

export function parseBreakdown(text: string): Breakdown {
  const names = text
    .toLowerCase()
    .split(',')
    .map((name) => name.trim());
  if (names.join() !== 'export' && names.some((name) => !['project', 'format', 'step'].includes(name))) {
    throw new UsageError(
      `--by takes any of project, format and step, joined with commas, or export alone; not ${JSON.stringify(text)}.`,
    );
  }
  return Object.fromEntries(names.map((name) => [name, true]));
}

export function rowsFor(report: Report, by: Breakdown): Row[] {
  if (by.project) return by.format ? report.byProjectAndFormat : report.byProject;
  return by.format ? report.byFormat : [{ steps: report.steps }];
}
