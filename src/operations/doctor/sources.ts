import { isDeepStrictEqual } from 'node:util';
import { Freshness } from '../../db/freshness.js';
import type { Queryable } from '../../db/pool.js';
import { throwRefusal } from '../../db/refusal.js';
import { Replicas } from '../../db/replicas.js';
import { readSite } from '../../db/site.js';
import type { Snapshot } from '../../db/snapshot.js';
import { loadSettings } from '../../settings/load.js';
import { installedCall } from '../../sources/platforms/calls.js';
import { type Connection, readConnection } from '../../sources/platforms/inspect.js';
import { missingGrants, namedButAbsent, sharedNames } from '../../sources/platforms/report.js';
import { readSources } from '../../sources/read-source.js';
import { errorCode, UnavailableError } from '../../support/errors.js';
import { countOf } from '../../support/units.js';
import { addressOf } from '../replica-lag.js';
import {
  type Check,
  type Finding,
  failed,
  ok,
  onMigratedPrimary,
  reason,
  skipped,
  warning,
} from './check.js';

const FIX = 'Correct the view. docs/own-tables.md lists its columns.';
const GRANT =
  'Run config/roles.sql on the primary, and grant l10n_export_reader to the role in REPLICA_DATABASE_URL.';

/** Reads one catalog and one of its messages from each replica, the way a build does. */
export const sourcesCheck: Check = {
  name: 'sources',
  fix: FIX,
  run: ({ env }) =>
    onMigratedPrimary(env, async function* (primary) {
      const settings = loadSettings(
        ['REPLICA_DATABASE_URL', 'REPLICA_MAY_BE_PRIMARY', 'DATABASE_TIMEOUT_SECONDS'],
        env,
      );
      const { DATABASE_TIMEOUT_SECONDS: timeoutSeconds, REPLICA_MAY_BE_PRIMARY: mayBePrimary } = settings;
      const site = await readSite(primary);
      const connection = await readConnection(primary);
      const examine = async (url: string): Promise<Finding[]> => {
        const replicas = new Replicas([url], { role: 'doctor', size: 1, timeoutSeconds, mayBePrimary });
        const findings = await replicas
          .snapshot(new Freshness(site.id, null, primary), undefined, async (snapshot) => {
            const own = await readSample(snapshot, site.sourceSchema, timeoutSeconds).catch(findingFor);
            return own.status === 'ok' ? [own, ...(await examinePlatform(snapshot, connection))] : [own];
          })
          .catch((error: unknown) => [findingBeforeReading(error)]);
        await replicas.close();
        return findings.map((finding) => ({ ...finding, message: `${addressOf(url)}: ${finding.message}` }));
      };
      yield* (await Promise.all(settings.REPLICA_DATABASE_URL.map(examine))).flat();
    }),
};

async function readSample(snapshot: Snapshot, schema: string, timeoutSeconds: number): Promise<Finding> {
  // A slow view must not go on running after we have left.
  await snapshot.query(`SET LOCAL statement_timeout = ${Math.ceil(timeoutSeconds * 900)}`);
  const { views } = await readSources(snapshot);
  const { rows } = await snapshot.query<{ id: string }>(
    `SELECT id::text, project, series, component, domain, language, source_path, header FROM (${views.catalogs}) c LIMIT 1`,
  );
  await snapshot.query(`SELECT * FROM (${views.messages}) m WHERE catalog_id = $1 LIMIT 1`, [
    rows[0]?.id ?? null,
  ]);
  return ok(`Both views in the schema ${schema} can be read${rows[0] ? '' : ', and hold no catalog yet'}.`);
}

function findingFor(error: unknown): Finding {
  const fixes: Record<string, string> = {
    '42501': GRANT,
    '57014': "Reading one row took too long. Index the columns behind the views' id and catalog_id.",
  };
  return failed(reason(error), fixes[errorCode(error) ?? ''] ?? FIX);
}

function findingBeforeReading(error: unknown): Finding {
  const cause = error instanceof UnavailableError ? error.cause : error;
  if (errorCode(cause) === '42501') return failed(reason(error), GRANT);
  // A cause that is a string is our own refusal: the server answered, but a worker would not read from it.
  if (typeof cause === 'string') return failed(reason(error), null);
  return skipped(`The replica needs attention first: ${reason(error)}`);
}

/** Reads the connected platform on one replica. `expected` is the primary's connection. */
async function examinePlatform(replica: Queryable, expected: Connection | null): Promise<Finding[]> {
  const connection = await readConnection(replica);
  if (!isDeepStrictEqual(connection, expected)) {
    const fix = 'On a logical replica, run the same "l10n-export connect" or "disconnect" as on the primary.';
    return [failed('It is not connected to a platform in the way that the primary is.', fix)];
  }
  if (!connection) return [];
  try {
    await replica.query('SELECT l10n_export.check_connection()').catch(throwRefusal);
  } catch (error) {
    return [failed(reason(error), null)];
  }
  // The grants are read first, since an error ends the snapshot.
  const grants = await missingGrants(replica).catch(() => []);
  return readPlatform(replica, connection).catch((error: unknown) => {
    const isDenied = errorCode(error) === '42501' || errorCode(error) === '25P02';
    const statements = grants.length > 0 ? ` It runs: ${grants.join('; ')}` : '';
    const fix = isDenied
      ? `Run config/roles.sql on the primary, as a user who may grant rights on ${connection.title}'s tables.${statements}`
      : `Run "l10n-export connect ${connection.platform}" again, with the same options.`;
    return [failed(`${connection.title} cannot be read: ${reason(error)}`, fix)];
  });
}

async function readPlatform(replica: Queryable, connection: Connection): Promise<Finding[]> {
  const { title, schema } = connection;
  const { rows } = await replica.query<{ projects: number; id: string | null }>(
    `SELECT count(DISTINCT project)::integer AS projects, (SELECT id FROM l10n_export.platform_catalogs(NULL) LIMIT 1)
     FROM l10n_export.platform_series()`,
  );
  await replica.query('SELECT * FROM l10n_export.platform_messages($1) LIMIT 1', [rows[0]?.id]);
  const shared = await sharedNames(replica);
  const absent = await namedButAbsent(replica, connection, installedCall);
  return [
    ok(
      `${title} in the schema ${schema} can be read, and shows ${countOf(rows[0]?.projects ?? 0, 'project')}.`,
    ),
    ...shared.map((name) =>
      warning(
        `Both ${title} and the site's own catalogs have the project ${JSON.stringify(name)}. Requests get the site's own.`,
        'Rename one of them.',
      ),
    ),
    ...absent.map((text) => warning(text, 'Run "l10n-export connect" again with the present names.')),
  ];
}
