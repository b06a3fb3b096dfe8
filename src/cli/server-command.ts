// What `push`, `pull` and `projects` share as clients of the HTTP API.
import type { ApiOptions } from '../client/api.js';
import { UserError } from '../support/errors.js';
import type { ProgressBar } from './terminal.js';

const HINT_AFTER_MS = 10_000;

/** `stopped` is the error that SIGINT or SIGTERM ends the command with. */
export async function apiOptions(
  url: string,
  timeoutSeconds: number,
  bar: ProgressBar,
  stopped: string,
): Promise<ApiOptions> {
  const { parseServerUrl, tokenFromEnvironment } = await import('../client/api.js');
  const server = { url: parseServerUrl(url), token: tokenFromEnvironment() };
  const stopping = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM'] as const)
    process.once(signal, () => stopping.abort(new UserError(stopped)));
  let hintAt = process.stderr.isTTY ? Number.POSITIVE_INFINITY : performance.now() + HINT_AFTER_MS;
  return {
    ...server,
    timeoutSeconds,
    signal: stopping.signal,
    onWait(percent, note): void {
      bar.update(percent, 100, note);
      // A CI log shows no bar.
      if (performance.now() < hintAt) return;
      hintAt = performance.now() + 6 * HINT_AFTER_MS;
      console.error(`Still waiting: ${note}`);
    },
  };
}
