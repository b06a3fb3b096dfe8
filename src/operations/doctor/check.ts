import { Primary } from '../../db/primary.js';
import { assertSchemaUsable } from '../../db/schema-state.js';
import { redact } from '../../log/redact.js';
import { type Environment, loadSettings } from '../../settings/load.js';
import { errorMessage, UnavailableError } from '../../support/errors.js';

export interface Finding {
  /** `failed` stops exports or mail. `warning` does not, or not yet. */
  status: 'ok' | 'warning' | 'failed' | 'skipped';
  message: string;
  fix: string | null;
}

export interface CheckContext {
  /** The worker's environment, with its time limits cut down to the doctor's. */
  env: Environment;
  timeoutMs: number;
  /** Where to send a real mail. */
  mailTo: string | undefined;
}

export interface Check {
  name: string;
  /** Yields as it goes, so that what it has found is kept if it then throws or runs out of time. */
  run(context: CheckContext): AsyncGenerator<Finding>;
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

/** Returns the server's own error message, without our wrapping and without secrets. */
export function reason(error: unknown): string {
  return redact(errorMessage(error instanceof UnavailableError ? error.cause : error));
}

function openPrimary(env: Environment): Primary {
  const settings = loadSettings(['DATABASE_URL', 'DATABASE_TIMEOUT_SECONDS'], env);
  const timeoutSeconds = settings.DATABASE_TIMEOUT_SECONDS;
  return new Primary(settings.DATABASE_URL, { role: 'doctor', size: 1, timeoutSeconds });
}

export async function* onPrimary(
  env: Environment,
  examine: (primary: Primary) => AsyncGenerator<Finding>,
): AsyncGenerator<Finding> {
  const primary = openPrimary(env);
  try {
    yield* examine(primary);
  } finally {
    await primary.close();
  }
}

/** Skips the check when the primary is down or not migrated, which the primary's own check already reports. */
export function onMigratedPrimary(
  env: Environment,
  examine: (primary: Primary) => AsyncGenerator<Finding>,
): AsyncGenerator<Finding> {
  return onPrimary(env, async function* (primary) {
    const usable = await assertSchemaUsable(primary).then(
      () => true,
      () => false,
    );
    if (usable) yield* examine(primary);
    else yield skipped('The primary needs attention first.');
  });
}

/** Reads what the workers have recorded about another service. A failure is ignored, since the primary's check reports it. */
export async function askPrimary<T>(
  env: Environment,
  ask: (primary: Primary) => Promise<T>,
): Promise<T | undefined> {
  let primary: Primary | undefined;
  try {
    primary = openPrimary(env);
    return await ask(primary);
  } catch {
    return undefined;
  } finally {
    await primary?.close();
  }
}
