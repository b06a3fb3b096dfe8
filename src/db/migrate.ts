import pg from 'pg';
import { errorCode, errorMessage, UnavailableError, UserError } from '../support/errors.js';
import { backoff, pause } from '../support/time.js';
import { formatDuration } from '../support/units.js';
import { type FunctionSet, installFunctions, readFunctions } from './functions.js';
import { concurrentIndex, type Migration, readMigrations, splitStatements } from './migration-files.js';
import { connectionConfig, isDirectConnection, withTlsAdvice } from './pool.js';
import { assertNotEdited, assertNotTooNew, functionsAreBehind, readApplied } from './schema-state.js';

export { assertSchemaUsable } from './schema-state.js';

/** While a statement waits for a table's lock, every other use of that table queues behind it. */
const LOCK_TIMEOUT_MS = 200;
const LOCK_KEY = `hashtext('l10n_export.migration')`;
const LOCK_NOT_AVAILABLE = '55P03';
const DEADLOCK = '40P01';

export interface MigrateOptions {
  /** Other migrations than the program's. They get only the `functions` that are given with them. */
  folder?: string;
  functions?: FunctionSet;
  /** Changes nothing, and returns what would be applied. */
  dryRun?: boolean;
  /** How long a table that others are using is tried for. */
  waitMs?: number;
  /** The time limit for connecting. A migration itself may take as long as it needs. */
  timeoutSeconds?: number;
  onProgress?: (text: string) => void;
}

export interface MigrateResult {
  applied: Migration[];
  /** Whether the functions were replaced, or in a dry run would be. */
  replacedFunctions: boolean;
  /** Migrations in the database that this program does not have. */
  newer: string[];
}

/** Applies the missing migrations in order, and then the functions. Any number of processes may do so at once. */
export async function migrate(url: string, options: MigrateOptions = {}): Promise<MigrateResult> {
  const migrations = await readMigrations(options.folder);
  const functions = options.functions ?? (options.folder ? undefined : await readFunctions());
  const names = migrations.map(({ name }) => name);
  return withMigrationClient(url, options.timeoutSeconds, async (client) => {
    const before = await readApplied(client);
    assertNotTooNew(names, before);
    assertNotEdited(migrations, before);
    const pending = migrations.filter(({ name }) => !before.some((row) => row.name === name));
    const newer = before.map(({ name }) => name).filter((name) => !names.includes(name));
    const outdated = functions !== undefined && (await functionsAreBehind(client, names, functions));
    if (options.dryRun) return { applied: pending, replacedFunctions: outdated, newer };

    const applied: Migration[] = [];
    for (const migration of pending) {
      const apply = migration.inTransaction ? applyInTransaction : applyByStatement;
      const step = { what: `The migration ${migration.name}`, inTransaction: migration.inTransaction };
      if (!(await applyInTurn(step, options, () => apply(client, migration, options)))) continue;
      applied.push(migration);
      options.onProgress?.(`Applied ${migration.name}`);
    }
    const step = { what: 'Replacing the SQL functions', inTransaction: true };
    const replacedFunctions =
      outdated && (await applyInTurn(step, options, () => applyFunctions(client, names, functions)));
    if (replacedFunctions) options.onProgress?.('Installed the SQL functions.');
    return { applied, replacedFunctions, newer };
  });
}

/** Lends `work` a connection that may hold a transaction, which those of `Primary` cannot. */
export async function withMigrationClient<T>(
  url: string,
  timeoutSeconds: number | undefined,
  work: (client: pg.Client) => Promise<T>,
): Promise<T> {
  const client = new pg.Client(connectionConfig(url, { role: 'migrate', timeoutSeconds }));
  client.on('error', () => {});
  await client.connect().catch((error: unknown) => {
    throw new UnavailableError('primary', withTlsAdvice(error));
  });
  try {
    return await work(client);
  } finally {
    await client.end();
  }
}

/** Commits if `work` returns, and leaves no setting or lock behind, as PgBouncer needs. */
export async function inShortTransaction<T>(client: pg.Client, work: () => Promise<T>): Promise<T> {
  await client.query(`BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL lock_timeout = ${LOCK_TIMEOUT_MS}`);
  try {
    const result = await work();
    await client.query('COMMIT');
    return result;
  } catch (error) {
    await client.query('ROLLBACK').catch(() => {});
    throw error;
  }
}

/** Repeats `work` while it runs into the lock timeout, with pauses in which the queue behind it drains. */
export async function retryingLocks<T>(
  what: string,
  { waitMs = 60_000, onProgress }: MigrateOptions,
  work: () => Promise<T>,
): Promise<T> {
  const started = performance.now();
  for (let failures = 1; ; failures++) {
    try {
      return await work();
    } catch (error) {
      if (errorCode(error) !== LOCK_NOT_AVAILABLE && errorCode(error) !== DEADLOCK) throw error;
      if (performance.now() - started >= waitMs) {
        throw new UserError(
          `${what} did not get its locks in ${formatDuration(waitMs)}. Find the open transaction in pg_stat_activity and run "l10n-export migrate" again, or give it more time with --wait.`,
        );
      }
      if (failures === 1) onProgress?.(`${what} waits for a table that another transaction is using.`);
      await pause(backoff(failures, 2 * LOCK_TIMEOUT_MS, 8));
    }
  }
}

type Outcome = 'applied' | 'applied-by-another' | 'another-is-migrating';

// The migration lock is polled for. A statement that waited for it would hold a snapshot, which the other process's
// CREATE INDEX CONCURRENTLY would wait for, and the two would deadlock.
async function applyInTurn(
  { what, inTransaction }: { what: string; inTransaction: boolean },
  options: MigrateOptions,
  apply: () => Promise<Outcome>,
): Promise<boolean> {
  try {
    for (let tries = 1; ; tries++) {
      const outcome = await retryingLocks(what, options, apply);
      if (outcome !== 'another-is-migrating') return outcome === 'applied';
      if (tries === 5) options.onProgress?.('Waiting for another process, which is migrating.');
      await pause(backoff(tries, 20, 25));
    }
  } catch (error) {
    if (error instanceof UserError) throw error;
    const state = inTransaction ? 'was not applied' : 'is unfinished';
    throw new UserError(
      `${what} failed, and ${state}: ${errorMessage(error)}. It is safe to run "l10n-export migrate" again.`,
      { cause: error },
    );
  }
}

function applyInTransaction(client: pg.Client, migration: Migration): Promise<Outcome> {
  return inShortTransaction(client, async () => {
    if (!(await isTrue(client, `pg_try_advisory_xact_lock(${LOCK_KEY})`))) return 'another-is-migrating';
    return applyUnlessRecorded(client, migration, () => client.query(migration.sql));
  });
}

function applyFunctions(client: pg.Client, migrations: string[], functions: FunctionSet): Promise<Outcome> {
  return inShortTransaction(client, async () => {
    if (!(await isTrue(client, `pg_try_advisory_xact_lock(${LOCK_KEY})`))) return 'another-is-migrating';
    if (!(await functionsAreBehind(client, migrations, functions))) return 'applied-by-another';
    await installFunctions(client, functions);
    return 'applied';
  });
}

// If the client is killed, its session keeps the lock until the server has stopped building the index.
async function applyByStatement(
  client: pg.Client,
  migration: Migration,
  { waitMs = 60_000 }: MigrateOptions,
): Promise<Outcome> {
  if (!(await isDirectConnection(client))) {
    throw new UserError(
      `The migration ${migration.name} runs outside a transaction, which is not safe through a pooler such as PgBouncer. Run "l10n-export migrate" with a DATABASE_URL that leads straight to the primary.`,
    );
  }
  if (!(await isTrue(client, `pg_try_advisory_lock(${LOCK_KEY})`))) return 'another-is-migrating';
  try {
    return await applyUnlessRecorded(client, migration, async () => {
      for (const statement of splitStatements(migration.sql)) {
        // These wait for older transactions to end, but no reader or writer queues behind them.
        const isConcurrent = /^(CREATE(\s+UNIQUE)?|DROP|REINDEX)\s+(INDEX|TABLE)\s+CONCURRENTLY\b/i.test(
          statement,
        );
        await client.query(
          `SET lock_timeout = ${Math.ceil(Math.max(isConcurrent ? waitMs : 0, LOCK_TIMEOUT_MS))}`,
        );
        await dropInvalidIndex(client, statement);
        await client.query(statement);
      }
    });
  } finally {
    await client.query(`RESET lock_timeout; SELECT pg_advisory_unlock(${LOCK_KEY})`).catch(() => {});
  }
}

/** An interrupted build leaves an index that is never used, and that IF NOT EXISTS would take for done. */
async function dropInvalidIndex(client: pg.Client, statement: string): Promise<void> {
  const target = concurrentIndex(statement);
  if (!target) return;
  const { rows } = await client.query<{ name: string }>(
    `SELECT indexrelid::regclass::text AS name FROM pg_index JOIN pg_class c ON c.oid = indexrelid
     WHERE indrelid = to_regclass($1) AND c.relname = (parse_ident($2))[1]::name AND NOT indisvalid`,
    [target.table, target.index],
  );
  for (const { name } of rows) await client.query(`DROP INDEX CONCURRENTLY ${name}`);
}

async function applyUnlessRecorded(
  client: pg.Client,
  { name, checksum, breaksOlder }: Migration,
  run: () => Promise<unknown>,
): Promise<Outcome> {
  // IF NOT EXISTS would ask for the right to create schemas, which the owner of a ready-made one may lack.
  if (await isTrue(client, `to_regnamespace('l10n_export') IS NULL`))
    await client.query('CREATE SCHEMA l10n_export');
  await client.query(`CREATE TABLE IF NOT EXISTS l10n_export.migration (
    name text PRIMARY KEY, checksum text NOT NULL, breaks_older boolean NOT NULL,
    applied_at timestamptz NOT NULL DEFAULT now())`);
  const recorded = await client.query('SELECT FROM l10n_export.migration WHERE name = $1', [name]);
  if (recorded.rowCount) return 'applied-by-another';
  await run();
  await client.query('INSERT INTO l10n_export.migration (name, checksum, breaks_older) VALUES ($1, $2, $3)', [
    name,
    checksum,
    breaksOlder,
  ]);
  return 'applied';
}

async function isTrue(client: pg.Client, condition: string): Promise<boolean> {
  return (await client.query(`SELECT WHERE ${condition}`)).rowCount === 1;
}
