import { createHash } from 'node:crypto';
import { UserError } from '../support/errors.js';
import { Distribution, LAST_BUCKET, type SavedDistribution } from './distribution.js';
import { type Group, mergeGroup } from './groups.js';
import { isWithin, type Period } from './period.js';
import { type ExportRecord, STEPS, type Step } from './record.js';
import { LINE_KINDS, type LineCounts, type Summary } from './summary.js';

/** Raise the version with any change to these lines, the buckets or the intervals, and keep reading the old one. */
const VERSION = 1;
export const SUMMARY_SIGNATURE = '{"l10nExportSummary":';

type SavedGroup = Partial<Record<Step, SavedDistribution>>;
type TableName = 'projects' | 'formats';
type RankingName = keyof Summary['rankings'];

interface Header {
  l10nExportSummary: number;
  first: number | null;
  last: number | null;
  lines: LineCounts;
  repaired: Summary['repaired'];
}

type Entry =
  | { kind: 'warning'; text: string }
  | { kind: 'rest'; table: TableName; cutoff: string; steps: SavedGroup }
  | { kind: 'group'; table: TableName; name: string; part: string; steps: SavedGroup }
  | { kind: 'interval'; start: number; times: SavedDistribution }
  | { kind: 'ranked'; ranking: RankingName; record: ExportRecord }
  | { kind: 'end'; sha256: string };

function saveGroup(group: Group): SavedGroup {
  return Object.fromEntries(STEPS.map((step) => [step, group[step]?.toJSON()]));
}

function loadGroup(saved: SavedGroup): Group {
  return Object.fromEntries(STEPS.map((step) => [step, saved[step] && load(saved[step])]));
}

function load(saved: SavedDistribution): Distribution {
  if (!(saved.first >= 0 && saved.first + saved.counts.length <= LAST_BUCKET + 1)) throw new RangeError();
  return Distribution.from(saved);
}

function* entriesOf(summary: Summary): Generator<Header | Entry> {
  const { lines, repaired, timeline } = summary;
  const [first, last] = lines.exports > 0 ? [timeline.first, timeline.last] : [null, null];
  yield { l10nExportSummary: VERSION, first, last, lines, repaired };
  // Whoever gave the filter knows of it. Whoever reads the summary later, perhaps among others, must be told.
  const filtered =
    summary.filter && `Some logs were read with ${summary.filter}; other exports in them are left out.`;
  for (const text of [...summary.warnings, ...(filtered ? [filtered] : [])].sort())
    yield { kind: 'warning', text };
  for (const table of ['projects', 'formats'] as const) {
    const { cutoff, rest } = summary[table];
    if (cutoff !== null) yield { kind: 'rest', table, cutoff, steps: saveGroup(rest) };
    for (const [name, parts] of summary[table].entries()) {
      for (const [part, group] of parts) yield { kind: 'group', table, name, part, steps: saveGroup(group) };
    }
  }
  for (const [start, times] of timeline.entries()) yield { kind: 'interval', start, times: times.toJSON() };
  for (const ranking of ['slowest', 'primary', 'primaryLongest'] as const) {
    for (const record of summary.rankings[ranking].records) yield { kind: 'ranked', ranking, record };
  }
}

/** A summary is written as JSON lines, so that it streams, and can be compressed or concatenated as a log is. */
export function* saveSummary(summary: Summary): Generator<string> {
  const hash = createHash('sha256');
  for (const entry of entriesOf(summary)) {
    // Pure ASCII survives a change of encoding on its way between machines.
    const line = JSON.stringify(entry).replace(
      /[\u007f-\uffff]/g,
      (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
    );
    hash.update(line);
    yield `${line}\n`;
  }
  yield `${JSON.stringify({ kind: 'end', sha256: hash.digest('hex') } satisfies Entry)}\n`;
}

/**
 * Merges one saved summary, line by line. The checksum at its end stands in for checking every field:
 * after an error from here, the target is not to be used.
 */
export class SummaryLoader {
  private readonly hash = createHash('sha256');
  private header: Header | null = null;
  private selected = true;

  constructor(
    private readonly into: Summary,
    private readonly source: string,
    private readonly period: Period,
  ) {}

  /** Returns the checksum once the summary is complete, and null before. */
  read(line: string): string | null {
    try {
      if (!this.header) this.begin(JSON.parse(line) as Header);
      else {
        const entry = JSON.parse(line) as Entry;
        if (entry.kind === 'end') {
          if (entry.sha256 !== this.hash.digest('hex')) throw this.damaged('its checksum is wrong');
          return entry.sha256;
        }
        if (this.selected) this.merge(entry);
      }
    } catch (error) {
      throw error instanceof UserError ? error : this.damaged('a line of it cannot be read');
    }
    this.hash.update(line);
    return null;
  }

  get isEmpty(): boolean {
    return !this.selected || this.header?.lines.exports === 0;
  }

  damaged(why: string): UserError {
    return new UserError(`${this.source} is a damaged summary: ${why}. Save it again from its logs.`);
  }

  private begin(header: Header): void {
    const { l10nExportSummary: version, first, last, lines, repaired } = header;
    if (version !== VERSION) {
      throw new UserError(
        `${this.source} is a summary of version ${JSON.stringify(version)}, and this release reads ` +
          `version ${VERSION}. Upgrade l10n-export.`,
      );
    }
    this.header = header;
    for (const kind of LINE_KINDS) this.into.lines[kind] += lines[kind];
    if (first === null || last === null) return;
    const { since = first, until = Number.POSITIVE_INFINITY } = this.period;
    if (last < since || first >= until) {
      this.selected = false;
      this.into.lines.exports -= lines.exports;
      this.into.lines.notSelected += lines.exports;
      return;
    }
    if (!isWithin(this.period, first) || !isWithin(this.period, last)) {
      throw new UserError(
        `${this.source} sums up ${new Date(first).toISOString()} to ${new Date(last).toISOString()}, and a ` +
          'summary cannot be split. Choose a period that holds all or none of it, or read its logs.',
      );
    }
    this.into.timeline.cover(first, last);
    this.into.repaired.negativeTimes += repaired.negativeTimes;
    this.into.repaired.undecodableNames += repaired.undecodableNames;
  }

  private merge(entry: Exclude<Entry, { kind: 'end' }>): void {
    const { into } = this;
    if (entry.kind === 'warning') into.warn(entry.text);
    else if (entry.kind === 'interval') into.timeline.at(entry.start).merge(load(entry.times));
    else if (entry.kind === 'ranked') into.rankings[entry.ranking].offer(entry.record);
    else if (entry.kind === 'group') {
      mergeGroup(into[entry.table].groupFor(entry.name, entry.part), loadGroup(entry.steps));
    } else {
      into[entry.table].cutAt(entry.cutoff);
      mergeGroup(into[entry.table].rest, loadGroup(entry.steps));
    }
  }
}
