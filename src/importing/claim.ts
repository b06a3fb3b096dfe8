// The statements that take a pushed import through its states. Each is safe to repeat.
import type { Queryable } from '../db/pool.js';
import { throwRefusal } from '../db/refusal.js';
import type { ImportResult } from '../import/result.js';
import type { ImportChoices } from '../requests/import-schemas.js';

export interface PendingImport {
  id: string;
  /** Whether it is first in line for its project, and waits for no retry. */
  due: boolean;
  /** Changes whenever it is put in line again, which ends its job. */
  runAfter: string;
}

export async function listPendingImports(primary: Queryable): Promise<PendingImport[]> {
  const { rows } = await primary.query<PendingImport>(
    `SELECT id, run_after::text AS "runAfter",
            run_after <= now() AND turn = min(turn) OVER (PARTITION BY project) AS due
     FROM l10n_export.import_request WHERE finished_at IS NULL AND state <> 'uploading' ORDER BY turn`,
  );
  return rows;
}

export interface ImportClaim {
  id: string;
  token: string;
  project: string;
  choices: ImportChoices;
  attempt: number;
  /** The import's age by the primary's clock. */
  ageMs: number;
}

/** Returns `null` if the import has ended, or is not next for its project. */
export async function claimImport(
  primary: Queryable,
  id: string,
  token: string,
): Promise<ImportClaim | null> {
  const { rows } = await primary.query<Omit<ImportClaim, 'id' | 'token'>>(
    'SELECT project, choices, attempts AS attempt, age_ms AS "ageMs" FROM l10n_export.claim_import($1, $2)',
    [id, token],
  );
  return rows[0] ? { ...rows[0], id, token } : null;
}

export interface ImportRelease {
  /** Whether the attempt is used up. */
  counted?: boolean;
  delayMs?: number;
  /** The sender can read this. */
  error?: string;
  /** The hashes of the files that the sender has to upload again. */
  lost?: readonly string[];
}

export async function releaseImport(
  primary: Queryable,
  { id, token }: Pick<ImportClaim, 'id' | 'token'>,
  { counted = false, delayMs = 0, error, lost = [] }: ImportRelease,
): Promise<void> {
  const values = [id, token, counted, delayMs, error, lost];
  await primary.query('SELECT l10n_export.release_import($1, $2, $3, $4, $5, $6)', values);
}

export interface ImportEnding {
  /** The argument of `apply_import`. Without it the project stays as it is. */
  changes?: string;
  result?: ImportResult;
  error?: string;
}

/** Returns false, having changed nothing, if the claim is no longer the import's latest. */
export async function finishImport(
  primary: Queryable,
  { id, token }: Pick<ImportClaim, 'id' | 'token'>,
  { changes, result, error }: ImportEnding,
): Promise<boolean> {
  const { rows } = await primary
    .query<{ won: boolean }>('SELECT l10n_export.finish_import($1, $2, $3, $4, $5) AS won', [
      id,
      token,
      changes,
      result,
      error,
    ])
    .catch(throwRefusal);
  return rows[0]?.won ?? false;
}
