import { createHash, randomBytes } from 'node:crypto';
import type { Queryable } from '../db/pool.js';
import { RefusedError, throwRefusal } from '../db/refusal.js';
import { UserError } from '../support/errors.js';

/** Lets people and secret scanners tell what a leaked token is. */
const PREFIX = 'l10n_';
const TOKEN = new RegExp(`^${PREFIX}[\\w-]{43}$`);

/** What the bearer of a token may do. */
export interface Grant {
  id: string;
  /** `null` for every project. */
  projects: string[] | null;
  write: boolean;
  /** Whether it may send files to its projects. This is independent of `write`. */
  import: boolean;
}

export interface TokenRecord extends Grant {
  name: string;
  createdAt: Date;
  lastUsedAt: Date | null;
  revokedAt: Date | null;
}

export function hashToken(token: string): Buffer {
  return createHash('sha256').update(token).digest();
}

/** Returns the token. Only its hash is kept, so this is the one chance to see it. */
export async function createToken(
  db: Queryable,
  name: string,
  grant: Pick<Grant, 'projects' | 'write'> & { import?: boolean },
): Promise<string> {
  const token = PREFIX + randomBytes(32).toString('base64url');
  const { rowCount } = await db.query(
    `INSERT INTO l10n_export.api_token (name, secret_hash, projects, can_write, can_import) VALUES ($1, $2, $3, $4, $5)
     ON CONFLICT DO NOTHING`,
    [name, hashToken(token), grant.projects, grant.write, grant.import ?? false],
  );
  if (!rowCount)
    throw new UserError(
      `There is already a token named ${JSON.stringify(name)}. Revoke it, or choose another name.`,
    );
  return token;
}

export async function listTokens(db: Queryable): Promise<TokenRecord[]> {
  const { rows } = await db.query<TokenRecord>(
    `SELECT id, name, projects, can_write AS write, can_import AS import, created_at AS "createdAt",
            last_used_at AS "lastUsedAt", revoked_at AS "revokedAt"
     FROM l10n_export.api_token ORDER BY id`,
  );
  return rows;
}

export async function revokeToken(db: Queryable, name: string): Promise<void> {
  const { rowCount } = await db.query(
    'UPDATE l10n_export.api_token SET revoked_at = coalesce(revoked_at, now()) WHERE name = $1',
    [name],
  );
  if (!rowCount)
    throw new UserError('There is no token of that name. "l10n-export token list" shows the names.');
}

/** A `Grant`, from a row of `use_token`. */
export const GRANT_COLUMNS = 'id::text, projects, can_write AS write, can_import AS import';

export function isTokenLike(text: string): boolean {
  return TOKEN.test(text);
}

/** Returns `null` for a token that is unknown or revoked. */
export async function grantOf(db: Queryable, token: string): Promise<Grant | null> {
  if (!isTokenLike(token)) return null;
  const { rows } = await db.query<Grant>(`SELECT ${GRANT_COLUMNS} FROM l10n_export.use_token($1)`, [
    hashToken(token),
  ]);
  return rows[0] ?? null;
}

export function covers(grant: Grant, project: string): boolean {
  return grant.projects?.includes(project) ?? true;
}

/** Returns a warning, with near matches, for each of these projects that does not exist. */
export async function unknownProjectWarnings(db: Queryable, projects: readonly string[]): Promise<string[]> {
  const warnings: string[] = [];
  for (const project of projects) {
    const names = { projects: [project], series: 'main', components: [], languages: [] };
    await db
      .query('SELECT l10n_export.check_names($1)', [names])
      .catch(throwRefusal)
      .catch((error: unknown) => {
        if (!(error instanceof RefusedError)) throw error;
        if (error.field === 'projects') warnings.push(error.message);
      });
  }
  return warnings;
}
