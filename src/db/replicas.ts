import { setTimeout as sleep } from 'node:timers/promises';
import type pg from 'pg';
import { UnavailableError } from '../support/unavailable.js';
import { formatBytes } from '../support/units.js';
import { type CopyBatch, copyOut } from './copy-out.js';
import {
  type ConnectionOptions,
  createPool,
  type Queryable,
  socketOf,
  timeoutMs,
  withConnection,
} from './pool.js';

/** How long a replica that is just behind is polled before that counts as an outage. */
const LAG_POLL_MS = 1000;
/** How long a replica that failed is passed over, while there is another. */
const SHUN_MS = 5000;

/** What a replica must have replayed before it may be read. */
export interface Freshness {
  lsn: string;
  siteId: string;
}

/** One short, read-only view of a replica. */
export interface Snapshot extends Queryable {
  pid: number;
  copy(select: string): AsyncIterable<CopyBatch>;
  /** Ends the view early. The next statement begins a new one on the same connection, and may see later data. */
  release(): Promise<void>;
}

/** All that a build is given. `read` may be run again from its start, and must allow for that. */
export interface ReplicaReader {
  snapshot<T>(read: (snapshot: Snapshot) => Promise<T>): Promise<T>;
}

export interface ReplicaOptions extends ConnectionOptions {
  mayBePrimary: boolean;
  /** Hears of a replica that has failed while another can stand in. */
  onPassedOver?: (address: string, error: Error) => void;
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

interface Replica {
  address: string;
  pool: pg.Pool;
  shunnedUntil: number;
}

function isHealthy(replica: Replica): boolean {
  return replica.shunnedUntil <= performance.now();
}

interface Proof {
  pid: number;
  standby: boolean;
  lag_bytes: number;
  lag_seconds: number | null;
}

/** The read replicas. Every snapshot proves anew that its server is a standby and has caught up. */
export class Replicas {
  private readonly replicas: Replica[];
  private turn = 0;

  constructor(
    urls: readonly string[],
    private readonly options: ReplicaOptions,
  ) {
    this.replicas = urls.map((url) => ({
      address: (URL.canParse(url) && new URL(url).host) || 'the database',
      pool: createPool(url, options),
      shunnedUntil: 0,
    }));
  }

  /** Throws if a URL leads to a primary. One that cannot be reached is checked when it is back. */
  async refusePrimaries(): Promise<void> {
    const probe = (replica: Replica): Promise<unknown> =>
      this.readOn(replica, null, undefined, async () => {}).catch((error: unknown) => {
        if (error instanceof NotAReplicaError) throw error;
      });
    await Promise.race([Promise.all(this.replicas.map(probe)), sleep(3000, undefined, { ref: false })]);
  }

  /** Runs `read` on a replica that is up and fresh enough. Throws `UnavailableError` when it must be tried again. */
  async snapshot<T>(
    freshness: Freshness | null,
    signal: AbortSignal | undefined,
    read: (snapshot: Snapshot) => Promise<T>,
  ): Promise<T> {
    const started = performance.now();
    for (let pause = 1; ; pause = Math.min(pause * 2, 50)) {
      let behind: ReplicaBehindError | undefined;
      for (const replica of this.inTurn()) {
        const tried = performance.now();
        try {
          const outcome = await this.readOn(replica, freshness, signal, read);
          replica.shunnedUntil = 0;
          if (!(outcome instanceof ReplicaBehindError)) return outcome.value;
          behind = outcome;
        } catch (error) {
          signal?.throwIfAborted();
          if (!(error instanceof UnavailableError) || error.service !== 'replica') throw error;
          const isNews = replica.shunnedUntil === 0;
          // One that takes long to fail is left alone for longer.
          replica.shunnedUntil = performance.now() + SHUN_MS + 5 * (performance.now() - tried);
          if (!this.replicas.some(isHealthy)) throw error;
          if (isNews) this.options.onPassedOver?.(replica.address, error);
        }
      }
      if (behind && performance.now() - started > LAG_POLL_MS) throw behind;
      await sleep(pause);
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.replicas.map(({ pool }) => pool.end()));
  }

  /** The healthy replicas, starting with the next in turn; or else the one that failed longest ago. */
  private inTurn(): Replica[] {
    const healthy = this.replicas.filter(isHealthy);
    if (healthy.length === 0)
      return this.replicas.toSorted((a, b) => a.shunnedUntil - b.shunnedUntil).slice(0, 1);
    const first = this.turn++ % healthy.length;
    return [...healthy.slice(first), ...healthy.slice(0, first)];
  }

  private readOn<T>(
    replica: Replica,
    freshness: Freshness | null,
    signal: AbortSignal | undefined,
    read: (snapshot: Snapshot) => Promise<T>,
  ): Promise<{ value: T } | ReplicaBehindError> {
    return withConnection(replica.pool, 'replica', timeoutMs(this.options), async (client) => {
      signal?.throwIfAborted();
      const cut = (): void => void socketOf(client).destroy();
      signal?.addEventListener('abort', cut);
      try {
        const open = (): Promise<number | ReplicaBehindError> =>
          this.open(client, replica.address, freshness);
        const pid = await open();
        if (pid instanceof ReplicaBehindError) return pid;
        const snapshot = snapshotOn(client, pid, open);
        const value = await read(snapshot);
        await snapshot.release();
        return { value };
      } finally {
        signal?.removeEventListener('abort', cut);
      }
    });
  }

  /** Begins a snapshot, if the server is fit to be read, and returns the backend's process id. */
  private async open(
    client: pg.PoolClient,
    address: string,
    freshness: Freshness | null,
  ): Promise<number | ReplicaBehindError> {
    const proof = await begin(client, freshness?.lsn ?? '0/0', timeoutMs(this.options));
    if (!proof.standby && !this.options.mayBePrimary) throw new NotAReplicaError(address);
    if (proof.standby && proof.lag_bytes > 0) {
      await client.query('COMMIT');
      return new ReplicaBehindError(address, proof.lag_bytes, proof.lag_seconds);
    }
    if (freshness) await assertSameSite(client, address, freshness.siteId);
    return proof.pid;
  }
}

function snapshotOn(client: pg.PoolClient, pid: number, open: () => Promise<unknown>): Snapshot {
  let isOpen = true;
  const reopen = async (): Promise<void> => {
    if (isOpen) return;
    const outcome = await open();
    if (outcome instanceof ReplicaBehindError) throw outcome;
    isOpen = true;
  };
  return {
    pid,
    query: (sql, values) => reopen().then(() => client.query(sql, values)),
    async *copy(select): AsyncGenerator<CopyBatch> {
      await reopen();
      yield* copyOut(client, select);
    },
    async release(): Promise<void> {
      if (!isOpen) return;
      isOpen = false;
      await client.query('COMMIT');
    },
  };
}

/**
 * Opens the snapshot. The replay position is read in a transaction before it, since a snapshot is taken
 * before its first statement runs. One message carries both, so that PgBouncer sends them to one server.
 *
 * The server is told to end the snapshot itself if we freeze, vanish or hang up in the middle of a query.
 */
async function begin(client: pg.PoolClient, lsn: string, silenceMs: number): Promise<Proof> {
  const limitMs = Math.ceil(2 * silenceMs);
  const results = (await client.query(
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
  const { rows } = await client.query<{ id: string }>('SELECT id FROM l10n_export.site').catch((error) => {
    throw new UnavailableError('replica', error);
  });
  if (rows[0]?.id !== siteId) {
    throw new UnavailableError('replica', `${address} is a replica of another database than DATABASE_URL.`);
  }
}
