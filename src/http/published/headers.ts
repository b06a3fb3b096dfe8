// The headers of the answers at a public address.
import type { OutgoingHttpHeaders } from 'node:http';
import type { ManifestFile } from '../../delivery/manifest.js';
import { type Encoding, LARGEST_HELD_BYTES } from './files.js';

/** Any origin may read an answer, and a browser that opens one gives it no origin of ours and runs nothing in it. */
export const ALWAYS = {
  'Access-Control-Allow-Origin': '*',
  'Access-Control-Expose-Headers': 'ETag',
  'Cross-Origin-Resource-Policy': 'cross-origin',
  'Content-Security-Policy': "default-src 'none'; sandbox",
  'X-Content-Type-Options': 'nosniff',
  'Referrer-Policy': 'no-referrer',
  'X-Robots-Tag': 'noindex',
};

export const METHODS = 'GET, HEAD, OPTIONS';
export const PREFLIGHT = {
  ...ALWAYS,
  'Access-Control-Allow-Methods': METHODS,
  // The star does not cover Authorization, which some apps add to every request.
  'Access-Control-Allow-Headers': '*, Authorization',
  'Access-Control-Max-Age': '86400',
};

export const BRIEFLY = 'public, max-age=5';
const CACHED = { ...ALWAYS, 'Cache-Control': `${BRIEFLY}, stale-if-error=86400`, Vary: 'Accept-Encoding' };

/** A browser shows these as text. Any other type is a download, since XML can hold a page. */
const SHOWN_AS_TEXT = /^(application\/json|text\/plain)(;|$)/;
const ZIPPED = /xpinstall|openxmlformats/;
/** Below this size, compression adds about as much as it saves. */
const SMALLEST_COMPRESSED_BYTES = 100;

/** Express negotiates only on its own requests, and these never reach it. */
export function encodingFor({ size, contentType }: ManifestFile, accepted: string = ''): Encoding {
  if (size < SMALLEST_COMPRESSED_BYTES || ZIPPED.test(contentType)) return 'identity';
  const weights = new Map<string, number>();
  for (const item of accepted.toLowerCase().split(',')) {
    const [name = '', weight = '1'] = item.split(/;\s*q=/);
    weights.set(name.trim(), Number(weight) || 0);
  }
  const weightOf = (name: string): number => weights.get(name) ?? weights.get('*') ?? 0;
  if (size <= LARGEST_HELD_BYTES && weightOf('br') > 0 && weightOf('br') >= weightOf('gzip')) return 'br';
  return weightOf('gzip') > 0 ? 'gzip' : 'identity';
}

/** The headers that a 304 shares with a 200. The tag of a compressed file is weak, as its bytes are not the hashed ones. */
export function cacheHeaders({ sha256 }: ManifestFile, encoding: Encoding): OutgoingHttpHeaders {
  return { ...CACHED, ETag: encoding === 'identity' ? `"${sha256}"` : `W/"${sha256}"` };
}

export function fileHeaders(file: ManifestFile, encoding: Encoding, length?: number): OutgoingHttpHeaders {
  const headers = cacheHeaders(file, encoding);
  headers['Content-Type'] = file.contentType;
  if (length !== undefined) headers['Content-Length'] = length;
  if (encoding !== 'identity') headers['Content-Encoding'] = encoding;
  if (!SHOWN_AS_TEXT.test(file.contentType)) headers['Content-Disposition'] = 'attachment';
  return headers;
}
