import { PoolClosedError } from '../src/db/pool.js';
import type { Log } from '../src/log/log.js';
import { type Outages, REMINDER_MS } from '../src/log/outages.js';
import { errorMessage, UnavailableError } from '../src/support/errors.js';

export type ErrorHandlerFor = (duty: string) => (error: unknown) => undefined;

/** A duty meets the same error on every round, so it is logged only once a minute. */
export function dutyErrorHandlers(log: Log, outages: Outages): ErrorHandlerFor {
  const logged = new Map<string, number>();
  return (duty) => (thrown) => {
    if (thrown instanceof UnavailableError) return void outages.failed(thrown);
    // A stop that ran out of time has cut the duty off, and `worker.stopped` says so.
    if (thrown instanceof PoolClosedError) return;
    const [error, now] = [errorMessage(thrown), performance.now()];
    const text = `${duty}: ${error}`;
    for (const [earlier, at] of logged) if (now - at > REMINDER_MS) logged.delete(earlier);
    if (logged.has(text)) return;
    logged.set(text, now);
    log.event('worker.error', text, { duty, error });
  };
}
