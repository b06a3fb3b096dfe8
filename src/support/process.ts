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
