import { type Service, UnavailableError } from '../support/errors.js';
import { formatDuration } from '../support/units.js';
import type { Log } from './log.js';

export const REMINDER_MS = 60_000;
/** When a service keeps coming and going, only this many of its outages are logged each minute. */
const MOST_STARTS = 5;
/** An outage is forgotten when no call has failed for this long. */
const FORGET_MS = 2 * REMINDER_MS;

interface Outage {
  since: number;
  loggedAt: number;
  logged: boolean;
  error: UnavailableError;
}

/** Turns any number of failed calls into one line when a service goes, a reminder, and one when it is back. */
export class Outages {
  private readonly open = new Map<Service, Outage>();
  private readonly lastFailure = new Map<Service, number>();
  private readonly starts = new Map<Service, number[]>();
  private readonly waiters = new Map<Service, Set<object>>();

  constructor(private readonly log: Log) {}

  failed(error: UnavailableError): void {
    const { service, message, details } = error;
    // Separate sources come and go one by one, and the worker's watch on them logs each.
    if (service === 'source') return;
    const now = performance.now();
    this.forgetStale();
    this.lastFailure.set(service, now);
    const outage = this.open.get(service);
    if (!outage) {
      const recent = (this.starts.get(service) ?? []).filter((at) => now - at < REMINDER_MS);
      const logged = recent.length < MOST_STARTS;
      this.open.set(service, { since: now, loggedAt: now, logged, error });
      if (!logged) return;
      this.starts.set(service, [...recent, now]);
      this.log.event('outage.started', message, { service, error: message, ...details });
      return;
    }
    outage.error = error;
    if (now - outage.loggedAt < REMINDER_MS) return;
    outage.loggedAt = now;
    outage.logged = true;
    const downMs = now - outage.since;
    const fields = { service, error: message, downMs, ...details };
    this.log.event('outage.ongoing', `${message} (for ${formatDuration(downMs)})`, fields);
  }

  worked(service: Service): void {
    const outage = this.open.get(service);
    if (!outage || this.waiters.get(service)?.size) return;
    this.open.delete(service);
    if (!outage.logged) return;
    const downMs = performance.now() - outage.since;
    const text = `The ${service} is back after ${formatDuration(downMs)}.`;
    this.log.event('outage.ended', text, { service, downMs });
  }

  /** An outage lasts while anyone waits, even if the service answers others, as a lagging replica does. */
  setWaiting(service: Service, waiter: object, waiting: boolean): void {
    const waiters = this.waiters.get(service) ?? new Set();
    if (waiting) waiters.add(waiter);
    else waiters.delete(waiter);
    this.waiters.set(service, waiters);
  }

  /** Runs one call to a service, and notes how it went. */
  async watch<T>(service: Service, call: () => Promise<T>): Promise<T> {
    try {
      const result = await call();
      this.worked(service);
      return result;
    } catch (error) {
      if (error instanceof UnavailableError) this.failed(error);
      throw error;
    }
  }

  /** The services that are down now, longest first. */
  current(): { service: Service; downMs: number; error: UnavailableError }[] {
    this.forgetStale();
    const now = performance.now();
    return [...this.open].map(([service, { since, error }]) => ({ service, downMs: now - since, error }));
  }

  msSinceFailure(service: Service): number {
    return performance.now() - (this.lastFailure.get(service) ?? Number.NEGATIVE_INFINITY);
  }

  // No call may ever end an outage, since the export that met it may have been cancelled, or finished by another worker.
  private forgetStale(): void {
    for (const service of this.open.keys()) {
      if (this.msSinceFailure(service) > FORGET_MS && !this.waiters.get(service)?.size)
        this.open.delete(service);
    }
  }
}
