import type { Queryable } from '../db/pool.js';
import { prepareWhenBusy } from '../db/prepared.js';
import { throwRefusal } from '../db/refusal.js';
import type { Snapshot } from '../db/snapshot.js';
import type { ExportOptions, ExportSpec } from '../options/export-options.js';
import { wholeSpec } from '../options/spec.js';
import { groupBy } from '../support/collections.js';
import { changesRows } from './messages-query.js';
import { PLATFORMS } from './platforms/index.js';
import {
  type FoundCatalog,
  ImportedSource,
  PlatformSource,
  type Reading,
  type RowSource,
  ViewSource,
  type Views,
} from './row-source.js';

/** A site's sources of rows. This is the one place that says which of them holds a catalog. */
export class Sources {
  private readonly own: RowSource;
  private readonly byPrefix: [prefix: string, source: RowSource][];

  constructor(
    readonly views: Views,
    isImported: boolean,
    /** Whether the site has any separate source. Those that a listing needs are added to it. */
    readonly hasSeparate: boolean,
    platformColumns: Views | null,
  ) {
    this.own = isImported ? new ImportedSource(views) : new ViewSource(views);
    this.byPrefix = platformColumns
      ? PLATFORMS.map((platform) => [`@${platform.name}/`, new PlatformSource(platform, platformColumns)])
      : [];
  }

  /** Whether a source other than the site's own views may have a project, and so may hide it. */
  get hasPlatform(): boolean {
    return this.byPrefix.length > 0;
  }

  add(idPrefix: string, source: RowSource): void {
    this.byPrefix.push([idPrefix, source]);
  }

  of(catalogId: string): RowSource {
    return this.byPrefix.find(([prefix]) => catalogId.startsWith(prefix))?.[1] ?? this.own;
  }

  /** Reads each catalog's own row. They must be of one database. Those that have been deleted are left out. */
  async find(snapshot: Snapshot, readings: readonly Reading[]): Promise<FoundCatalog[]> {
    const found: FoundCatalog[] = [];
    for (const [source, group] of groupBy(readings, ({ listed }) => this.of(listed.id))) {
      const rows = await source.findCatalogs(snapshot, [...new Set(group.map(({ listed }) => listed.id))]);
      for (const reading of group) {
        const row = rows.get(reading.listed.id);
        if (row) found.push({ ...reading, row });
      }
    }
    return found;
  }

  /** Readings that give the same rows have the same key. A catalog with `madeFrom` borrows another's id. */
  keyOf({ listed: { id, madeFrom }, filter }: Reading): string {
    if (!madeFrom && (!changesRows(filter) || this.of(id).isImported)) return id;
    const { only, tags, withoutTags } = filter;
    return `${id}\0${JSON.stringify([madeFrom !== undefined, only, tags, withoutTags])}`;
  }
}

const VIEWS = prepareWhenBusy(
  'views',
  `SELECT l10n_export.source_query('source_catalogs') AS catalogs,
            l10n_export.source_query('source_messages') AS messages,
            source_schema = 'l10n_export' AS imported, EXISTS (SELECT FROM l10n_export.separate_source) AS separate,
            CASE WHEN l10n_export.connection() IS NOT NULL THEN json_build_object(
              'catalogs', l10n_export.contract_columns('source_catalogs', 'l10n_export.platform_catalog'),
              'messages', l10n_export.contract_columns('source_messages', 'l10n_export.platform_message')) END AS connected
     FROM l10n_export.site`,
);

export async function readSources(db: Queryable): Promise<Sources> {
  type Row = Views & { imported: boolean; separate: boolean; connected: Views | null };
  const { imported, separate, connected, ...views } = (await db.query<Row>(VIEWS).catch(throwRefusal))
    .rows[0] as Row;
  return new Sources(views, imported, separate, connected);
}

/** A SELECT of at least these projects, or of all that can be exported, with each of their series at least once. */
export async function readSeriesQuery(db: Queryable, projects: readonly string[] | null): Promise<string> {
  const { rows } = await db
    .query<{ sql: string }>('SELECT l10n_export.series_query($1) AS sql', [projects])
    .catch(throwRefusal);
  return (rows[0] as { sql: string }).sql;
}

/** Applies the rules for a request, and fills in the defaults. */
export async function checkExport(db: Queryable, options: ExportOptions): Promise<ExportSpec> {
  const { rows } = await db
    .query<{ spec: ExportSpec }>(`SELECT ${wholeSpec('spec')} AS spec FROM l10n_export.check_export($1)`, [
      options,
    ])
    .catch(throwRefusal);
  return (rows[0] as { spec: ExportSpec }).spec;
}
