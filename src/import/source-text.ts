import { originOf } from '../formats/index.js';
import { languageTag } from '../messages/language.js';
import type { CatalogName } from '../messages/model.js';
import { groupBy } from '../support/collections.js';
import type { Database } from './database.js';
import { listCatalogs, type StoredCatalog } from './stored.js';

export function isKeyed(format: string): boolean {
  return originOf(format)?.keyed ?? false;
}

/** How good a source a file in this language is: the lower the better, and Infinity for none. As `source_rank` in SQL. */
export function sourceRank(language: string | null, chosen: string | null): number {
  if (language === null) return 1;
  const tag = languageTag(language);
  if (chosen === null) return tag === 'en' ? 2 : tag === 'en-us' ? 3 : Number.POSITIVE_INFINITY;
  if (tag === languageTag(chosen)) return 0;
  return tag.split('-')[0] === languageTag(chosen) ? 3 : Number.POSITIVE_INFINITY;
}

function groupOf({ sourceFormat, component, domain }: CatalogName): string {
  return [sourceFormat, component, domain].join('\0');
}

/** The key-based catalogs that are one file in several languages. */
function groupsOf(catalogs: readonly StoredCatalog[]): Map<string, StoredCatalog[]> {
  return groupBy(
    catalogs.filter(({ sourceFormat }) => isKeyed(sourceFormat)),
    groupOf,
  );
}

function chosenIn(members: readonly StoredCatalog[]): string | null {
  return members.find(({ sourceLanguage }) => sourceLanguage !== null)?.sourceLanguage ?? null;
}

function sourceIn(members: readonly StoredCatalog[], chosen: string | null): StoredCatalog | undefined {
  return members
    .map((catalog) => ({ catalog, rank: sourceRank(catalog.language, chosen) }))
    .filter(({ catalog, rank }) => Number.isFinite(rank) && catalog.messageCount > 0)
    .sort((a, b) => a.rank - b.rank || (a.catalog.sourcePath < b.catalog.sourcePath ? 1 : -1))[0]?.catalog;
}

/** Which catalog is each key-based catalog's source. Its texts are not copied: an export reads the two side by side. */
export class SourceTexts {
  private readonly before: Map<string, StoredCatalog[]>;
  private readonly touched = new Set<string>();

  constructor(
    private readonly primary: Database,
    stored: readonly StoredCatalog[],
    private readonly option: string | undefined,
  ) {
    this.before = groupsOf(stored);
  }

  /** For a file that is about to be saved: the source language chosen for its group, now or by an earlier import. */
  chosenFor(name: CatalogName): string | null {
    if (!isKeyed(name.sourceFormat)) return null;
    this.touched.add(groupOf(name));
    return this.option ?? chosenIn(this.before.get(groupOf(name)) ?? []);
  }

  /** As it was before this import. */
  sourceOf(name: CatalogName): StoredCatalog | undefined {
    const members = this.before.get(groupOf(name)) ?? [];
    return sourceIn(members, this.option ?? chosenIn(members));
  }

  /** Gives the rest of each group the language that was chosen. A group that has another source now counts as changed. */
  async settle(project: string, series: string): Promise<void> {
    if (this.before.size === 0) return;
    for (const [group, members] of groupsOf(await listCatalogs(this.primary, project, series))) {
      const earlier = this.before.get(group);
      if (!earlier) continue;
      const chosen = (this.touched.has(group) ? this.option : undefined) ?? chosenIn(members);
      const hasMoved = sourceIn(members, chosen)?.id !== sourceIn(earlier, chosenIn(earlier))?.id;
      if (!hasMoved && members.every(({ sourceLanguage }) => sourceLanguage === chosen)) continue;
      await this.primary.query(
        `UPDATE l10n_export.catalog SET source_language = $2, changed_at = CASE WHEN $3 THEN now() ELSE changed_at END
         WHERE id = ANY ($1)`,
        [members.map(({ id }) => id), chosen, hasMoved],
      );
    }
  }
}
