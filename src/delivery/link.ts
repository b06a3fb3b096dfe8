import { randomBytes } from 'node:crypto';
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
  const url = `${settings.PUBLIC_URL.replace(/\/+$/, '')}/download/${token}/${encodeURIComponent(file.fileName)}`;
  return { url, token, expiresAt: new Date(Date.now() + seconds * 1000) };
}
