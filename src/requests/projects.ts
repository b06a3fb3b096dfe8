import { throwRefusal } from '../db/refusal.js';
import type { ReplicaReader } from '../db/replicas.js';
import { SharedSnapshots } from '../db/shared-snapshots.js';
import type { MessageCounts } from '../messages/completion.js';
import { languageTag } from '../messages/language.js';
import { countCatalog, listedCounts } from '../sources/count-catalog.js';
import { type LinkedCatalog, type Listing, listCatalogs } from '../sources/list-catalogs.js';
import { readSeriesQuery } from '../sources/read-source.js';
import { missingFiles, withTemplates } from '../sources/whole-languages.js';
import { groupBy } from '../support/collections.js';

const MOST_CACHED = 500_000;

export interface ProjectSummary {
  name: string;
  series: string[];
}

export interface LanguageCompletion {
  language: string;
  catalogs: number;
  messages: number;
  translated: number;
  percent: number;
  /** This is set only with a `CountCache`: some of its catalogs have not been counted yet, so the figures mean nothing. */
  isUncounted?: true;
}

export interface ProjectDetails {
  name: string;
  series: { name: string; components: string[]; languages: LanguageCompletion[] }[];
}

/** Lists the projects by name, keeping to `allowed` unless that is `null`. */
export function listProjects(
  replica: ReplicaReader,
  allowed: readonly string[] | null,
): Promise<ProjectSummary[]> {
  return replica.snapshot(async (snapshot) => {
    const series = await readSeriesQuery(snapshot, allowed);
    const { rows } = await snapshot.query<ProjectSummary>(
      `SELECT project AS name, array_agg(series ORDER BY series COLLATE "C") AS series
       FROM (SELECT DISTINCT project, series FROM (${series}) c
             WHERE project IS NOT NULL AND ($1::text[] IS NULL OR project = ANY ($1))) pairs
       GROUP BY project ORDER BY project COLLATE "C"`,
      [allowed],
    );
    return rows;
  });
}

type Counted = LinkedCatalog & MessageCounts & { isUncounted?: true };

/**
 * A page cannot wait for a large platform's messages to be counted. With this cache, each call counts for a limited
 * time, and starts from the counts that the last ones made.
 */
export class CountCache {
  private readonly counts = new Map<string, MessageCounts & { at: number }>();

  constructor(
    readonly countForMs: number,
    private readonly keepMs: number,
  ) {}

  get(id: string): MessageCounts | undefined {
    const found = this.counts.get(id);
    return found && performance.now() - found.at < this.keepMs ? found : undefined;
  }

  set(id: string, counts: MessageCounts): void {
    if (this.counts.size >= MOST_CACHED) this.counts.clear();
    this.counts.set(id, { ...counts, at: performance.now() });
  }
}

/** A project's series, and how complete each language is there. `null` if there is no such project. */
export async function describeProject(
  replica: ReplicaReader,
  name: string,
  cache?: CountCache,
): Promise<ProjectDetails | null> {
  const [project] = await listProjects(replica, [name]).catch(throwRefusal);
  if (!project) return null;
  const series: ProjectDetails['series'] = [];
  const deadline = performance.now() + (cache?.countForMs ?? Number.POSITIVE_INFINITY);
  for (const each of project.series) {
    const listing = await listCatalogs(replica, { projects: [name], series: each });
    const counted = await countAll(
      replica,
      { ...listing, catalogs: withTemplates(listing) },
      deadline,
      cache,
    );
    const byId = new Map(counted.map((catalog) => [catalog.id, catalog]));
    const missing = groupBy(missingFiles(listing.catalogs, []), ({ language }) => languageTag(language));
    const lackedBy = (tag: string): Counted[] =>
      (missing.get(tag) ?? []).flatMap(({ model }) => byId.get(model.id) ?? []);
    const translations = counted.filter(({ language }) => language !== null);
    const languages = [...groupBy(translations, (catalog) => catalog.languageTag ?? '')].sort(([a], [b]) =>
      a < b ? -1 : 1,
    );
    series.push({
      name: each,
      components: [...new Set(listing.catalogs.map(({ component }) => component))].sort(),
      languages: languages.map(([tag, catalogs]) => completion(catalogs, lackedBy(tag))),
    });
  }
  return { name, series };
}

async function countAll(
  replica: ReplicaReader,
  { sources, catalogs }: Listing,
  deadline: number,
  cache?: CountCache,
): Promise<Counted[]> {
  const counted: Counted[] = [];
  const uncounted: LinkedCatalog[] = [];
  for (const catalog of catalogs) {
    const counts = listedCounts(catalog) ?? cache?.get(catalog.id);
    if (counts) counted.push({ ...catalog, ...counts });
    else uncounted.push(catalog);
  }
  const snapshots = new SharedSnapshots(replica);
  for (let next = uncounted.at(-1); next && performance.now() < deadline; next = uncounted.at(-1)) {
    const catalog = next;
    const counts = await snapshots.snapshot(
      (snapshot) => countCatalog(snapshot, sources, catalog),
      sources.of(catalog.id).database,
    );
    // An imported catalog's counts are kept by its digest, and so are never out of date.
    if (!sources.of(next.id).isImported) cache?.set(next.id, counts);
    counted.push({ ...next, ...counts });
    uncounted.pop();
  }
  await snapshots.close();
  const unknown = { messageCount: 0, translatedCount: 0, isUncounted: true } as const;
  return [...counted, ...uncounted.map((catalog) => ({ ...catalog, ...unknown }))];
}

/** `lacking` has the source or template of each file that the language lacks. */
function completion(catalogs: readonly Counted[], lacking: readonly Counted[]): LanguageCompletion {
  const messages = [...catalogs, ...lacking].reduce((sum, { messageCount }) => sum + messageCount, 0);
  const translated = catalogs.reduce((sum, { translatedCount }) => sum + translatedCount, 0);
  // Rounded down, so that 100 means complete.
  const percent = Math.floor((1000 * translated) / Math.max(messages, 1)) / 10;
  const [language = ''] = catalogs.map((catalog) => catalog.language ?? '').sort();
  const uncounted = [...catalogs, ...lacking].some(({ isUncounted }) => isUncounted) && {
    isUncounted: true as const,
  };
  return { language, catalogs: catalogs.length, messages, translated, percent, ...uncounted };
}
