import { countOf } from '../support/units.js';
import type { Statistics } from './distribution.js';
import { type Group, mergeGroup } from './groups.js';
import type { Period } from './period.js';
import { type ExportRecord, STEPS, type Step } from './record.js';
import { type LineCounts, MAX_FORMATS, MAX_PAIRS, type Summary } from './summary.js';

export type StepStatistics = Partial<Record<Step, Statistics>>;

/** A name is left out where the row is not split by it, and null for the names past the limit. */
export interface Row {
  project?: string | null;
  format?: string | null;
  steps: StepStatistics;
}

export type ListedExport = Omit<ExportRecord, 'time'> & { time: string };

/** `--json` prints this, so its shape is public. */
export interface Report {
  version: 1;
  period: { since: string | null; until: string | null; first: string | null; last: string | null };
  count: number;
  failures: number;
  steps: StepStatistics;
  byFormat: Row[];
  byProject: Row[];
  byProjectAndFormat: Row[];
  slowest: ListedExport[];
  longestOnPrimary: { statement: ListedExport | null; total: ListedExport | null };
  timeline: { intervalMs: number; intervals: (Statistics & { start: string })[] };
  lines: LineCounts;
  warnings: string[];
}

function statisticsOf(group: Group): StepStatistics {
  const steps: StepStatistics = {};
  for (const step of STEPS) if (group[step]) steps[step] = group[step].statistics();
  return steps;
}

export function overallOf(summary: Summary): Group {
  const overall = mergeGroup({}, summary.formats.rest);
  for (const [, parts] of summary.formats.entries())
    for (const [, group] of parts) mergeGroup(overall, group);
  return overall;
}

function rowsOf({
  projects,
  formats,
}: Summary): Pick<Report, 'byFormat' | 'byProject' | 'byProjectAndFormat'> {
  const byFormat: Row[] = [];
  const byProject: Row[] = [];
  const byProjectAndFormat: Row[] = [];
  for (const [format, parts] of formats.entries()) {
    for (const [, group] of parts) byFormat.push({ format, steps: statisticsOf(group) });
  }
  for (const [project, parts] of projects.entries()) {
    const whole: Group = {};
    for (const [format, group] of parts) {
      byProjectAndFormat.push({ project, format, steps: statisticsOf(group) });
      mergeGroup(whole, group);
    }
    byProject.push({ project, steps: statisticsOf(whole) });
  }
  for (const rows of [byFormat, byProject]) {
    rows.sort((a, b) => (b.steps.total?.count ?? 0) - (a.steps.total?.count ?? 0));
  }
  if (formats.rest.total) byFormat.push({ format: null, steps: statisticsOf(formats.rest) });
  if (projects.rest.total) {
    byProject.push({ project: null, steps: statisticsOf(projects.rest) });
    byProjectAndFormat.push({ project: null, format: null, steps: statisticsOf(projects.rest) });
  }
  return { byFormat, byProject, byProjectAndFormat };
}

function warningsOf({ warnings, lines, repaired, projects, formats }: Summary): string[] {
  const all = [...warnings].sort();
  if (lines.exports + lines.notSelected + lines.otherEvents + lines.invalid === 0 && lines.foreign > 0) {
    all.push("No line is from the worker's JSON log. On a terminal (docker run -t) it logs text instead.");
  }
  if (lines.invalid > 0) {
    all.push(`Skipped ${countOf(lines.invalid, 'export')} with no valid time, project, format or duration.`);
  }
  if (repaired.negativeTimes > 0) {
    all.push(
      `Counted a negative duration as 0 in ${countOf(repaired.negativeTimes, 'export')}. Check the clocks.`,
    );
  }
  if (repaired.undecodableNames > 0) {
    all.push(
      `The project name is not valid UTF-8 in ${countOf(repaired.undecodableNames, 'export')}, and is shown ` +
        'with \ufffd. Convert the log with iconv.',
    );
  }
  if (projects.cutoff !== null) {
    all.push(
      `There are over ${countOf(MAX_PAIRS, 'pair')} of project and format, so the projects from ` +
        `"${projects.cutoff}" on in name order share one row. Use --project to see any of them.`,
    );
  }
  if (formats.cutoff !== null) {
    all.push(`There are over ${MAX_FORMATS} formats, so those from "${formats.cutoff}" on share one row.`);
  }
  return all;
}

function isoOrNull(time: number | undefined): string | null {
  return time !== undefined && Number.isFinite(time) ? new Date(time).toISOString() : null;
}

function listed(record: ExportRecord): ListedExport {
  return { ...record, time: new Date(record.time).toISOString() };
}

export function buildReport(summary: Summary, options: Period & { top: number }): Report {
  const { timeline, rankings } = summary;
  const steps = statisticsOf(overallOf(summary));
  return {
    version: 1,
    period: {
      since: isoOrNull(options.since),
      until: isoOrNull(options.until),
      first: isoOrNull(timeline.first),
      last: isoOrNull(timeline.last),
    },
    count: steps.total?.count ?? 0,
    failures: steps.total?.failures ?? 0,
    steps,
    ...rowsOf(summary),
    slowest: rankings.slowest.records.slice(0, options.top).map(listed),
    longestOnPrimary: {
      statement: rankings.primaryLongest.records.map(listed)[0] ?? null,
      total: rankings.primary.records.map(listed)[0] ?? null,
    },
    timeline: {
      intervalMs: timeline.widthMs,
      intervals: timeline
        .entries()
        .map(([start, times]) => ({ start: new Date(start).toISOString(), ...times.statistics() })),
    },
    lines: summary.lines,
    warnings: warningsOf(summary),
  };
}

/** Writes each item of a list on its own line, so that a large report is never held as one string. */
export function* renderJson(report: Report): Generator<string> {
  let before = '{';
  for (const [key, value] of Object.entries(report)) {
    yield `${before}\n  "${key}": `;
    before = ',';
    if (!Array.isArray(value) || value.length === 0) yield JSON.stringify(value);
    else {
      for (const [index, item] of value.entries()) yield `${index ? ',' : '['}\n    ${JSON.stringify(item)}`;
      yield '\n  ]';
    }
  }
  yield '\n}\n';
}
