import type pg from 'pg';
import { UnavailableError } from '../support/unavailable.js';
import { formatBytes } from '../support/units.js';
import { type CopyBatch, copyOut } from './copy-out.js';
import type { Queryable } from './pool.js';

/** What a replica must have replayed before it may be read. */
export interface Freshness {
  lsn: string;
  siteId: string;
}

export class NotAReplicaError extends UnavailableError {
  override readonly name = 'NotAReplicaError';

  constructor(address: string) {
    super(
      'replica',
      `${address} in REPLICA_DATABASE_URL is a primary, not a replica: it is not in recovery, or was promoted. Name a streaming replica or, on a site with one database, set REPLICA_MAY_BE_PRIMARY=true.`,
    );
  }
}

export class ReplicaBehindError extends UnavailableError {
  constructor(address: string, lagBytes: number, lagSeconds: number | null) {
    const age = lagSeconds === null ? '' : `; the last commit that it replayed is ${lagSeconds} s old`;
    super('replica', `${address} is ${formatBytes(lagBytes)} behind${age}.`, { lagBytes, lagSeconds });
  }
}

export interface SnapshotTerms {
  address: string;
  freshness: Freshness | null;
  mayBePrimary: boolean;
  silenceMs: number;
}

interface Proof {
  pid: number;
  standby: boolean;
  lag_bytes: number;
  lag_seconds: number | null;
}

/** A short, read-only view of a replica. Each time it opens, it proves that the server is fit to be read. */
export class Snapshot implements Queryable {
  /** The server's process. */
  pid = 0;
  private isOpen = false;

  constructor(
    private readonly client: pg.PoolClient,
    private readonly terms: SnapshotTerms,
  ) {}

  /** Lag is returned instead of thrown, since it leaves the connection good for another try. */
  async open(): Promise<ReplicaBehindError | null> {
    const { client } = this;
    const { address, freshness, mayBePrimary, silenceMs } = this.terms;
    const proof = await begin(client, freshness?.lsn ?? '0/0', silenceMs);
    if (!proof.standby && !mayBePrimary) throw new NotAReplicaError(address);
    if (proof.standby && proof.lag_bytes > 0) {
      await ask(client, 'COMMIT');
      return new ReplicaBehindError(address, proof.lag_bytes, proof.lag_seconds);
    }
    if (freshness) await assertSameSite(client, address, freshness.siteId);
    this.pid = proof.pid;
    this.isOpen = true;
    return null;
  }

  async query<Row extends pg.QueryResultRow>(sql: string, values?: unknown[]): Promise<pg.QueryResult<Row>> {
    await this.reopen();
    return ask<Row>(this.client, sql, values);
  }

  async *copy(select: string): AsyncGenerator<CopyBatch> {
    await this.reopen();
    yield* copyOut(this.client, select);
  }

  /** Ends the view. Any further statement opens a new one on the same connection, and may see later data. */
  async release(): Promise<void> {
    if (!this.isOpen) return;
    this.isOpen = false;
    await ask(this.client, 'COMMIT');
  }

  private async reopen(): Promise<void> {
    const behind = this.isOpen ? null : await this.open();
    if (behind) throw behind;
  }
}

/**
 * Opens the snapshot. The replay position is read in a transaction before it, since a snapshot is taken
 * before its first statement runs. One message carries both, so that PgBouncer sends them to one server.
 *
 * The server is told to end the snapshot itself if we freeze, vanish or hang up in the middle of a query.
 */
async function begin(client: pg.PoolClient, lsn: string, silenceMs: number): Promise<Proof> {
  const limitMs = Math.ceil(2 * silenceMs);
  const results = (await ask(
    client,
    `BEGIN;
     SELECT pg_backend_pid() AS pid, pg_is_in_recovery() AS standby,
            (${client.escapeLiteral(lsn)}::pg_lsn - coalesce(pg_last_wal_replay_lsn(), '0/0'))::float8 AS lag_bytes,
            round(extract(epoch FROM now() - pg_last_xact_replay_timestamp()))::float8 AS lag_seconds;
     COMMIT;
     BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY;
     SET LOCAL jit = off;
     SET LOCAL idle_in_transaction_session_timeout = ${limitMs};
     SET LOCAL tcp_user_timeout = ${limitMs};
     SELECT set_config('client_connection_check_interval', '1000', true)
     WHERE current_setting('client_connection_check_interval', true) = '0' AND version() ~* 'linux|darwin|bsd'`,
  )) as unknown as pg.QueryResult<Proof>[];
  return results[1]?.rows[0] as Proof;
}

// A log position means nothing on a replica of some other database.
async function assertSameSite(client: pg.PoolClient, address: string, siteId: string): Promise<void> {
  const { rows } = await ask<{ id: string }>(client, 'SELECT id FROM l10n_export.site').catch((error) => {
    throw new UnavailableError('replica', error);
  });
  if (rows[0]?.id !== siteId) {
    throw new UnavailableError('replica', `${address} is a replica of another database than DATABASE_URL.`);
  }
}

/**
 * pg's own promise hangs on a function that V8 allocates as long-lived, so each result would stay in memory
 * until a full collection: about 10 MB for every thousand files.
 */
function ask<Row extends pg.QueryResultRow>(
  client: pg.PoolClient,
  sql: string,
  values: unknown[] = [],
): Promise<pg.QueryResult<Row>> {
  return new Promise<pg.QueryResult<Row>>((resolve, reject) =>
    client.query<Row>(sql, values, (error, result) => (error ? reject(error) : resolve(result))),
  ).catch((error: Error) => {
    // Its trace would lead to the socket, not to the caller.
    Error.captureStackTrace(error);
    throw error;
  });
}
