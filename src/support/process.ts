import { hostname } from 'node:os';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

/** Tells this process from others in logs and in `pg_stat_activity`. */
export const PROCESS_NAME = `${hostname().slice(0, 24)}:${process.pid}`;

let collect: (() => void) | undefined;

/** Runs a full garbage collection, which is quick when few objects are live. */
export function collectGarbage(): void {
  if (!collect) {
    // The flag only reaches contexts that are made after it.
    setFlagsFromString('--expose-gc');
    collect = runInNewContext('gc') as () => void;
  }
  collect();
}

/** V8 lets the heap grow to four times what is live. This affects the whole process, so only commands call it. */
export function limitHeapGrowth(percent = 80): void {
  setFlagsFromString(`--heap-growing-percent=${percent}`);
}
