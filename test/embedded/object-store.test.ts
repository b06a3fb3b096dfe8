import { randomBytes } from 'node:crypto';
import { readdir } from 'node:fs/promises';
import { request } from 'node:http';
import {
  AbortMultipartUploadCommand,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  DeleteObjectCommand,
  GetObjectCommand,
  ListMultipartUploadsCommand,
  PutObjectCommand,
  UploadPartCommand,
} from '@aws-sdk/client-s3';
import { getSignedUrl } from '@aws-sdk/s3-request-presigner';
import { afterEach, beforeEach, expect, it } from 'vitest';
import { createSite } from '../support/site.js';

let site: Awaited<ReturnType<typeof createSite>>;

beforeEach(async () => {
  site = await createSite({ migrate: false });
});
afterEach(() => site.close());

const send = (Command, input) => site.s3.send(new Command({ Bucket: site.bucket, ...input }));
const link = (input, options = {}) =>
  getSignedUrl(site.s3, new GetObjectCommand({ Bucket: site.bucket, ...input }), options);
const keys = async () => (await site.objects()).map(({ Key }) => Key).sort();

it('serves any key by a signed link, under the name that the link gives', async () => {
  const Key = "exports/日本語 (é)+a&b's@latin%20.po";
  const disposition = `attachment; filename="a (1).po"; filename*=UTF-8''%C3%A9.po`;
  await send(PutObjectCommand, { Key, Body: 'text', ContentType: 'application/gzip' });
  const response = await fetch(await link({ Key, ResponseContentDisposition: disposition }));
  expect(await response.text()).toBe('text');
  expect(response.headers.get('content-disposition')).toBe(disposition);
  expect(response.headers.get('content-type')).toBe('application/gzip');
  expect(await keys()).toEqual([Key]);
});

it('refuses a link that has expired or was changed', async () => {
  await send(PutObjectCommand, { Key: 'a', Body: 'text' });
  const expired = await link({ Key: 'a' }, { expiresIn: 60, signingDate: new Date(Date.now() - 120_000) });
  expect((await fetch(expired)).status).toBe(403);
  expect((await fetch(expired.replace('Expires=60', 'Expires=600'))).status).toBe(403);
  const old = await link(
    { Key: 'a' },
    { expiresIn: 604_800, signingDate: new Date(Date.now() - 86_400_000) },
  );
  expect((await fetch(old)).status).toBe(200);
});

it('keeps what is put while its neighbours are deleted', async () => {
  const numbers = Array.from({ length: 40 }, (_, number) => number);
  await Promise.all(
    numbers.map(async (number) => {
      const old = { Key: `exports/${number}/old` };
      await send(PutObjectCommand, { ...old, Body: 'x' });
      await Promise.all([
        send(DeleteObjectCommand, old),
        send(PutObjectCommand, { Key: `exports/${number}/new`, Body: 'x' }),
        send(DeleteObjectCommand, { Key: `never/${number}/there` }),
      ]);
    }),
  );
  expect(await keys()).toEqual(numbers.map((number) => `exports/${number}/new`).sort());
});

it('shows no object for an upload that breaks off', async () => {
  const url = await getSignedUrl(site.s3, new PutObjectCommand({ Bucket: site.bucket, Key: 'cut' }));
  const put = request(url, { method: 'PUT', headers: { 'content-length': 1000 } }).on('error', () => {});
  put.write('the start');
  const files = () => readdir(`${site.storage.folder}/${site.bucket}`);
  await expect.poll(files).toHaveLength(1);
  expect(await keys()).toEqual([]);
  put.destroy();
  await expect.poll(files).toEqual([]);
});

it('joins the parts of an upload', async () => {
  const Body = randomBytes(6 << 20);
  const upload = {
    Key: 'big',
    UploadId: (await send(CreateMultipartUploadCommand, { Key: 'big' })).UploadId,
  };
  const Parts = await Promise.all(
    [Body.subarray(0, 5 << 20), Body.subarray(5 << 20)].map(async (part, index) => {
      const { ETag } = await send(UploadPartCommand, { ...upload, PartNumber: index + 1, Body: part });
      return { ETag, PartNumber: index + 1 };
    }),
  );
  await send(CompleteMultipartUploadCommand, { ...upload, MultipartUpload: { Parts } });
  expect(Buffer.from(await (await fetch(await link({ Key: 'big' }))).arrayBuffer()).equals(Body)).toBe(true);
  expect(await site.uploads()).toEqual([]);
});

it('lists unfinished uploads by page, and aborts them', async () => {
  for (const Key of ['a/1', 'a/é&', 'b/1']) await send(CreateMultipartUploadCommand, { Key });
  const first = await send(ListMultipartUploadsCommand, { Prefix: 'a/', MaxUploads: 1 });
  expect(first).toMatchObject({ IsTruncated: true, Uploads: [{ Key: 'a/1', Initiated: expect.any(Date) }] });
  const markers = { KeyMarker: first.NextKeyMarker, UploadIdMarker: first.NextUploadIdMarker };
  const second = await send(ListMultipartUploadsCommand, { Prefix: 'a/', ...markers });
  expect(second).toMatchObject({ IsTruncated: false, Uploads: [{ Key: 'a/é&' }] });

  const upload = { Key: 'a/1', UploadId: first.Uploads[0].UploadId };
  const part = { ...upload, PartNumber: 1, Body: 'x' };
  await send(UploadPartCommand, part);
  await send(AbortMultipartUploadCommand, upload);
  await expect(send(UploadPartCommand, part)).rejects.toMatchObject({ name: 'NoSuchUpload' });
  await expect(send(AbortMultipartUploadCommand, upload)).rejects.toMatchObject({ name: 'NoSuchUpload' });
  expect((await site.uploads()).map(({ Key }) => Key)).toEqual(['a/é&', 'b/1']);
  expect(await keys()).toEqual([]);
});
