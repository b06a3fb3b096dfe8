// What the store is told of an object, and what it says back.
import { createHash } from 'node:crypto';
import { Readable } from 'node:stream';
import type { CreateMultipartUploadRequest } from '@aws-sdk/client-s3';
import contentDisposition from 'content-disposition';
import type { TimeLimit } from '../support/time.js';

export interface Place {
  key: string;
  fileName: string;
  contentType: string;
}

export interface Upload extends Place {
  body: UploadBody;
}

export interface Receipt {
  /** The bucket keeps versions, so deleting the object will only hide it. */
  versioned: boolean;
  /** When a lifecycle rule will delete the object. */
  deletedAt: Date | null;
}

export function objectFields(
  Bucket: string,
  { key, fileName, contentType }: Place,
): CreateMultipartUploadRequest {
  // A signed header may hold only ASCII, so the real name is encoded beside an ASCII one.
  const attachment = contentDisposition(fileName, { fallback: fileName.replace(/[^\x20-\x7e]/g, '_') });
  return { Bucket, Key: key, ContentType: contentType, ContentDisposition: attachment };
}

export function receiptOf({
  VersionId,
  Expiration = '',
}: {
  VersionId?: string;
  Expiration?: string;
}): Receipt {
  const deletedAt = Date.parse(/expiry-date="([^"]+)"/.exec(Expiration)?.[1] ?? '');
  return {
    versioned: VersionId !== undefined && VersionId !== 'null',
    deletedAt: Number.isNaN(deletedAt) ? null : new Date(deletedAt),
  };
}

const PIECE_BYTES = 64 * 1024;

export interface UploadBody {
  size: number;
  readInto(buffer: Buffer, start: number): Promise<void>;
}

export function md5(bytes: Buffer | string): string {
  return createHash('md5').update(bytes).digest('base64');
}

interface BodyFields {
  Body: Readable | Buffer;
  ContentLength: number;
  ContentMD5: string;
}

export async function readPart(
  body: UploadBody,
  start: number,
  buffer: Buffer,
  limit: TimeLimit,
): Promise<BodyFields> {
  await body.readInto(buffer, start);
  return bodyFields(buffer, limit);
}

export function bodyFields(buffer: Buffer, limit: TimeLimit): BodyFields {
  const Body =
    buffer.length <= PIECE_BYTES ? buffer : Readable.from(pieces(buffer, limit), { objectMode: false });
  return { Body, ContentLength: buffer.length, ContentMD5: md5(buffer) };
}

/** Each piece that the connection takes shows that the upload is moving. */
function* pieces(buffer: Buffer, limit: TimeLimit): Generator<Buffer> {
  for (let at = 0; at < buffer.length; at += PIECE_BYTES) {
    limit.extend();
    yield buffer.subarray(at, at + PIECE_BYTES);
  }
}
