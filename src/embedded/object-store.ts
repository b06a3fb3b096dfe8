import { existsSync } from 'node:fs';
import { readdir, readFile, rm, stat } from 'node:fs/promises';
import { createServer, type Server } from 'node:http';
import { join } from 'node:path';
import { unescape as percentDecode } from 'node:querystring';
import { errorCode } from '../support/errors.js';
import { LOOPBACK, listen } from './ports.js';
import { type Context, createS3rver, type Middleware, type Store, s3Error, uploadsFolder } from './s3rver.js';

const BUCKET = 'l10n-export';

/** s3rver turns keys into paths as they are. */
async function stayInFolder(context: Context, next: () => Promise<void>): Promise<void> {
  if (percentDecode(context.path).split('/').includes('..')) {
    throw s3Error(400, 'InvalidArgument', 'The embedded store does not take keys with ".." in them.');
  }
  await next();
}

/** An S3 server with one bucket, kept in a folder. */
export class ObjectStore {
  /** The settings that point a worker at this store. The credentials are the ones that s3rver has built in. */
  readonly env: Readonly<Record<string, string>>;
  #server: Server | undefined;

  constructor(
    readonly folder: string,
    readonly port: number,
  ) {
    this.env = {
      S3_BUCKET: BUCKET,
      S3_ENDPOINT: `http://${LOOPBACK}:${port}`,
      AWS_REGION: 'us-east-1',
      AWS_ACCESS_KEY_ID: 'S3RVER',
      AWS_SECRET_ACCESS_KEY: 'S3RVER',
      AWS_EC2_METADATA_DISABLED: 'true',
    };
  }

  async start(): Promise<void> {
    if (this.#server) return;
    const app = createS3rver(this.folder);
    await app.store.putBucket(BUCKET);
    // Ours go just before the router, which is last, so that s3rver still turns the answers into XML.
    app.middleware.splice(-1, 0, stayInFolder, multipartUploads(app.store));
    const server = createServer({ keepAliveTimeout: 120_000 }, app.callback());
    await listen(server, this.port);
    this.#server = server;
  }

  async stop(): Promise<void> {
    const server = this.#server;
    this.#server = undefined;
    if (server) await new Promise((resolve) => server.close(resolve).closeAllConnections());
  }
}

interface Upload {
  Key: string;
  UploadId: string;
  Initiated: string;
}

async function readUpload(folder: string, id: string): Promise<Upload[]> {
  const file = join(folder, id, 'key');
  try {
    const [key, { mtime }] = await Promise.all([readFile(file, 'utf8'), stat(file)]);
    return [{ Key: key, UploadId: id, Initiated: mtime.toISOString() }];
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return [];
    throw error;
  }
}

function compare(a: string, b: string): number {
  return Buffer.compare(Buffer.from(a), Buffer.from(b));
}

async function listUploads(store: Store, { params, query }: Context): Promise<object> {
  const folder = uploadsFolder(store, params.bucket);
  const ids = existsSync(folder) ? await readdir(folder) : [];
  const { prefix = '', 'key-marker': afterKey = '', 'upload-id-marker': afterId } = query;
  const limit = Math.min(Number(query['max-uploads']) || 1000, 1000);
  const uploads = (await Promise.all(ids.map((id) => readUpload(folder, id))))
    .flat()
    .filter(({ Key }) => Key.startsWith(prefix))
    .filter(({ Key, UploadId }) => (compare(Key, afterKey) || (afterId ? compare(UploadId, afterId) : 0)) > 0)
    .sort((a, b) => compare(a.Key, b.Key) || compare(a.UploadId, b.UploadId));
  const page = uploads.slice(0, limit);
  return {
    ListMultipartUploadsResult: {
      '@': { xmlns: 'http://s3.amazonaws.com/doc/2006-03-01/' },
      Bucket: params.bucket,
      Prefix: prefix,
      MaxUploads: limit,
      IsTruncated: uploads.length > limit,
      NextKeyMarker: page.at(-1)?.Key,
      NextUploadIdMarker: page.at(-1)?.UploadId,
      Upload: page,
    },
  };
}

/**
 * Adds ListMultipartUploads and AbortMultipartUpload. They are answered after s3rver has checked the
 * signature and the bucket, and has said that it does not know them.
 */
function multipartUploads(store: Store): Middleware {
  return async (context, next) => {
    const { uploadId } = context.query;
    const folder = join(uploadsFolder(store, context.path.split('/')[1] ?? ''), String(uploadId));
    if (uploadId !== undefined && !(/^\w+$/.test(uploadId) && existsSync(join(folder, 'key')))) {
      throw s3Error(404, 'NoSuchUpload', 'The upload does not exist. It may have been aborted or completed.');
    }
    try {
      await next();
    } catch (error) {
      if (errorCode(error) !== 'NotImplemented' && errorCode(error) !== 'MethodNotAllowed') throw error;
      if (context.method === 'GET' && 'uploads' in context.query && !context.params.key) {
        context.body = await listUploads(store, context);
      } else if (context.method === 'DELETE' && uploadId !== undefined) {
        await rm(folder, { recursive: true, force: true, maxRetries: 5 });
        context.status = 204;
      } else throw error;
    }
  };
}
