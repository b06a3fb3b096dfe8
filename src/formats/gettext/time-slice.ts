import { setImmediate } from 'node:timers/promises';

const SLICE_MS = 10;

/** Yields to the event loop during long work, so that timers and sockets run. Awaiting a settled promise would not. */
export class TimeSlice {
  private since = performance.now();

  async yieldIfDue(): Promise<void> {
    if (performance.now() - this.since < SLICE_MS) return;
    await setImmediate();
    this.since = performance.now();
  }
}
