// Calls the HTTP API with a token, for the commands that a repository runs. The token goes to one address, and follows no redirect.
import { z } from 'zod';
import { ApiError, fetchErrorMessage, UsageError, UserError } from '../support/errors.js';
import { storableLine } from '../support/text.js';
import { pause, withTimeLimit } from '../support/time.js';

export const SILENCE_MS = 60_000;
/** These mean a rate limit, an outage, or a proxy whose server is being restarted. */
const RETRYABLE_STATUSES = [429, 502, 503, 504];

export interface ApiOptions {
  /** The address of `serve`. */
  url: URL;
  token: string;
  /** How long the whole command may wait for the server. */
  timeoutSeconds: number;
  signal: AbortSignal;
  onWait(percent: number, note: string): void;
}

export interface Call {
  method?: 'GET' | 'POST' | 'PUT';
  /** The path below `/v1`, with its query. */
  path: string;
  json?: object;
  bytes?: Uint8Array;
}

export interface Answer {
  status: number;
  headers: Headers;
  body: unknown;
}

/** The error does not repeat the value, which may hold a secret. */
export function parseServerUrl(given: string): URL {
  const url = URL.canParse(given) ? new URL(given) : null;
  if (url && /^https?:$/.test(url.protocol) && !url.username && !url.password) return url;
  throw new UsageError('--url must start with http:// or https://, and hold no user name or password.');
}

export function tokenFromEnvironment(): string {
  const token = process.env.L10N_EXPORT_TOKEN?.trim() ?? '';
  if (/^[!-~]+$/.test(token)) return token;
  const fault = token ? 'is not a token' : 'is not set';
  throw new UsageError(`L10N_EXPORT_TOKEN ${fault}. The operator makes one with "l10n-export token create".`);
}

export class Api {
  private readonly deadline: number;
  private hasAnswered = false;

  /** `awaited` names what the command waits for, such as "archive", for the error when its time is up. */
  constructor(
    private readonly options: ApiOptions,
    private readonly awaited: string,
  ) {
    this.deadline = performance.now() + options.timeoutSeconds * 1000;
  }

  /** Repeats the call through rate limits and outages, so it must be one that is safe to repeat. */
  async send(call: Call): Promise<Answer> {
    const { url, signal } = this.options;
    for (;;) {
      const answer = await this.sendOnce(call).catch((error: unknown): undefined => {
        signal.throwIfAborted();
        // A server that has never answered is more likely a wrong address than an outage.
        if (!this.hasAnswered)
          throw new UserError(`Cannot reach ${url.host}: ${fetchErrorMessage(error)}. Check --url.`);
      });
      this.hasAnswered = true;
      if (answer && !RETRYABLE_STATUSES.includes(answer.status)) return answer;
      await this.wait(
        answer ? this.refusal(answer).message : `${url.host} does not answer`,
        retryAfterMs(answer),
      );
    }
  }

  /** Returns the body of a successful answer, and throws any other answer as a refusal. */
  async read<Body>(call: Call, schema: z.ZodType<Body>): Promise<Body> {
    return this.bodyOf(await this.send(call), schema);
  }

  bodyOf<Body>(answer: Answer, schema: z.ZodType<Body>): Body {
    const parsed = answer.status < 300 ? schema.safeParse(answer.body) : undefined;
    if (!parsed?.success) throw this.refusal(answer);
    return parsed.data;
  }

  /** Pauses before the next call, and throws when the command's time is up. */
  async wait(note: string, ms: number, percent = 0): Promise<void> {
    const { signal, onWait, timeoutSeconds } = this.options;
    onWait(percent, note);
    await pause(Math.min(Math.max(ms, 100), SILENCE_MS, this.msLeft()), signal);
    signal.throwIfAborted();
    if (this.msLeft() > 0) return;
    throw new UserError(
      `There was no ${this.awaited} within ${timeoutSeconds} s (${note}). See "l10n-export status" on the server, or give a longer --timeout.`,
    );
  }

  refusal(answer: Answer): ApiError {
    return new ApiError(describeRefusal(answer, this.options.url.host), answer.status);
  }

  private msLeft(): number {
    return Math.max(this.deadline - performance.now(), 0);
  }

  private sendOnce({ method = 'GET', path, json, bytes }: Call): Promise<Answer> {
    const { url, token, signal: outer } = this.options;
    const target = `${url.origin}${url.pathname.replace(/(\/v1)?\/*$/, '')}/v1${path}`;
    const headers = {
      authorization: `Bearer ${token}`,
      'user-agent': 'l10n-export',
      ...((json || bytes) && { 'content-type': json ? 'application/json' : 'application/octet-stream' }),
    };
    // An upload is allowed the time that it would take at 100 kB a second.
    const limitMs = Math.min(SILENCE_MS + (bytes?.length ?? 0) / 100, Math.max(this.msLeft(), 1000));
    return withTimeLimit(
      Math.ceil(limitMs),
      async ({ signal }) => {
        const sent = json ? JSON.stringify(json) : bytes;
        const response = await fetch(target, { method, headers, body: sent, redirect: 'manual', signal });
        const body: unknown = await response.json().catch((error: unknown) => {
          if (!(error instanceof SyntaxError)) throw error;
        });
        return { status: response.status, headers: response.headers, body };
      },
      outer,
    );
  }
}

export function retryAfterMs(answer: Answer | undefined): number {
  return (Number(answer?.headers.get('retry-after')) || 2) * 1000;
}

function describeRefusal({ status, headers, body }: Answer, host: string): string {
  if (status === 401)
    return `${host} does not accept the token in L10N_EXPORT_TOKEN. It may have been revoked.`;
  const detail = z.object({ detail: z.string() }).safeParse(body).data?.detail;
  if (detail !== undefined) return storableLine(detail);
  const moved = headers.get('location')?.split('?')[0];
  if (moved)
    return `${host} redirects to ${storableLine(moved)}, and the token is not sent there. Check --url.`;
  const advice = RETRYABLE_STATUSES.includes(status)
    ? ''
    : ' Check that --url is the address of "l10n-export serve".';
  return `${host} answered ${status}.${advice}`;
}
