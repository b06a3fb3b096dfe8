import type { Queryable } from '../db/pool.js';
import type { Outages } from '../log/outages.js';
import { leaseNotice, type Notice, type NoticeKind, renewLeases } from './outbox.js';

const RENEWALS_PER_LEASE = 4;
/** One renewal may be stuck on a dead connection. More would use up the pool. */
const RENEWALS_AT_ONCE = 2;

export interface LeaseOptions {
  primary: Queryable;
  outages: Outages;
  leaseMs: number;
  onError(error: unknown): void;
}

/**
 * Holds the notices that this worker is sending. A lease is short, so that a dead worker's notice soon goes
 * elsewhere, and one statement renews them all for as long as a slow server takes. A quick send needs no renewal.
 */
export class Leases {
  /** When each notice was last known to be ours, by `performance.now()`. */
  private readonly held = new Map<Notice, number>();
  private timer: NodeJS.Timeout | undefined;
  private renewing = 0;

  constructor(private readonly options: LeaseOptions) {}

  async take(kinds: readonly NoticeKind[], onlyNew: boolean): Promise<Notice | null> {
    const { primary, outages, leaseMs } = this.options;
    const askedAt = performance.now();
    const lease = { ms: leaseMs, primaryBackForMs: outages.msSinceFailure('primary'), onlyNew };
    const notice = await outages.watch('primary', () => leaseNotice(primary, kinds, lease));
    if (!notice) return null;
    this.held.set(notice, askedAt);
    this.timer ??= setInterval(() => this.renewAll(), leaseMs / RENEWALS_PER_LEASE);
    return notice;
  }

  /** Throws unless the notice is ours for at least half a lease. A worker that was frozen finds out here. */
  async confirm(notice: Notice): Promise<void> {
    const sinceMs = performance.now() - (this.held.get(notice) ?? Number.NEGATIVE_INFINITY);
    if (sinceMs < this.options.leaseMs / 2 || (await this.renew([notice])).has(notice.id)) return;
    throw new Error('another worker has taken this notice over, or it was withdrawn');
  }

  release(notice: Notice): void {
    this.held.delete(notice);
    if (this.held.size > 0) return;
    clearInterval(this.timer);
    this.timer = undefined;
  }

  private renewAll(): void {
    if (this.renewing >= RENEWALS_AT_ONCE) return;
    this.renewing++;
    this.renew([...this.held.keys()])
      .catch(this.options.onError)
      .finally(() => this.renewing--);
  }

  private async renew(notices: readonly Notice[]): Promise<Set<string>> {
    const { primary, outages, leaseMs } = this.options;
    const askedAt = performance.now();
    const kept = await outages.watch('primary', () => renewLeases(primary, notices, leaseMs));
    for (const notice of notices) {
      if (this.held.has(notice))
        this.held.set(notice, kept.has(notice.id) ? askedAt : Number.NEGATIVE_INFINITY);
    }
    return kept;
  }
}
