import { Distribution } from './distribution.js';
import { type ExportRecord, STEP_FIELDS, STEPS, type Step } from './record.js';

/** The times of some exports, by step. A step that none of them reached is left out. */
export type Group = Partial<Record<Step, Distribution>>;

export function addToGroup(group: Group, record: ExportRecord): void {
  for (const step of STEPS) {
    const ms = record[STEP_FIELDS[step]];
    if (ms === undefined) continue;
    group[step] ??= new Distribution();
    group[step].add(ms, record.failed);
  }
}

export function mergeGroup(into: Group, from: Group): Group {
  for (const step of STEPS) {
    const times = from[step];
    if (!times) continue;
    into[step] ??= new Distribution();
    into[step].merge(times);
  }
  return into;
}

/** Compares by code unit, which unlike a locale's order is the same on every machine. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}

/**
 * Holds at most `limit` groups, each under a name and a part of it. Past that, the last names in order go
 * into `rest` for good. Keeping the busiest instead would make the result depend on the order of the
 * input, and leave groups that miss some of their exports.
 */
export class GroupTable {
  readonly rest: Group = {};
  /** This name and all after it are in `rest`. */
  cutoff: string | null = null;
  private readonly groups = new Map<string, Map<string, Group>>();
  private readonly names: string[] = [];
  private size = 0;

  constructor(private readonly limit: number) {}

  groupFor(name: string, part: string = ''): Group {
    if (this.cutoff !== null && name >= this.cutoff) return this.rest;
    let parts = this.groups.get(name);
    const known = parts?.get(part);
    if (known) return known;
    if (!parts) {
      parts = new Map();
      this.groups.set(name, parts);
      this.names.splice(this.names.findLastIndex((other) => other < name) + 1, 0, name);
    }
    parts.set(part, {});
    if (++this.size > this.limit) this.cutAt(this.names.at(-1) ?? name);
    return this.groupFor(name, part);
  }

  cutAt(cutoff: string): void {
    if (this.cutoff !== null && this.cutoff <= cutoff) return;
    this.cutoff = cutoff;
    for (const name of this.names.splice(this.names.findLastIndex((other) => other < cutoff) + 1)) {
      for (const group of this.groups.get(name)?.values() ?? []) {
        mergeGroup(this.rest, group);
        this.size--;
      }
      this.groups.delete(name);
    }
  }

  /** Yields the groups in order of name, and then of part. */
  *entries(): Generator<[name: string, parts: [string, Group][]]> {
    for (const name of this.names) {
      yield [name, [...(this.groups.get(name) ?? [])].sort(([a], [b]) => compareText(a, b))];
    }
  }
}
