import { randomBytes } from 'node:crypto';
import type { Queryable } from '../db/pool.js';
import { throwRefusal } from '../db/refusal.js';
import type { Settings } from '../settings/schema.js';
import type { DoneNotice } from './outbox.js';
import type { SignedLink, Storage } from './storage.js';

export type Signer = Pick<Storage, 'sign'>;
export type LinkSettings = Settings<'PUBLIC_URL' | 'LINK_DAYS'>;

/** A notice that goes within this time of its result carries the link that the result has. */
const FRESH_MS = 60_000;

export interface Link extends SignedLink {
  /** Only a link that leads to `serve` has a token. */
  token: string | null;
  /** The end of the archive, which is LINK_DAYS away whatever becomes of the link. */
  keptUntil: Date;
  /** Whether the link ends, or may end, before the archive does. */
  endsEarly: boolean;
}

/** The link that recipients get: to `serve` when it has a public address, or else straight to the store. */
export async function createLink(
  storage: Signer,
  settings: LinkSettings,
  file: { key: string; fileName: string },
): Promise<Link> {
  const seconds = settings.LINK_DAYS * 24 * 3600;
  const keptUntil = new Date(Date.now() + seconds * 1000);
  if (settings.PUBLIC_URL) {
    const token = randomBytes(24).toString('base64url');
    const url = publicLink(settings.PUBLIC_URL, 'download', token, file.fileName);
    return { url, token, expiresAt: keptUntil, keptUntil, temporary: false, endsEarly: false };
  }
  const link = await storage.sign(file.key, seconds);
  // A signature counts whole seconds, from a whole second.
  const endsEarly = link.temporary || keptUntil.getTime() - link.expiresAt.getTime() >= 2000;
  return { ...link, token: null, endsEarly, keptUntil: endsEarly ? keptUntil : link.expiresAt };
}

/** A link to an archive that lasts as long as it can from now, and no longer than the archive. */
export function freshLink(storage: Signer, key: string, keptUntil: Date): Promise<SignedLink> {
  return storage.sign(key, (keptUntil.getTime() - Date.now()) / 1000);
}

/** The link to put in a notice. One that was held up, or is sent again, must not carry a link that is about to expire. */
export async function currentLink(
  storage: Signer,
  { url, expiresAt, keptUntil, keyToSign, finishedAt }: DoneNotice,
): Promise<Pick<SignedLink, 'url' | 'expiresAt'>> {
  const now = Date.now();
  const fresh = now - finishedAt.getTime() < FRESH_MS && expiresAt.getTime() - now > FRESH_MS;
  if (keyToSign === null || fresh || keptUntil.getTime() <= now) return { url, expiresAt };
  return freshLink(storage, keyToSign, keptUntil);
}

interface LinkedExport {
  id: string;
  state: string;
  url: string | null;
  expiresAt: string | null;
}

/** Replaces each link that ends before its archive does with one that is signed now. */
export async function withFreshLinks<Export extends LinkedExport>(
  primary: Queryable,
  storage: Signer,
  exports: readonly Export[],
): Promise<Export[]> {
  const ids = exports.filter(({ state }) => state === 'done').map(({ id }) => id);
  if (ids.length === 0) return [...exports];
  const { rows } = await primary.query<{ id: string; key: string; keptUntil: Date }>(
    `SELECT id, key_to_sign AS key, kept_until AS "keptUntil" FROM l10n_export.exports
     WHERE id = ANY ($1) AND key_to_sign IS NOT NULL`,
    [ids],
  );
  return Promise.all(
    exports.map(async (status) => {
      const row = rows.find(({ id }) => id === status.id);
      if (!row) return status;
      const { url, expiresAt } = await freshLink(storage, row.key, row.keptUntil);
      return { ...status, url, expiresAt: expiresAt.toISOString() };
    }),
  );
}

/** An address of `serve`, below whatever path PUBLIC_URL has. */
export function publicLink(publicUrl: string, ...segments: string[]): string {
  const { origin, pathname } = new URL(publicUrl);
  return [origin + pathname.replace(/\/+$/, ''), ...segments.map(encodeURIComponent)].join('/');
}

export interface FoundLink {
  id: string;
  /** An expired link is `renewed` if its export was queued again within a day, and `ended` if it has nobody to tell. */
  state: 'live' | 'expired' | 'renewed' | 'ended' | 'revoked';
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
