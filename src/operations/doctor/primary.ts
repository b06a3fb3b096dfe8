import { readMigrations } from '../../db/migration-files.js';
import type { Queryable } from '../../db/pool.js';
import { assertNotEdited, assertSchemaUsable, readApplied } from '../../db/schema-state.js';
import { assertSourceSchema, readSite } from '../../db/site.js';
import { FORMATS } from '../../formats/index.js';
import { type Environment, loadSettings } from '../../settings/load.js';
import { errorMessage, UserError } from '../../support/errors.js';
import { type Check, type Finding, failed, ok, onPrimary, warning } from './check.js';

export const primaryCheck: Check = {
  name: 'primary',
  fix: 'Check the host, port, database, user and password in DATABASE_URL, and that pg_hba.conf admits this machine.',
  run: ({ env }) =>
    onPrimary(env, async function* (primary) {
      yield await checkWritable(primary);
      try {
        yield* checkSchema(primary, env);
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
        yield failed(errorMessage(error), null);
      }
    }),
};

async function checkWritable(primary: Queryable): Promise<Finding> {
  const { rows } = await primary.query<{ standby: boolean; read_only: boolean; version: string }>(
    `SELECT pg_is_in_recovery() AS standby, current_setting('transaction_read_only')::boolean AS read_only,
            split_part(current_setting('server_version'), ' ', 1) AS version`,
  );
  const [server] = rows;
  if (server?.standby)
    return failed('DATABASE_URL leads to a standby, which cannot be written.', 'Point it at the primary.');
  if (server?.read_only) {
    return failed(
      'Transactions are read-only.',
      'Turn default_transaction_read_only off for this role, database or server.',
    );
  }
  return ok(`PostgreSQL ${server?.version} is writable.`);
}

async function* checkSchema(primary: Queryable, env: Environment): AsyncGenerator<Finding> {
  await assertSchemaUsable(primary);
  const applied = await readApplied(primary);
  assertNotEdited(await readMigrations(), applied);
  yield ok(`The schema is migrated, up to ${applied.at(-1)?.name}.`);

  const site = await readSite(primary);
  if (site.paused) yield warning('Exports are paused.', 'Run "l10n-export resume".');
  const { rows } = await primary.query<{ formats: string[]; hosts: string[] }>(
    'SELECT formats, webhook_hosts AS hosts FROM l10n_export.site',
  );
  const { formats = [], hosts = [] } = rows[0] ?? {};
  const unknown = FORMATS.map(({ name }) => name).filter((name) => !formats.includes(name));
  if (unknown.length > 0) {
    yield warning(
      `Requests for ${unknown.join(', ')} are refused, since the database does not know of them.`,
      'Run "l10n-export migrate".',
    );
  }
  const settings = loadSettings(['SOURCE_SCHEMA', 'WEBHOOK_ALLOWED_HOSTS'], env);
  const allowed = settings.WEBHOOK_ALLOWED_HOSTS ?? [];
  if (hosts.toSorted().join() !== allowed.toSorted().join()) {
    yield warning(
      `Requests may name webhooks on ${hosts.join(', ') || 'no host'}, but WEBHOOK_ALLOWED_HOSTS has ${allowed.join(', ') || 'none'}.`,
      'Give the workers and "l10n-export migrate" the same WEBHOOK_ALLOWED_HOSTS.',
    );
  }
  assertSourceSchema(site, settings.SOURCE_SCHEMA);
}
