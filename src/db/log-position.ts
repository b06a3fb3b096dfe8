import pg from 'pg';
import type { Queryable } from './pool.js';

export interface LogLag {
  lagBytes: number;
  /** The age of the last commit replayed, or `null` when none has been. */
  lagSeconds: number | null;
}

/** The servers that have refused. Asking one again would only fill its log. */
const refusing = new WeakSet<Queryable>();

/** Returns `null` if the server refuses the question, as Aurora does those about the write-ahead log. */
export async function unlessRefused<Row extends pg.QueryResultRow>(
  db: Queryable,
  sql: string,
  values?: unknown[],
): Promise<Row | null> {
  if (refusing.has(db)) return null;
  try {
    return (await db.query<Row>(sql, values)).rows[0] ?? null;
  } catch (error) {
    if (!(error instanceof pg.DatabaseError)) throw error;
    // A standby refuses too, but may be the primary by the next time.
    if (!/recovery/i.test(error.message)) refusing.add(db);
    return null;
  }
}

export async function logPosition(primary: Queryable): Promise<string | null> {
  const row = await unlessRefused<{ lsn: string }>(primary, 'SELECT pg_current_wal_flush_lsn() AS lsn');
  return row?.lsn ?? null;
}

/** How far a physical standby is from `lsn`, or `null` for any other server. */
export function logLag(replica: Queryable, lsn: string): Promise<LogLag | null> {
  return unlessRefused<LogLag>(
    replica,
    `SELECT greatest($1::pg_lsn - pg_last_wal_replay_lsn(), 0)::float8 AS "lagBytes",
            round(extract(epoch FROM now() - pg_last_xact_replay_timestamp())::numeric, 1)::float8 AS "lagSeconds"
     WHERE pg_is_in_recovery() AND pg_last_wal_replay_lsn() IS NOT NULL`,
    [lsn],
  );
}
