import { redact } from '../../log/redact.js';
import type { Environment } from '../../settings/load.js';
import { errorMessage, UnavailableError } from '../../support/errors.js';

export interface Finding {
  /** `failed` stops exports or mail. `warning` does not, or not yet. */
  status: 'ok' | 'warning' | 'failed' | 'skipped';
  message: string;
  fix: string | null;
}

export interface Examination {
  /** The worker's environment, with its time limits cut down to the doctor's. */
  env: Environment;
  timeoutMs: number;
  /** Where to send a real mail. */
  mailTo: string | undefined;
}

export interface Check {
  name: string;
  /** Yields as it goes, so that what it has found is kept if it then throws or runs out of time. */
  run(examination: Examination): AsyncGenerator<Finding>;
  /** What to do about an error that `run` throws. */
  fix: string;
}

export function ok(message: string): Finding {
  return { status: 'ok', message, fix: null };
}

export function warning(message: string, fix: string): Finding {
  return { status: 'warning', message, fix };
}

/** `fix` is `null` when the message says what to do. */
export function failed(message: string, fix: string | null): Finding {
  return { status: 'failed', message, fix };
}

export function skipped(message: string): Finding {
  return { status: 'skipped', message, fix: null };
}

/** A server's own words, without our wrapping and without secrets. */
export function reason(error: unknown): string {
  return redact(errorMessage(error instanceof UnavailableError ? error.cause : error));
}
