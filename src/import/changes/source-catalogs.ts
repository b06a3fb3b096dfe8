import { originOf } from '../../formats/index.js';
import type { CatalogName, Message } from '../../messages/model.js';
import { SyntaxVote } from '../../messages/syntax/detect.js';
import { SYNTAX_FACTS } from '../../messages/syntax/names.js';
import { groupBy } from '../../support/collections.js';
import { shellWord } from '../../support/text.js';
import { countOf } from '../../support/units.js';
import { canBeSource, sourceRank } from '../find/paths.js';
import type { FoundFile } from '../find/recognise.js';
import { MAX_NAMED } from '../find/skipped.js';
import type { Remark } from '../options.js';
import { UNDETERMINED } from '../read.js';
import { type ImportedCatalog, listCatalogs } from '../store/catalogs.js';
import type { Database } from '../store/database.js';

export function isKeyed(format: string): boolean {
  return originOf(format)?.keyed ?? false;
}

function groupOf({ sourceFormat, component, domain }: CatalogName): string {
  return [sourceFormat, component, domain].join('\0');
}

/** Groups the key-based catalogs that are one file in several languages. */
function groupsOf(catalogs: readonly ImportedCatalog[]): Map<string, ImportedCatalog[]> {
  return groupBy(
    catalogs.filter(({ sourceFormat }) => isKeyed(sourceFormat)),
    groupOf,
  );
}

function sourceLanguageIn(members: readonly ImportedCatalog[]): string | null {
  return members.find(({ sourceLanguage }) => sourceLanguage !== null)?.sourceLanguage ?? null;
}

function sourceIn(members: readonly ImportedCatalog[], chosen: string | null): ImportedCatalog | undefined {
  return members
    .map((catalog) => ({ catalog, rank: sourceRank(catalog.language, chosen) }))
    .filter(({ catalog, rank }) => Number.isFinite(rank) && catalog.messageCount > 0)
    .sort((a, b) => a.rank - b.rank || (a.catalog.sourcePath < b.catalog.sourcePath ? 1 : -1))[0]?.catalog;
}

/** Knows the source of each key-based catalog. The source's texts are not copied, as an export reads the two side by side. */
export class SourceCatalogs {
  private readonly before: Map<string, ImportedCatalog[]>;
  private readonly touched = new Set<string>();

  constructor(
    private readonly primary: Database,
    stored: readonly ImportedCatalog[],
    private readonly requested: string | undefined,
  ) {
    this.before = groupsOf(stored);
  }

  /** Gives the source language chosen, now or by an earlier import, for the group of a file that is about to be saved. */
  sourceLanguageFor(name: CatalogName): string | null {
    if (!isKeyed(name.sourceFormat)) return null;
    this.touched.add(groupOf(name));
    return this.requested ?? sourceLanguageIn(this.before.get(groupOf(name)) ?? []);
  }

  /** Gives the source as it was before this import. */
  sourceOf(name: CatalogName): ImportedCatalog | undefined {
    const members = this.before.get(groupOf(name)) ?? [];
    return sourceIn(members, this.requested ?? sourceLanguageIn(members));
  }

  /** Gives the rest of each group the language that was chosen. A group that has another source now counts as changed. */
  async saveSourceLanguages(project: string, series: string): Promise<void> {
    if (this.before.size === 0) return;
    for (const [group, members] of groupsOf(await listCatalogs(this.primary, project, series))) {
      const earlier = this.before.get(group);
      if (!earlier) continue;
      const chosen = (this.touched.has(group) ? this.requested : undefined) ?? sourceLanguageIn(members);
      const hasMoved = sourceIn(members, chosen)?.id !== sourceIn(earlier, sourceLanguageIn(earlier))?.id;
      if (!hasMoved && members.every(({ sourceLanguage }) => sourceLanguage === chosen)) continue;
      await this.primary.query(
        `UPDATE l10n_export.catalog SET source_language = $2, changed_at = CASE WHEN $3 THEN now() ELSE changed_at END
         WHERE id = ANY ($1)`,
        [members.map(({ id }) => id), chosen, hasMoved],
      );
    }
  }
}

/** Gives a note for each set of key-based catalogs that has a file among `found`, and still no source. */
export function missingSourceNotes(
  stored: readonly ImportedCatalog[],
  found: readonly FoundFile[],
): Remark[] {
  const paths = new Map(found.map(({ path, file }) => [path, file.path]));
  const notes = [...groupsOf(stored).values()].flatMap((members) => {
    const here = members.find(
      ({ sourcePath, language }) => paths.has(sourcePath) && language !== UNDETERMINED,
    );
    const chosen = sourceLanguageIn(members);
    if (!here || members.some(({ language }) => canBeSource(language, chosen))) return [];
    const others = members.length > 1 ? ` and ${countOf(members.length - 1, 'other language')}` : '';
    const names = `--component ${shellWord(here.component)} --domain ${shellWord(here.domain)}`;
    const text = `no source was found for it${others}, so keys stand in for the source text. Choose one of the languages with --source-language, or import the source's file with ${names} --language ${chosen ?? 'en'}`;
    return [{ path: paths.get(here.sourcePath) ?? '', text }];
  });
  const rest = notes.splice(MAX_NAMED).length;
  const text = `no source was found for ${countOf(rest, 'more set')} of catalogs`;
  return rest > 0 ? [...notes, { path: '', text }] : notes;
}

/** Says which syntax exports will read a source catalog's placeholders in, where its kind of file leaves that open. */
export function syntaxNote({ sourceFormat }: CatalogName, messages: readonly Message[]): string | null {
  const candidates = originOf(sourceFormat)?.syntaxes ?? [];
  if (candidates.length < 2) return null;
  const vote = new SyntaxVote(candidates);
  vote.add(messages);
  const { name, messages: count } = vote.result();
  if (count === 0) return null;
  const evidence = `as in ${countOf(count, 'message')} here`;
  return `placeholders are read as ${name} (${SYNTAX_FACTS[name].example}) in every language, ${evidence}; --syntax names another`;
}
