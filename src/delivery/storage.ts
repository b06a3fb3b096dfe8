import {
  CopyObjectCommand,
  GetObjectCommand,
  ListObjectsCommand,
  PutObjectCommand,
  type S3Client,
} from '@aws-sdk/client-s3';
import { getSignedUrl } from '@aws-sdk/s3-request-presigner';
import { Bucket, createClient, ignoreError, type StorageSettings } from './bucket.js';
import { MultipartTransfers, PART_BYTES, POINTER_FOLDER } from './multipart.js';
import { encodeKey, signerLike } from './sign-many.js';
import {
  bodyFields,
  objectFields,
  type Place,
  type Receipt,
  readPart,
  receiptOf,
  type Upload,
} from './stored-object.js';

export { STORAGE_SETTINGS, type StorageSettings } from './bucket.js';

/** One call may copy 5 GB, but the store is silent meanwhile. A part of this size ends well within the time limit. */
const COPY_PART_BYTES = 128 * 1024 * 1024;
const LONGEST_SIGNATURE_SECONDS = 7 * 24 * 3600;

export interface SignedLink {
  url: string;
  expiresAt: Date;
  /** The keys that signed the link expire, perhaps before `expiresAt`: not every source of keys says when. */
  temporary: boolean;
}

/** Uploads, copies, signs links to and deletes the exports' objects, and keeps pushed files. */
export class Storage {
  readonly client: S3Client;
  readonly parts: MultipartTransfers;
  private readonly bucket: Bucket;
  private readonly signer: S3Client;

  constructor(private readonly settings: StorageSettings) {
    this.bucket = new Bucket(settings);
    this.client = this.bucket.client;
    this.parts = new MultipartTransfers(this.bucket);
    this.signer = settings.S3_PUBLIC_ENDPOINT
      ? createClient(settings, settings.S3_PUBLIC_ENDPOINT)
      : this.client;
  }

  /** Each attempt has a folder of its own, so that it can never overwrite or delete another's file. */
  folderOf(requestId: string, claim: string): string {
    return `${this.settings.S3_PREFIX}${requestId}/${claim}/`;
  }

  async upload(upload: Upload, signal?: AbortSignal): Promise<Receipt> {
    const { body } = upload;
    if (body.size > PART_BYTES) return this.parts.upload(upload, signal);
    const answer = await this.bucket.call(async (client, options, limit) => {
      const whole = await readPart(body, 0, Buffer.allocUnsafe(body.size), limit);
      return client.send(
        new PutObjectCommand({ ...objectFields(this.bucket.name, upload), ...whole }),
        options,
      );
    }, signal);
    return receiptOf(answer);
  }

  /** Pushed files lie below S3_PREFIX too, so the bucket's policy for exports covers them. */
  uploadKey(id: string): string {
    return `${this.settings.S3_PREFIX}pushed/${id}`;
  }

  /** The object that names the files of a public address. */
  pointerKey(address: string): string {
    return `${this.settings.S3_PREFIX}published/${address}`;
  }

  putUpload(id: string, bytes: Buffer): Promise<void> {
    return this.write(this.uploadKey(id), bytes);
  }

  /** Stores an object in one call, so that it is there whole or not at all. */
  async write(Key: string, bytes: Buffer): Promise<void> {
    const place = { Bucket: this.bucket.name, Key };
    await this.bucket.call((client, options, limit) =>
      client.send(new PutObjectCommand({ ...place, ...bodyFields(bytes, limit) }), options),
    );
  }

  /** Reads a pushed file, or returns `null` if the store no longer has it. */
  getUpload(id: string, signal?: AbortSignal): Promise<Buffer | null> {
    return this.read(this.uploadKey(id), signal);
  }

  /** Reads a whole object, or returns `null` if the store does not have it. */
  async read(key: string, signal?: AbortSignal): Promise<Buffer | null> {
    const pieces: Uint8Array[] = [];
    const isThere = await this.readPieces(key, (piece) => void pieces.push(piece), signal);
    return isThere ? Buffer.concat(pieces) : null;
  }

  /** Reads an object no faster than `take` takes its pieces. Returns false if the store does not have it. */
  readPieces(
    Key: string,
    take: (piece: Uint8Array) => Promise<void> | void,
    signal?: AbortSignal,
  ): Promise<boolean> {
    const command = new GetObjectCommand({ Bucket: this.bucket.name, Key });
    return this.bucket.call(async (client, options, limit) => {
      const answer = await client.send(command, options).catch(ignoreError('NoSuchKey'));
      if (!answer) return false;
      for await (const piece of answer.Body as AsyncIterable<Uint8Array>) {
        await take(piece);
        limit.extend();
      }
      return true;
    }, signal);
  }

  /** Copies within the store, so no byte passes through the worker. It needs the rights to get and to put. */
  async copy(
    { key, size }: { key: string; size: number },
    target: Place,
    signal?: AbortSignal,
    minPartBytes: number = COPY_PART_BYTES,
  ): Promise<void> {
    const { bucket } = this;
    const CopySource = encodeKey(`${bucket.name}/${key}`);
    // SeaweedFS gives a whole copy the download name of its source, whatever it is told. A copy in parts gets its own.
    const keepsRightName = bucket.isAws || key.endsWith(`/${target.fileName}`);
    if (size > (keepsRightName ? minPartBytes : 0))
      return this.parts.copy({ CopySource, size }, target, minPartBytes, signal);
    const whole = new CopyObjectCommand({
      ...objectFields(bucket.name, target),
      CopySource,
      MetadataDirective: 'REPLACE',
    });
    await bucket.call((client, options) => client.send(whole, options), signal);
  }

  /** Signs a link and gives its true expiry, which the signature's limit or the credentials may bring forward. */
  sign(key: string, seconds: number): Promise<SignedLink> {
    return this.bucket.call(async () => {
      const signingDate = new Date(Math.floor(Date.now() / 1000) * 1000);
      const { expiration, sessionToken } = await this.signer.config.credentials();
      const keysLast = expiration ? (expiration.getTime() - signingDate.getTime()) / 1000 : seconds;
      const expiresIn = Math.max(1, Math.floor(Math.min(seconds, keysLast, LONGEST_SIGNATURE_SECONDS)));
      const download = new GetObjectCommand({ Bucket: this.bucket.name, Key: key });
      const url = await getSignedUrl(this.signer, download, { expiresIn, signingDate });
      return {
        url,
        expiresAt: new Date(signingDate.getTime() + expiresIn * 1000),
        temporary: Boolean(sessionToken),
      };
    });
  }

  /** Signs links to many objects, in the order of their keys. */
  async signAll(keys: readonly string[], seconds: number): Promise<string[]> {
    const [first] = keys;
    if (first === undefined) return [];
    const { url } = await this.sign(first, seconds);
    const { secretAccessKey } = await this.bucket.call(() => this.signer.config.credentials());
    const sign = signerLike(url, first, secretAccessKey);
    return sign ? keys.map(sign) : Promise.all(keys.map(async (key) => (await this.sign(key, seconds)).url));
  }

  remove(key: string): Promise<void> {
    return this.bucket.remove(key);
  }

  /** Deletes an attempt's objects and unfinished uploads, and returns how many such uploads there were. */
  async clearFolder(
    Prefix: string,
    { keepArchive = false }: { keepArchive?: boolean } = {},
  ): Promise<number> {
    const objects = await this.list(Prefix);
    const keys = [...objects.keys()];
    const pointers = keys.filter((key) => key.startsWith(Prefix + POINTER_FOLDER));
    const archives = keys.filter((key) => !pointers.includes(key));
    const pointedAt = pointers.map(
      (pointer) => Prefix + pointer.slice(Prefix.length + POINTER_FOLDER.length),
    );
    if (!keepArchive) for (const key of archives) await this.remove(key);
    // A saved export's files are named by their hashes. They come by the thousand, and only a large one is sent in parts.
    const inParts = archives.filter(
      (key) => !/\/[\da-f]{64}$/.test(key) || (objects.get(key) ?? 0) > PART_BYTES,
    );
    let aborted = 0;
    for (const start of new Set([Prefix, ...inParts, ...pointedAt]))
      aborted += await this.parts.abortAll(start);
    // The pointers go last, since nothing else leads to the uploads.
    for (const pointer of pointers) await this.remove(pointer);
    return aborted;
  }

  close(): void {
    this.bucket.close();
    this.signer.destroy();
  }

  /** The size of each object below a prefix. This is the first version of the call, since s3rver cannot continue the second. */
  async list(Prefix: string): Promise<Map<string, number>> {
    const sizes = new Map<string, number>();
    for (let Marker: string | undefined, hasMore = true; hasMore; ) {
      const list = new ListObjectsCommand({ Bucket: this.bucket.name, Prefix, Marker });
      const { Contents = [], IsTruncated } = await this.bucket.call((client, options) =>
        client.send(list, options),
      );
      for (const { Key = '', Size = 0 } of Contents) sizes.set(Key, Size);
      Marker = Contents.at(-1)?.Key;
      hasMore = IsTruncated === true && Marker !== undefined;
    }
    return sizes;
  }
}
