import type { ReplicaReader } from '../db/replicas.js';
import { FORMATS } from '../formats/index.js';
import type { Format } from '../messages/format.js';
import type { ExportSpec } from '../options/export-options.js';
import { countCatalog, listedCounts } from '../sources/count-catalog.js';
import { type LinkedCatalog, type Listing, listCatalogs } from '../sources/list-catalogs.js';
import { readSeriesQuery, type Sources } from '../sources/read-source.js';
import { UserError } from '../support/errors.js';
import { asLocaleFiles } from './locale-files.js';
import type { PathOptions } from './paths.js';
import { type Entry, fileOf, planFiles, sharingOf } from './shared-files.js';
import { madeTemplates } from './templates.js';

export interface Plan {
  format: Format;
  sources: Sources;
  entries: Entry[];
}

/** Which catalogs an export holds, and where each goes. */
export async function planExport(reader: ReplicaReader, spec: ExportSpec): Promise<Plan> {
  const format = FORMATS.find(({ name }) => name === spec.format);
  if (!format) throw new Error(`This release does not know the format "${spec.format}".`);
  const listing = await listCatalogs(reader, spec);
  const { sources } = listing;

  const options = { layout: spec.layout ?? undefined, languageStyle: spec.languageStyle ?? undefined };
  const selected = await selectedIn(listing, reader, spec, format, options);
  if (selected.length === 0) throw new UserError('No catalog matches the selection any more.');
  if (sources.hasPlatform) await assertStillShown(reader, listing, spec);
  const chosen: LinkedCatalog[] = [];
  for (const catalog of selected) {
    if (spec.minTranslated !== null && catalog.language !== null) {
      const counts =
        listedCounts(catalog) ??
        (await reader.snapshot((snapshot) => countCatalog(snapshot, sources, catalog)));
      if (100 * counts.translatedCount < spec.minTranslated * Math.max(counts.messageCount, 1)) continue;
    }
    chosen.push(catalog);
  }
  if (chosen.length === 0) {
    throw new UserError(
      `No catalog matches the selection: none is at least ${spec.minTranslated}% translated.`,
    );
  }

  const templates = await madeTemplates(reader, listing, chosen, format, spec);
  const catalogs = asLocaleFiles([...chosen, ...templates], listing.catalogs, format, spec);
  return { format, sources, entries: planFiles(catalogs, format, options) };
}

/** A shared file replaces the one that was there, so `--since` takes it with its unchanged languages too. */
async function selectedIn(
  listing: Listing,
  reader: ReplicaReader,
  spec: ExportSpec,
  format: Format,
  options: PathOptions,
): Promise<LinkedCatalog[]> {
  const selected = listing.catalogs.filter(({ isSelected }) => isSelected);
  if (spec.since === null || !selected.some((each) => sharingOf(format, each))) return selected;
  const files = new Set(selected.map((each) => fileOf(each, format, options)));
  const { catalogs } = await listCatalogs(reader, { ...spec, since: null });
  return catalogs.filter((each) => each.isSelected && files.has(fileOf(each, format, options)));
}

/** A platform may have hidden one of several projects since the request, and the rest must not pass for the whole. */
async function assertStillShown(
  reader: ReplicaReader,
  { catalogs }: Listing,
  spec: ExportSpec,
): Promise<void> {
  const unlisted = spec.projects.filter((name) => !catalogs.some(({ project }) => project === name));
  if (unlisted.length === 0) return;
  const { rows } = await reader.snapshot(async (snapshot) =>
    snapshot.query<{ name: string }>(
      `SELECT unnest($1::text[]) AS name EXCEPT SELECT project FROM (${await readSeriesQuery(snapshot, unlisted)}) s`,
      [unlisted],
    ),
  );
  if (rows[0]) throw new UserError(`There is no project ${JSON.stringify(rows[0].name)} any more.`);
}
