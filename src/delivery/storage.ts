import { createHash } from 'node:crypto';
import { Readable } from 'node:stream';
import {
  AbortMultipartUploadCommand,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  DeleteObjectCommand,
  GetObjectCommand,
  ListMultipartUploadsCommand,
  ListObjectsV2Command,
  PutObjectCommand,
  S3Client,
  UploadPartCommand,
} from '@aws-sdk/client-s3';
import { getSignedUrl } from '@aws-sdk/s3-request-presigner';
import contentDisposition from 'content-disposition';
import type { Settings } from '../settings/schema.js';
import { errorMessage } from '../support/errors.js';
import { type TimeLimit, withTimeLimit } from '../support/time.js';
import { UnavailableError } from '../support/unavailable.js';

export const STORAGE_SETTINGS = [
  'S3_BUCKET',
  'S3_ENDPOINT',
  'S3_PUBLIC_ENDPOINT',
  'S3_PREFIX',
  'S3_TIMEOUT_SECONDS',
  'AWS_REGION',
  'AWS_ACCESS_KEY_ID',
  'AWS_SECRET_ACCESS_KEY',
  'AWS_SESSION_TOKEN',
] as const;
export type StorageSettings = Settings<(typeof STORAGE_SETTINGS)[number]>;

const PART_BYTES = 8 * 1024 * 1024;
const PIECE_BYTES = 64 * 1024;
const MOST_PARTS = 10_000;
const LONGEST_SIGNATURE_SECONDS = 7 * 24 * 3600;

export interface Upload {
  key: string;
  fileName: string;
  contentType: string;
  body: { size: number; readInto(buffer: Buffer, start: number): Promise<void> };
}

interface Multipart {
  UploadId?: string | undefined;
  Parts: { PartNumber: number; ETag: string | undefined }[];
  /** Since the last part that went through. */
  failures: number;
}

export interface SignedLink {
  url: string;
  expiresAt: Date;
}

function createClient(settings: StorageSettings, endpoint: string | undefined): S3Client {
  const { AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: secretAccessKey } = settings;
  // The SDK warns on every start under Node 20; our pinned release supports it.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  return new S3Client({
    endpoint,
    forcePathStyle: endpoint !== undefined,
    region: settings.AWS_REGION ?? (endpoint && 'us-east-1'),
    // Temporary keys are left to the SDK, which also reads when they expire.
    credentials:
      accessKeyId && secretAccessKey && !settings.AWS_SESSION_TOKEN
        ? { accessKeyId, secretAccessKey }
        : undefined,
    // Many S3-compatible stores reject the SDK's trailing checksums. We send Content-MD5 instead.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    // The SDK cannot repeat a streamed request, so retries are ours.
    maxAttempts: 1,
    logger: { debug(): void {}, info(): void {}, warn(): void {}, error(): void {} },
  });
}

/** The bucket. Every call has a time limit, and every failure is an `UnavailableError`. */
export class Storage {
  readonly client: S3Client;
  private readonly signer: S3Client;
  private readonly Bucket: string;
  private readonly begun = new WeakMap<Upload, Multipart>();

  constructor(private readonly settings: StorageSettings) {
    this.Bucket = settings.S3_BUCKET;
    this.client = createClient(settings, settings.S3_ENDPOINT);
    this.signer = settings.S3_PUBLIC_ENDPOINT
      ? createClient(settings, settings.S3_PUBLIC_ENDPOINT)
      : this.client;
  }

  /** Each attempt has a folder of its own, so that it can never overwrite or delete another's file. */
  folderOf(requestId: string, claim: string): string {
    return `${this.settings.S3_PREFIX}${requestId}/${claim}/`;
  }

  /**
   * Sends the file from the spool through one part's buffer. `@aws-sdk/lib-storage` would hold several
   * parts, and cannot tell a slow upload from one that hangs. Called again with the same `upload`, it
   * goes on from the part that failed.
   */
  async upload(upload: Upload, signal?: AbortSignal): Promise<void> {
    const { key: Key, fileName, contentType, body } = upload;
    const { Bucket, client } = this;
    const object = { Bucket, Key, ContentType: contentType, ContentDisposition: attachment(fileName) };
    if (body.size <= PART_BYTES) {
      await this.call(signal, async (limit) => {
        const whole = await readPart(body, 0, Buffer.allocUnsafe(body.size), limit);
        return client.send(new PutObjectCommand({ ...object, ...whole }), { abortSignal: limit.signal });
      });
      return;
    }

    const begun = this.begun.get(upload) ?? {
      Parts: [],
      failures: 0,
      ...(await this.call(signal, ({ signal: abortSignal }) =>
        client.send(new CreateMultipartUploadCommand(object), { abortSignal }),
      )),
    };
    this.begun.set(upload, begun);
    await this.sendParts(upload, begun, signal).catch((error: unknown) => {
      // The store has lost the upload or a part, or completed it without our hearing so.
      if (/NoSuchUpload|InvalidPart/.test(errorMessage(error))) this.begun.delete(upload);
      // Stores have other words for that too, so one that keeps refusing gets a fresh start.
      else if (++begun.failures >= 10) this.begun.delete(upload);
      throw error;
    });
  }

  private async sendParts({ key: Key, body }: Upload, begun: Multipart, signal?: AbortSignal): Promise<void> {
    const { Bucket, client } = this;
    const { UploadId, Parts } = begun;
    const partBytes = Math.max(PART_BYTES, Math.ceil(body.size / MOST_PARTS));
    const buffer = Buffer.allocUnsafe(partBytes);
    for (let start = Parts.length * partBytes; start < body.size; start += partBytes) {
      const PartNumber = Parts.length + 1;
      const { ETag } = await this.call(signal, async (limit) => {
        const part = await readPart(body, start, buffer.subarray(0, body.size - start), limit);
        const command = new UploadPartCommand({ Bucket, Key, UploadId, PartNumber, ...part });
        return client.send(command, { abortSignal: limit.signal });
      });
      Parts.push({ PartNumber, ETag });
      begun.failures = 0;
    }
    const complete = new CompleteMultipartUploadCommand({
      Bucket,
      Key,
      UploadId,
      MultipartUpload: { Parts },
    });
    await this.call(signal, ({ signal: abortSignal }) => client.send(complete, { abortSignal }));
  }

  /** A link with its true expiry, which the signature's limit or the credentials may bring forward. */
  sign(key: string, seconds: number): Promise<SignedLink> {
    return this.call(undefined, async () => {
      const signingDate = new Date(Math.floor(Date.now() / 1000) * 1000);
      const { expiration } = await this.signer.config.credentials();
      const keysLast = expiration ? (expiration.getTime() - signingDate.getTime()) / 1000 : seconds;
      const expiresIn = Math.max(1, Math.floor(Math.min(seconds, keysLast, LONGEST_SIGNATURE_SECONDS)));
      const command = new GetObjectCommand({ Bucket: this.Bucket, Key: key });
      const url = await getSignedUrl(this.signer, command, { expiresIn, signingDate });
      return { url, expiresAt: new Date(signingDate.getTime() + expiresIn * 1000) };
    });
  }

  async remove(Key: string): Promise<void> {
    const command = new DeleteObjectCommand({ Bucket: this.Bucket, Key });
    await this.call(undefined, ({ signal: abortSignal }) => this.client.send(command, { abortSignal }));
  }

  /** Deletes an attempt's objects and unfinished uploads, and returns how many there were. */
  async clearFolder(Prefix: string): Promise<number> {
    const list = new ListObjectsV2Command({ Bucket: this.Bucket, Prefix });
    const { Contents = [] } = await this.call(undefined, ({ signal: abortSignal }) =>
      this.client.send(list, { abortSignal }),
    );
    for (const { Key } of Contents) if (Key) await this.remove(Key);
    return Contents.length + (await this.abortUploads(Prefix));
  }

  async abortUploads(Prefix: string): Promise<number> {
    const { Bucket, client } = this;
    const uploads = await this.call(undefined, ({ signal: abortSignal }) =>
      client
        .send(new ListMultipartUploadsCommand({ Bucket, Prefix }), { abortSignal })
        .catch(ignoring('NotImplemented')),
    );
    for (const { Key, UploadId } of uploads?.Uploads ?? []) {
      const command = new AbortMultipartUploadCommand({ Bucket, Key, UploadId });
      await this.call(undefined, ({ signal: abortSignal }) =>
        client.send(command, { abortSignal }).catch(ignoring('NoSuchUpload')),
      );
    }
    return uploads?.Uploads?.length ?? 0;
  }

  close(): void {
    this.client.destroy();
    this.signer.destroy();
  }

  private async call<T>(signal: AbortSignal | undefined, send: (limit: TimeLimit) => Promise<T>): Promise<T> {
    try {
      return await withTimeLimit(this.settings.S3_TIMEOUT_SECONDS * 1000, send, signal);
    } catch (error) {
      signal?.throwIfAborted();
      if (error instanceof UnavailableError) throw error;
      const code = error instanceof Error && error.name !== 'Error' ? `${error.name}: ` : '';
      throw new UnavailableError('storage', new Error(`${code}${errorMessage(error)}`, { cause: error }));
    }
  }
}

function ignoring(name: string): (error: unknown) => undefined {
  return (error) => {
    if (!(error instanceof Error && error.name === name)) throw error;
  };
}

/** Plain ASCII, with the real name encoded beside it: a signed header may hold nothing else. */
function attachment(fileName: string): string {
  return contentDisposition(fileName, { fallback: fileName.replace(/[^\x20-\x7e]/g, '_') });
}

async function readPart(
  body: Upload['body'],
  start: number,
  buffer: Buffer,
  limit: TimeLimit,
): Promise<{ Body: Readable; ContentLength: number; ContentMD5: string }> {
  await body.readInto(buffer, start);
  const ContentMD5 = createHash('md5').update(buffer).digest('base64');
  const Body = Readable.from(pieces(buffer, limit), { objectMode: false });
  return { Body, ContentLength: buffer.length, ContentMD5 };
}

/** Each piece that the connection takes shows that the upload is moving. */
function* pieces(buffer: Buffer, limit: TimeLimit): Generator<Buffer> {
  for (let at = 0; at < buffer.length; at += PIECE_BYTES) {
    limit.extend();
    yield buffer.subarray(at, at + PIECE_BYTES);
  }
}
