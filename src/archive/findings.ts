// What the checks found in an export: counted by rule, with the first few places of each, so that it stays small.
import type { Finding, RuleName } from '../messages/checks/rules.js';
import { describeMessage } from '../messages/keys.js';
import type { CatalogName, Message } from '../messages/model.js';
import { ListError } from '../support/errors.js';
import { storableLine } from '../support/text.js';
import { countOf } from '../support/units.js';

const MOST_PLACES_PER_RULE = 10;

/** What became of a message that has a finding. */
type Fate = 'kept' | 'dropped' | 'outdated';

export interface FindingGroup {
  fate: Fate;
  rule: RuleName;
  count: number;
  places: string[];
}

export class Findings {
  private readonly groups = new Map<string, FindingGroup>();

  get count(): number {
    return total(this.list());
  }

  /** A message counts once, under the rule of its first finding. */
  add(fate: Fate, catalog: CatalogName, message: Message, findings: readonly Finding[]): void {
    const [first] = findings;
    if (!first) return;
    const group = this.groupOf(fate, first.rule);
    if (group.count++ >= MOST_PLACES_PER_RULE) return;
    const name = describeMessage(message) + (message.isFallback ? ' (from a fallback language)' : '');
    const place = `${catalog.language ?? 'source'}, ${catalog.sourcePath}, ${name}`;
    group.places.push(`${place}: ${findings.map(({ text }) => text).join('; ')}`);
  }

  list(): FindingGroup[] {
    return [...this.groups.values()];
  }

  addAll(groups: readonly FindingGroup[]): void {
    for (const { fate, rule, count, places } of groups) {
      const group = this.groupOf(fate, rule);
      group.count += count;
      group.places.push(...places.slice(0, MOST_PLACES_PER_RULE - group.places.length));
    }
  }

  warnings(): string[] {
    const advice = 'The export has them as they are. With --checks drop it leaves out such translations.';
    return [
      ...this.lines('kept', (counts) => `The checks found errors in ${counts}. ${advice}`),
      ...this.lines('dropped', (counts) => `Left out for errors that the checks found: ${counts}.`),
      ...this.lines('outdated', (counts) => `Shipped although the source text has changed since: ${counts}.`),
    ];
  }

  /** Refuses the export if there is an error, as `--checks fail` asks. */
  assertNoErrors(): void {
    const [heading, ...places] = this.lines(
      'kept',
      (counts) => `The checks found errors in ${counts}, so nothing was exported.`,
    );
    if (heading) throw new ListError(heading, places);
  }

  private lines(fate: Fate, heading: (counts: string) => string): string[] {
    const groups = this.list().filter((group) => group.fate === fate);
    if (groups.length === 0) return [];
    const byRule = groups.map(({ rule, count }) => `${rule}: ${count}`).join(', ');
    const label = (rule: RuleName): string => (fate === 'outdated' ? 'Outdated' : `Error (${rule})`);
    const listed = groups.flatMap(({ rule, count, places }) => [
      ...places.map((place) => `${label(rule)} in ${place}`),
      ...(count > places.length
        ? [`${label(rule)} in ${countOf(count - places.length, 'more message')}.`]
        : []),
    ]);
    const counts = countOf(total(groups), 'message') + (fate === 'outdated' ? '' : ` (${byRule})`);
    return [heading(counts), ...listed].map(storableLine);
  }

  private groupOf(fate: Fate, rule: RuleName): FindingGroup {
    const name = `${fate} ${rule}`;
    const group = this.groups.get(name) ?? { fate, rule, count: 0, places: [] };
    this.groups.set(name, group);
    return group;
  }
}

function total(groups: readonly FindingGroup[]): number {
  return groups.reduce((sum, { count }) => sum + count, 0);
}
