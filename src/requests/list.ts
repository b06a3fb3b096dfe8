import type { Queryable } from '../db/pool.js';
import { RefusedError, throwRefusal } from '../db/refusal.js';
import { EXPORT_STATES, type ExportState, type ExportStatus, STATUS_JSON } from './status.js';

export const DEFAULT_PAGE_SIZE = 50;
export const LARGEST_PAGE_SIZE = 200;

export interface ListOptions {
  /** Exports that hold this project, alone or with others. */
  project?: string | undefined;
  state?: ExportState | undefined;
  /** An address, a webhook's origin such as `https://ci.example.org`, `token:NAME`, `role:NAME`, `schedule:NAME` or `publish:NAME`. `asker:NAME` finds all that a token asked for. */
  requester?: string | undefined;
  /** From 1 to 200; 50 by default. */
  limit?: number | undefined;
  /** The `next` or `previous` of an earlier page. */
  cursor?: string | null | undefined;
}

export interface ExportPage {
  /** Newest first. */
  items: ExportStatus[];
  /** The cursor for older exports, or `null` on the last page. */
  next: string | null;
  /** The cursor for newer exports, or `null` on the first page. */
  previous: string | null;
}

/** One page of exports. With `allowed`, only of those whose projects are all among these. */
export async function listExports(
  db: Queryable,
  { project, state: given, requester, limit = DEFAULT_PAGE_SIZE, cursor }: ListOptions = {},
  allowed: readonly string[] | null = null,
): Promise<ExportPage> {
  assertPageSize(limit);
  const state = given && (String(given).toLowerCase() as ExportState);
  if (state && !EXPORT_STATES.includes(state)) {
    throw new RefusedError('invalid', `The state must be one of ${EXPORT_STATES.join(', ')}.`, 'state');
  }
  const { newer, edge } = readCursor(cursor);
  // One row more than the page tells whether another page follows.
  const { rows } = await db
    .query<{ status: string }>(
      `SELECT ${STATUS_JSON} AS status FROM l10n_export.exports e
       WHERE e.id = ANY (ARRAY(SELECT l10n_export.list_export_ids($1, $2, $3, $4, $5, $6, $7)))
       ORDER BY e.id ${newer ? 'ASC' : 'DESC'}`,
      [project, state, requester, allowed, edge?.toString(), newer, limit + 1],
    )
    .catch(throwRefusal);
  const items = rows.slice(0, limit).map(({ status }) => JSON.parse(status) as ExportStatus);
  const onward = rows.length > limit ? `${newer ? 'newer' : 'older'}-${items.at(-1)?.id}` : null;
  // The way back starts at the cursor, not at a row: this page may be empty by now.
  if (newer) return { items: items.reverse(), next: `older-${(edge ?? 0n) + 1n}`, previous: onward };
  return { items, next: onward, previous: edge === null ? null : `newer-${edge > 0n ? edge - 1n : 0n}` };
}

export function assertPageSize(limit: number): void {
  if (Number.isInteger(limit) && limit >= 1 && limit <= LARGEST_PAGE_SIZE) return;
  const message = `The limit must be a whole number from 1 to ${LARGEST_PAGE_SIZE}.`;
  throw new RefusedError('invalid', message, 'limit');
}

function readCursor(cursor: ListOptions['cursor']): { newer: boolean; edge: bigint | null } {
  if (!cursor) return { newer: false, edge: null };
  const [, direction, edge] = /^(older|newer)-(\d{1,18})$/.exec(cursor) ?? [];
  if (!edge) throw new RefusedError('invalid', 'The cursor is not one that a page gave.', 'cursor');
  return { newer: direction === 'newer', edge: BigInt(edge) };
}
