import { setTimeout } from 'node:timers/promises';
import type { Primary } from '../../db/primary.js';
import { errorCode, UnavailableError } from '../../support/errors.js';

export type Database = Pick<Primary, 'query' | 'copyIn'>;

/** Another import has changed a catalog since it was read, so this one must plan again. */
export class OvertakenError extends Error {
  override readonly name = 'OvertakenError';
  /** `apply_import` fails with the same code. */
  readonly code = OVERTAKEN;
}

export function isOvertaken(error: unknown): boolean {
  return errorCode(error) === OVERTAKEN;
}

/** PostgreSQL's classes 22 and 54 mean that it cannot hold the data. */
export function isRefusedData(error: unknown): boolean {
  return /^(22|54)...$/.test(errorCode(error) ?? '');
}

/** The code is our own, since the standard's 40001 counts as a passing fault and is tried again as it is. */
const OVERTAKEN = 'LX409';
const ATTEMPTS = 5;
const PAUSE_MS = 100;
/** A statement that failed only after this long met a silent server, and would wait as long again. */
const SLOW_FAILURE_MS = 5000;
const UNIQUE_VIOLATION = '23505';

/**
 * Repeats a statement whose connection was cut. On a busy server a watchdog can kill even a short one, and
 * that must not undo a long import. The first try may have committed, so every statement of an import is
 * written to be safe to run twice.
 */
export function withRetries(primary: Database): Database {
  return {
    query: (sql, values) => repeat(() => primary.query(sql, values)),
    copyIn: (sql, data) =>
      repeat((attempt) =>
        primary.copyIn(sql, data).catch((error: unknown) => {
          if (attempt === 1 || errorCode(error) !== UNIQUE_VIOLATION) throw error;
        }),
      ),
  };
}

async function repeat<T>(run: (attempt: number) => Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    const started = performance.now();
    try {
      return await run(attempt);
    } catch (error) {
      const wasQuick = performance.now() - started < SLOW_FAILURE_MS;
      if (!(error instanceof UnavailableError && wasQuick) || attempt === ATTEMPTS) throw error;
      await setTimeout(PAUSE_MS * attempt);
    }
  }
}
