import { randomBytes } from 'node:crypto';
import { type LaneWorker, RENEWAL_MS } from './lane-worker.js';
import type { Lock, QueueStore } from './store.js';

/** How long a holder must be gone, with its lock not renewed, to count as dead. */
const GONE_MS = 2 * RENEWAL_MS;
/** Redis gives a lock's end only as the sum of two readings of its clock. */
const SAME_END_MS = 50;
/** The lock tokens of announced workers start with this. Other workers' jobs are freed only when their locks run out. */
const ANNOUNCED = 'present-';

function holderOf({ token }: Lock): string {
  return token.split(':')[0] as string;
}

/**
 * Frees the jobs of dead workers long before their locks run out. A short lock would do that too, but
 * would also take jobs from a worker that is only busy. So a worker counts as dead only when its idle
 * connection is gone, which load cannot cause, and it has also stopped renewing its locks.
 */
export class Rescuer {
  private readonly holder = ANNOUNCED + randomBytes(8).toString('hex');
  /** Whether the server can show our connection to others. It is `undefined` until the server has answered. */
  private visible: boolean | undefined;
  private suspects = new Map<string, { until: number; since: number }>();
  private suspendedUntil = 0;

  constructor(
    private readonly store: QueueStore,
    private readonly lockMs: number,
  ) {}

  /** The start of this worker's lock tokens, or `undefined` while others cannot see its connection. */
  get lockPrefix(): string | undefined {
    return this.visible ? this.holder : undefined;
  }

  async announce(): Promise<void> {
    this.visible ??= await this.store.announce(this.holder);
  }

  /** After an outage, live workers may reconnect later than we did, so no job is freed for the length of one lock. */
  suspendRescues(): void {
    this.suspendedUntil = performance.now() + this.lockMs;
    this.suspects.clear();
  }

  async rescueJobs(workers: readonly LaneWorker[]): Promise<void> {
    if (!this.visible) return;
    const lists = await Promise.all(
      workers.map(async (worker) => (await this.store.locks(worker.name)).map((lock) => ({ lock, worker }))),
    );
    const held = lists.flat().filter(({ lock }) => lock.token.startsWith(ANNOUNCED));
    if (held.length === 0) return;
    const holders = new Set([this.holder, ...held.map(({ lock }) => holderOf(lock))]);
    const present = await this.store.presentHolders([...holders]);
    if (!present.includes(this.holder)) {
      this.suspendRescues();
      await this.store.announce(this.holder);
      return;
    }

    const [earlier, now] = [this.suspects, performance.now()];
    this.suspects = new Map();
    for (const { lock, worker } of held) {
      if (present.includes(holderOf(lock)) || now < this.suspendedUntil) continue;
      const seen = earlier.get(lock.token);
      const since = seen && Math.abs(lock.until - seen.until) < SAME_END_MS ? seen.since : now;
      if (now - since < GONE_MS) this.suspects.set(lock.token, { until: lock.until, since });
      else await this.free(worker, lock);
    }
  }

  private async free(worker: LaneWorker, { jobId, token }: Lock): Promise<void> {
    // The move is refused when another worker was quicker, since the token must still be the job's.
    await worker
      .getBackend()
      .moveJobFromActiveToWait(jobId, token)
      .catch(() => {});
    await this.store.wake(worker.name);
  }
}
