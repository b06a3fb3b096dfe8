import { unlessRefused } from '../../db/log-position.js';
import type { Queryable } from '../../db/pool.js';
import { countOf, formatDuration } from '../../support/units.js';
import { describeLag, measureLag, primaryPosition } from '../replica-lag.js';
import { type Finding, failed, ok, warning } from './check.js';

/** With a delay shorter than this, recovery may cancel the read of one large file again and again. */
const SHORT_DELAY_MS = 5000;
const CATCH_UP_MS = 300;
const WHICH_PRIMARY = 'Find out which server is the primary now, and correct both URLs.';

interface Replay {
  lsn: string;
  paused: boolean;
  streaming: boolean;
  delay: string;
}

/** `arrived` says whether a worker's read at this address has just seen a new write to the primary. */
export async function checkReplay(
  replica: Queryable,
  primary: Queryable,
  arrived: boolean,
): Promise<Finding> {
  const replay = await unlessRefused<Replay>(
    replica,
    `SELECT pg_last_wal_replay_lsn() AS lsn, pg_is_wal_replay_paused() AS paused,
            EXISTS (SELECT FROM pg_stat_wal_receiver) AS streaming, current_setting('recovery_min_apply_delay') AS delay`,
  );
  if (!replay) {
    if (arrived)
      return ok('A replica of this primary, caught up. It gives no log positions, and needs none.');
    return failed(
      'A write to the primary did not arrive, so exports wait.',
      "Look at the replica's state and lag in your host's console.",
    );
  }
  const { lsn, paused, streaming, delay } = replay;
  // A copy of the primary has its system identifier too, but writes a log of its own.
  if (
    !arrived &&
    (await unlessRefused(primary, 'SELECT WHERE $1::pg_lsn > pg_current_wal_insert_lsn()', [lsn]))
  )
    return failed(
      'It is ahead of the primary, so it follows another server, such as a promoted copy.',
      WHICH_PRIMARY,
    );

  const lag = await measureLag(replica, await primaryPosition(primary), CATCH_UP_MS);
  const state = describeLag(lag);
  // Behind one address, another server may do the work of one that is stuck.
  const report = arrived ? warning : failed;
  if (paused) {
    const effect = arrived ? 'exports use another server at this address' : 'exports wait';
    return report(
      `Replay is paused (${state}), so ${effect}.`,
      'On the replica: SELECT pg_wal_replay_resume()',
    );
  }
  if (!streaming) {
    return report(
      `It is not streaming from the primary (${state}).`,
      "Check primary_conninfo, its replication slot and the replica's log.",
    );
  }
  if (delay !== '0')
    return warning(
      `Each export waits for recovery_min_apply_delay, which is ${delay}.`,
      'Use a replica with no delay.',
    );
  if (arrived) return ok('A standby of this primary, streaming and caught up.');
  return warning(
    `It is ${lag.lagBytes === 0 ? 'slow to follow the primary' : state}, and exports wait until it has caught up.`,
    'Look for a long query or a slow disk on the replica, and a bulk write on the primary.',
  );
}

export async function checkConflicts(replica: Queryable): Promise<Finding> {
  const { rows } = await replica.query<{ feedback: string; delay: number; cancelled: number }>(
    `SELECT current_setting('hot_standby_feedback') AS feedback,
            (SELECT setting::integer FROM pg_settings WHERE name = 'max_standby_streaming_delay') AS delay,
            (SELECT conflicts::float8 FROM pg_stat_database WHERE datname = current_database()) AS cancelled`,
  );
  const { feedback, delay = 0, cancelled = 0 } = rows[0] ?? {};
  const facts = `hot_standby_feedback is ${feedback} and max_standby_streaming_delay is ${delay < 0 ? 'unlimited' : formatDuration(delay)}; recovery has cancelled ${countOf(cancelled, 'read')}.`;
  if (delay < 0)
    return warning(
      `${facts} One long query can hold up replay, and so every export.`,
      'Set max_standby_streaming_delay to 30s.',
    );
  if (feedback === 'off' && delay < SHORT_DELAY_MS) {
    return warning(
      `${facts} A large file may be read again and again.`,
      'Set max_standby_streaming_delay to 30s, or turn hot_standby_feedback on.',
    );
  }
  if (feedback === 'on') return ok(facts);
  return ok(
    `${facts} With it on, small exports would not wait for replay while a very large file of your own tables is read.`,
  );
}
