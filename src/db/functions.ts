// The current text of every SQL function, and how `migrate` installs it.
import { createHash } from 'node:crypto';
import type pg from 'pg';
import { optionsSql } from '../options/options-sql.js';
import { errorCode, errorMessage } from '../support/errors.js';
import { packagePath } from '../support/package-root.js';
import { readSqlFiles, type SqlText, splitStatements } from './migration-files.js';
import type { Queryable } from './pool.js';

/**
 * Orders the releases' functions, so that an older program leaves a newer one's alone. The first change to a
 * function after a release raises it, which test/released checks.
 */
const FUNCTIONS_VERSION = 1;
const DEPENDENT_OBJECTS_EXIST = '2BP01';

export interface FunctionsVersion {
  version: number;
  checksum: string;
}

export interface FunctionSet extends FunctionsVersion {
  pieces: readonly SqlText[];
}

export function functionSet(pieces: readonly SqlText[], version: number): FunctionSet {
  const text = pieces.map(({ sql }) => sql.trimEnd()).join('\n');
  return { pieces, version, checksum: createHash('sha256').update(text).digest('hex') };
}

/** Gathers this program's functions. The order of the pieces does not matter. */
export async function readFunctions(): Promise<FunctionSet> {
  const pieces = await readSqlFiles(packagePath('src/db/functions'));
  return functionSet([...pieces, { name: 'the table of options', sql: optionsSql() }], FUNCTIONS_VERSION);
}

/** Whether the database has neither these functions nor those of a later release. */
export async function lacksFunctions(db: Queryable, wanted: FunctionsVersion): Promise<boolean> {
  const recorded = await db.query(`SELECT WHERE to_regproc('l10n_export.functions_version') IS NOT NULL`);
  if (!recorded.rowCount) return true;
  const { rowCount } = await db.query(
    'SELECT FROM l10n_export.functions_version() WHERE version > $1 OR checksum = $2',
    [wanted.version, wanted.checksum],
  );
  return !rowCount;
}

/** Replaces the functions, in the caller's transaction. Whoever could call one before still can, and nobody else. */
export async function installFunctions(client: pg.Client, functions: FunctionSet): Promise<void> {
  const before = await listFunctions(client);
  // Bodies and grants name other functions, so they wait for a second pass, in which each name has one function.
  await runPieces(client, functions.pieces.map(withoutGrants), { checkBodies: false });
  const added = (await listFunctions(client)).filter(({ id }) => !before.some((old) => old.id === id));
  for (const { name } of added) await retireOverloads(client, name, before);
  await runPieces(client, functions.pieces, { checkBodies: true });
  await restoreGrants(client, before);
  // The record is a function and not a row, so that dumps and logical replicas keep it with what it describes.
  await client.query(`
    CREATE OR REPLACE FUNCTION l10n_export.functions_version(OUT version integer, OUT checksum text)
    LANGUAGE sql STABLE AS $$ SELECT ${functions.version}, '${functions.checksum}' $$;
    GRANT EXECUTE ON FUNCTION l10n_export.functions_version TO PUBLIC`);
}

function withoutGrants({ name, sql }: SqlText): SqlText {
  const statements = splitStatements(sql).filter((statement) => !/^(GRANT|REVOKE)\b/i.test(statement));
  return { name, sql: statements.join(';\n') };
}

async function runPieces(
  client: pg.Client,
  pieces: readonly SqlText[],
  { checkBodies }: { checkBodies: boolean },
): Promise<void> {
  await client.query(`SET LOCAL check_function_bodies = ${checkBodies}`);
  for (const { name, sql } of pieces) {
    await client.query(sql).catch((error: Error) => {
      throw Object.assign(error, { message: `${errorMessage(error)} (in ${name})` });
    });
  }
}

interface InstalledFunction {
  id: number;
  name: string;
  signature: string;
  /** Each role that may call the function, as GRANT spells it. */
  grants: { role: string; grantable: boolean }[];
}

async function listFunctions(client: pg.Client): Promise<InstalledFunction[]> {
  const { rows } = await client.query<InstalledFunction>(
    `SELECT oid AS id, proname AS name, oid::regprocedure::text AS signature, ARRAY(
       SELECT jsonb_build_object('grantable', is_grantable,
         'role', CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END)
       FROM aclexplode(coalesce(proacl, acldefault('f', proowner))) WHERE grantee <> proowner) AS grants
     FROM pg_proc WHERE pronamespace = 'l10n_export'::regnamespace`,
  );
  return rows;
}

/**
 * New arguments make a second function of the same name, and with both in place calls would be ambiguous. The
 * earlier one is dropped, or renamed if a user's view or function depends on it.
 */
async function retireOverloads(client: pg.Client, name: string, before: InstalledFunction[]): Promise<void> {
  for (const { id, signature } of await listFunctions(client)) {
    if (!before.some((old) => old.id === id && old.name === name)) continue;
    await client.query('SAVEPOINT retiring');
    await client.query(`DROP FUNCTION ${signature}`).catch(async (error: unknown) => {
      if (errorCode(error) !== DEPENDENT_OBJECTS_EXIST) throw error;
      await client.query(`ROLLBACK TO retiring; ALTER FUNCTION ${signature} RENAME TO ${name}_${id}`);
    });
  }
}

/** The GRANT and REVOKE statements in the files thus count only for a function that is new. */
async function restoreGrants(client: pg.Client, before: InstalledFunction[]): Promise<void> {
  for (const { id, name, signature, grants } of await listFunctions(client)) {
    const earlier = before.find((old) => old.id === id) ?? before.find((old) => old.name === name);
    if (!earlier) continue;
    for (const { role } of grants) {
      if (earlier.grants.some((grant) => grant.role === role)) continue;
      await client.query(`REVOKE EXECUTE ON FUNCTION ${signature} FROM ${role}`);
    }
    for (const { role, grantable } of earlier.grants) {
      if (grants.some((grant) => grant.role === role)) continue;
      const option = grantable ? 'WITH GRANT OPTION' : '';
      await client.query(`GRANT EXECUTE ON FUNCTION ${signature} TO ${role} ${option}`);
    }
  }
}
