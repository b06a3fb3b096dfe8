// Adds up what an import does to each catalog.
import type { CatalogName, Message } from '../messages/model.js';
import type { EditCounts, ImportResult, LanguageCounts, ListedMessage, MessageCounts } from './result.js';

export interface CatalogReport {
  name: CatalogName;
  outcome: 'added' | 'updated' | 'unchanged' | 'removed';
  /** The import has no file for it, so it is not among the catalogs that were imported. */
  onlyMarks?: boolean | undefined;
  /** How many messages the files had for it. */
  messages: number;
  edits: Partial<EditCounts>;
  counts: MessageCounts | null;
  listed: readonly ListedMessage[];
}

export function textOf(message: Pick<Message, 'translations'> | undefined): string {
  return message?.translations.some(Boolean) ? message.translations.join(' | ') : '';
}

/** Starts the entry for a message of a catalog that the file at `path` changes. */
export function listing(
  path: string,
  { language, sourcePath }: Pick<CatalogName, 'language' | 'sourcePath'>,
  { key, id }: Pick<Message, 'key' | 'id'>,
): Omit<ListedMessage, 'kind'> {
  const texts = { stored: '', incoming: '', reason: null };
  return { path, sheet: null, line: null, language, catalog: sourcePath, key: key ?? id, ...texts };
}

const NO_COUNTS: MessageCounts = { added: 0, changed: 0, removed: 0, heldBack: 0, leftAlone: 0, outdated: 0 };

/** Tells a catalog from the others of its series. */
export function keyOf({ component, sourcePath, language }: CatalogName): string {
  return [component, sourcePath, language].join('\0');
}

/** An import that starts again finds its own earlier changes in place, so their reports outlive the attempt. */
export class Tally {
  private planned = new Map<string, CatalogReport>();
  private readonly stored = new Map<string, CatalogReport>();

  get hasStored(): boolean {
    return this.stored.size > 0;
  }

  startAgain(): void {
    this.planned = new Map();
  }

  notePlanned(report: CatalogReport): void {
    this.planned.set(keyOf(report.name), report);
  }

  noteStored(report: CatalogReport): void {
    if (report.outcome !== 'unchanged') this.stored.set(keyOf(report.name), report);
  }

  /** Gives the result with the counts of all that is planned, or only of what is stored so far. */
  addedTo(start: ImportResult, which: 'planned' | 'stored'): ImportResult {
    const result = { ...start, edits: { ...start.edits }, listed: [...start.listed] };
    const languages = new Map<string | null, LanguageCounts>();
    const reports = which === 'stored' ? this.stored : new Map([...this.planned, ...this.stored]);
    for (const { name, outcome, onlyMarks, messages, edits, counts, listed } of reports.values()) {
      if (!onlyMarks) result[outcome]++;
      result.messages += messages;
      addCounts(result.edits, edits);
      for (const each of listed) result.listed.push(each);
      if (!counts) continue;
      const { language } = name;
      const sums = languages.get(language);
      if (sums) addCounts(sums, counts);
      else languages.set(language, { language, ...counts });
    }
    // Rows that no catalog takes are in no report.
    for (const { language } of start.listed) {
      const sums = languages.get(language) ?? { language, ...NO_COUNTS };
      languages.set(language, { ...sums, heldBack: sums.heldBack + 1 });
    }
    result.languages = [...languages.values()].sort((a, b) =>
      (a.language ?? '') < (b.language ?? '') ? -1 : 1,
    );
    return result;
  }
}

function addCounts<Name extends string>(
  sums: Record<NoInfer<Name>, number>,
  counts: Partial<Record<Name, number>>,
): void {
  for (const name of Object.keys(counts) as Name[]) sums[name] += counts[name] ?? 0;
}
