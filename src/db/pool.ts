import { Socket } from 'node:net';
import pg from 'pg';
import { errorCode, errorMessage, UnavailableError } from '../support/errors.js';
import { PROCESS_NAME } from '../support/process.js';

export interface ConnectionOptions {
  /** What the connection is for. It goes into `application_name`. */
  role: string;
  timeoutSeconds?: number;
  size?: number;
  /** Cuts every connection when it aborts. */
  signal?: AbortSignal;
}

/** Anything that runs a statement: the primary, a replica, or a producer's own `pg` client. */
export interface Queryable {
  query<Row extends pg.QueryResultRow>(sql: string, values?: unknown[]): Promise<pg.QueryResult<Row>>;
}

/** We have closed the pool ourselves. It will not come back, so nobody is to wait for it or report it. */
export class PoolClosedError extends Error {
  override readonly name = 'PoolClosedError';
}

export function timeoutMs(options: ConnectionOptions): number {
  return (options.timeoutSeconds ?? 30) * 1000;
}

/** The names that connection strings have given in place of ours. */
const givenNames = new Set<string>();

// Time limits are kept on our side: PgBouncer refuses server settings among the startup parameters.
export function connectionConfig(url: string, options: ConnectionOptions): pg.ClientConfig {
  const givenName = new URLSearchParams(url.split('?')[1]).get('application_name');
  if (givenName) givenNames.add(givenName);
  return {
    connectionString: url,
    application_name: `l10n-export ${options.role} ${PROCESS_NAME}`,
    connectionTimeoutMillis: timeoutMs(options),
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
    stream: () => new Socket({ signal: options.signal }),
  };
}

/**
 * Whether the connection leads straight to PostgreSQL, which then got our `application_name` in the startup packet.
 * A pooler has opened its server connections itself, and passes the name on with SET or not at all.
 */
export async function isDirectConnection(client: pg.ClientBase): Promise<boolean> {
  const { rowCount } = await client.query(
    `SELECT FROM pg_settings WHERE name = 'application_name' AND source = 'client'
       AND (starts_with(setting, 'l10n-export ') OR setting = ANY ($1::name[]))`,
    [[...givenNames]],
  );
  return rowCount === 1;
}

/** The first error of each connection. It may arrive with the server's greeting, before any statement could report it. */
const firstErrors = new WeakMap<pg.ClientBase, Error>();

export function createPool(url: string, options: ConnectionOptions): pg.Pool {
  const pool = new pg.Pool({ ...connectionConfig(url, options), max: options.size ?? 4 });
  // The pool drops an idle connection that breaks, and a busy one reports through its statement.
  pool.on('error', () => {});
  pool.on('connect', (client) =>
    client.on('error', (error) => {
      if (!firstErrors.has(client)) firstErrors.set(client, error);
    }),
  );
  return pool;
}

/**
 * Lends `work` a connection that is cut once the server has been silent for the time limit, which is
 * the only way to notice a half-open one. A connection that an error may have left broken or in a
 * transaction is not used again.
 */
export async function withConnection<T>(
  pool: pg.Pool,
  service: 'primary' | 'replica',
  silenceMs: number,
  work: (client: pg.PoolClient) => Promise<T>,
): Promise<T> {
  const client = await pool.connect().catch((error: unknown) => {
    if (pool.ending) throw new PoolClosedError(`The connections to the ${service} are closed.`);
    throw new UnavailableError(service, withTlsAdvice(error));
  });
  const socket = socketOf(client);
  const giveUp = (): void => void socket.destroy(new Error(`no answer for ${silenceMs / 1000} s`));
  socket.setTimeout(silenceMs).on('timeout', giveUp);
  let isUnusable = false;
  try {
    return await work(client);
  } catch (error) {
    isUnusable = service === 'replica' || !(error instanceof pg.DatabaseError) || isTransientError(error);
    if (isTransientError(error)) throw new UnavailableError(service, error);
    const broken = firstErrors.get(client);
    throw broken && !(error instanceof pg.DatabaseError) ? new UnavailableError(service, broken) : error;
  } finally {
    socket.setTimeout(0).off('timeout', giveUp);
    client.release(isUnusable);
  }
}

export function socketOf(client: pg.ClientBase): Socket {
  return (client as unknown as { connection: { stream: Socket } }).connection.stream;
}

/**
 * These SQLSTATEs are worth another try: connection trouble (08), a conflict with recovery or a deadlock (40), lack of resources
 * (53), a shutdown or a cancelled statement (57), I/O (58), a lock timeout, a demoted primary, and
 * the server's own limits on idle and long transactions.
 */
const TRANSIENT_STATES = /^(08|40|53|57|58|55P03|25006|25P03|25P04)/;

function isTransientError(error: unknown): boolean {
  if (!(error instanceof pg.DatabaseError)) return false;
  // A migration that changes the type of a prepared statement's column affects only the connection that prepared it.
  return TRANSIENT_STATES.test(error.code ?? '') || error.routine === 'RevalidateCachedQuery';
}

/** Node's codes for a certificate that no trusted authority vouches for, or that names another host. */
const UNVERIFIED_CERTIFICATE =
  /SELF_SIGNED_CERT|^UNABLE_TO_(VERIFY_LEAF_SIGNATURE|GET_ISSUER_CERT)|^CERT_UNTRUSTED$|^ERR_TLS_CERT_ALTNAME_INVALID$/;

const TLS_ADVICE =
  "Here sslmode=require verifies the server's certificate and name, which psql does not. Add sslrootcert=FILE to the URL, with the certificate of the server's authority, and use the host name in the server's certificate. Or add uselibpqcompat=true to sslmode=require, to encrypt without verifying.";

/** Adds advice to an error from connecting to PostgreSQL, if the error is about the certificate. */
export function withTlsAdvice(error: unknown): unknown {
  const code = errorCode(error) ?? '';
  if (!UNVERIFIED_CERTIFICATE.test(code)) return error;
  return Object.assign(new Error(`${errorMessage(error)}. ${TLS_ADVICE}`, { cause: error }), { code });
}
