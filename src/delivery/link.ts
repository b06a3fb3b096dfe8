import { randomBytes } from 'node:crypto';
import type { Queryable } from '../db/pool.js';
import { throwRefusal } from '../db/refusal.js';
import type { Settings } from '../settings/schema.js';
import type { SignedLink, Storage } from './storage.js';

export interface Link extends SignedLink {
  /** Set when the link leads to `serve`. */
  token: string | null;
}

/** The link that recipients get: to `serve` when it has a public address, or else straight to the store. */
export async function createLink(
  storage: Storage,
  settings: Settings<'PUBLIC_URL' | 'LINK_DAYS'>,
  file: { key: string; fileName: string },
): Promise<Link> {
  const seconds = settings.LINK_DAYS * 24 * 3600;
  if (!settings.PUBLIC_URL) return { ...(await storage.sign(file.key, seconds)), token: null };
  const token = randomBytes(24).toString('base64url');
  const url = publicLink(settings.PUBLIC_URL, 'download', token, file.fileName);
  return { url, token, expiresAt: new Date(Date.now() + seconds * 1000) };
}

/** An address of `serve`, below whatever path PUBLIC_URL has. */
export function publicLink(publicUrl: string, ...segments: string[]): string {
  const { origin, pathname } = new URL(publicUrl);
  return [origin + pathname.replace(/\/+$/, ''), ...segments.map(encodeURIComponent)].join('/');
}

export interface FoundLink {
  id: string;
  /** `renewed`: expired, and its export was queued again within the last day. */
  state: 'live' | 'expired' | 'renewed' | 'revoked';
  key: string;
  fileName: string;
  contentType: string;
  size: string;
  expiresAt: Date;
}

export async function findLink(primary: Queryable, token: string): Promise<FoundLink | null> {
  if (!/^[\w-]{32}$/.test(token)) return null;
  const { rows } = await primary.query<FoundLink>(
    `SELECT id, state, object_key AS key, file_name AS "fileName", content_type AS "contentType", size,
            expires_at AS "expiresAt"
     FROM l10n_export.find_link($1)`,
    [token],
  );
  return rows[0] ?? null;
}

/** Queues an expired link's export for its original requester. Returns the new id, or `null` if it may not. */
export async function renewLink(primary: Queryable, token: string): Promise<string | null> {
  const { rows } = await primary
    .query<{ id: string }>('SELECT id FROM l10n_export.renew_link($1) id', [token])
    .catch(throwRefusal);
  return rows[0]?.id ?? null;
}
