import { createServer, type Server } from 'node:http';
import { unescape as percentDecode } from 'node:querystring';
import { multipartUploads } from './multipart-uploads.js';
import { LOOPBACK, listen } from './ports.js';
import { type Context, createS3rver, s3Error } from './s3rver.js';

export const BUCKET = 'l10n-export';

/** s3rver turns keys into paths as they are. */
async function stayInFolder(context: Context, next: () => Promise<void>): Promise<void> {
  if (percentDecode(context.path).split('/').includes('..')) {
    throw s3Error(400, 'InvalidArgument', 'The embedded store does not take keys with ".." in them.');
  }
  await next();
}

/** An S3 server with one bucket, kept in a folder. */
export class ObjectStore {
  /** The settings that reach it. The credentials are the ones that s3rver has built in. */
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
    // Just before the router, which is last, so that s3rver still turns the answers into XML.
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
