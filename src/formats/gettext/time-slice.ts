import { setImmediate } from 'node:timers/promises';

const SLICE_MS = 10;

/** Lets timers and sockets run during long work. Awaiting a promise that is already settled does not. */
export class TimeSlice {
  private since = performance.now();

  async yieldIfDue(): Promise<void> {
    if (performance.now() - this.since < SLICE_MS) return;
    await setImmediate();
    this.since = performance.now();
  }
}
