import pg from 'pg';
import type { Queryable } from '../db/pool.js';
import { throwRefusal } from '../db/refusal.js';
import type { Snapshot } from '../db/replicas.js';
import type { CatalogSource } from '../formats/format.js';
import { MESSAGE_COLUMNS, RowMessages } from '../formats/message-row.js';
import { type CatalogHeader, type CatalogName, createMessage, type Message } from '../formats/model.js';
import type { ExportOptions, ExportSpec } from './spec.js';

/** A SELECT over each source view that has all the columns of the contract. */
export interface SourceViews {
  catalogs: string;
  messages: string;
  /** Whether they are our own views, over imported catalogs. */
  imported: boolean;
}

export interface ListedCatalog extends CatalogName {
  id: string;
  /** `null` where the view does not say. */
  messageCount: number | null;
  translatedCount: number | null;
}

export async function readSourceViews(db: Queryable): Promise<SourceViews> {
  const { rows } = await db
    .query<SourceViews>(
      `SELECT l10n_export.source_query('source_catalogs') AS catalogs,
              l10n_export.source_query('source_messages') AS messages,
              source_schema = 'l10n_export' AS imported FROM l10n_export.site`,
    )
    .catch(throwRefusal);
  return rows[0] as SourceViews;
}

/** Applies the rules for a request, and fills in the defaults. */
export async function checkExport(db: Queryable, options: ExportOptions): Promise<ExportSpec> {
  const { rows } = await db
    .query<{ spec: ExportSpec }>('SELECT spec FROM l10n_export.check_export($1)', [options])
    .catch(throwRefusal);
  return (rows[0] as { spec: ExportSpec }).spec;
}

export async function selectCatalogs(db: Queryable, spec: ExportSpec): Promise<ListedCatalog[]> {
  const { rows } = await db
    .query<ListedCatalog>(
      `SELECT id, project, series, component, domain, language,
              source_path AS "sourcePath", source_format AS "sourceFormat",
              message_count AS "messageCount", translated_count AS "translatedCount"
       FROM l10n_export.select_catalogs($1)`,
      [spec],
    )
    .catch(throwRefusal);
  return rows;
}

export interface MessageCounts {
  messageCount: number;
  translatedCount: number;
}

/** Counts a catalog whose view gives no counts. */
export async function countMessages(db: Queryable, views: SourceViews, id: string): Promise<MessageCounts> {
  const { rows } = await db.query<MessageCounts>(
    `SELECT count(*)::integer AS "messageCount",
            count(*) FILTER (WHERE msgstr[1] <> '' AND NOT coalesce('fuzzy' = ANY (flags), false))::integer
              AS "translatedCount"
     FROM (${views.messages}) m WHERE catalog_id = $1 AND NOT obsolete`,
    [id],
  );
  return rows[0] as MessageCounts;
}

interface HeaderRow {
  header: string | null;
  details:
    | (Partial<Pick<Message, 'comments' | 'extractedComments' | 'references' | 'flags'>> & {
        position?: number;
      })
    | null;
}

function toHeader({ header, details }: HeaderRow): CatalogHeader {
  return {
    header: header === null ? null : createMessage({ ...details, id: '', translations: [header] }),
    headerPosition: details?.position ?? 0,
  };
}

export interface StoredCatalog extends CatalogSource {
  messages(): RowMessages;
}

/** One catalog as this snapshot has it, or `null` if it has been deleted since it was listed. */
export async function openCatalog(
  snapshot: Snapshot,
  views: SourceViews,
  listed: ListedCatalog,
): Promise<StoredCatalog | null> {
  const { rows } = await snapshot.query<HeaderRow>(
    `SELECT header, header_details AS details FROM (${views.catalogs}) c WHERE id = $1`,
    [listed.id],
  );
  if (!rows[0]) return null;
  return {
    catalog: { ...listed, ...toHeader(rows[0]) },
    messages: () => new RowMessages(snapshot.copy(messagesQuery(views, listed.id))),
    async original(): Promise<Uint8Array | null> {
      const found = await snapshot.query<{ original: Buffer | null }>(
        `SELECT original FROM (${views.catalogs}) c WHERE id = $1`,
        [listed.id],
      );
      return found.rows[0]?.original ?? null;
    },
  };
}

export function messagesQuery(views: SourceViews, catalogId: string): string {
  // COPY takes no parameters. A bare literal takes the type of the user's column, and so uses its index.
  const id = pg.escapeLiteral(catalogId);
  if (views.imported) {
    // Naming the revision spares a sort, which for a large catalog would go through the replica's disk.
    return `SELECT ${MESSAGE_COLUMNS} FROM l10n_export.source_messages
      WHERE catalog_id = ${id} AND revision_id = (SELECT revision_id FROM l10n_export.source_catalogs WHERE id = ${id})
      ORDER BY position`;
  }
  // Positions in a user's view may be missing or tie, and the same data must give the same file.
  return `SELECT ${MESSAGE_COLUMNS} FROM (${views.messages}) m WHERE catalog_id = ${id}
    ORDER BY position, key COLLATE "C", msgctxt COLLATE "C", msgid COLLATE "C"`;
}
