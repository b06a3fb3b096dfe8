// The places that rows come from. Each only says which SQL gives its rows, and open-catalog.ts reads them.

import pg from 'pg';
import type { NumberedSelect } from '../db/copy-many.js';
import { prepareWhenBusy } from '../db/prepared.js';
import type { Snapshot } from '../db/snapshot.js';
import type { SourceDatabase } from '../db/source-databases.js';
import { WINDOW } from '../messages/lookup.js';
import { MESSAGE_COLUMNS } from '../messages/message-row.js';
import type { CatalogName, Message } from '../messages/model.js';
import {
  changesRows,
  type Part,
  partCondition,
  type RowFilter,
  textArray,
  viewMessagesQuery,
} from './messages-query.js';
import { installedCall, type PlatformCall } from './platforms/calls.js';
import type { Conventions, Platform } from './platforms/platform.js';

export interface ListedCatalog extends CatalogName {
  id: string;
  /** The counts are `null` where the view does not give them. */
  messageCount: number | null;
  translatedCount: number | null;
  /** Where own tables lack a source catalog, one is made from the source texts of these catalogs. */
  madeFrom?: readonly string[];
}

/** One catalog, as one file reads it. */
export interface Reading {
  listed: ListedCatalog;
  filter: RowFilter;
  /** Whether the format may ask for the imported file. */
  withFile?: boolean;
}

/** What is read of a catalog before its messages. Only imported catalogs have the first three fields. */
export interface CatalogRow {
  count: number | null;
  revision: string | null;
  digest: string | null;
  /** A hash that changes with the row. For an imported catalog, it changes with the messages too. */
  state: string;
  header: string | null;
  details:
    | (Partial<Pick<Message, 'comments' | 'extractedComments' | 'references' | 'flags'>> & {
        position?: number;
      })
    | null;
}

export interface FoundCatalog extends Reading {
  row: CatalogRow;
}

export interface RowSource {
  /** Set for a separate source. Its SQL must then run in a snapshot of this database. */
  readonly database?: SourceDatabase;
  /** Imported catalogs have exact counts, a position for each message, and revisions whose rows never change. */
  readonly isImported: boolean;
  /** Every language has a row for each message of its source catalog, with the source text. */
  readonly hasSourceRows: boolean;
  /** Only the messages say which components exist, so some that are listed are empty. */
  readonly listsEmptyComponents?: boolean | undefined;
  readonly conventions?: Conventions | undefined;
  /** A SELECT with the columns of `source_catalogs` that holds at least this catalog. */
  catalogsView(id: string): string;
  /** A SELECT with the columns of `source_messages` that holds at least this catalog's messages. */
  messagesView(id: string): string;
  /** Reads the catalogs' rows in one round trip. A catalog that has been deleted is left out. */
  findCatalogs(snapshot: Snapshot, ids: readonly string[]): Promise<Map<string, CatalogRow>>;
  /** A SELECT of a catalog's messages, in order and with the columns of `MESSAGE_COLUMNS`. */
  messagesQuery(listed: Pick<ListedCatalog, 'id' | 'madeFrom'>, part?: Part, filter?: RowFilter): string;
  /** Catalogs with the same key are quicker to read in one statement. */
  groupKey?(reading: Reading): string | undefined;
  /** The statement for one small catalog, or for several with the same `groupKey`. */
  groupQuery(group: readonly [FoundCatalog, ...FoundCatalog[]]): string | NumberedSelect;
}

/** A SELECT over each of two views, with all the columns of the contract. */
export interface Views {
  catalogs: string;
  messages: string;
}

const ROW_COLUMNS = `header, header_details AS details, NULL AS revision, NULL AS digest, NULL AS count,
  ${stateSql('sha256(original)')} AS state`;

function stateSql(columns: string): string {
  return `encode(sha256(textsend(ROW(header, header_details, ${columns})::text)), 'base64')`;
}

/** A site's own tables, behind the two views. */
export class ViewSource implements RowSource {
  readonly isImported: boolean = false;
  readonly hasSourceRows: boolean = false;

  constructor(protected readonly views: Views) {}

  catalogsView(_id: string): string {
    return this.views.catalogs;
  }

  messagesView(_id: string): string {
    return this.views.messages;
  }

  async findCatalogs(snapshot: Snapshot, ids: readonly string[]): Promise<Map<string, CatalogRow>> {
    // A bare literal takes the type of the user's column, and so uses its index.
    const select = (id: string): string =>
      `SELECT ${ROW_COLUMNS} FROM (${this.catalogsView(id)}) c WHERE id = ${pg.escapeLiteral(id)}`;
    const rows = await snapshot.firstRows<CatalogRow>(ids.map(select));
    return new Map(ids.flatMap((id, n) => (rows[n] ? [[id, rows[n]]] : [])));
  }

  messagesQuery(listed: Pick<ListedCatalog, 'id' | 'madeFrom'>, part?: Part, filter?: RowFilter): string {
    // Positions in a user's view may be missing or tie, and the same data must give the same file.
    const order = 'position, key COLLATE "C", msgctxt COLLATE "C", msgid COLLATE "C"';
    return viewMessagesQuery(this.messagesView(listed.id), listed, { order, part, filter });
  }

  groupQuery([{ listed, filter }]: readonly [FoundCatalog, ...FoundCatalog[]]): string | NumberedSelect {
    // The view may give no size or a wrong one, so the read stops just past a window.
    return this.messagesQuery(listed, { limit: WINDOW + 1 }, filter);
  }
}

const IMPORTED_CATALOGS = prepareWhenBusy(
  'catalogs',
  `SELECT id, header, header_details AS details, revision_id AS revision, digest, message_count AS count,
          ${stateSql('revision_id, digest')} AS state
   FROM l10n_export.source_catalogs WHERE id = ANY ($1)`,
);

/** The catalogs that `import` has stored in our own tables. */
export class ImportedSource extends ViewSource {
  override readonly isImported = true;

  override async findCatalogs(snapshot: Snapshot, ids: readonly string[]): Promise<Map<string, CatalogRow>> {
    const { rows } = await snapshot.query<CatalogRow & { id: string }>(IMPORTED_CATALOGS, [ids]);
    return new Map(rows.map((row) => [row.id, row]));
  }

  override messagesQuery({ id }: Pick<ListedCatalog, 'id'>, part?: Part): string {
    const revision = `(SELECT revision_id FROM l10n_export.source_catalogs WHERE id = ${pg.escapeLiteral(id)})`;
    return revisionQuery(id, revision, part);
  }

  override groupQuery([{ listed, row }]: readonly [FoundCatalog, ...FoundCatalog[]]): string {
    return row.revision === null
      ? this.messagesQuery(listed)
      : revisionQuery(listed.id, pg.escapeLiteral(row.revision));
  }
}

/** Naming the revision spares a sort, which for a large catalog would go through the replica's disk. */
function revisionQuery(id: string, revision: string, part?: Part): string {
  const { where, page } = partCondition(part);
  return `SELECT ${MESSAGE_COLUMNS} FROM l10n_export.stored_messages
    WHERE catalog_id = ${pg.escapeLiteral(id)} AND revision_id = ${revision} ${where} ORDER BY position ${page}`;
}

/** A connected platform. Its ids are found by index only as arguments, so each view holds a single catalog. */
export class PlatformSource extends ViewSource {
  override readonly hasSourceRows = true;
  readonly listsEmptyComponents: boolean | undefined;
  readonly conventions: Conventions | undefined;

  /** `columns` has the contract's columns, as select lists over the platform's two functions. */
  constructor(
    private readonly platform: Platform,
    columns: Views,
    private readonly call: PlatformCall = installedCall,
  ) {
    super(columns);
    this.listsEmptyComponents = platform.listsEmptyComponents;
    this.conventions = platform.conventions;
  }

  override catalogsView(id: string): string {
    return `SELECT ${this.views.catalogs} FROM ${this.call('one', pg.escapeLiteral(id))} c`;
  }

  override messagesView(id: string): string {
    return `SELECT ${this.views.messages} FROM ${this.call('messages', pg.escapeLiteral(id))} m`;
  }

  /** One statement for all, since planning it takes longer than running it. */
  override async findCatalogs(snapshot: Snapshot, ids: readonly string[]): Promise<Map<string, CatalogRow>> {
    const { rows } = await snapshot.query<CatalogRow & { id: string }>(
      `SELECT id, ${ROW_COLUMNS} FROM unnest($1::text[]) asked,
         LATERAL (SELECT ${this.views.catalogs} FROM ${this.call('listing', 'false', 'asked')} c LIMIT 1) c`,
      [ids],
    );
    return new Map(rows.map((row) => [row.id, row]));
  }

  override messagesQuery(
    listed: Pick<ListedCatalog, 'id' | 'madeFrom'>,
    part?: Part,
    filter?: RowFilter,
  ): string {
    return viewMessagesQuery(this.messagesView(listed.id), listed, { order: 'position', part, filter });
  }

  groupKey({ listed, filter }: Reading): string | undefined {
    return listed.madeFrom || changesRows(filter)
      ? undefined
      : (this.platform.siblingsOf?.(listed.id) ?? this.platform.name);
  }

  override groupQuery(group: readonly [FoundCatalog, ...FoundCatalog[]]): string | NumberedSelect {
    if (group.length === 1) return super.groupQuery(group);
    const ids = textArray(group.map(({ listed }) => listed.id));
    const rows = (name: string, wanted: string): string =>
      `(SELECT ${this.views.messages} FROM ${this.call(name, wanted)} m) m`;
    // Catalogs that share no rows still share the statement's plan.
    const sql = this.platform.siblingsOf
      ? `SELECT array_position(${ids}, catalog_id)::smallint, ${MESSAGE_COLUMNS} FROM ${rows('siblings', ids)} ORDER BY position`
      : `SELECT number::smallint, m.* FROM unnest(${ids}) WITH ORDINALITY w (asked, number),
           LATERAL (SELECT ${MESSAGE_COLUMNS} FROM ${rows('messages', 'asked')} ORDER BY position LIMIT ${WINDOW + 1}) m`;
    return { sql, results: group.length };
  }
}
