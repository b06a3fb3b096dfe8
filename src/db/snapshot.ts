import pg from 'pg';
import { UnavailableError } from '../support/errors.js';
import { type CopiedRows, type CopySpace, copyMany, type NumberedSelect } from './copy-many.js';
import { type CopyBatch, type CopyOptions, copyOut } from './copy-out.js';
import { type Freshness, ReplicasDisagreeError } from './freshness.js';
import { type Queryable, socketOf, withConnection } from './pool.js';
import { statementFor } from './prepared.js';
import {
  isCaughtUp,
  ReplicaBehindError,
  type ReplicaRequirements,
  type ServerState,
} from './replica-checks.js';
import { IS_SUBSCRIBER } from './subscription.js';

export const SYSTEM_ID = '(SELECT system_identifier::text FROM pg_control_system())';

export interface SnapshotRequirements extends ReplicaRequirements {
  silenceMs: number;
}

/** A short, read-only view of a replica. Each time it opens, it checks that the server is a replica that has caught up. */
export class Snapshot implements Queryable {
  /** The id of the server's process. */
  pid = 0;
  private isOpen = false;

  constructor(
    private readonly client: pg.PoolClient,
    private readonly requirements: SnapshotRequirements,
  ) {}

  /** Returns false when the server is behind. An error would cost the connection, which is good for another try. */
  async open(): Promise<boolean> {
    const { client, requirements } = this;
    const server = await begin(client, requirements);
    if (!(await isCaughtUp(server, requirements))) {
      await ask(client, 'COMMIT');
      return false;
    }
    this.pid = server.pid;
    requirements.freshness?.noteServer(server.startTime);
    this.isOpen = true;
    return true;
  }

  async query<Row extends pg.QueryResultRow>(sql: string, values?: unknown[]): Promise<pg.QueryResult<Row>> {
    await this.reopen();
    return ask<Row>(this.client, await statementFor(this.client, sql), values);
  }

  /** Each query's first row, all in one round trip. */
  async firstRows<Row extends pg.QueryResultRow>(selects: readonly string[]): Promise<(Row | undefined)[]> {
    if (selects.length === 0) return [];
    return [await this.query<Row>(selects.join(';'))].flat().map(({ rows }) => rows[0]);
  }

  async *copy(select: string, options?: CopyOptions): AsyncGenerator<CopyBatch> {
    await this.reopen();
    yield* copyOut(this.client, select, options);
  }

  async copyMany(
    selects: readonly (string | NumberedSelect)[],
    space: CopySpace,
    options?: CopyOptions,
  ): Promise<CopiedRows[][]> {
    await this.reopen();
    return copyMany(this.client, selects, space, options);
  }

  /** Ends the view. Any further statement opens a new one on the same connection, and may see later data. */
  async release(): Promise<void> {
    if (!this.isOpen) return;
    this.isOpen = false;
    await ask(this.client, 'COMMIT');
  }

  /** For a reader that misses what an earlier snapshot showed. Throws if that one may have been further ahead. */
  assertHoldsEarlierReads(): void {
    if (this.requirements.freshness?.mayGoBack) throw new ReplicasDisagreeError();
  }

  private async reopen(): Promise<void> {
    if (!this.isOpen && !(await this.open())) throw new ReplicaBehindError(this.requirements.address);
  }
}

/** Runs `read` in one snapshot. Returns `null` when the server is behind. With `reconnect`, its connection is then given up. */
export function tryInSnapshot<T>(
  pool: pg.Pool,
  requirements: SnapshotRequirements,
  signal: AbortSignal | undefined,
  read: (snapshot: Snapshot) => Promise<T>,
  reconnect: boolean,
): Promise<{ value: T } | null> {
  return withConnection(pool, 'replica', requirements.silenceMs, async (client) => {
    signal?.throwIfAborted();
    const cut = (): void => void socketOf(client).destroy();
    signal?.addEventListener('abort', cut);
    try {
      const snapshot = new Snapshot(client, requirements);
      if (!(await snapshot.open())) {
        // The pool drops a connection on which the work has thrown.
        if (reconnect) throw new ReplicaBehindError(requirements.address);
        return null;
      }
      const value = await read(snapshot);
      await snapshot.release();
      return { value };
    } finally {
      signal?.removeEventListener('abort', cut);
    }
  }).catch((error: unknown) => {
    if (error instanceof ReplicaBehindError) return null;
    throw error;
  });
}

/**
 * Opens the snapshot and reads the server's state, in one message. A log position is read in a transaction before it,
 * since a snapshot is taken before its first statement runs; PgBouncer sends one message to one server.
 *
 * The server is told to end the snapshot itself if we freeze, vanish or hang up in the middle of a query.
 */
async function begin(
  client: pg.PoolClient,
  { freshness, sourcePoint, silenceMs }: SnapshotRequirements,
): Promise<ServerState> {
  const limitMs = Math.ceil(2 * silenceMs);
  const point = sourcePoint ?? freshness?.point;
  const position =
    point && 'lsn' in point
      ? `BEGIN; SELECT pg_last_wal_replay_lsn() >= ${pg.escapeLiteral(point.lsn)} AS replayed; COMMIT;`
      : '';
  const results = (await ask(
    client,
    `${position}
     BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY;
     SET LOCAL jit = off;
     SET LOCAL idle_in_transaction_session_timeout = ${limitMs};
     SET LOCAL tcp_user_timeout = ${limitMs};
     SELECT set_config('client_connection_check_interval', '1000', true)
     WHERE current_setting('client_connection_check_interval', true) = '0' AND version() ~* 'linux|darwin|bsd';
     SELECT pg_backend_pid() AS pid, extract(epoch FROM pg_postmaster_start_time())::text AS "startTime",
            pg_is_in_recovery() AS standby, ${IS_SUBSCRIBER} AS subscriber
            ${sourcePoint ? `, ${SYSTEM_ID} AS system` : ''}
            ${freshness ? freshnessColumns(freshness) : ''}`,
  ).catch((error: unknown) => {
    // A missing right or migration on the replica is no fault of the request.
    throw error instanceof pg.DatabaseError ? new UnavailableError('replica', error) : error;
  })) as unknown as pg.QueryResult[];
  return Object.assign({}, ...results.map(({ rows }) => rows[0]));
}

function freshnessColumns({ point }: Freshness): string {
  const site = ', (SELECT id FROM l10n_export.site) AS "siteId"';
  if (!point || !('token' in point)) return site;
  return `${site}, l10n_export.mark_version(${pg.escapeLiteral(point.token)}) AS version,
          l10n_export.claims_subscription() AS subscription`;
}

/**
 * pg's own promise hangs on a function that V8 allocates as long-lived, so each result would stay in memory
 * until a full collection: about 10 MB for every thousand files.
 */
function ask<Row extends pg.QueryResultRow>(
  client: pg.PoolClient,
  sql: string | pg.QueryConfig,
  values: unknown[] = [],
): Promise<pg.QueryResult<Row>> {
  return new Promise<pg.QueryResult<Row>>((resolve, reject) =>
    client.query<Row>(sql as string, values, (error, result) => (error ? reject(error) : resolve(result))),
  ).catch((error: Error) => {
    // The error's own trace would lead to the socket, not to the caller.
    Error.captureStackTrace(error);
    throw error;
  });
}
