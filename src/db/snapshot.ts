import pg from 'pg';
import { UnavailableError } from '../support/errors.js';
import { type CopiedRows, type CopySpace, copyMany, type NumberedSelect } from './copy-many.js';
import { type CopyBatch, copyOut } from './copy-out.js';
import { isFit, type Proof, ReplicaBehindError, type Terms } from './fitness.js';
import type { Freshness } from './freshness.js';
import type { Queryable } from './pool.js';
import { statementFor } from './prepared.js';
import { IS_SUBSCRIBER } from './subscription.js';

/** Opening a snapshot costs more than a small read, so small reads share one until it is this old. */
export const SHARED_FOR_MS = 50;

export interface SnapshotTerms extends Terms {
  silenceMs: number;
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

  /** False when the server is behind. That is not thrown, since it leaves the connection good for another try. */
  async open(): Promise<boolean> {
    const { client, terms } = this;
    const proof = await begin(client, terms);
    if (!(await isFit(proof, terms))) {
      await ask(client, 'COMMIT');
      return false;
    }
    this.pid = proof.pid;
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

  async *copy(select: string): AsyncGenerator<CopyBatch> {
    await this.reopen();
    yield* copyOut(this.client, select);
  }

  async copyMany(selects: readonly (string | NumberedSelect)[], space: CopySpace): Promise<CopiedRows[][]> {
    await this.reopen();
    return copyMany(this.client, selects, space);
  }

  /** Ends the view. Any further statement opens a new one on the same connection, and may see later data. */
  async release(): Promise<void> {
    if (!this.isOpen) return;
    this.isOpen = false;
    await ask(this.client, 'COMMIT');
  }

  /**
   * For a reader that misses what an earlier snapshot showed, which may have been on a replica further ahead. From
   * now on, the export's snapshots hold all that those before them did. False if there is no more to be had.
   */
  async catchUp(): Promise<boolean> {
    await this.release();
    return (await this.terms.freshness?.renewOnce()) ?? false;
  }

  private async reopen(): Promise<void> {
    if (!this.isOpen && !(await this.open())) throw new ReplicaBehindError(this.terms.address);
  }
}

/**
 * Opens the snapshot and reads the proof, in one message. A log position is read in a transaction before it,
 * since a snapshot is taken before its first statement runs; PgBouncer sends one message to one server.
 *
 * The server is told to end the snapshot itself if we freeze, vanish or hang up in the middle of a query.
 */
async function begin(client: pg.PoolClient, { freshness, silenceMs }: SnapshotTerms): Promise<Proof> {
  const limitMs = Math.ceil(2 * silenceMs);
  const target = freshness?.target;
  const position =
    target && 'lsn' in target
      ? `BEGIN; SELECT pg_last_wal_replay_lsn() >= ${pg.escapeLiteral(target.lsn)} AS replayed; COMMIT;`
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
     SELECT pg_backend_pid() AS pid, pg_is_in_recovery() AS standby, ${IS_SUBSCRIBER} AS subscriber
            ${freshness ? evidenceOf(freshness) : ''}`,
  ).catch((error: unknown) => {
    // A missing right or migration on the replica is no fault of the request.
    throw error instanceof pg.DatabaseError ? new UnavailableError('replica', error) : error;
  })) as unknown as pg.QueryResult[];
  return Object.assign({}, ...results.map(({ rows }) => rows[0]));
}

function evidenceOf({ target }: Freshness): string {
  const site = ', (SELECT id FROM l10n_export.site) AS "siteId"';
  if (!target || !('token' in target)) return site;
  return `${site}, l10n_export.mark_version(${pg.escapeLiteral(target.token)}) AS version,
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
    // Its trace would lead to the socket, not to the caller.
    Error.captureStackTrace(error);
    throw error;
  });
}
