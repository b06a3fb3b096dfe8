import {
  AbortMultipartUploadCommand,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  ListMultipartUploadsCommand,
  PutObjectCommand,
  UploadPartCommand,
  UploadPartCopyCommand,
} from '@aws-sdk/client-s3';
import { errorMessage } from '../support/errors.js';
import { type Bucket, ignoreError } from './bucket.js';
import {
  md5,
  objectFields,
  type Place,
  type Receipt,
  readPart,
  receiptOf,
  type Upload,
} from './stored-object.js';

export const PART_BYTES: number = 8 * 1024 * 1024;
/** While a multipart upload runs, an empty object in this folder has its name and so points to it. */
export const POINTER_FOLDER = 'uploading/';
const MOST_PARTS = 10_000;

interface Multipart {
  UploadId?: string | undefined;
  Parts: { PartNumber: number; ETag: string | undefined }[];
}

function pointerKey(key: string): string {
  const name = key.lastIndexOf('/') + 1;
  return key.slice(0, name) + POINTER_FOLDER + key.slice(name);
}

/** Uploads and copies objects that are too large for one call. */
export class MultipartTransfers {
  /** The progress of each upload. `failures` counts the failed calls since the last part that went through. */
  private readonly progress = new WeakMap<Upload, Multipart & { failures: number; receipt?: Receipt }>();

  constructor(private readonly bucket: Bucket) {}

  /**
   * Sends the file from the spool through one part's buffer. `@aws-sdk/lib-storage` would hold several
   * parts, and cannot tell a slow upload from one that hangs. Called again with the same `upload`, it
   * goes on from the part that failed.
   */
  async upload(upload: Upload, signal?: AbortSignal): Promise<Receipt> {
    const progress = this.progress.get(upload) ?? {
      Parts: [],
      failures: 0,
      UploadId: await this.begin(upload, signal),
    };
    this.progress.set(upload, progress);
    // Only the pointer is left. The call that failed to remove it has already put this attempt on upkeep's list.
    if (progress.receipt) return progress.receipt;
    progress.receipt = await this.send(upload, progress, signal).catch((error: unknown) => {
      // The store has lost the upload or a part, or completed it without our hearing so.
      if (/NoSuchUpload|InvalidPart/.test(errorMessage(error))) this.progress.delete(upload);
      // Stores have other words for that too, so one that keeps refusing gets a fresh start.
      else if (++progress.failures >= 10) this.progress.delete(upload);
      throw error;
    });
    await this.removePointer(upload.key);
    return progress.receipt;
  }

  async copy(
    { CopySource, size }: { CopySource: string; size: number },
    target: Place,
    minPartBytes: number,
    signal?: AbortSignal,
  ): Promise<void> {
    const UploadId = await this.begin(target, signal);
    const upload = { Bucket: this.bucket.name, Key: target.key, UploadId };
    const partBytes = Math.max(minPartBytes, Math.ceil(size / MOST_PARTS));
    const Parts: Multipart['Parts'] = [];
    for (let start = 0; start < size; start += partBytes) {
      const PartNumber = Parts.length + 1;
      const CopySourceRange = `bytes=${start}-${Math.min(start + partBytes, size) - 1}`;
      const part = new UploadPartCopyCommand({ ...upload, PartNumber, CopySource, CopySourceRange });
      const answer = await this.bucket.call((client, options) => client.send(part, options), signal);
      Parts.push({ PartNumber, ETag: answer.CopyPartResult?.ETag });
    }
    await this.complete(target.key, { UploadId, Parts }, signal);
    await this.removePointer(target.key);
  }

  /**
   * Returns the id of a new upload. MinIO lists those only by their whole key, which nobody knows
   * once the worker has died. So on any store but Amazon's, a pointer in the same folder tells the key.
   */
  async begin(place: Place, signal?: AbortSignal): Promise<string | undefined> {
    const { bucket } = this;
    if (!bucket.isAws) {
      const Key = pointerKey(place.key);
      const pointer = new PutObjectCommand({ Bucket: bucket.name, Key, Body: '', ContentMD5: md5('') });
      await bucket.call((client, options) => client.send(pointer, options), signal);
    }
    const create = new CreateMultipartUploadCommand(objectFields(bucket.name, place));
    return (await bucket.call((client, options) => client.send(create, options), signal)).UploadId;
  }

  async removePointer(key: string): Promise<void> {
    if (!this.bucket.isAws) await this.bucket.remove(pointerKey(key));
  }

  async abort(Key: string | undefined, UploadId: string | undefined): Promise<void> {
    const command = new AbortMultipartUploadCommand({ Bucket: this.bucket.name, Key, UploadId });
    await this.bucket.call((client, options) =>
      client.send(command, options).catch(ignoreError('NoSuchUpload')),
    );
  }

  /** Aborts the unfinished uploads below a prefix, and returns how many there were. */
  async abortAll(Prefix: string): Promise<number> {
    const list = new ListMultipartUploadsCommand({ Bucket: this.bucket.name, Prefix });
    const found = await this.bucket.call((client, options) =>
      client.send(list, options).catch(ignoreError('NotImplemented')),
    );
    for (const { Key, UploadId } of found?.Uploads ?? []) await this.abort(Key, UploadId);
    return found?.Uploads?.length ?? 0;
  }

  private async send(
    { key: Key, body }: Upload,
    progress: Multipart & { failures: number },
    signal?: AbortSignal,
  ): Promise<Receipt> {
    const { UploadId, Parts } = progress;
    const partBytes = Math.max(PART_BYTES, Math.ceil(body.size / MOST_PARTS));
    const buffer = Buffer.allocUnsafe(partBytes);
    for (let start = Parts.length * partBytes; start < body.size; start += partBytes) {
      const PartNumber = Parts.length + 1;
      const { ETag } = await this.bucket.call(async (client, options, limit) => {
        const part = await readPart(body, start, buffer.subarray(0, body.size - start), limit);
        const command = new UploadPartCommand({
          Bucket: this.bucket.name,
          Key,
          UploadId,
          PartNumber,
          ...part,
        });
        return client.send(command, options);
      }, signal);
      Parts.push({ PartNumber, ETag });
      progress.failures = 0;
    }
    return this.complete(Key, progress, signal);
  }

  private async complete(
    Key: string,
    { UploadId, Parts }: Multipart,
    signal?: AbortSignal,
  ): Promise<Receipt> {
    const upload = { Bucket: this.bucket.name, Key, UploadId };
    const command = new CompleteMultipartUploadCommand({ ...upload, MultipartUpload: { Parts } });
    return receiptOf(await this.bucket.call((client, options) => client.send(command, options), signal));
  }
}
