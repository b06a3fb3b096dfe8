import { createHash, randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { type FileHandle, open, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { mapAtOnce } from '../../support/collections.js';
import { fetchErrorMessage, UserError } from '../../support/errors.js';
import { backoff, pause, withTimeLimit } from '../../support/time.js';
import { SILENCE_MS } from '../api.js';

const AT_ONCE = 8;
const TRIES = 3;
const FIRST_PAUSE_MS = 500;

export interface Wanted {
  url: string;
  size: number;
  sha256: string;
}

export class DownloadError extends UserError {}

/**
 * Fetches objects, several at once and with no token. They follow one another in a file that has no name, and so
 * cannot be left behind. The caller closes it.
 */
export async function download(
  objects: readonly Wanted[],
  outer: AbortSignal,
  onBytes: (received: number, size: number) => void,
): Promise<FileHandle> {
  let [size, received] = [0, 0];
  const places = objects.map((object) => {
    size += object.size;
    return { object, start: size - object.size };
  });
  const count = (bytes: number): void => {
    received += bytes;
    onBytes(received, size);
  };
  const failed = new AbortController();
  const signal = AbortSignal.any([outer, failed.signal]);
  setMaxListeners(0, signal);
  const path = join(tmpdir(), `l10n-export-pull-${randomUUID()}`);
  const file = await open(path, 'wx+', 0o600);
  try {
    await rm(path);
    await mapAtOnce(places, AT_ONCE, ({ object, start }) => fetchInto(file, start, object, signal, count));
    return file;
  } catch (error) {
    failed.abort();
    await file.close();
    throw error;
  }
}

async function fetchInto(
  file: FileHandle,
  start: number,
  object: Wanted,
  signal: AbortSignal,
  count: (bytes: number) => void,
): Promise<void> {
  for (let tried = 1; ; tried++) {
    let written = 0;
    try {
      return await receive(object, signal, async (chunk) => {
        for (let done = 0; done < chunk.length; ) {
          const { bytesWritten } = await file.write(chunk, done, chunk.length - done, start + written);
          done += bytesWritten;
          written += bytesWritten;
          count(bytesWritten);
        }
      });
    } catch (error) {
      signal.throwIfAborted();
      count(-written);
      if (error instanceof UserError || tried === TRIES) {
        const from = URL.canParse(object.url) ? new URL(object.url).host : 'the store';
        throw new DownloadError(
          `The download from ${from} failed: ${fetchErrorMessage(error)}. Nothing was written.`,
        );
      }
    }
    await pause(backoff(tried, FIRST_PAUSE_MS, TRIES), signal);
  }
}

/** Throws a `UserError` when another try would not help. */
function receive(
  { url, size, sha256 }: Wanted,
  outer: AbortSignal,
  take: (chunk: Uint8Array) => Promise<void>,
): Promise<void> {
  return withTimeLimit(
    SILENCE_MS,
    async ({ signal, extend }) => {
      const { ok, status, body } = await fetch(url, { signal });
      if (!ok || !body) {
        await body?.cancel();
        throw new (status >= 500 ? Error : UserError)(`it answered ${status}`);
      }
      const hash = createHash('sha256');
      let received = 0;
      for await (const chunk of body) {
        received += chunk.length;
        if (received > size) throw new UserError(`it is longer than the ${size} bytes that were announced`);
        hash.update(chunk);
        await take(chunk);
        extend();
      }
      if (hash.digest('hex') !== sha256) throw new UserError('its SHA-256 is not the one that was announced');
      if (received < size) throw new UserError(`it is shorter than the ${size} bytes that were announced`);
    },
    outer,
  );
}
