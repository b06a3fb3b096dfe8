import { Freshness, writeFreshnessToken } from '../../db/freshness.js';
import type { Queryable } from '../../db/pool.js';
import { ReplicaBehindError } from '../../db/replica-checks.js';
import { type ReplicaOptions, Replicas } from '../../db/replicas.js';
import { readSite } from '../../db/site.js';
import { IS_SUBSCRIBER } from '../../db/subscription.js';
import { loadSettings } from '../../settings/load.js';
import { errorCode, UnavailableError } from '../../support/errors.js';
import { ReplicaProbe } from '../replica-lag.js';
import { type Check, type Finding, failed, ok, onPrimary, reason, skipped, warning } from './check.js';
import { checkConflicts, checkReplay } from './standby.js';

const FIX =
  'Check the host, port, database, user and password in REPLICA_DATABASE_URL, and that the replica runs with hot_standby on.';
const OWN_STANDBY =
  'Point REPLICA_DATABASE_URL at a streaming standby of this primary, with the same database name.';
const OWN_SCHEMA =
  'Run config/roles.sql and grant l10n_export_reader to the role in REPLICA_DATABASE_URL. A logical replica needs "l10n-export migrate" and the roles for itself.';

interface Identity {
  standby: boolean;
  subscriber: boolean;
  database: string;
  /** `null` where a hosted service keeps it from us. */
  cluster: string | null;
}

export const replicaCheck: Check = {
  name: 'replica',
  fix: FIX,
  run: ({ env, timeoutMs }) =>
    onPrimary(env, async function* (primary) {
      const settings = loadSettings(
        ['REPLICA_DATABASE_URL', 'REPLICA_MAY_BE_PRIMARY', 'DATABASE_TIMEOUT_SECONDS'],
        env,
      );
      const own = await identify(primary).catch(() => null);
      const context = {
        primary: own && !own.standby ? { db: primary, ...own } : null,
        freshness: await asOfNow(primary).catch(() => null),
        options: {
          role: 'doctor',
          size: 1,
          timeoutSeconds: settings.DATABASE_TIMEOUT_SECONDS,
          mayBePrimary: settings.REPLICA_MAY_BE_PRIMARY,
        },
        waitMs: Math.min(timeoutMs / 2, 3000),
      };
      const all = settings.REPLICA_DATABASE_URL.map((url) => findingsOf(url, context));
      for (const findings of all) yield* await findings;
    }),
};

interface Context {
  primary: ({ db: Queryable } & Identity) | null;
  /** `null` when the primary takes no freshness token, which its own check explains. */
  freshness: Freshness | null;
  options: ReplicaOptions;
  waitMs: number;
}

async function asOfNow(primary: Queryable): Promise<Freshness> {
  return new Freshness((await readSite(primary)).id, await writeFreshnessToken(primary, '1 hour'), primary);
}

async function findingsOf(url: string, context: Context): Promise<Finding[]> {
  const replica = new ReplicaProbe(url, context.options);
  const findings: Finding[] = [];
  try {
    for await (const finding of examine(url, replica, context)) findings.push(finding);
  } catch (error) {
    findings.push(failed(reason(error), FIX));
  }
  await replica.close();
  // The worker's own refusals begin with the address already.
  const named = (text: string): string =>
    text.startsWith(replica.address) ? text : `${replica.address}: ${text}`;
  return findings.map((finding) => ({ ...finding, message: named(finding.message) }));
}

async function identify(db: Queryable): Promise<Identity> {
  const { rows } = await db.query<Identity>(
    `SELECT pg_is_in_recovery() AS standby, ${IS_SUBSCRIBER} AS subscriber, current_database() AS database`,
  );
  const cluster = await db
    .query<{ id: string }>('SELECT system_identifier::text AS id FROM pg_control_system()')
    .then(
      (found) => found.rows[0]?.id ?? null,
      (error: unknown) => {
        if (!errorCode(error)?.startsWith('42') && errorCode(error) !== '0A000') throw error;
        return null;
      },
    );
  return { ...(rows[0] as Identity), cluster };
}

/** Waits for the freshness token as a worker waits for its claim, and returns what is still in the way. */
async function obstacleAt(
  url: string,
  { freshness, options, waitMs }: Context,
): Promise<UnavailableError | null> {
  const replicas = new Replicas([url], options);
  const deadline = performance.now() + waitMs;
  try {
    for (;;) {
      try {
        return await replicas.snapshot(freshness, undefined, async () => null);
      } catch (error) {
        if (!(error instanceof UnavailableError)) throw error;
        if (!(error instanceof ReplicaBehindError) || performance.now() > deadline) return error;
      }
    }
  } finally {
    await replicas.close();
  }
}

/** A read like a worker's decides the result. The other queries only serve to name the cause. */
async function* examine(url: string, replica: Queryable, context: Context): AsyncGenerator<Finding> {
  const own = await identify(replica);
  const { primary, freshness, options } = context;
  if (!own.standby && !own.subscriber && !options.mayBePrimary) {
    yield failed(
      'This is a primary, not a standby, and no subscription brings it l10n_export.upload.',
      `${OWN_STANDBY} On a site with one database, set REPLICA_MAY_BE_PRIMARY=true. For a logical replica, see docs/hosting.md.`,
    );
    return;
  }
  if (!primary) {
    yield skipped('It answers, but cannot be compared with the primary, which needs attention first.');
    return;
  }
  const mismatch = own.standby && !own.subscriber ? checkSameCluster(own, primary) : null;
  if (mismatch) {
    yield mismatch;
    return;
  }
  if (!freshness) {
    yield skipped(
      'It answers, but the primary takes no freshness token to wait for, and needs attention first.',
    );
    return;
  }

  const obstacle = await obstacleAt(url, context);
  if (obstacle && !(obstacle instanceof ReplicaBehindError)) {
    const ours = typeof obstacle.cause === 'string';
    const schema = /^(42|3F)/.test(errorCode(obstacle.cause) ?? '');
    yield failed(reason(obstacle), ours ? null : schema ? OWN_SCHEMA : FIX);
  } else if (own.subscriber) {
    yield obstacle
      ? failed(
          'A write to the primary did not arrive through the subscription, so exports wait.',
          "Look at pg_stat_subscription and the replica's log: a conflict or a missing column stops a subscription.",
        )
      : ok('A logical replica, caught up. One subscription carries the claims and the source tables.');
  } else if (own.standby) {
    yield await checkReplay(replica, primary.db, obstacle === null);
    yield await checkConflicts(replica);
  } else {
    yield warning(
      'Builds read a primary, as REPLICA_MAY_BE_PRIMARY allows.',
      'Add a replica once exports put load on it.',
    );
  }
}

function checkSameCluster({ cluster, database }: Identity, primary: Identity): Finding | null {
  if (cluster && primary.cluster && cluster !== primary.cluster) {
    return failed(
      `It belongs to another cluster: its system identifier is ${cluster}, and the primary's is ${primary.cluster}.`,
      OWN_STANDBY,
    );
  }
  if (database === primary.database) return null;
  return failed(`Its database is "${database}", and the primary's is "${primary.database}".`, OWN_STANDBY);
}
