import { errorCode, errorMessage, UserError } from '../support/errors.js';
import { type FunctionsVersion, lacksFunctions, readFunctions } from './functions.js';
import { type Migration, migrationNames } from './migration-files.js';
import type { Queryable } from './pool.js';

export interface AppliedMigration {
  name: string;
  checksum: string;
  breaksOlder: boolean;
}

const UNDEFINED_TABLE = '42P01';
const NO_PRIVILEGE = '42501';

export async function readApplied(db: Queryable): Promise<AppliedMigration[]> {
  try {
    const { rows } = await db.query<AppliedMigration>(
      'SELECT name, checksum, breaks_older AS "breaksOlder" FROM l10n_export.migration ORDER BY name',
    );
    return rows;
  } catch (error) {
    if (errorCode(error) === UNDEFINED_TABLE) return [];
    if (errorCode(error) !== NO_PRIVILEGE) throw error;
    throw new UserError(
      `This database role may not read l10n_export.migration (${errorMessage(error)}). Grant it one of the roles in config/roles.sql.`,
    );
  }
}

/**
 * Throws unless this program can work with the schema. One that is newer will do, so that old and new
 * workers can run side by side, unless one of its migrations says that it will not.
 */
export async function assertSchemaUsable(db: Queryable): Promise<void> {
  // The database is asked first, so that no file is still being read when it turns out to be down.
  const applied = await readApplied(db);
  const [names, functions] = await Promise.all([migrationNames(), readFunctions()]);
  if (applied.length === 0) {
    throw new UserError('This database has no l10n-export schema yet. Run "l10n-export migrate".');
  }
  assertNotTooNew(names, applied);
  const missing = names.filter((name) => !applied.some((row) => row.name === name));
  if (missing.length > 0) {
    throw new UserError(
      `The schema is older than this program: it lacks ${missing.join(', ')}. Run "l10n-export migrate".`,
    );
  }
  if (await functionsAreBehind(db, names, functions)) {
    throw new UserError(
      `The database's SQL functions are older than this program. Run "l10n-export migrate".`,
    );
  }
}

/** A database with a migration that the program lacks belongs to a newer release, and so do its functions. */
export async function functionsAreBehind(
  db: Queryable,
  migrations: readonly string[],
  functions: FunctionsVersion,
): Promise<boolean> {
  // The table is read first. Its lock renews the session's cache of functions, which an advisory lock does not.
  const applied = await readApplied(db);
  return applied.every(({ name }) => migrations.includes(name)) && (await lacksFunctions(db, functions));
}

export function assertNotTooNew(names: readonly string[], applied: readonly AppliedMigration[]): void {
  const breaking = applied.find(({ name, breaksOlder }) => breaksOlder && !names.includes(name));
  if (!breaking) return;
  throw new UserError(
    `The schema is too new for this program, which cannot work after the migration ${breaking.name}. Upgrade l10n-export to the release that migrated it.`,
  );
}

export function assertNotEdited(
  migrations: readonly Migration[],
  applied: readonly AppliedMigration[],
): void {
  const edited = migrations.filter(({ name, checksum }) =>
    applied.some((row) => row.name === name && row.checksum !== checksum),
  );
  if (edited.length === 0) return;
  throw new UserError(
    `Edited since it was applied: ${edited.map(({ name }) => `${name}.sql`).join(', ')}. Restore the released file, and put the change in a new migration.`,
  );
}
