import type { Queryable } from '../../db/pool.js';
import { SourceBehindError, SourceDatabases, SourceUnavailableError } from '../../db/source-databases.js';
import { loadSettings } from '../../settings/load.js';
import { statementsOnSource } from '../../sources/separate/connect.js';
import { OpenedSource } from '../../sources/separate/open.js';
import { readDigests, readSeparateSources, type SeparateSource } from '../../sources/separate/records.js';
import { countOf } from '../../support/units.js';
import { type Check, type Finding, failed, ok, onMigratedPrimary, reason, warning } from './check.js';

/** Reads each separate source the way a worker does. */
export const separateSourcesCheck: Check = {
  name: 'sources',
  fix: 'Run "l10n-export connect" for the source again.',
  run: ({ env, timeoutMs }) =>
    onMigratedPrimary(env, async function* (primary) {
      const sources = await readSeparateSources(primary);
      if (sources.length === 0) return;
      const settings = loadSettings(['REPLICA_MAY_BE_PRIMARY', 'DATABASE_TIMEOUT_SECONDS'], env);
      const { DATABASE_TIMEOUT_SECONDS: timeoutSeconds, REPLICA_MAY_BE_PRIMARY: mayBePrimary } = settings;
      const databases = new SourceDatabases({ role: 'doctor', timeoutSeconds, mayBePrimary, env });
      const examine = async (source: SeparateSource): Promise<Finding[]> => {
        const findings = await examineSource(primary, databases, source, timeoutMs).catch(
          (error: unknown) => {
            const fix = `Check that ${source.replicaEnv} is set for workers and \`serve\`, and that its database is up. Only this source's requests wait.`;
            return [failed(reason(error), error instanceof SourceUnavailableError ? fix : null)];
          },
        );
        return findings.map((finding) => ({ ...finding, message: `${source.name}: ${finding.message}` }));
      };
      try {
        yield* (await Promise.all(sources.map(examine))).flat();
      } finally {
        await databases.close();
      }
    }),
};

async function examineSource(
  primary: Queryable,
  databases: SourceDatabases,
  source: SeparateSource,
  timeoutMs: number,
): Promise<Finding[]> {
  const db = statementsOnSource(databases, source);
  const opened = await OpenedSource.open(db, primary, source);
  const names = await opened.names();
  const [sample] = await opened.list(names.slice(0, 1));
  const id = sample?.catalogs[0]?.id;
  if (id) await db.query(`SELECT * FROM (${opened.rows.messagesView(id)}) m LIMIT 1`);

  const held = await readDigests(primary, source);
  const { rows } = await primary.query<{ name: string }>(
    'SELECT unnest($1::text[]) AS name EXCEPT SELECT unnest(l10n_export.free_names($1)) ORDER BY 1',
    [names.filter((name) => !held.has(name))],
  );
  const { title, schema } = source.connection;
  return [
    ok(
      `${title} in ${source.replicaEnv}, schema ${schema}, can be read, and shows ${countOf(names.length, 'project')}.`,
    ),
    await examineFreshness(databases, source, timeoutMs),
    ...rows.map(({ name }) =>
      warning(
        `Its project ${JSON.stringify(name)} cannot be exported, since another project here has that name.`,
        'Rename one of them, or connect the source again with --prefix.',
      ),
    ),
  ];
}

async function examineFreshness(
  databases: SourceDatabases,
  source: SeparateSource,
  timeoutMs: number,
): Promise<Finding> {
  if (source.primaryEnv === null) {
    return warning(
      `Exports are as fresh as the replica in ${source.replicaEnv}, and may miss the latest edits.`,
      "Connect it again with --primary-env, and each export waits until the replica has the primary's edits.",
    );
  }
  try {
    await databases.catchUp(source, timeoutMs);
    return ok(`Its replica has caught up with the primary in ${source.primaryEnv}.`);
  } catch (error) {
    if (!(error instanceof SourceUnavailableError)) throw error;
    const isBehind = error instanceof SourceBehindError;
    return failed(
      reason(error),
      isBehind
        ? "Look at the replica's log. Its exports wait for it."
        : `Check the address in ${source.primaryEnv}.`,
    );
  }
}
