import { Freshness } from '../../db/freshness.js';
import { Replicas } from '../../db/replicas.js';
import { readSite } from '../../db/site.js';
import type { Snapshot } from '../../db/snapshot.js';
import { loadSettings } from '../../settings/load.js';
import { readConnection } from '../../sources/platforms/inspect.js';
import { readSourceViews } from '../../sources/read-source.js';
import { errorCode, UnavailableError } from '../../support/errors.js';
import { addressOf } from '../replica-lag.js';
import { onMigratedPrimary } from './databases.js';
import { type Check, type Finding, failed, ok, reason, skipped } from './finding.js';
import { examinePlatform } from './platform.js';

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
  const views = await readSourceViews(snapshot);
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
  // Our own refusals are text: the server answered, and a worker would not read it.
  if (typeof cause === 'string') return failed(reason(error), null);
  return skipped(`The replica needs attention first: ${reason(error)}`);
}
