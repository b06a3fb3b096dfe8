import { isDeepStrictEqual } from 'node:util';
import type pg from 'pg';
import { inShortTransaction } from '../../db/migrate.js';
import { errorCode, errorMessage, UserError } from '../../support/errors.js';
import { installedCall } from './calls.js';
import { PLATFORMS } from './index.js';
import { type Connection, type ConnectOptions, columnsWhere, inspect, readConnection } from './inspect.js';
import { installSql } from './install-sql.js';
import type { Platform } from './platform.js';
import { namedButAbsent } from './report.js';

/** What `connect` would run, as a script for psql. */
export async function connectionScript(
  client: pg.Client,
  platform: Platform,
  options: ConnectOptions,
): Promise<string> {
  const connection = await inspect(client, platform, options);
  return `BEGIN;\n\n${installSql(platform, connection, await readConnection(client))}\nCOMMIT;`;
}

/** Makes the platform's projects exportable, in place of any earlier connection. When it throws, nothing has changed. */
export function connect(client: pg.Client, platform: Platform, options: ConnectOptions): Promise<Connection> {
  return withConnectionLock(client, async (earlier) => {
    const connection = await inspect(client, platform, options);
    await install(client, platform, connection, earlier);
    const [absent] = await namedButAbsent(client, connection, installedCall);
    if (absent) throw new UserError(absent);
    return connection;
  });
}

/** Returns what was connected, if anything was. */
export function disconnect(client: pg.Client): Promise<Connection | null> {
  return withConnectionLock(client, async (earlier) => {
    await client.query('SELECT l10n_export.drop_connection(for_good => true)');
    return earlier;
  });
}

/** Brings a connection up to this program's SQL and the platform's new columns. Returns `null` if nothing changed. */
export function renewConnection(client: pg.Client): Promise<Connection | null> {
  return withConnectionLock(client, async (earlier) => {
    const platform = PLATFORMS.find(({ name }) => name === earlier?.platform);
    if (!earlier || !platform) return null;
    const connection = await inspect(client, platform, { ...earlier, projects: earlier.projects ?? [] });
    if (isDeepStrictEqual(connection, earlier)) return null;
    // Doing without a column that has only been renamed could ship what it marks as deleted or withheld.
    const had = columnsWhere(earlier, true);
    const lost = columnsWhere(connection, false).filter((column) => had.includes(column));
    if (lost.length > 0) throw new UserError(`${platform.title}'s tables no longer have ${lost.join(', ')}.`);
    await install(client, platform, connection, earlier);
    return connection;
  });
}

function withConnectionLock<T>(
  client: pg.Client,
  work: (earlier: Connection | null) => Promise<T>,
): Promise<T> {
  return inShortTransaction(client, async () => {
    await client.query(`SELECT pg_advisory_xact_lock(hashtext('l10n_export.connection'))`);
    return work(await readConnection(client));
  });
}

async function install(
  client: pg.Client,
  platform: Platform,
  connection: Connection,
  earlier: Connection | null,
): Promise<void> {
  await client.query(installSql(platform, connection, earlier)).catch((error: unknown) => {
    // PostgreSQL has checked each function's body against the tables.
    if (!/^42(?!501)/.test(errorCode(error) ?? '')) throw error;
    throw new UserError(
      `${platform.title}'s columns are not of the types that we know: ${errorMessage(error)}.`,
    );
  });
}
