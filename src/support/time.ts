import { setTimeout as sleep } from 'node:timers/promises';

/** Waits, and returns early when the signal aborts. */
export async function pause(ms: number, signal?: AbortSignal): Promise<void> {
  await sleep(ms, undefined, { signal }).catch(() => {});
}

/** Doubles from `firstMs` up to `most` times that, spread a little so that workers fall out of step. */
export function backoff(failures: number, firstMs: number, most: number): number {
  return firstMs * Math.min(2 ** (failures - 1), most) * (0.8 + 0.2 * Math.random());
}

/** Stops waiting for `work` when the signal aborts, and throws its reason. The work itself goes on. */
export function unlessAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener('abort', abort);
    work.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
  });
}

export interface TimeLimit {
  signal: AbortSignal;
  /** Starts the time again, for work that shows progress. */
  extend(): void;
}

/** Runs `work`, and gives up on it after `ms` or when `outer` aborts. */
export async function withTimeLimit<T>(
  ms: number,
  work: (limit: TimeLimit) => Promise<T>,
  outer?: AbortSignal,
): Promise<T> {
  outer?.throwIfAborted();
  const controller = new AbortController();
  const timer = setTimeout(() => controller.abort(new Error(`no answer for ${ms / 1000} s`)), ms);
  const follow = (): void => controller.abort(outer?.reason);
  outer?.addEventListener('abort', follow);
  try {
    const { signal } = controller;
    return await unlessAborted(work({ signal, extend: () => void timer.refresh() }), signal);
  } finally {
    clearTimeout(timer);
    outer?.removeEventListener('abort', follow);
  }
}
