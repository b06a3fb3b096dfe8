// A separate source's projects, and its rows for the one catalog reader.
import pg from 'pg';
import type { Queryable } from '../../db/pool.js';
import { throwRefusal } from '../../db/refusal.js';
import type { SourceDatabase } from '../../db/source-databases.js';
import { MESSAGE_COLUMNS } from '../../messages/message-row.js';
import { groupBy } from '../../support/collections.js';
import { inlinedCall, type PlatformCall } from '../platforms/calls.js';
import {
  type FoundCatalog,
  type ListedCatalog,
  PlatformSource,
  type RowSource,
  ViewSource,
  type Views,
} from '../row-source.js';
import { type Inspected, inspectReadable } from './inspect.js';
import type { SeparateSource } from './records.js';

const MOST_CONTRACTS = 100;
const LISTED_COLUMNS = `series, component, domain, language, source_path, source_format, message_count, translated_count,
  syntax, source_language, changed_at`;

/** A row of `l10n_export.separate_project`. A project that the source does not show has no series. */
export interface ListedProject {
  project: string;
  source: string;
  series: Record<string, string>;
  filters: string[];
  catalogs: { id: string }[];
}

/** The select lists for each set of columns that has been met. */
const contracts = new Map<string, Views>();

export class OpenedSource {
  /** Each of its catalogs' ids begins with this. */
  readonly idPrefix: string;
  readonly rows: RowSource;
  /** Missing for own tables. */
  readonly call: PlatformCall | undefined;
  private readonly catalogs: string;
  private readonly series: string;

  /** `db` runs statements on the source's replica, and `site` in our own database. */
  static async open(db: Queryable, site: Queryable, source: SeparateSource): Promise<OpenedSource> {
    const inspected = await inspectReadable(db, source);
    const key = JSON.stringify(inspected.columns);
    const contract = contracts.get(key) ?? (await readContract(site, inspected));
    if (contracts.size >= MOST_CONTRACTS) contracts.clear();
    contracts.set(key, contract);
    return new OpenedSource(db, source, inspected, contract);
  }

  private constructor(
    private readonly db: Queryable,
    readonly source: SeparateSource,
    readonly inspected: Inspected,
    readonly contract: Views,
  ) {
    const { platform, connection } = inspected;
    this.idPrefix = `@@${source.name}/`;
    let rows: RowSource;
    if (platform) {
      this.call = inlinedCall(platform, connection);
      this.catalogs = `SELECT ${contract.catalogs} FROM ${this.call('catalogs', 'NULL')} c`;
      this.series = `SELECT * FROM ${this.call('series')} s`;
      rows = new PlatformSource(platform, contract, this.call);
    } else {
      const schema = pg.escapeIdentifier(connection.schema);
      const catalogs = `SELECT ${contract.catalogs} FROM ${schema}.source_catalogs`;
      const named = connection.projects
        ? `IN (${connection.projects.map(pg.escapeLiteral).join(', ')})`
        : 'IS NOT NULL';
      this.catalogs = `SELECT * FROM (${catalogs}) c WHERE project ${named}`;
      this.series = `SELECT DISTINCT project, series, (series = 'main')::integer AS preference FROM (${this.catalogs}) c`;
      rows = new ViewSource({
        catalogs,
        messages: `SELECT ${contract.messages} FROM ${schema}.source_messages`,
      });
    }
    this.rows = inDatabase(rows, source, this.idPrefix);
  }

  /** Every project that it shows, by the name that it has here. */
  async names(): Promise<string[]> {
    const { rows } = await this.db.query<{ project: string }>(
      `SELECT DISTINCT project FROM (${this.series}) s ORDER BY 1`,
    );
    return rows.map(({ project }) => this.source.prefix + project);
  }

  async list(projects: readonly string[]): Promise<ListedProject[]> {
    const { name: source, prefix } = this.source;
    const own = projects.map((project) => project.slice(prefix.length));
    // One statement, so that the series and the catalogs show the same moment.
    const { rows } = await this.db.query<{
      project: string;
      series: string;
      preference: string;
      catalog: { id: string } | null;
    }>(
      `SELECT project, series, preference::text, NULL::json AS catalog FROM (${this.series}) s WHERE project = ANY ($1)
       UNION ALL
       (SELECT project, NULL, NULL, (SELECT to_json(l) FROM (SELECT $2 || id::text AS id, ${LISTED_COLUMNS}) l)
        FROM (${this.catalogs}) c WHERE project = ANY ($1) ORDER BY id)`,
      [own, this.idPrefix],
    );
    const byProject = groupBy(rows, ({ project }) => prefix + project);
    // The contract has a constant in place of a column that is missing, or is of another type.
    const filters = ['approved', 'tags'].filter((column) =>
      new RegExp(`\\(${column}\\)|\\[${column}::`).test(this.contract.messages),
    );
    return projects.map((project) => {
      const found = byProject.get(project) ?? [];
      const series = found.flatMap(({ catalog, series, preference }) =>
        catalog ? [] : [[series, preference]],
      );
      const catalogs = found.flatMap(({ catalog }) => catalog ?? []);
      return { project, source, series: Object.fromEntries(series.sort()), filters, catalogs };
    });
  }
}

async function readContract(site: Queryable, { connection, columns }: Inspected): Promise<Views> {
  const { rows } = await site
    .query<Views>(
      `SELECT l10n_export.contract_select('source_catalogs', $1 || '.source_catalogs', $2) AS catalogs,
              l10n_export.contract_select('source_messages', $1 || '.source_messages', $3) AS messages`,
      [connection.schema, ...columns.map((each) => JSON.stringify(each))],
    )
    .catch(throwRefusal);
  return rows[0] as Views;
}

/** Two sources may give the same ids, so outside its own database each id has a prefix. */
function inDatabase(inner: RowSource, database: SourceDatabase, idPrefix: string): RowSource {
  const ownId = (id: string): string => id.slice(idPrefix.length);
  const own = <Listed extends Pick<ListedCatalog, 'id' | 'madeFrom'>>(listed: Listed): Listed => ({
    ...listed,
    id: ownId(listed.id),
    madeFrom: listed.madeFrom?.map(ownId),
  });
  const ownCatalog = (found: FoundCatalog): FoundCatalog => ({ ...found, listed: own(found.listed) });
  const renamed = (view: string, column: string, id: string, others: string): string =>
    `SELECT ${pg.escapeLiteral(id)}::text AS ${column}, ${others} FROM (${view}) v WHERE ${column} = ${pg.escapeLiteral(ownId(id))}`;
  return {
    database,
    isImported: false,
    hasSourceRows: inner.hasSourceRows,
    listsEmptyComponents: inner.listsEmptyComponents,
    conventions: inner.conventions,
    catalogsView: (id) =>
      renamed(inner.catalogsView(ownId(id)), 'id', id, `header, header_details, original, ${LISTED_COLUMNS}`),
    messagesView: (id) =>
      renamed(
        inner.messagesView(ownId(id)),
        'catalog_id',
        id,
        `position, approved, tags, ${MESSAGE_COLUMNS}`,
      ),
    async findCatalogs(snapshot, ids) {
      const rows = await inner.findCatalogs(snapshot, ids.map(ownId));
      return new Map([...rows].map(([id, row]) => [idPrefix + id, row]));
    },
    messagesQuery: (listed, part, filter) => inner.messagesQuery(own(listed), part, filter),
    groupKey: ({ listed, filter }) => inner.groupKey?.({ listed: own(listed), filter }),
    groupQuery: ([first, ...rest]) => inner.groupQuery([ownCatalog(first), ...rest.map(ownCatalog)]),
  };
}
