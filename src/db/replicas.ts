import { setTimeout as sleep } from 'node:timers/promises';
import type pg from 'pg';
import { UnavailableError } from '../support/errors.js';
import { NotAReplicaError, ReplicaBehindError } from './fitness.js';
import type { Freshness } from './freshness.js';
import {
  type ConnectionOptions,
  createPool,
  type Queryable,
  socketOf,
  timeoutMs,
  withConnection,
} from './pool.js';
import { Snapshot } from './snapshot.js';

/** How long a replica that is just behind is polled before that counts as an outage. */
const LAG_POLL_MS = 1000;
/** How long one connection is polled. Where an address stands for several servers, the next may reach another. */
const REDIAL_MS = 200;
/** How long a replica that failed is passed over, while there is another. */
const SHUN_MS = 5000;

/** All that a build is given. `read` may be run again from its start, and must allow for that. */
export interface ReplicaReader {
  snapshot<T>(read: (snapshot: Snapshot) => Promise<T>): Promise<T>;
}

export interface ReplicaOptions extends ConnectionOptions {
  mayBePrimary: boolean;
  /** Hears of a replica that has failed while another can stand in. */
  onPassedOver?: (address: string, error: Error) => void;
}

interface Replica {
  address: string;
  pool: pg.Pool;
  shunnedUntil: number;
}

function isHealthy(replica: Replica): boolean {
  return replica.shunnedUntil <= performance.now();
}

/** The read replicas. Every snapshot proves anew that its server is a replica and has caught up. */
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

  get count(): number {
    return this.replicas.length;
  }

  /** Throws if a URL leads to a primary. One that cannot be reached is checked when it is back. */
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
    let dialled = started;
    for (let pause = 1; ; pause = Math.min(pause * 2, 50)) {
      let behind: Replica | undefined;
      const redial = performance.now() - dialled > REDIAL_MS;
      if (redial) dialled = performance.now();
      for (const replica of this.inTurn()) {
        const tried = performance.now();
        try {
          const outcome = await this.readOn(replica, freshness, signal, read, redial);
          replica.shunnedUntil = 0;
          if (outcome) return outcome.value;
          behind = replica;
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
      if (behind && freshness && performance.now() - started > LAG_POLL_MS) {
        await freshness.assertReachable();
        throw new ReplicaBehindError(behind.address, await freshness.lagOf(this.directly(behind)));
      }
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

  private directly({ pool }: Replica): Queryable {
    return {
      query: (sql, values) =>
        withConnection(pool, 'replica', timeoutMs(this.options), (client) => client.query(sql, values)),
    };
  }

  /** `null` when the server is behind. With `redial`, its connection is then given up. */
  private readOn<T>(
    replica: Replica,
    freshness: Freshness | null,
    signal: AbortSignal | undefined,
    read: (snapshot: Snapshot) => Promise<T>,
    redial: boolean,
  ): Promise<{ value: T } | null> {
    return withConnection(replica.pool, 'replica', timeoutMs(this.options), async (client) => {
      signal?.throwIfAborted();
      const cut = (): void => void socketOf(client).destroy();
      signal?.addEventListener('abort', cut);
      try {
        const { address } = replica;
        const { mayBePrimary } = this.options;
        const snapshot = new Snapshot(client, {
          address,
          freshness,
          mayBePrimary,
          silenceMs: timeoutMs(this.options),
        });
        if (!(await snapshot.open())) {
          // The pool drops a connection on which the work has thrown.
          if (redial) throw new ReplicaBehindError(address);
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
}
