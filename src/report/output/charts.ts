import type { Markup } from '../../support/markup.js';
import { countOf, formatDuration } from '../../support/units.js';
import type { Distribution } from '../distribution.js';
import type { Report } from '../report.js';
import { clockTime, html } from './cells.js';

// The charts are boxes placed by percent, so that their text keeps its size at any width.

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;
const HISTOGRAM_BARS = 30;
const MAX_TICKS = 6;
const TICKS = [0.001, 0.01, 0.1, 1, 10, 100, 1000, 10_000, MINUTE, 10 * MINUTE, HOUR, 6 * HOUR, DAY].concat(
  [10, 100, 1000, 20_000].map((days) => days * DAY),
);

interface LogAxis {
  /** Gives a position from 0 to 100. */
  place(ms: number): number;
  valueAt(percent: number): number;
  ticks: number[];
}

function logAxis(min: number, max: number): LogAxis {
  const low = TICKS.findLast((tick) => tick <= min) ?? 0.001;
  const high = TICKS.find((tick) => tick >= max && tick > low) ?? max;
  const span = Math.log(high / low);
  const ticks = TICKS.filter((tick) => tick >= low && tick <= high);
  return {
    place: (ms) => (100 * Math.log(Math.max(ms, low) / low)) / span,
    valueAt: (percent) => low * Math.exp((span * percent) / 100),
    ticks: ticks.filter((_, index) => index % Math.ceil(ticks.length / MAX_TICKS) === 0),
  };
}

function roundDuration(ms: number): string {
  if (ms >= DAY) return countOf(ms / DAY, 'day');
  if (ms >= HOUR) return `${ms / HOUR} h`;
  if (ms >= MINUTE) return `${ms / MINUTE} min`;
  return ms >= 1000 ? `${ms / 1000} s` : `${ms} ms`;
}

function gridLine(percent: number, label: string): Markup {
  return html`<div class="grid" style="bottom:${percent}%"><span>${label}</span></div>`;
}

/** Makes a scale from zero to a round number, whose half is whole too. */
function countAxis(max: number): { top: number; grid: Markup[] } {
  const unit = 10 ** Math.max(Math.floor(Math.log10(max / 2)), 0);
  const top = 2 * Math.ceil(max / 2 / unit) * unit;
  const label = (count: number): string => count.toLocaleString('en-US', { notation: 'compact' });
  return { top, grid: [0, 50, 100].map((percent) => gridLine(percent, label((top * percent) / 100))) };
}

function plot(description: string, body: Markup, ticks: [percent: number, label: string][]): Markup {
  const labels = ticks.map(([percent, label]) => html`<span style="left:${percent}%">${label}</span>`);
  return html`<div class="chart" role="img" aria-label="${description}"><div class="plot">${body}</div>
<div class="ticks">${labels}</div></div>`;
}

export function histogram(step: string, label: string, times: Distribution): Markup {
  const { medianMs, p99Ms, maxMs } = times.statistics();
  const buckets = [...times.buckets()];
  const axis = logAxis(buckets.find(({ ms }) => ms > 0)?.ms ?? 1, maxMs);
  const counts = new Array<number>(HISTOGRAM_BARS).fill(0);
  for (const { ms, count } of buckets) {
    const bar = Math.min(Math.floor((axis.place(ms) * HISTOGRAM_BARS) / 100), HISTOGRAM_BARS - 1);
    counts[bar] = (counts[bar] ?? 0) + count;
  }
  const { top, grid } = countAxis(Math.max(...counts));
  const edge = (bar: number): string => formatDuration(bar && axis.valueAt((100 * bar) / HISTOGRAM_BARS));
  const bars = counts.map((count, bar) =>
    count === 0
      ? html`<div></div>`
      : html`<div title="${edge(bar)} to ${edge(bar + 1)}: ${countOf(count, 'export')}"><i style="height:${(100 * count) / top}%"></i></div>`,
  );
  const body = html`${grid}<div class="bars">${bars}</div>
<div class="mark median" style="left:${axis.place(medianMs)}%"></div>
<div class="mark p99" style="left:${axis.place(p99Ms)}%"></div>`;
  // A logarithmic scale has no zero, so the first bar holds those.
  const ticks = axis.ticks.map((ms, index): [number, string] => [
    axis.place(ms),
    `${index === 0 && buckets[0]?.ms === 0 ? '≤' : ''}${roundDuration(ms)}`,
  ]);
  return html`<figure class="card histogram ${step}"><figcaption><b>${label}</b>
<span class="key rule median">median ${formatDuration(medianMs)}</span>
<span class="key rule p99">p99 ${formatDuration(p99Ms)}</span></figcaption>
${plot(`Histogram of ${label} times`, body, ticks)}</figure>`;
}

type Interval = Report['timeline']['intervals'][number];

/** Puts labels on the edges of intervals, at round times where the span allows. */
function timeTicks(start: number, slots: number, width: number): [number, string][] {
  const span = slots * width;
  const round = [
    5000,
    15_000,
    MINUTE,
    5 * MINUTE,
    15 * MINUTE,
    30 * MINUTE,
    HOUR,
    3 * HOUR,
    6 * HOUR,
    12 * HOUR,
  ];
  const gap =
    [width, ...round, DAY, 2 * DAY, 4 * DAY, 7 * DAY].find((ms) => ms % width === 0 && span / ms <= 5) ??
    Math.ceil(slots / 3) * width;
  const ticks: [number, string][] = [];
  for (let time = Math.ceil(start / gap) * gap; time <= start + span; time += gap) {
    const date = new Date(time);
    const day = date.toLocaleDateString('en-GB', {
      timeZone: 'UTC',
      month: 'short',
      ...(span > 365 * DAY ? { year: 'numeric' } : { day: 'numeric' }),
    });
    const clock = date.toISOString().slice(11, gap < MINUTE ? 19 : 16);
    ticks.push([(100 * (time - start)) / span, time % DAY === 0 ? day : clock]);
  }
  return ticks;
}

function describeInterval(interval: Interval): string {
  const { start, count, failures, medianMs, p99Ms } = interval;
  const times = `median ${formatDuration(medianMs)}, p99 ${formatDuration(p99Ms)}`;
  return `${clockTime(start)}: ${countOf(count, 'export')}, ${failures} failed, ${times}`;
}

export function timelineCharts({ intervalMs, intervals }: Report['timeline']): Markup {
  const start = Date.parse(intervals[0]?.start ?? '');
  const bySlot = new Map(intervals.map((item) => [(Date.parse(item.start) - start) / intervalMs, item]));
  const slots = Array.from({ length: Math.max(...bySlot.keys()) + 1 }, (_, slot) => bySlot.get(slot));
  const ticks = timeTicks(start, slots.length, intervalMs);
  const columns = (draw: (interval: Interval) => Markup): Markup[] =>
    slots.map((item) =>
      item ? html`<div title="${describeInterval(item)}">${draw(item)}</div>` : html`<div></div>`,
    );

  const { top, grid } = countAxis(Math.max(...intervals.map(({ count }) => count)));
  const bar = (kind: string, count: number): Markup | string =>
    count > 0 ? html`<i class="${kind}" style="height:${(100 * count) / top}%"></i>` : '';
  const counts = columns(
    ({ count, failures }) => html`${bar('done', count - failures)}${bar('failed', failures)}`,
  );

  const positive = intervals.flatMap(({ medianMs, p99Ms }) => [medianMs, p99Ms]).filter((ms) => ms > 0);
  const axis = positive.length > 0 ? logAxis(Math.min(...positive), Math.max(...positive)) : logAxis(1, 1);
  const ranges = columns(({ medianMs, p99Ms }) => {
    const [median, p99] = [axis.place(medianMs), axis.place(p99Ms)];
    return html`<u style="bottom:${median}%;height:${p99 - median}%"></u>`;
  });
  const timeGrid = axis.ticks.map((ms) => gridLine(axis.place(ms), roundDuration(ms)));

  return html`<div class="card timeline"><figure><figcaption><b>Exports per ${roundDuration(intervalMs)}</b>
<span class="key done">done</span><span class="key failed">failed</span></figcaption>
${plot('Exports over time', html`${grid}<div class="bars">${counts}</div>`, ticks)}</figure>
<figure><figcaption><b>Total time</b><span class="key median">median</span><span class="key p99">p99</span></figcaption>
${plot('Median and p99 over time', html`${timeGrid}<div class="bars">${ranges}</div>`, ticks)}</figure></div>`;
}
