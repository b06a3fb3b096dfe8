import { Dispatcher } from '../src/delivery/dispatcher.js';
import { mailChannel } from '../src/delivery/mail.js';
import { webhookChannel } from '../src/delivery/webhook.js';
import type { Attempt } from '../src/exporting/attempt.js';
import { Overdue } from '../src/exporting/overdue.js';
import type { RetryRules } from '../src/exporting/verdict.js';
import type { Log } from '../src/log/log.js';
import { Loop } from '../src/support/loop.js';
import type { Connections } from './connections.js';
import { dutyErrorHandlers } from './duty-errors.js';
import type { WorkerSettings } from './worker-settings.js';

export function retryRules(settings: WorkerSettings): RetryRules {
  return {
    retryMs: settings.RETRY_SECONDS * 1000,
    maxAttempts: settings.MAX_ATTEMPTS,
    maxAgeMs: settings.MAX_AGE_HOURS * 3_600_000,
  };
}

/** The part of a worker that needs no queue: it ends overdue requests, and sends what is in the outbox. */
export class Notifier {
  readonly dispatchers: Dispatcher[];
  readonly overdue: Overdue;
  readonly overdueLoop: Loop;

  constructor(
    { background: primary, storage, outages, signal }: Connections,
    settings: WorkerSettings,
    log: Log,
    running: () => Attempt[],
  ) {
    const errorHandler = dutyErrorHandlers(log, outages);
    const rules = retryRules(settings);
    const sweepMs = settings.SWEEP_SECONDS * 1000;
    this.dispatchers = [mailChannel(settings), webhookChannel(settings)].map((channel) => {
      const timing = { ...rules, pollMs: sweepMs, leaseMs: settings.NOTICE_LEASE_SECONDS * 1000 };
      return new Dispatcher(channel, {
        primary,
        storage,
        log,
        outages,
        ...timing,
        onError: errorHandler(channel.name),
      });
    });
    signal.addEventListener('abort', () => {
      for (const dispatcher of this.dispatchers) dispatcher.abort();
    });
    this.overdue = new Overdue({
      primary,
      log,
      outages,
      rules,
      running,
      notify: () => this.notify(),
      operator: settings.OPERATOR_EMAIL,
      // Time for the relay to add a job, and for a worker that has just started to take it.
      graceMs: 3 * sweepMs + 5000,
    });
    this.overdueLoop = new Loop('overdue', sweepMs, () => this.overdue.sweep(), errorHandler('overdue'));
  }

  notify(only?: 'mail'): void {
    for (const { loop } of this.dispatchers) if (loop.name === (only ?? loop.name)) loop.wake();
  }

  async stop(): Promise<void> {
    await Promise.all([this.overdueLoop.stop(), ...this.dispatchers.map((dispatcher) => dispatcher.stop())]);
  }
}
