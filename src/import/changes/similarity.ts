import { FormatError } from '../../messages/format.js';
import type { ImportedCatalog } from '../store/catalogs.js';
import type { Database } from '../store/database.js';
import type { SourceCatalogs } from './source-catalogs.js';

const SAMPLE_SIZE = 60;
/** Only the start of a catalog is searched, which keeps the statement short. */
const SAMPLE_SPAN = 10_000;
/** Versions of one catalog share most of their messages, and different components a few at most. */
export const MIN_SIMILARITY = 1 / 3;

const MAX_LISTED = 5;

const NAME_COLUMNS = { id: 'coalesce(key, msgid)', context: 'coalesce(msgctxt, key)' };

/** Estimates from a sample what share of a file's messages, given by their ids or contexts, the catalog has too. */
export async function similarity(
  primary: Database,
  catalog: ImportedCatalog,
  by: keyof typeof NAME_COLUMNS,
  all: readonly string[],
): Promise<number> {
  const names = all.slice(0, SAMPLE_SPAN);
  const step = Math.ceil(names.length / SAMPLE_SIZE);
  const sample = new Set(names.filter((_, index) => index % step === 0));
  if (sample.size === 0 || catalog.messageCount === 0) return MIN_SIMILARITY;
  const { rows } = await primary.query<{ shared: number }>(
    `SELECT count(DISTINCT ${NAME_COLUMNS[by]})::integer AS shared FROM l10n_export.message
     WHERE revision_id = $1 AND position < $2 AND ${NAME_COLUMNS[by]} = ANY ($3)`,
    [catalog.revisionId, SAMPLE_SPAN, [...sample]],
  );
  return (rows[0]?.shared ?? 0) / Math.min(sample.size, catalog.messageCount);
}

/** Picks the candidates that are similar enough, and at least half as similar as the best. */
export function mostSimilar<Candidate>(scores: ReadonlyMap<Candidate, number>): Candidate[] {
  const least = Math.max(MIN_SIMILARITY, ...[...scores.values()].map((score) => score / 2));
  return [...scores].filter(([, score]) => score >= least).map(([candidate]) => candidate);
}

/** Picks the catalogs that a translator's file may be for. `namesFor` gives the file's messages as a catalog names them. */
export async function mostSimilarCatalogs(
  primary: Database,
  catalogs: Iterable<ImportedCatalog>,
  sources: SourceCatalogs,
  by: keyof typeof NAME_COLUMNS,
  namesFor: (catalog: ImportedCatalog) => readonly string[],
): Promise<ImportedCatalog[]> {
  const scores = new Map<ImportedCatalog, number>();
  for (const catalog of catalogs) {
    const names = namesFor(catalog);
    // A language that has few keys yet says little about which file this is, so its source counts too.
    for (const each of new Set([catalog, sources.sourceOf(catalog) ?? catalog])) {
      const score = each.messageCount > 0 ? await similarity(primary, each, by, names) : 0;
      scores.set(catalog, Math.max(score, scores.get(catalog) ?? 0));
    }
  }
  return mostSimilar(scores);
}

export function listAlternatives(catalogs: readonly ImportedCatalog[]): string {
  const listed = catalogs
    .slice(0, MAX_LISTED)
    .map(({ sourcePath, component }) => `${sourcePath} (component ${component})`);
  const rest = catalogs.length - listed.length;
  return [...listed, ...(rest > 0 ? [`${rest} more`] : [])].join(' or ');
}

export function ambiguityError(catalogs: readonly ImportedCatalog[]): FormatError {
  return new FormatError(
    `it is ambiguous: it could go with ${listAlternatives(catalogs)}. Choose with --component or --domain`,
  );
}
