import pg from 'pg';
import { MESSAGE_COLUMNS } from '../messages/message-row.js';
import { APPROVED_FLAG, TAG_FLAGS } from '../messages/stored-flags.js';
import type { ExportSpec } from '../options/export-options.js';
import { asksFor } from '../options/spec.js';

/** Some of a catalog's messages: by position, which only imported ones are sure to have, or the first so many. */
export type Part = { start: number; end: number } | { limit: number };

/** What an export asks of the columns that no `Message` has. */
export type RowFilter = Pick<ExportSpec, 'only' | 'tags' | 'withoutTags'>;

export const NO_FILTER: RowFilter = { only: null, tags: [], withoutTags: [] };

/** What belongs to a message in every language, in the order of `MESSAGE_COLUMNS`. */
const SOURCE_COLUMNS = MESSAGE_COLUMNS.replace(/\b(msgstr|comments)\b/g, 'NULL::text[]')
  .replace(/\bflags\b/, "array_remove(array_remove(flags, 'fuzzy'), 'outdated')")
  .replace(/\bprevious_\w+/g, 'NULL::text');

/** COPY takes no parameters. A bare literal takes the type of the user's column, and so uses its index. */
export function viewMessagesQuery(
  view: string,
  { id, madeFrom }: { id: string; madeFrom?: readonly string[] | undefined },
  { order, part, filter }: { order: string; part: Part | undefined; filter: RowFilter | undefined },
): string {
  const ids = (madeFrom ?? [id]).map(pg.escapeLiteral).join(', ');
  const { where, page } = partCondition(part);
  const rows = `FROM (${filter ? filtered(view, filter) : view}) m WHERE catalog_id ${madeFrom ? `IN (${ids})` : `= ${ids}`} ${where}`;
  if (!madeFrom) return `SELECT ${MESSAGE_COLUMNS} ${rows} ORDER BY ${order} ${page}`;
  return `SELECT ${SOURCE_COLUMNS} FROM (
    SELECT DISTINCT ON (key, msgctxt) * ${rows} AND NOT obsolete AND msgid <> key ORDER BY key, msgctxt, catalog_id) m
    ORDER BY ${order} ${page}`;
}

/** Whether the filter changes the rows that are read. Any other filter is applied to the messages afterwards. */
export function changesRows({ only, tags, withoutTags }: RowFilter): boolean {
  return asksFor('approved', { only }) || tags.length + withoutTags.length > 0;
}

/**
 * If only approved translations are asked for, any other reads as none. Beside other states an approval becomes a flag
 * for the step that selects, as tags do.
 */
function filtered(messages: string, filter: RowFilter): string {
  if (!changesRows(filter)) return messages;
  const { only, tags, withoutTags } = filter;
  const tagFlags = (
    [
      [TAG_FLAGS.wanted, tags],
      [TAG_FLAGS.unwanted, withoutTags],
    ] as const
  ).flatMap(([flag, names]) =>
    names.length === 0 ? [] : ` || CASE WHEN tags && ${textArray(names)} THEN ARRAY['${flag}'] END`,
  );
  const needsFlag = only !== 'approved' && asksFor('approved', filter);
  const approvalFlag = needsFlag ? ` || CASE WHEN approved THEN ARRAY['${APPROVED_FLAG}'] END` : '';
  const values: Record<string, string> = {
    msgstr: only === 'approved' ? 'CASE WHEN approved THEN msgstr END' : 'msgstr',
    flags: `flags${tagFlags.join('')}${approvalFlag}`,
  };
  const columns = MESSAGE_COLUMNS.replace(/\b(?:msgstr|flags)\b/g, (name) => `${values[name]} AS ${name}`);
  return `SELECT catalog_id, position, ${columns} FROM (${messages}) m`;
}

export function textArray(texts: readonly string[]): string {
  const list = `{${texts.map((text) => `"${text.replace(/["\\]/g, '\\$&')}"`).join(',')}}`;
  // `escapeLiteral` builds its result a character at a time, which is slow for thousands of keys.
  return `E'${list.replace(/['\\]/g, '$&$&')}'::text[]`;
}

/** The SQL that narrows a query to a part: `where` goes after its conditions, and `page` after its order. */
export function partCondition(part: Part | undefined): { where: string; page: string } {
  if (!part) return { where: '', page: '' };
  if ('limit' in part) return { where: '', page: `LIMIT ${part.limit}` };
  return { where: `AND position >= ${part.start} AND position < ${part.end}`, page: '' };
}
