import { createHash, randomUUID } from 'node:crypto';
import { type FileHandle, open, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { z } from 'zod';
import { fetchErrorMessage, UserError } from '../../support/errors.js';
import { storableLine } from '../../support/text.js';
import { backoff, pause, withTimeLimit } from '../../support/time.js';
import { type Api, retryAfterMs, SILENCE_MS } from '../api.js';

const Archive = z.object({
  url: z.url({ protocol: /^https?$/ }),
  contentType: z.string(),
  path: z.string().nullable(),
  size: z.int().nonnegative(),
  sha256: z.string().regex(/^[\da-f]{64}$/),
  warnings: z.array(z.string()),
});
export type Archive = z.output<typeof Archive>;

const Pending = z.object({
  state: z.string(),
  position: z.number().nullable(),
  progress: z.object({ percent: z.number(), waitingFor: z.string().nullable() }).nullable(),
});

/** A name may be PROJECT/NAME. The project goes in the query, since some proxies decode or refuse an encoded slash. */
export function savedPath(fullName: string, route: string, build?: string): string {
  const [, project, name = ''] = /^(?:(.*)\/)?(.*)$/s.exec(fullName) ?? [];
  const query = String(new URLSearchParams({ ...(project && { project }), ...(build && { build }) }));
  return `/saved/${encodeURIComponent(name)}/${route}${query && `?${query}`}`;
}

/** Asks for a saved export's latest archive until there is one. */
export async function waitForLatest(api: Api, name: string): Promise<Archive> {
  for (let build: string | undefined; ; ) {
    const answer = await api.send({ path: savedPath(name, 'latest', build) });
    const archive = answer.status === 302 && Archive.safeParse(answer.body).data;
    if (archive) return archive;
    const pending = answer.status === 202 && Pending.safeParse(answer.body).data;
    if (!pending) throw api.refusal(answer);
    build = /[?&]build=(\d+)$/.exec(answer.headers.get('location') ?? '')?.[1] ?? build;
    await api.wait(stateOf(pending), retryAfterMs(answer), pending.progress?.percent);
  }
}

function stateOf({ state, position, progress }: z.output<typeof Pending>): string {
  if (progress?.waitingFor) return storableLine(`waiting for the ${progress.waitingFor}`);
  return storableLine(position === null ? state : `${state}, place ${position}`);
}

const TRIES = 3;
const FIRST_PAUSE_MS = 500;

/** Fetches the archive, with no token, into a file that has no name and so cannot be left behind. The caller closes it. */
export async function download(
  archive: Archive,
  signal: AbortSignal,
  onBytes: (received: number) => void,
): Promise<FileHandle> {
  const path = join(tmpdir(), `l10n-export-pull-${randomUUID()}`);
  for (let tried = 1; ; tried++) {
    const file = await open(path, 'wx+', 0o600);
    try {
      await rm(path);
      await receive(archive, file, signal, onBytes);
      return file;
    } catch (error) {
      await file.close();
      signal.throwIfAborted();
      if (error instanceof UserError || tried === TRIES) {
        throw new UserError(
          `The download from ${new URL(archive.url).host} failed: ${fetchErrorMessage(error)}. Nothing was written.`,
        );
      }
    }
    await pause(backoff(tried, FIRST_PAUSE_MS, TRIES), signal);
  }
}

/** Throws a `UserError` when another try would not help. */
function receive(
  { url, size, sha256 }: Archive,
  file: FileHandle,
  outer: AbortSignal,
  onBytes: (received: number) => void,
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
        await file.appendFile(chunk);
        extend();
        onBytes(received);
      }
      if (hash.digest('hex') !== sha256) throw new UserError('its SHA-256 is not the one that was announced');
    },
    outer,
  );
}
