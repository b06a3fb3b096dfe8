import { Distribution } from './distribution.js';
import { addToGroup, compareText, GroupTable } from './groups.js';
import type { ExportRecord } from './record.js';

export const MAX_PAIRS = 2000;
export const MAX_FORMATS = 100;
export const MAX_SLOWEST = 1000;
export const MAX_WARNINGS = 100;

/** What became of the lines that were read. Every line that is not blank is in just one count. */
export const LINE_KINDS = [
  'exports',
  'notSelected',
  'otherEvents',
  'foreign',
  'cut',
  'tooLong',
  'invalid',
] as const;
export type LineCounts = Record<(typeof LINE_KINDS)[number], number>;

/** Keeps the exports with the greatest value of one field. */
export class Ranking {
  readonly records: ExportRecord[] = [];

  constructor(
    private readonly field: 'totalMs' | 'primaryMs' | 'primaryLongestMs',
    private readonly limit: number,
  ) {}

  offer(record: ExportRecord): void {
    if (record[this.field] === undefined) return;
    const last = this.records[this.limit - 1];
    if (last && this.compare(record, last) >= 0) return;
    let low = 0;
    for (let high = this.records.length; low < high; ) {
      const middle = (low + high) >> 1;
      if (this.compare(record, this.records[middle] ?? record) < 0) high = middle;
      else low = middle + 1;
    }
    this.records.splice(low, 0, record);
    if (last) this.records.pop();
  }

  /** Ties are broken too, so that the order of the input does not show. */
  private compare(a: ExportRecord, b: ExportRecord): number {
    return (
      (b[this.field] ?? 0) - (a[this.field] ?? 0) ||
      a.time - b.time ||
      compareText(a.requestId, b.requestId) ||
      compareText(JSON.stringify(a), JSON.stringify(b))
    );
  }
}

const MAX_INTERVALS = 100;
const DAY = 86_400;
/** The widths are in seconds. Each divides the next, so that intervals merge exactly. */
const WIDTHS = [1, 5, 15, 60, 300, 900, 1800, 3600, 10_800, 21_600, 43_200, DAY];
const INTERVAL_WIDTHS: readonly number[] = [
  ...WIDTHS,
  ...Array.from({ length: 16 }, (_, doublings) => DAY * 2 ** (doublings + 1)),
].map((seconds) => seconds * 1000);

/** Keeps the total times by interval. The intervals widen as the covered time grows, so their number is bounded. */
export class Timeline {
  first = Number.POSITIVE_INFINITY;
  last = Number.NEGATIVE_INFINITY;
  widthMs = 1000;
  private intervals = new Map<number, Distribution>();

  cover(first: number, last: number): void {
    if (first >= this.first && last <= this.last) return;
    this.first = Math.min(this.first, first);
    this.last = Math.max(this.last, last);
    const width = INTERVAL_WIDTHS.find(
      (ms) => Math.floor(this.last / ms) - Math.floor(this.first / ms) < MAX_INTERVALS,
    );
    if (width === undefined || width === this.widthMs) return;
    const narrower = this.intervals;
    this.widthMs = width;
    this.intervals = new Map();
    for (const [start, times] of narrower) this.at(start).merge(times);
  }

  /** Gives the interval that holds a time, which `cover` must have been told of. */
  at(time: number): Distribution {
    const start = Math.floor(time / this.widthMs) * this.widthMs;
    let times = this.intervals.get(start);
    if (!times) {
      times = new Distribution();
      this.intervals.set(start, times);
    }
    return times;
  }

  /** The intervals that hold anything, earliest first. */
  entries(): [start: number, times: Distribution][] {
    return [...this.intervals].sort(([a], [b]) => a - b);
  }
}

/** All that a report is made from. Its size is bounded, and it does not depend on the order of the input. */
export class Summary {
  readonly lines = Object.fromEntries(LINE_KINDS.map((kind) => [kind, 0])) as LineCounts;
  /** Exports that were counted, but not quite as they were written. */
  readonly repaired = { negativeTimes: 0, undecodableNames: 0 };
  /** The flags that chose which exports were counted, if any did. */
  filter = '';
  readonly warnings = new Set<string>();
  /** By project, and within it by format. */
  readonly projects = new GroupTable(MAX_PAIRS);
  readonly formats = new GroupTable(MAX_FORMATS);
  readonly timeline = new Timeline();
  readonly rankings = {
    slowest: new Ranking('totalMs', MAX_SLOWEST),
    primary: new Ranking('primaryMs', 1),
    primaryLongest: new Ranking('primaryLongestMs', 1),
  };

  add(record: ExportRecord): void {
    this.lines.exports++;
    addToGroup(this.projects.groupFor(record.project, record.format), record);
    addToGroup(this.formats.groupFor(record.format), record);
    this.timeline.cover(record.time, record.time);
    this.timeline.at(record.time).add(record.totalMs, record.failed);
    this.rankings.slowest.offer(record);
    this.rankings.primary.offer(record);
    this.rankings.primaryLongest.offer(record);
  }

  warn(warning: string): void {
    this.warnings.add(this.warnings.size < MAX_WARNINGS ? warning : 'There were more warnings than these.');
  }
}
