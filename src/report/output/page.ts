import type { Markup } from '../../support/markup.js';
import { countOf, formatBytes, formatDuration } from '../../support/units.js';
import type { Statistics } from '../distribution.js';
import type { Group } from '../groups.js';
import { STEP_FIELDS, STEPS } from '../record.js';
import type { ListedExport, Report, Row } from '../report.js';
import {
  clockTime,
  describeLines,
  describePeriod,
  durationOrDash,
  failureShare,
  html,
  nameOf,
  PARTS,
  STATISTIC_HEADINGS,
  STEP_LABELS,
  statisticCells,
  stepsOf,
} from './cells.js';
import { histogram, timelineCharts } from './charts.js';
import { STYLE } from './style.js';

export const PAGE_SIGNATURE = '<!doctype html><!-- l10n-export report -->';

function tiles(report: Report): Markup {
  const { statement, total } = report.longestOnPrimary;
  const tile = (label: string, value: string, note: string | Markup): Markup =>
    html`<div class="card"><dt>${label}</dt><dd><b>${value}</b><small>${note}</small></dd></div>`;
  const times = report.steps.total;
  const failed = html`<span class="${report.failures > 0 ? 'bad' : ''}">${report.failures.toLocaleString('en-US')} failed (${failureShare(report)})</span>`;
  const which = (item: ListedExport | null): Markup | string =>
    item ? html`<bdi>${nameOf(item.project)}</bdi>, request <code>${item.requestId}</code>` : '';
  return html`<dl class="tiles">
${tile('Exports', report.count.toLocaleString('en-US'), failed)}
${tile('Median total time', durationOrDash(times?.medianMs), `p99 ${durationOrDash(times?.p99Ms)}`)}
${tile('Longest statement on the primary', durationOrDash(statement?.primaryLongestMs), which(statement))}
${tile('Most primary time for one export', durationOrDash(total?.primaryMs), which(total))}</dl>`;
}

function tableStart(heading: string): Markup {
  const headings = [heading, ...STATISTIC_HEADINGS].map((text) => html`<th scope="col">${text}</th>`);
  return html`<small class="narrow">Scroll sideways for the median, p99 and maximum →</small>
<div class="card scroll" tabindex="0" role="region" aria-label="By ${heading}"><table><thead><tr>${headings}</tr></thead>`;
}

function tableRow(label: string | Markup, statistics: Statistics, kind: string = ''): Markup {
  const cells = statisticCells(statistics).map((text, column) =>
    column === 1 && statistics.failures > 0 ? html`<td class="bad">${text}</td>` : html`<td>${text}</td>`,
  );
  return html`<tr class="${kind}"><th scope="row">${label}</th>${cells}</tr>\n`;
}

/** Each row opens, with no script, into its steps and the rows that `partsOf` gives. */
function* groupTable(
  key: 'project' | 'format',
  rows: Row[],
  partsOf: (row: Row) => Row[],
): Generator<Markup> {
  yield html`<h2>By ${key}</h2><p>Total time, busiest first. Open a ${key} for its steps.</p>${tableStart(key)}`;
  for (const row of rows) {
    const name = html`<details><summary><bdi>${nameOf(row[key])}</bdi></summary></details>`;
    const steps = stepsOf(row).map(([step, statistics]) =>
      step === 'total' ? tableRow(name, statistics) : tableRow(STEP_LABELS[step], statistics, 'detail'),
    );
    const parts = partsOf(row).flatMap(({ format, steps: { total } }) =>
      total ? [tableRow(html`total as <bdi>${nameOf(format)}</bdi>`, total, 'detail')] : [],
    );
    yield html`<tbody>${steps}${parts}</tbody>`;
  }
  yield html`</table></div>`;
}

function slowExport(item: ListedExport, longestMs: number): Markup {
  const parts = PARTS.flatMap((step) => {
    const ms = item[STEP_FIELDS[step]];
    return ms === undefined ? [] : [{ step, ms }];
  });
  const facts = [
    `${clockTime(item.time)} UTC`,
    item.files !== undefined && countOf(item.files, 'file'),
    item.messages !== undefined && countOf(item.messages, 'message'),
    item.bytes !== undefined && formatBytes(item.bytes),
    (item.attempt ?? 1) > 1 && `attempt ${item.attempt}`,
  ].filter(Boolean);
  const segments = parts.map(
    ({ step, ms }) => html`<i class="${step}" style="width:${(100 * ms) / (item.totalMs || 1)}%"></i>`,
  );
  const keys = parts.map(
    ({ step, ms }) => html`<span class="key ${step}">${STEP_LABELS[step]} ${formatDuration(ms)}</span>`,
  );
  return html`<li><div><b><bdi>${nameOf(item.project)}</bdi></b> as <bdi>${nameOf(item.format)}</bdi>
<small>${facts.join(' · ')}</small><small>request <code>${item.requestId}</code></small>
${item.failed ? html`<small class="bad">Failed: <bdi>${item.error ?? 'no cause was logged'}</bdi></small>` : ''}</div>
<div><b>${formatDuration(item.totalMs)}</b><div class="stack" style="width:${(100 * item.totalMs) / (longestMs || 1)}%">${segments}</div>
<div class="keys">${keys}</div></div></li>`;
}

function* sections(report: Report, overall: Group): Generator<Markup> {
  yield tiles(report);
  yield html`<h2>Timeline</h2><p>By the time each export ended, in UTC.</p>${timelineCharts(report.timeline)}`;
  yield html`<h2>By step</h2><p>A step counts the exports that reached it. The histograms' time scales are logarithmic.</p>
${tableStart('step')}<tbody>${stepsOf(report).map(([step, times]) => tableRow(STEP_LABELS[step], times))}</tbody></table></div>
<div class="histograms">${STEPS.map((step) => (overall[step] ? histogram(step, STEP_LABELS[step], overall[step]) : ''))}</div>`;
  yield* groupTable('format', report.byFormat, () => []);
  yield* groupTable('project', report.byProject, ({ project }) =>
    project === null ? [] : report.byProjectAndFormat.filter((row) => row.project === project),
  );
  const [slowest] = report.slowest;
  if (!slowest) return;
  yield html`<h2>Slowest exports</h2><ol class="card slowest">`;
  for (const item of report.slowest) yield slowExport(item, slowest.totalMs);
  yield html`</ol>`;
}

/** The page has no script, and its own policy keeps it from loading anything. */
export function* renderPage(report: Report, overall: Group): Generator<string> {
  const period = describePeriod(report);
  const warnings = report.warnings.map((warning) => html`<li>${warning}</li>`);
  yield `${PAGE_SIGNATURE}
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>${STYLE}</style>`;
  yield html`<title>Export report ${period}</title></head><body><main><h1>Export report</h1>
<p>${report.count > 0 ? 'Translation exports' : 'No exports'} ${period}</p>
${warnings.length > 0 ? html`<ul class="card warnings">${warnings}</ul>` : ''}`.markup;
  if (report.count > 0) for (const section of sections(report, overall)) yield section.markup;
  yield html`</main><footer><p>${describeLines(report)} Medians and p99 are within 1% of exact.</p></footer></body></html>\n`
    .markup;
}
