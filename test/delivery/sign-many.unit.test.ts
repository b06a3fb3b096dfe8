import { afterEach, expect, it, vi } from 'vitest';
import { signerLike } from '../../src/delivery/sign-many.js';
import { Storage } from '../../src/delivery/storage.js';

const KEYS = ['exports/1/a/00ff', "ü b/(it's)+*/1", 'x'];
const SETTINGS = {
  S3_BUCKET: 'bucket',
  S3_TIMEOUT_SECONDS: 5,
  AWS_REGION: 'eu-west-1',
  AWS_ACCESS_KEY_ID: 'id',
  AWS_SECRET_ACCESS_KEY: 'se/cr+et',
};

const partsOf = (link) => {
  const { origin, pathname, searchParams } = new URL(link);
  return [origin, pathname, Object.fromEntries(searchParams)];
};

afterEach(() => vi.useRealTimers());

// Signing makes no call to the store.
it.each([
  ['Amazon', {}],
  ['a store below a path', { S3_ENDPOINT: 'http://127.0.0.1:9000/s3' }],
  ['temporary keys', { AWS_SESSION_TOKEN: 'to ken+/=' }],
])('signs as the SDK does, for %s', async (_name, more) => {
  vi.useFakeTimers({ toFake: ['Date'] });
  const storage = new Storage({ ...SETTINGS, ...more });
  const links = await Promise.all(KEYS.map(async (key) => (await storage.sign(key, 60)).url));
  const sign = signerLike(links[0], KEYS[0], SETTINGS.AWS_SECRET_ACCESS_KEY);
  expect(KEYS.map(sign).map(partsOf)).toEqual(links.map(partsOf));
  expect(signerLike(links[0], KEYS[0], 'another')).toBeNull();
  storage.close();
});
