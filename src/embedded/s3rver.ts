import { createHash, randomUUID } from 'node:crypto';
import { createReadStream, createWriteStream } from 'node:fs';
import { readFile, rename, rm } from 'node:fs/promises';
import type { RequestListener } from 'node:http';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';

// s3rver has no types, and some faults that a real worker meets. Both are corrected here, for the
// exact version in package.json.

export interface Context {
  method: string;
  path: string;
  headers: Record<string, string | undefined>;
  query: Record<string, string | undefined>;
  params: { bucket: string; key?: string };
  status: number;
  body: unknown;
}

export type Middleware = (context: Context, next: () => Promise<void>) => Promise<void>;

type Content = Buffer | AsyncIterable<Buffer>;

export interface Store {
  getResourcePath(bucket: string, key: string | undefined, resource: string): string;
  putBucket(bucket: string): Promise<unknown>;
  putContent(path: string, content: Content): Promise<[size: number, md5: string]>;
  putObject(object: { bucket: string; key: string; content: Content; metadata: unknown }): Promise<unknown>;
  putObjectMultipart(bucket: string, uploadId: string, parts: { number: number }[]): Promise<unknown>;
  deleteObject(bucket: string, key: string): Promise<void>;
}

export interface S3rver {
  store: Store;
  middleware: Middleware[];
  on(event: 'error', listener: () => void): void;
  callback(): RequestListener;
}

const require = createRequire(import.meta.url);
const Server = require('@20minutes/s3rver') as new (options: object) => S3rver;
const S3Error = require('@20minutes/s3rver/lib/models/error') as new (code: string, message: string) => Error;
const signing = require('@20minutes/s3rver/lib/signature/v4') as {
  getStringToSign(canonical: { uri: string; querystring: string; headers: object }, request: unknown): string;
};

const COPY_SOURCE = 'x-amz-copy-source';
/** What the client signed, keyed by the request's headers object. */
const sent = new WeakMap<object, { uri: string; headers: object }>();

// s3rver refuses two kinds of good signature. It drops the slash that the SDK puts after a bucket's name,
// and it leaves !'()* unescaped in the query, as in a link that names its file with `filename*=`.
const { getStringToSign } = signing;
signing.getStringToSign = (canonical, request) => {
  const escaped = (character: string): string => `%${character.charCodeAt(0).toString(16).toUpperCase()}`;
  const querystring = canonical.querystring.replace(/[!'()*]/g, escaped);
  return getStringToSign({ ...canonical, ...sent.get(canonical.headers), querystring }, request);
};

export function s3Error(status: number, code: string, message: string): Error {
  return Object.assign(new S3Error(code, message), { status });
}

export function uploadsFolder(store: Store, bucket: string): string {
  return store.getResourcePath(bucket, undefined, 'uploads');
}

/** s3rver's version writes in place, so a broken upload leaves half an object. */
async function putContent(path: string, content: Content): Promise<[number, string]> {
  const draft = `${path}.${randomUUID()}`;
  const md5 = createHash('md5');
  let size = 0;
  async function* measured(): AsyncGenerator<Buffer> {
    for await (const chunk of Buffer.isBuffer(content) ? [content] : content) {
      md5.update(chunk);
      size += chunk.length;
      yield chunk;
    }
  }
  try {
    await pipeline(measured, createWriteStream(draft));
    await rename(draft, path);
  } finally {
    await rm(draft, { force: true });
  }
  return [size, md5.digest('hex')];
}

/** s3rver's version ends the process when a part is missing, as one is after an abort. */
async function joinParts(store: Store, bucket: string, id: string, numbers: number[]): Promise<unknown> {
  const folder = join(uploadsFolder(store, bucket), id);
  const key = await readFile(join(folder, 'key'), 'utf8');
  const metadata: unknown = JSON.parse(await readFile(join(folder, 'metadata'), 'utf8'));
  async function* content(): AsyncGenerator<Buffer> {
    for (const number of numbers.toSorted((a, b) => a - b))
      yield* createReadStream(join(folder, `${number}`));
  }
  const stored = await store.putObject({ bucket, key, metadata, content: content() });
  await rm(folder, { recursive: true, force: true });
  return stored;
}

/** s3rver's version also removes folders that look empty, with whatever was just put into them. */
async function deleteObject(store: Store, bucket: string, key: string): Promise<void> {
  for (const resource of ['object', 'object.md5', 'metadata.json']) {
    await rm(store.getResourcePath(bucket, key, resource), { force: true });
  }
}

export function createS3rver(directory: string): S3rver {
  const app = new Server({ directory, silent: true, vhostBuckets: false });
  const { store } = app;
  store.putContent = putContent;
  store.deleteObject = (bucket, key) => deleteObject(store, bucket, key);
  store.putObjectMultipart = (bucket, id, parts) =>
    joinParts(
      store,
      bucket,
      id,
      parts.map(({ number }) => number),
    );
  app.middleware.unshift(async (context, next) => {
    const { headers } = context;
    const source = headers[COPY_SOURCE];
    sent.set(headers, { uri: context.path, headers: source ? { ...headers } : headers });
    // s3rver does not decode such characters as + and @ in the name of what is copied.
    if (source) headers[COPY_SOURCE] = encodeURI(decodeURIComponent(source));
    await next();
    // s3rver escapes the text in its XML twice, which changes listed keys.
    if (typeof context.body === 'string') context.body = context.body.replace(/&amp;(?=#?\w+;)/g, '&');
  });
  // The client is told of each error. Without a listener, Koa prints it as well.
  app.on('error', () => {});
  return app;
}
