// The SDK takes about a millisecond to sign a link, and a manifest has thousands. So it signs one, which settles the
// host, the credentials and the time, and the others differ from that only in their path and signature.
import { createHash, createHmac } from 'node:crypto';

/** Encodes text as Signature Version 4 does, which spares fewer signs than `encodeURIComponent`. */
function encodeStrictly(text: string): string {
  return encodeURIComponent(text).replace(
    /[!'()*]/g,
    (sign) => `%${sign.charCodeAt(0).toString(16).toUpperCase()}`,
  );
}

export function encodeKey(key: string): string {
  return encodeStrictly(key).replaceAll('%2F', '/');
}

function hmac(key: string | Buffer, text: string): Buffer {
  return createHmac('sha256', key).update(text).digest();
}

/**
 * Gives a function that signs links like `model`, the SDK's link to `modelKey`. Returns `null` unless it would give
 * the model that very signature, as with another algorithm or with keys that have changed meanwhile.
 */
export function signerLike(
  model: string,
  modelKey: string,
  secret: string,
): ((key: string) => string) | null {
  const { origin, host, pathname, searchParams } = new URL(model);
  const signature = searchParams.get('X-Amz-Signature');
  searchParams.delete('X-Amz-Signature');
  searchParams.sort();
  const query = [...searchParams].map((pair) => pair.map(encodeStrictly).join('=')).join('&');
  const scope = searchParams.get('X-Amz-Credential')?.split('/').slice(-4) ?? [];
  const signingKey = scope.reduce<string | Buffer>((key, part) => hmac(key, part), `AWS4${secret}`);
  const heading = `AWS4-HMAC-SHA256\n${searchParams.get('X-Amz-Date')}\n${scope.join('/')}\n`;
  const bucketPath = pathname.slice(0, -encodeKey(modelKey).length);

  const sign = (key: string): string => {
    const path = bucketPath + encodeKey(key);
    const request = `GET\n${path}\n${query}\nhost:${host}\n\nhost\nUNSIGNED-PAYLOAD`;
    const signed = hmac(signingKey, heading + createHash('sha256').update(request).digest('hex'));
    return `${origin}${path}?${query}&X-Amz-Signature=${signed.toString('hex')}`;
  };
  return sign(modelKey).endsWith(`=${signature}`) ? sign : null;
}
