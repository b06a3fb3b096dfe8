import { originOf } from '../../formats/index.js';
import { inMemoryCatalog, type Searchable } from '../../messages/lookup.js';
import type { CatalogName, Message } from '../../messages/model.js';
import { SyntaxVote } from '../../messages/syntax/detect.js';
import { SYNTAX_FACTS } from '../../messages/syntax/names.js';
import { BoundedCache, groupBy } from '../../support/collections.js';
import { shellWord } from '../../support/text.js';
import { countOf } from '../../support/units.js';
import { canBeSource, sourceRank } from '../find/paths.js';
import type { FoundFile } from '../find/recognise.js';
import { MAX_NAMED } from '../find/skipped.js';
import type { Remark } from '../options.js';
import { UNDETERMINED } from '../read.js';
import { type ImportedCatalog, readHeaders } from '../store/catalogs.js';
import type { Database } from '../store/database.js';
import { readMessages } from '../store/revisions.js';
import type { Ending } from '../store/staging.js';
import { findRewordings, type Rewording } from './outdated.js';
import type { Change, Content, Plan } from './plan.js';

export function isKeyed(format: string): boolean {
  return originOf(format)?.keyed ?? false;
}

export function groupOf({ sourceFormat, component, domain }: CatalogName): string {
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

export function searchable(name: CatalogName, { header, headerPosition, messages }: Content): Searchable {
  return inMemoryCatalog({ ...name, header, headerPosition }, originOf(name.sourceFormat), messages);
}

/** Knows the source of each key-based catalog. The source's texts are not copied, as an export reads the two side by side. */
export class SourceCatalogs {
  private readonly before: Map<string, ImportedCatalog[]>;
  private readonly touched = new Set<string>();
  /** The source texts that this import has changed, by group. */
  private readonly rewordings = new Map<string, readonly Rewording[]>();
  /** The ids of the catalogs that this import has planned. */
  private readonly planned = new Set<string>();
  /** The last few sources that were read. Every language of a file needs the same one. */
  private readonly loaded = new BoundedCache<Promise<Searchable>>(64);

  constructor(
    private readonly primary: Database,
    stored: readonly ImportedCatalog[],
    private readonly requested: string | undefined,
    private readonly remembered: string | undefined,
  ) {
    this.before = groupsOf(stored);
  }

  /** Gives the source language chosen, now or by an earlier import, for the group of a file that is about to be saved. */
  sourceLanguageFor(name: CatalogName, stored: ImportedCatalog | undefined): string | null {
    if (!isKeyed(name.sourceFormat)) return null;
    this.touched.add(groupOf(name));
    // A catalog that gets another domain takes its old group's choice along.
    const members = this.before.get(groupOf(name)) ?? (stored && this.before.get(groupOf(stored)));
    return this.requested ?? (members ? sourceLanguageIn(members) : this.remembered) ?? null;
  }

  /** Gives the source as it was before this import. */
  sourceOf(name: CatalogName): ImportedCatalog | undefined {
    const members = this.before.get(groupOf(name)) ?? [];
    return sourceIn(members, this.requested ?? sourceLanguageIn(members));
  }

  isSource(stored: ImportedCatalog | undefined): boolean {
    return stored !== undefined && this.sourceOf(stored) === stored;
  }

  /** Reads a catalog as it was before this import. */
  load(stored: ImportedCatalog): Promise<Searchable> {
    return this.isSource(stored) ? this.loaded.get(stored.id, () => this.read(stored)) : this.read(stored);
  }

  private async read(stored: ImportedCatalog): Promise<Searchable> {
    const { local } = await readHeaders(this.primary, stored.id);
    return searchable(stored, { ...local, messages: await readMessages(this.primary, stored.revisionId) });
  }

  /** Lists the source texts that a plan changes, if it is for a source. */
  async rewordingsIn({ name, stored }: Change, { before, content }: Plan): Promise<Rewording[]> {
    if (before === content.messages || stored?.sourceFormat !== name.sourceFormat || !this.isSource(stored))
      return [];
    return findRewordings(searchable(name, { ...content, messages: before }), searchable(name, content));
  }

  notePlanned({ stored }: Change, rewordings: readonly Rewording[]): void {
    if (!stored) return;
    this.planned.add(stored.id);
    if (rewordings.length > 0) this.rewordings.set(groupOf(stored), rewordings);
  }

  /** Lists the changes that this import has made so far to a catalog's source texts. */
  rewordingsFor(stored: ImportedCatalog | undefined): readonly Rewording[] {
    return (stored && this.rewordings.get(groupOf(stored))) ?? [];
  }

  /** Lists the catalogs whose source texts this import has changed, and that it has had no file for. */
  leftBehind(): ImportedCatalog[] {
    const members = [...this.rewordings.keys()].flatMap((group) => this.before.get(group) ?? []);
    return members.filter(({ id, language }) => language !== null && !this.planned.has(id));
  }

  /** Gives the rest of each group the language that was chosen. A group that has another source now counts as changed. */
  sourceLanguageChanges(planned: readonly ImportedCatalog[]): Ending['sourceLanguages'] {
    return [...groupsOf(planned)].flatMap(([group, members]) => {
      const earlier = this.before.get(group);
      if (!earlier) return [];
      const language = (this.touched.has(group) ? this.requested : undefined) ?? sourceLanguageIn(members);
      const hasOtherSource =
        sourceIn(members, language)?.id !== sourceIn(earlier, sourceLanguageIn(earlier))?.id;
      if (!hasOtherSource && members.every(({ sourceLanguage }) => sourceLanguage === language)) return [];
      return members.map(({ id }) => ({ id, language, hasOtherSource }));
    });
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
