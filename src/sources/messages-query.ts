import pg from 'pg';
import type { NumberedSelect } from '../db/copy-many.js';
import { MESSAGE_COLUMNS } from '../messages/message-row.js';
import { TAG_FLAGS } from '../messages/stored-flags.js';
import type { ExportSpec } from '../options/export-options.js';
import type { ListedCatalog, SourceViews, Views } from './read-source.js';

/** Some of a catalog's messages: by position, which only imported ones are sure to have; by rank; or by name. */
export type Part =
  { start: number; end: number } | { offset: number; limit: number } | { names: readonly string[] };

/** What an export asks of the columns that no `Message` has. */
export type RowFilter = Pick<ExportSpec, 'only' | 'tags' | 'withoutTags'>;

export const NO_FILTER: RowFilter = { only: null, tags: [], withoutTags: [] };

/** What belongs to a message in every language, in the order of `MESSAGE_COLUMNS`. */
const SOURCE_COLUMNS = MESSAGE_COLUMNS.replace(/\b(msgstr|comments)\b/g, 'NULL::text[]')
  .replace(/\bflags\b/, "array_remove(flags, 'fuzzy')")
  .replace(/\bprevious_\w+/g, 'NULL::text');

/** COPY takes no parameters. A bare literal takes the type of the user's column, and so uses its index. */
export function messagesQuery(
  views: Views,
  { id, madeFrom }: Pick<ListedCatalog, 'id' | 'madeFrom'>,
  part?: Part,
  filter?: RowFilter,
): string {
  const ids = (madeFrom ?? [id]).map(pg.escapeLiteral).join(', ');
  const page = part && 'offset' in part ? `OFFSET ${part.offset} LIMIT ${part.limit}` : '';
  if (views.imported) {
    // Naming the revision spares a sort, which for a large catalog would go through the replica's disk.
    return `SELECT ${MESSAGE_COLUMNS} FROM l10n_export.stored_messages WHERE catalog_id = ${ids}
      AND revision_id = (SELECT revision_id FROM l10n_export.source_catalogs WHERE id = ${ids})
      ${condition(part)} ORDER BY position ${page}`;
  }
  const rows = `FROM (${filter ? filtered(views.messages, filter) : views.messages}) m WHERE catalog_id ${madeFrom ? `IN (${ids})` : `= ${ids}`} ${condition(part)}`;
  // Positions in a user's view may be missing or tie, and the same data must give the same file.
  const ties = views.platform ? '' : ', key COLLATE "C", msgctxt COLLATE "C", msgid COLLATE "C"';
  const order = `ORDER BY position${ties} ${page}`;
  if (!madeFrom) return `SELECT ${MESSAGE_COLUMNS} ${rows} ${order}`;
  return `SELECT ${SOURCE_COLUMNS} FROM (
    SELECT DISTINCT ON (key, msgctxt) * ${rows} AND NOT obsolete AND msgid <> key ORDER BY key, msgctxt, catalog_id) m ${order}`;
}

/** All messages of an imported catalog whose revision has been read in the same snapshot. */
export function revisionQuery(id: string, revision: string): string {
  return `SELECT ${MESSAGE_COLUMNS} FROM l10n_export.stored_messages
    WHERE catalog_id = ${pg.escapeLiteral(id)} AND revision_id = ${pg.escapeLiteral(revision)} ORDER BY position`;
}

/** All messages of a platform's catalogs that have the same `siblingsOf`. */
export function siblingsQuery({ connected }: SourceViews, ids: readonly string[]): NumberedSelect {
  const list = textArray(ids);
  const sql = `SELECT array_position(${list}, catalog_id)::smallint, ${MESSAGE_COLUMNS}
    FROM (SELECT ${connected?.messages} FROM l10n_export.platform_siblings(${list})) m ORDER BY position`;
  return { sql, results: ids.length };
}

/** Whether the filter changes what is read. The others choose among the messages afterwards. */
export function changesRows({ only, tags, withoutTags }: RowFilter): boolean {
  return only === 'approved' || tags.length + withoutTags.length > 0;
}

/** A translation that lacks the approval asked for reads as none, and tags become marks for the step that selects. */
function filtered(messages: string, filter: RowFilter): string {
  if (!changesRows(filter)) return messages;
  const { only, tags, withoutTags } = filter;
  const marks = (
    [
      [TAG_FLAGS.wanted, tags],
      [TAG_FLAGS.unwanted, withoutTags],
    ] as const
  ).flatMap(([mark, names]) =>
    names.length === 0 ? [] : ` || CASE WHEN tags && ${textArray(names)} THEN ARRAY['${mark}'] END`,
  );
  const values: Record<string, string> = {
    msgstr: only === 'approved' ? 'CASE WHEN approved THEN msgstr END' : 'msgstr',
    flags: `flags${marks.join('')}`,
  };
  const columns = MESSAGE_COLUMNS.replace(/\b(?:msgstr|flags)\b/g, (name) => `${values[name]} AS ${name}`);
  return `SELECT catalog_id, position, ${columns} FROM (${messages}) m`;
}

function textArray(texts: readonly string[]): string {
  const list = `{${texts.map((text) => `"${text.replace(/["\\]/g, '\\$&')}"`).join(',')}}`;
  // `escapeLiteral` builds its result a character at a time, which is slow for thousands of keys.
  return `E'${list.replace(/['\\]/g, '$&$&')}'::text[]`;
}

function condition(part: Part | undefined): string {
  if (part && 'start' in part) return `AND position >= ${part.start} AND position < ${part.end}`;
  if (!part || !('names' in part)) return '';
  return `AND coalesce(key, msgid) = ANY (${textArray(part.names)})`;
}
