import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import type { Queryable } from '../db/pool.js';
import { type Grant, grantOf, hashToken } from './tokens.js';

export const SIGN_IN_SECONDS = 7 * 24 * 3600;

/** Who is signed in: the bearer of a token, by that token's name, or the operator, who has no grant. */
export interface Visitor {
  name: string;
  grant: Grant | null;
}

export function newSecret(): string {
  return randomBytes(32).toString('base64url');
}

export function isSameSecret(one: string, other: string): boolean {
  return timingSafeEqual(hashToken(one), hashToken(other));
}

/** Sign-ins to the pages, each known by a secret that only its browser has. */
export class SignIns {
  constructor(
    private readonly primary: Queryable,
    private readonly operatorToken: string | undefined,
  ) {}

  /** Returns the new sign-in's secret, or `null` for a token that is unknown or revoked. */
  async open(token: string): Promise<string | null> {
    const isOperator = this.operatorToken !== undefined && isSameSecret(token, this.operatorToken);
    const grant = isOperator ? null : await grantOf(this.primary, token);
    if (!isOperator && !grant) return null;
    const secret = newSecret();
    const [hash, operatorHash] = this.hashesOf(secret);
    await this.primary.query('SELECT l10n_export.open_sign_in($1, $2, $3)', [
      grant ? hash : operatorHash,
      grant?.id,
      SIGN_IN_SECONDS,
    ]);
    return secret;
  }

  async visitorOf(secret: string): Promise<Visitor | null> {
    const { rows } = await this.primary.query<Grant & { name: string | null }>(
      'SELECT id, name, projects, can_write AS write, can_import AS import FROM l10n_export.use_sign_in($1, $2)',
      this.hashesOf(secret),
    );
    if (!rows[0]) return null;
    const { name, ...grant } = rows[0];
    return name === null ? { name: 'Operator', grant: null } : { name, grant };
  }

  /** Says why this sign-in no longer works, if that is known. */
  async endOf(secret: string): Promise<'revoked' | 'expired' | null> {
    const { rows } = await this.primary.query<{ reason: 'revoked' | 'expired' | null }>(
      'SELECT l10n_export.sign_in_end($1, $2) AS reason',
      this.hashesOf(secret),
    );
    return rows[0]?.reason ?? null;
  }

  async close(secret: string): Promise<void> {
    await this.primary.query('SELECT l10n_export.close_sign_in($1, $2)', this.hashesOf(secret));
  }

  private hashesOf(secret: string): [Buffer, Buffer | null] {
    const { operatorToken: key } = this;
    return [hashToken(secret), key === undefined ? null : createHmac('sha256', key).update(secret).digest()];
  }
}
