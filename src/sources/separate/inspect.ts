// What a separate source's database has just now. Nothing is installed there, so each listing looks again, and a
// platform's upgrade needs no step of ours.
import pg from 'pg';
import type { Queryable } from '../../db/pool.js';
import { RefusedError } from '../../db/refusal.js';
import { UserError } from '../../support/errors.js';
import { type Column, definitionsOf } from '../platforms/functions.js';
import { PLATFORMS } from '../platforms/index.js';
import { type Connection, columnsWhere, inspectSchema } from '../platforms/inspect.js';
import type { Platform } from '../platforms/platform.js';
import type { SeparateSource } from './records.js';

/** What `connect` takes in place of a platform's name, for a site's own two views. */
export const OWN_TABLES = 'tables';
const VIEWS = ['source_catalogs', 'source_messages'] as const;

export interface Inspected {
  /** Missing for own tables. */
  platform: Platform | undefined;
  connection: Connection;
  /** The columns of its catalogs and of its messages. */
  columns: [Column[], Column[]];
  /** The statements that give the role all that it needs. */
  grants: string[];
  isReadable: boolean;
}

export async function inspectSource(db: Queryable, chosen: Connection): Promise<Inspected> {
  const { rows } = await db.query<{ role: string }>('SELECT quote_ident(current_user) AS role');
  const schema = pg.escapeIdentifier(chosen.schema);
  const grantsOn = (objects: string[]): string[] =>
    [`USAGE ON SCHEMA ${schema}`, ...objects].map((what) => `GRANT ${what} TO ${rows[0]?.role};`);
  if (chosen.platform === OWN_TABLES) {
    const grants = grantsOn(VIEWS.map((view) => `SELECT ON ${schema}.${view}`));
    return { platform: undefined, connection: chosen, grants, ...(await inspectViews(db, chosen.schema)) };
  }

  const platform = PLATFORMS.find(({ name }) => name === chosen.platform);
  if (!platform) throw new Error(`This release does not know the platform "${chosen.platform}".`);
  const { connection, closed } = await inspectSchema(db, platform, chosen.schema, chosen.projects);
  // Doing without a column that has only been renamed could ship what it marks as deleted or withheld.
  const had = columnsWhere(chosen, true);
  const lost = columnsWhere(connection, false).filter((column) => had.includes(column));
  if (lost.length > 0) throw new UserError(`${platform.title}'s tables no longer have ${lost.join(', ')}.`);
  const tables = Object.entries(connection.tables).flatMap(([table, columns]) => {
    const present = Object.keys(columns).filter((name) => columns[name]);
    return present.length > 0
      ? `SELECT (${present.map(pg.escapeIdentifier).join(', ')}) ON ${schema}.${table}`
      : [];
  });
  const { types } = definitionsOf(platform);
  const columns: Inspected['columns'] = [
    types.get('platform_catalog') ?? [],
    types.get('platform_message') ?? [],
  ];
  return { platform, connection, columns, grants: grantsOn(tables), isReadable: closed.length === 0 };
}

/** Refuses a source that cannot be read as it is, in the way that a broken view is refused. */
export async function inspectReadable(db: Queryable, source: SeparateSource): Promise<Inspected> {
  const broken = (why: string): Error =>
    new RefusedError('broken-source', `The source ${source.name} cannot be read. ${why}`);
  const inspected = await inspectSource(db, source.connection).catch((error: unknown) => {
    throw error instanceof UserError ? broken(error.message) : error;
  });
  if (inspected.isReadable) return inspected;
  const command = `l10n-export connect ${source.connection.platform} --replica-env ${source.replicaEnv} --print`;
  throw broken(
    `The role in ${source.replicaEnv} lacks a right. "${command}" shows the grants that it needs.`,
  );
}

async function inspectViews(
  db: Queryable,
  schema: string,
): Promise<Pick<Inspected, 'columns' | 'isReadable'>> {
  const { rows } = await db.query<{ view: string; columns: Column[]; isReadable: boolean }>(
    `SELECT relname AS view, has_schema_privilege(n.oid, 'USAGE') AND has_table_privilege(c.oid, 'SELECT') AS "isReadable",
            ARRAY(SELECT json_build_object('name', attname, 'type', format_type(t.oid, NULL), 'category', typcategory)
                  FROM pg_attribute JOIN pg_type t ON t.oid = atttypid WHERE attrelid = c.oid AND attnum > 0 ORDER BY attnum) AS columns
     FROM pg_namespace n JOIN pg_class c ON relnamespace = n.oid WHERE nspname = $1 AND relname = ANY ($2)`,
    [schema, VIEWS],
  );
  const columnsOf = (name: string): Column[] => {
    const found = rows.find(({ view }) => view === name);
    if (!found) throw new UserError(`The view ${schema}.${name} does not exist.`);
    return found.columns;
  };
  return {
    columns: [columnsOf(VIEWS[0]), columnsOf(VIEWS[1])],
    isReadable: rows.every((row) => row.isReadable),
  };
}
