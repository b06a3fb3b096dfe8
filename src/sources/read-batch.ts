// Reads several catalogs whole, in two round trips whatever their number and provider.
import type { CopySpace, NumberedSelect } from '../db/copy-many.js';
import { frequent } from '../db/prepared.js';
import type { Snapshot } from '../db/snapshot.js';
import { WINDOW } from '../messages/lookup.js';
import { groupBy } from '../support/collections.js';
import { type CatalogRow, catalogQuery, IMPORTED_COLUMNS } from './catalog-row.js';
import { HeldRows } from './held-catalog.js';
import { changesRows, messagesQuery, revisionQuery, siblingsQuery } from './messages-query.js';
import { type SourceViews, viewsOf } from './read-source.js';
import type { Reading } from './reading.js';

export interface Found {
  reading: Reading;
  row: CatalogRow;
}

export interface Wanted extends Found {
  /** Whether it is expected to fit a window. Only such catalogs share a statement, which has no limit. */
  isSmall: boolean;
}

const IMPORTED_ROWS = frequent(
  'catalogs',
  `SELECT id, ${IMPORTED_COLUMNS} FROM l10n_export.source_catalogs WHERE id = ANY ($1)`,
);

/** Those that have been deleted are left out. */
export async function findCatalogs(
  snapshot: Snapshot,
  views: SourceViews,
  readings: readonly Reading[],
): Promise<Found[]> {
  const ids = [...new Set(readings.map(({ listed }) => listed.id))];
  const imported = ids.filter((id) => viewsOf(views, id).imported);
  const others = ids.filter((id) => !viewsOf(views, id).imported);
  const rows = new Map<string, CatalogRow | undefined>();
  if (imported.length > 0) {
    const all = await snapshot.query<CatalogRow & { id: string }>(IMPORTED_ROWS, [imported]);
    for (const row of all.rows) rows.set(row.id, row);
  }
  const each = await snapshot.firstRows<CatalogRow>(others.map((id) => catalogQuery(viewsOf(views, id), id)));
  for (const [n, id] of others.entries()) rows.set(id, each[n]);
  return readings.flatMap((reading) => {
    const row = rows.get(reading.listed.id);
    return row ? { reading, row } : [];
  });
}

/** Those that do not fit the space are left out. One with more rows than a window may be cut short just past that. */
export async function readRows(
  snapshot: Snapshot,
  views: SourceViews,
  wanted: readonly Wanted[],
  space: CopySpace,
): Promise<(Found & { held: HeldRows })[]> {
  const siblingsOf = ({ reading: { listed, filter }, isSmall }: Wanted): string | undefined =>
    !isSmall || listed.madeFrom || changesRows(filter)
      ? undefined
      : viewsOf(views, listed.id).platform?.siblingsOf?.(listed.id);
  const groups = [...groupBy(wanted, (found) => siblingsOf(found) ?? found).values()];
  const copied = await snapshot.copyMany(
    groups.map((group) => queryOf(views, group)),
    space,
  );
  return groups.flat().flatMap((found, n) => (copied[n] ? { ...found, held: new HeldRows(copied[n]) } : []));
}

function queryOf(views: SourceViews, group: readonly Found[]): string | NumberedSelect {
  if (group.length > 1)
    return siblingsQuery(
      views,
      group.map(({ reading }) => reading.listed.id),
    );
  const { reading, row } = group[0] as Found;
  const { listed, filter } = reading;
  if (row.revision !== null) return revisionQuery(listed.id, row.revision);
  // Its size may be unknown, or wrongly stated.
  return messagesQuery(viewsOf(views, listed.id), listed, { offset: 0, limit: WINDOW + 1 }, filter);
}
