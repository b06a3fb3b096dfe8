import pg from 'pg';
import type { Queryable } from '../db/pool.js';
import { frequent } from '../db/prepared.js';
import { throwRefusal } from '../db/refusal.js';
import type { MessageCounts } from '../messages/completion.js';
import type { CatalogName } from '../messages/model.js';
import type { ExportOptions, ExportSpec } from '../options/export-options.js';
import { wholeSpec } from '../options/spec.js';
import { platformOf } from './platforms/index.js';
import type { Platform } from './platforms/platform.js';

/** A SELECT over each source view that has all the columns of the contract. */
export interface Views {
  catalogs: string;
  messages: string;
  /** Whether they are our own views, over imported catalogs. */
  imported: boolean;
  /** The platform whose tables they show. */
  platform?: Platform;
}

/** The site's own views, and what it takes to make those of a connected platform. */
export interface SourceViews extends Views {
  /** The contract's columns, as select lists over the platform's two functions. */
  connected: { catalogs: string; messages: string } | null;
}

/** The views that hold this catalog. A platform's hold no other, since its ids are found by index only as arguments. */
export function viewsOf(views: SourceViews, id: string): Views {
  const { connected } = views;
  const platform = connected && platformOf(id);
  if (!platform) return views;
  return {
    catalogs: `SELECT ${connected.catalogs} FROM l10n_export.platform_one(${pg.escapeLiteral(id)})`,
    messages: `SELECT ${connected.messages} FROM l10n_export.platform_messages(${pg.escapeLiteral(id)})`,
    imported: false,
    platform,
  };
}

export interface ListedCatalog extends CatalogName {
  id: string;
  /** `null` where the view does not say. */
  messageCount: number | null;
  translatedCount: number | null;
  /** For a source that a user's tables lack: the catalogs from whose source texts it is made. */
  madeFrom?: readonly string[];
}

const VIEWS = frequent(
  'views',
  `SELECT l10n_export.source_query('source_catalogs') AS catalogs,
            l10n_export.source_query('source_messages') AS messages,
            source_schema = 'l10n_export' AS imported,
            CASE WHEN l10n_export.connection() IS NOT NULL THEN json_build_object(
              'catalogs', l10n_export.contract_columns('source_catalogs', 'l10n_export.platform_catalog'),
              'messages', l10n_export.contract_columns('source_messages', 'l10n_export.platform_message')) END AS connected
     FROM l10n_export.site`,
);

export async function readSourceViews(db: Queryable): Promise<SourceViews> {
  const { rows } = await db.query<SourceViews>(VIEWS).catch(throwRefusal);
  return rows[0] as SourceViews;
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

/** Counts a catalog whose view gives no counts. */
export async function countMessages(db: Queryable, views: SourceViews, id: string): Promise<MessageCounts> {
  const { rows } = await db.query<MessageCounts>(
    `SELECT count(*)::integer AS "messageCount",
            count(*) FILTER (WHERE msgstr[1] <> '' AND NOT coalesce('fuzzy' = ANY (flags), false))::integer
              AS "translatedCount"
     FROM (${viewsOf(views, id).messages}) m WHERE catalog_id = $1 AND NOT obsolete`,
    [id],
  );
  return rows[0] as MessageCounts;
}
