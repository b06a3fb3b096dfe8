import { createHash, randomUUID } from 'node:crypto';
import { type FileHandle, open, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { z } from 'zod';
import { fetchErrorMessage, UserError } from '../../support/errors.js';
import { storableLine } from '../../support/text.js';
import { backoff, pause, withTimeLimit } from '../../support/time.js';

const SILENCE_MS = 60_000;
/** These mean a rate limit, an outage, or a proxy whose server is being restarted. */
const RETRYABLE_STATUSES = [429, 502, 503, 504];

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

export interface LatestRequest {
  /** The address of `serve`. */
  url: URL;
  name: string;
  token: string;
  timeoutSeconds: number;
  signal: AbortSignal;
  onWait(percent: number, note: string): void;
}

interface Answer {
  status: number;
  headers: Headers;
  body: unknown;
}

/** Asks for a saved export's latest archive until there is one. The token goes to `url`, and follows no redirect. */
export async function waitForLatest(request: LatestRequest): Promise<Archive> {
  const { url, timeoutSeconds, signal, onWait } = request;
  // The project goes in the query, since some proxies decode or refuse an encoded slash in the path.
  const [, project, name = ''] = /^(?:(.*)\/)?(.*)$/s.exec(request.name) ?? [];
  const base = url.pathname.replace(/(\/v1)?\/*$/, '');
  const target = new URL(`${url.origin}${base}/v1/saved/${encodeURIComponent(name)}/latest`);
  if (project) target.searchParams.set('project', project);
  const deadline = performance.now() + timeoutSeconds * 1000;
  const left = (): number => Math.max(deadline - performance.now(), 0);
  let note: string | null = null;
  do {
    const answer = await send(target, request, Math.min(SILENCE_MS, Math.ceil(Math.max(left(), 1000)))).catch(
      (error: unknown) => {
        signal.throwIfAborted();
        // A server that has never answered is more likely a wrong address than an outage.
        if (note === null)
          throw new UserError(`Cannot reach ${url.host}: ${fetchErrorMessage(error)}. Check --url.`);
      },
    );
    const archive = answer?.status === 302 && Archive.safeParse(answer.body).data;
    if (archive) return archive;

    const pending = answer?.status === 202 ? Pending.safeParse(answer.body).data : undefined;
    if (answer && pending) {
      const build = /[?&]build=(\d+)$/.exec(answer.headers.get('location') ?? '')?.[1];
      if (build) target.searchParams.set('build', build);
      note = stateOf(pending);
    } else if (answer && !RETRYABLE_STATUSES.includes(answer.status))
      throw new UserError(refusalOf(answer, url));
    else note = answer ? refusalOf(answer, url) : `${url.host} does not answer`;
    onWait(pending?.progress?.percent ?? 0, note);
    const seconds = Number(answer?.headers.get('retry-after')) || 2;
    await pause(Math.min(Math.max(seconds * 1000, 100), SILENCE_MS, left()), signal);
    signal.throwIfAborted();
  } while (left() > 0);
  throw new UserError(
    `There was no archive within ${timeoutSeconds} s (${note}). See "l10n-export status" on the server, or give a longer --timeout.`,
  );
}

function send(target: URL, { token, signal: outer }: LatestRequest, limitMs: number): Promise<Answer> {
  return withTimeLimit(
    limitMs,
    async ({ signal }) => {
      const headers = { authorization: `Bearer ${token}`, 'user-agent': 'l10n-export' };
      const response = await fetch(target, { headers, redirect: 'manual', signal });
      const body: unknown = await response.json().catch((error: unknown) => {
        if (!(error instanceof SyntaxError)) throw error;
      });
      return { status: response.status, headers: response.headers, body };
    },
    outer,
  );
}

function stateOf({ state, position, progress }: z.output<typeof Pending>): string {
  if (progress?.waitingFor) return storableLine(`waiting for the ${progress.waitingFor}`);
  return storableLine(position === null ? state : `${state}, place ${position}`);
}

function refusalOf({ status, headers, body }: Answer, url: URL): string {
  if (status === 401)
    return `${url.host} does not accept the token in L10N_EXPORT_TOKEN. It may have been revoked.`;
  const detail = z.object({ detail: z.string() }).safeParse(body).data?.detail;
  if (detail !== undefined) return storableLine(detail);
  const moved = headers.get('location')?.split('?')[0];
  if (moved)
    return `${url.host} redirects to ${storableLine(moved)}, and the token is not sent there. Check --url.`;
  const advice = RETRYABLE_STATUSES.includes(status)
    ? ''
    : ' Check that --url is the address of "l10n-export serve".';
  return `${url.host} answered ${status}.${advice}`;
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
