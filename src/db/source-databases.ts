// The databases of separate sources. We only ever read there, and know each by the variable that holds its address.
import { setTimeout as sleep } from 'node:timers/promises';
import type pg from 'pg';
import { hidePasswordOf, redact } from '../log/redact.js';
import type { Environment } from '../settings/load.js';
import { errorCode, errorMessage, UnavailableError } from '../support/errors.js';
import { type ConnectionOptions, createPool, PoolClosedError, timeoutMs } from './pool.js';
import { Primary } from './primary.js';
import { NotAReplicaError, type SourcePoint } from './replica-checks.js';
import { type Snapshot, SYSTEM_ID, tryInSnapshot } from './snapshot.js';

/** How long a replica that is just behind is polled before that counts as an outage. */
const LAG_POLL_MS = 300;
const CONFLICT_WITH_RECOVERY = '40001';

/**
 * A commit is flushed before it is confirmed, unless the server commits asynchronously. Then the place of the next
 * record counts, less the header of a page that has no record yet, which no replica reaches until one is written.
 */
const PRESENT_POINT = `SELECT ${SYSTEM_ID} AS system, CASE
    WHEN current_setting('synchronous_commit') <> 'off' THEN pg_current_wal_flush_lsn()
    WHEN in_page <= 40 THEN next - in_page ELSE next END AS lsn
  FROM pg_current_wal_insert_lsn() next, mod(next - '0/0', current_setting('wal_block_size')::integer) in_page`;

export interface SourceDatabase {
  name: string;
  replicaEnv: string;
  primaryEnv: string | null;
}

export interface SourceOptions extends ConnectionOptions {
  mayBePrimary: boolean;
  /** Where the sources' variables are looked up. The default is the process's environment. */
  env?: Environment;
}

export class SourceUnavailableError extends UnavailableError {
  /** The server is there, and has only cancelled one read. */
  readonly isCancelledRead: boolean;

  constructor(source: string, cause: unknown) {
    super('source', redact(errorMessage(cause)));
    this.message = `The source ${source} is not available: ${this.cause}`;
    this.isCancelledRead = errorCode(cause) === CONFLICT_WITH_RECOVERY;
  }
}

export class SourceBehindError extends SourceUnavailableError {
  constructor({ name, replicaEnv }: SourceDatabase) {
    super(name, `its replica in ${replicaEnv} is behind its primary.`);
  }
}

/** A pool for each variable, made when it is first needed, so that a new source needs no restart. */
export class SourceDatabases {
  private readonly replicas = new Map<string, pg.Pool>();
  private readonly primaries = new Map<string, Primary>();
  private isClosed = false;

  constructor(private readonly options: SourceOptions) {}

  /** Asks the source's primary where its log stands. Like any use of a primary, this throws inside a build. */
  async presentPoint({ name, primaryEnv }: SourceDatabase): Promise<SourcePoint | null> {
    if (primaryEnv === null) return null;
    const primary = this.opened(
      this.primaries,
      name,
      primaryEnv,
      (url) => new Primary(url, { ...this.options, role: 'source', size: 2 }),
    );
    const { rows } = await primary.query<SourcePoint>(PRESENT_POINT).catch((error: unknown) => {
      if (!(error instanceof UnavailableError) && errorCode(error) === undefined) throw error;
      const cause = error instanceof UnavailableError ? error.cause : error;
      throw new SourceUnavailableError(name, `its primary in ${primaryEnv}: ${errorMessage(cause)}`);
    });
    return rows[0] ?? null;
  }

  /** Runs `read` on the source's replica, once that has reached `sourcePoint`. */
  async snapshot<T>(
    database: SourceDatabase,
    sourcePoint: SourcePoint | null,
    signal: AbortSignal | undefined,
    read: (snapshot: Snapshot) => Promise<T>,
  ): Promise<T> {
    const { name, replicaEnv } = database;
    const { options } = this;
    const pool = this.opened(this.replicas, name, replicaEnv, (url) =>
      createPool(url, { ...options, role: 'source' }),
    );
    const { mayBePrimary } = options;
    const requirements = {
      address: replicaEnv,
      freshness: null,
      sourcePoint,
      mayBePrimary,
      silenceMs: timeoutMs(options),
    };
    const until = performance.now() + LAG_POLL_MS;
    for (let pause = 1; ; pause = Math.min(2 * pause, 50)) {
      const isLast = performance.now() > until;
      const outcome = await tryInSnapshot(pool, requirements, signal, read, isLast).catch(
        (error: unknown) => {
          signal?.throwIfAborted();
          if (!(error instanceof UnavailableError) || error.service !== 'replica') throw error;
          const notAReplica = `${replicaEnv} leads to a primary, not to a streaming replica. To read it anyway, set REPLICA_MAY_BE_PRIMARY=true.`;
          throw new SourceUnavailableError(
            name,
            error instanceof NotAReplicaError ? notAReplica : error.cause,
          );
        },
      );
      if (outcome) return outcome.value;
      if (isLast) throw new SourceBehindError(database);
      await sleep(pause);
    }
  }

  /** Waits up to `limitMs` for the replica to show what the primary has now. */
  async catchUp(database: SourceDatabase, limitMs: number): Promise<void> {
    const point = await this.presentPoint(database);
    for (const until = performance.now() + limitMs; ; ) {
      try {
        return await this.snapshot(database, point, undefined, async () => {});
      } catch (error) {
        if (!(error instanceof SourceBehindError) || performance.now() > until) throw error;
      }
    }
  }

  async close(): Promise<void> {
    this.isClosed = true;
    const replicas = [...this.replicas.values()].map((pool) => pool.end());
    await Promise.all([...replicas, ...[...this.primaries.values()].map((primary) => primary.close())]);
  }

  private opened<Pool>(
    pools: Map<string, Pool>,
    source: string,
    variable: string,
    open: (url: string) => Pool,
  ): Pool {
    if (this.isClosed) throw new PoolClosedError('The connections to the sources are closed.');
    const known = pools.get(variable);
    if (known) return known;
    const url = (this.options.env ?? process.env)[variable]?.trim();
    if (!url) throw new SourceUnavailableError(source, `${variable} is not set.`);
    if (!/^postgres(ql)?:\/\//.test(url))
      throw new SourceUnavailableError(source, `${variable} does not hold a postgres:// URL.`);
    hidePasswordOf(url);
    const pool = open(url);
    pools.set(variable, pool);
    return pool;
  }
}
