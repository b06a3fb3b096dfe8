import type { ReplicaReader } from '../db/replicas.js';
import { FORMATS } from '../formats/index.js';
import type { Format } from '../messages/format.js';
import type { ExportSpec } from '../options/export-options.js';
import { asksFor } from '../options/spec.js';
import { countCatalog, listedCounts } from '../sources/count-catalog.js';
import { type LinkedCatalog, type Listing, listCatalogs } from '../sources/list-catalogs.js';
import { readSeriesQuery, type Sources } from '../sources/read-source.js';
import { withLiveProjects } from '../sources/separate/live.js';
import { completeSelection, withTemplates } from '../sources/whole-languages.js';
import { UserError } from '../support/errors.js';
import { planBundles } from './bundles.js';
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
        (await reader.snapshot(
          (snapshot) => countCatalog(snapshot, sources, catalog),
          sources.of(catalog.id).database,
        ));
      if (100 * counts.translatedCount < spec.minTranslated * Math.max(counts.messageCount, 1)) continue;
    }
    // A template says how complete a translation is in any export, but gives it messages only when asked to.
    chosen.push(spec.complete ? catalog : { ...catalog, template: undefined });
  }
  if (chosen.length === 0) {
    throw new UserError(
      `No catalog matches the selection: none is at least ${spec.minTranslated}% translated.`,
    );
  }

  const templates = await madeTemplates(reader, listing, chosen, format, spec);
  const catalogs = asLocaleFiles([...chosen, ...templates], listing.catalogs, format, spec);
  const place = spec.bundle === 'language' ? planBundles : planFiles;
  return { format, sources, entries: place(catalogs, format, options) };
}

/** Whether the build leaves out the planned files that turn out to hold no message. */
export function mayDropFiles(spec: ExportSpec): boolean {
  return asksFor('unfinished', spec) || (spec.bundle === 'language' && spec.only !== null);
}

function selection(listing: Listing, spec: ExportSpec): LinkedCatalog[] {
  if (spec.complete) return completeSelection(listing, spec);
  const catalogs = spec.minTranslated === null ? listing.catalogs : withTemplates(listing);
  return catalogs.filter(({ isSelected }) => isSelected);
}

/** A shared file replaces the one that was there, so `--since` takes it with its unchanged languages too. */
async function selectedIn(
  listing: Listing,
  reader: ReplicaReader,
  spec: ExportSpec,
  format: Format,
  options: PathOptions,
): Promise<LinkedCatalog[]> {
  const selected = selection(listing, spec);
  if (spec.since === null || !selected.some((each) => sharingOf(format, each))) return selected;
  const files = new Set(selected.map((each) => fileOf(each, format, options)));
  const all = selection(await listCatalogs(reader, { ...spec, since: null }), spec);
  return all.filter((each) => files.has(fileOf(each, format, options)));
}

/** A platform may have hidden one of several projects since the request, and the rest must not pass for the whole. */
async function assertStillShown(
  reader: ReplicaReader,
  { catalogs }: Listing,
  spec: ExportSpec,
): Promise<void> {
  const unlisted = spec.projects.filter((name) => !catalogs.some(({ project }) => project === name));
  if (unlisted.length === 0) return;
  const { rows } = await withLiveProjects(reader, unlisted, async (snapshot) =>
    snapshot.query<{ name: string }>(
      `SELECT unnest($1::text[]) AS name EXCEPT SELECT project FROM (${await readSeriesQuery(snapshot, unlisted)}) s`,
      [unlisted],
    ),
  );
  if (rows[0]) throw new UserError(`There is no project ${JSON.stringify(rows[0].name)} any more.`);
}
