import { createHash } from 'node:crypto';
import pg from 'pg';
import type { Queryable } from '../../db/pool.js';
import { UserError } from '../../support/errors.js';
import { readFunctions } from './functions.js';
import type { Platform } from './platform.js';

/** What `connect` records in the database. */
export interface Connection {
  platform: string;
  title: string;
  schema: string;
  /** Of the platform's `functions.sql`. */
  digest: string;
  /** `null` for those that the platform shows to everyone. */
  projects: string[] | null;
  /** For each column that an export wants, whether this version of the platform has it. */
  tables: Record<string, Record<string, boolean>>;
}

export interface ConnectOptions {
  schema?: string | undefined;
  projects?: readonly string[] | undefined;
}

export async function readConnection(db: Queryable): Promise<Connection | null> {
  const { rows } = await db.query<{ found: Connection | null }>('SELECT l10n_export.connection() AS found');
  return rows[0]?.found ?? null;
}

export function columnsWhere({ tables }: Connection, isPresent: boolean): string[] {
  return Object.entries(tables).flatMap(([table, columns]) =>
    Object.keys(columns).flatMap((column) => (columns[column] === isPresent ? [`${table}.${column}`] : [])),
  );
}

/** Finds the platform's tables in our own database, and refuses them if they lack a column or cannot be read. */
export async function inspect(
  db: Queryable,
  platform: Platform,
  options: ConnectOptions,
): Promise<Connection> {
  const advice = `Point DATABASE_URL at ${platform.title}'s own database, and run "l10n-export migrate" there. Or name that database with --replica-env.`;
  const schema = await findSchema(db, platform, options.schema, advice);
  const { connection, closed } = await inspectSchema(db, platform, schema, options.projects);
  if (closed.length > 0) {
    const names = new Set(closed.map((column) => column.split('.')[0]));
    throw new UserError(
      `The user in DATABASE_URL may not read ${[...names].join(', ')} in the schema ${schema}. Have their owner grant it USAGE on the schema and SELECT on them, WITH GRANT OPTION if you use config/roles.sql.`,
    );
  }
  return connection;
}

/** Refuses tables that lack a column. `closed` has the columns that exports want and this user may not read. */
export async function inspectSchema(
  db: Queryable,
  platform: Platform,
  schema: string,
  named: ConnectOptions['projects'] | null,
): Promise<{ connection: Connection; closed: string[] }> {
  const { rows } = await db.query<{ name: string; isReadable: boolean }>(
    `SELECT relname || '.' || attname AS name,
            has_schema_privilege(n.oid, 'USAGE') AND has_column_privilege(c.oid, attnum, 'SELECT') AS "isReadable"
     FROM pg_namespace n JOIN pg_class c ON relnamespace = n.oid JOIN pg_attribute ON attrelid = c.oid
     WHERE nspname = $1 AND relname = ANY ($2) AND attnum > 0 AND NOT attisdropped`,
    [schema, Object.keys(platform.tables)],
  );
  const found = new Map(rows.map(({ name, isReadable }) => [name, isReadable]));
  const missing = Object.entries(platform.tables)
    .flatMap(([table, { needs }]) => needs.map((column) => `${table}.${column}`))
    .filter((name) => !found.has(name));
  if (missing.length > 0) {
    throw new UserError(
      `${platform.title}'s tables in the schema ${schema} lack ${missing.join(', ')}. Their version is older than ${platform.oldest}, or newer than this program.`,
    );
  }

  const tables = Object.entries(platform.tables).map(([table, { needs, recent = {} }]) => {
    const columns = [...needs, ...Object.keys(recent)].map((name) => [name, found.has(`${table}.${name}`)]);
    return [table, Object.fromEntries(columns)];
  });
  const projects = named?.length ? [...new Set(named)].sort() : null;
  const { name, title } = platform;
  const digest = createHash('sha256').update(readFunctions(platform)).digest('hex');
  const connection = { platform: name, title, schema, digest, projects, tables: Object.fromEntries(tables) };
  return { connection, closed: columnsWhere(connection, true).filter((column) => !found.get(column)) };
}

/** `advice` is for a database that has no such tables. */
export async function findSchema(
  db: Queryable,
  { title, tables }: Pick<Platform, 'title' | 'tables'>,
  given: string | undefined,
  advice: string,
): Promise<string> {
  const [table] = Object.keys(tables);
  const { rows } = await db.query<{ name: string }>(
    `SELECT nspname AS name FROM pg_namespace n JOIN pg_class ON relnamespace = n.oid
     WHERE relname = $1 AND relkind IN ('r', 'p', 'v', 'm', 'f') AND relpersistence <> 't' ORDER BY 1`,
    [table],
  );
  const schemas = rows.map(({ name }) => name);
  const schema = given ?? (schemas.length === 1 ? schemas[0] : undefined);
  if (schema !== undefined && schemas.includes(schema)) return schema;
  if (schemas.length === 0) {
    throw new UserError(`This database has no table ${table}, so it is not ${title}'s. ${advice}`);
  }
  const problem =
    given === undefined
      ? `Several schemas have ${title}'s tables`
      : `The schema ${JSON.stringify(given)} has no table ${table}`;
  throw new UserError(`${problem}. Give --schema, and choose from ${schemas.join(', ')}.`);
}

/** The platform's last migration, where it has a record of them that we may read. */
export async function readVersion(
  db: Queryable,
  { version }: Platform,
  schema: string,
): Promise<string | null> {
  const table = `${pg.escapeIdentifier(schema)}.${version.table}`;
  const readable = await db.query(`SELECT WHERE has_table_privilege(to_regclass($1), 'SELECT')`, [table]);
  if (readable.rowCount === 0) return null;
  const { rows } = await db.query<{ last: string | null }>(`SELECT ${version.select} AS last FROM ${table}`);
  return rows[0]?.last ?? null;
}
