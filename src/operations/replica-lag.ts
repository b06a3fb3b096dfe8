import type pg from 'pg';
import { writeFreshnessToken } from '../db/freshness.js';
import { logLag, logPosition } from '../db/log-position.js';
import { type ConnectionOptions, createPool, type Queryable, timeoutMs, withConnection } from '../db/pool.js';
import { IS_SUBSCRIBER } from '../db/subscription.js';
import { pause } from '../support/time.js';
import { formatBytes, formatDuration } from '../support/units.js';

export interface ReplicaLag {
  /** False for a server that follows no other, physically or logically, and so has no lag. */
  standby: boolean;
  /** 0 when caught up. Otherwise `null` where the servers give no log positions. */
  lagBytes: number | null;
  /** The age of the last commit replayed, or 0 when caught up. `null` when that is not known. */
  lagSeconds: number | null;
}

/** Where the primary was at one moment. */
export interface Position {
  lsn: string | null;
  /** When a freshness token was left, by the primary's clock. It is left once, and only if a replica cannot go by `lsn`. */
  markedAt(): Promise<Date | null>;
}

type Distance = Omit<ReplicaLag, 'standby'>;

const CAUGHT_UP: Distance = { lagBytes: 0, lagSeconds: 0 };
const UNKNOWN: Distance = { lagBytes: null, lagSeconds: null };

/** Names a replica in output, without its user or password. */
export function addressOf(url: string): string {
  const parsed = new URL(URL.canParse(url) ? url : url.replace('@/', '@localhost/'));
  return parsed.searchParams.get('host') ?? (parsed.host || 'localhost');
}

export async function primaryPosition(primary: Queryable): Promise<Position> {
  let marked: Promise<Date | null> | undefined;
  return {
    lsn: await logPosition(primary),
    markedAt(): Promise<Date | null> {
      marked ??= writeFreshnessToken(primary, '1 minute').then(
        ({ madeAt }) => madeAt,
        () => null,
      );
      return marked;
    },
  };
}

/**
 * How far a replica is from `position`, after up to `waitMs` to get there. Without that wait, the first
 * write after a quiet hour would look like an hour of lag.
 */
export async function measureLag(
  replica: Queryable,
  position: Position | null,
  waitMs: number,
): Promise<ReplicaLag> {
  const deadline = performance.now() + waitMs;
  const { rows } = await replica.query<{ recovering: boolean; subscriber: boolean }>(
    `SELECT pg_is_in_recovery() AS recovering, ${IS_SUBSCRIBER} AS subscriber`,
  );
  const { recovering, subscriber } = rows[0] ?? {};
  if (!recovering && !subscriber) return { standby: false, ...CAUGHT_UP };
  if (!position) return { standby: true, ...UNKNOWN };
  for (;;) {
    const byLog = position.lsn && !subscriber ? await logLag(replica, position.lsn) : null;
    const lag = byLog ?? (await markLag(replica, await position.markedAt()));
    if (lag.lagBytes === 0) return { standby: true, ...CAUGHT_UP };
    if (performance.now() > deadline) return { standby: true, ...lag };
    await pause(waitMs / 10);
  }
}

/** The newest freshness token that a replica shows stands in for its last commit. */
async function markLag(replica: Queryable, markedAt: Date | null): Promise<Distance> {
  if (!markedAt) return UNKNOWN;
  const { rows } = await replica.query<{ newest: Date | null }>(
    'SELECT max(made_at) AS newest FROM l10n_export.replica_mark',
  );
  const newest = rows[0]?.newest;
  if (!newest) return UNKNOWN;
  const ms = markedAt.getTime() - newest.getTime();
  return ms <= 0 ? CAUGHT_UP : { lagBytes: null, lagSeconds: Math.ceil(ms / 100) / 10 };
}

export function describeLag({ lagBytes, lagSeconds }: ReplicaLag): string {
  if (lagBytes === 0) return 'caught up';
  if (lagBytes === null && lagSeconds === null) return 'lag unknown';
  const age =
    lagSeconds === null ? '' : `, at a commit from ${formatDuration(Math.max(lagSeconds, 0) * 1000)} ago`;
  return `${lagBytes === null ? '' : `${formatBytes(lagBytes)} `}behind${age}`;
}

/** One connection to one replica, for questions about the server itself. Builds use `Replicas`. */
export class ReplicaProbe implements Queryable {
  readonly address: string;
  private readonly pool: pg.Pool;

  constructor(
    url: string,
    private readonly options: ConnectionOptions,
  ) {
    this.address = addressOf(url);
    this.pool = createPool(url, { ...options, size: 1 });
  }

  query<Row extends pg.QueryResultRow>(sql: string, values?: unknown[]): Promise<pg.QueryResult<Row>> {
    return withConnection(this.pool, 'replica', timeoutMs(this.options), (client) =>
      client.query<Row>(sql, values),
    );
  }

  close(): Promise<void> {
    return this.pool.end();
  }
}
