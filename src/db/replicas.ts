import { setTimeout as sleep } from 'node:timers/promises';
import type pg from 'pg';
import { UnavailableError } from '../support/errors.js';
import type { Freshness } from './freshness.js';
import { createPool, type Queryable, timeoutMs, withConnection } from './pool.js';
import { NotAReplicaError, ReplicaBehindError } from './replica-checks.js';
import { type Snapshot, tryInSnapshot } from './snapshot.js';
import { type SourceDatabase, SourceDatabases, type SourceOptions } from './source-databases.js';

/** How long a replica that is just behind is polled before that counts as an outage. */
const LAG_POLL_MS = 1000;
/** How long one connection is polled. Where an address stands for several servers, the next may reach another. */
const RECONNECT_MS = 200;
/** How long a replica that failed is passed over, while there is another. */
const SKIP_MS = 5000;

/** All that a build is given. `read` may be run again from its start, and must allow for that. */
export interface ReplicaReader {
  /** With `database`, the snapshot is of that separate source's replica. */
  snapshot<T>(read: (snapshot: Snapshot) => Promise<T>, database?: SourceDatabase): Promise<T>;
}

export interface ReplicaOptions extends SourceOptions {
  /** Is called when a replica has failed while another can stand in. */
  onPassedOver?: (address: string, error: Error) => void;
}

interface Replica {
  address: string;
  pool: pg.Pool;
  skippedUntil: number;
}

function isHealthy(replica: Replica): boolean {
  return replica.skippedUntil <= performance.now();
}

/** The read replicas. Every snapshot proves anew that its server is a replica and has caught up. */
export class Replicas {
  readonly sources: SourceDatabases;
  private readonly replicas: Replica[];
  private turn = 0;

  constructor(
    urls: readonly string[],
    private readonly options: ReplicaOptions,
  ) {
    this.sources = new SourceDatabases(options);
    this.replicas = urls.map((url) => ({
      address: (URL.canParse(url) && new URL(url).host) || 'the database',
      pool: createPool(url, options),
      skippedUntil: 0,
    }));
  }

  get count(): number {
    return this.replicas.length;
  }

  /** Throws if a URL leads to a primary. A replica that cannot be reached is checked when it is back. */
  async refusePrimaries(): Promise<void> {
    const probe = (replica: Replica): Promise<unknown> =>
      this.readOn(replica, null, undefined, async () => {}, false).catch((error: unknown) => {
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
    let connectedAt = started;
    for (let pause = 1; ; pause = Math.min(pause * 2, 50)) {
      let behind: Replica | undefined;
      const reconnect = performance.now() - connectedAt > RECONNECT_MS;
      if (reconnect) connectedAt = performance.now();
      for (const replica of this.inTurn()) {
        const tried = performance.now();
        try {
          const outcome = await this.readOn(replica, freshness, signal, read, reconnect);
          replica.skippedUntil = 0;
          if (outcome) return outcome.value;
          behind = replica;
        } catch (error) {
          signal?.throwIfAborted();
          if (!(error instanceof UnavailableError) || error.service !== 'replica') throw error;
          const isFirstFailure = replica.skippedUntil === 0;
          // A replica that takes long to fail is skipped for longer.
          replica.skippedUntil = performance.now() + SKIP_MS + 5 * (performance.now() - tried);
          if (!this.replicas.some(isHealthy)) throw error;
          if (isFirstFailure) this.options.onPassedOver?.(replica.address, error);
        }
      }
      if (behind && freshness && performance.now() - started > LAG_POLL_MS) {
        await freshness.assertReachable();
        throw new ReplicaBehindError(behind.address, await freshness.lagOf(this.withoutSnapshot(behind)));
      }
      await sleep(pause);
    }
  }

  async close(): Promise<void> {
    await Promise.all([this.sources.close(), ...this.replicas.map(({ pool }) => pool.end())]);
  }

  /** The healthy replicas, starting with the next in turn; or else the one that failed longest ago. */
  private inTurn(): Replica[] {
    const healthy = this.replicas.filter(isHealthy);
    if (healthy.length === 0)
      return this.replicas.toSorted((a, b) => a.skippedUntil - b.skippedUntil).slice(0, 1);
    const first = this.turn++ % healthy.length;
    return [...healthy.slice(first), ...healthy.slice(0, first)];
  }

  private withoutSnapshot({ pool }: Replica): Queryable {
    return {
      query: (sql, values) =>
        withConnection(pool, 'replica', timeoutMs(this.options), (client) => client.query(sql, values)),
    };
  }

  private readOn<T>(
    replica: Replica,
    freshness: Freshness | null,
    signal: AbortSignal | undefined,
    read: (snapshot: Snapshot) => Promise<T>,
    reconnect: boolean,
  ): Promise<{ value: T } | null> {
    const { mayBePrimary } = this.options;
    const requirements = {
      address: replica.address,
      freshness,
      mayBePrimary,
      silenceMs: timeoutMs(this.options),
    };
    return tryInSnapshot(replica.pool, requirements, signal, read, reconnect);
  }
}
