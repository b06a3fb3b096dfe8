import { LANES, type Lane } from './lanes.js';

/**
 * Lets exports run side by side, except those that must run alone. For those the lanes are closed, so
 * that waiting jobs stay in the queue for other workers.
 */
export class RunLock {
  private lastAlone: Promise<unknown> = Promise.resolve();
  private waitingAlone = 0;
  private readonly sharedRuns = new Map<Promise<unknown>, Lane>();
  private readonly closed = new Set<Lane>();

  constructor(private readonly onChange: (lane: Lane, open: boolean) => void) {}

  isOpen(lane: Lane): boolean {
    return !this.closed.has(lane);
  }

  /** Runs the task beside others. The caller must have checked that the lane is open. */
  runShared<T>(lane: Lane, task: () => Promise<T>): Promise<T> {
    const result = task();
    const ended: Promise<unknown> = result.catch(() => {}).finally(() => this.sharedRuns.delete(ended));
    this.sharedRuns.set(ended, lane);
    return result;
  }

  runAlone<T>(task: () => Promise<T>): Promise<T> {
    this.waitingAlone++;
    const result = this.lastAlone
      .then(async () => {
        // A large export may take hours to end, and small ones keep moving until it has.
        await this.closeAndDrain('large');
        await this.closeAndDrain('import');
        await this.closeAndDrain('small');
        return task();
      })
      .finally(() => {
        if (--this.waitingAlone > 0) return;
        for (const lane of LANES) if (this.closed.delete(lane)) this.onChange(lane, true);
      });
    this.lastAlone = result.catch(() => {});
    return result;
  }

  private async closeAndDrain(lane: Lane): Promise<void> {
    this.closed.add(lane);
    this.onChange(lane, false);
    await Promise.all([...this.sharedRuns].flatMap(([ended, its]) => (its === lane ? ended : [])));
  }
}
