import { FreshnessTokenLostError } from '../db/freshness.js';
import { SourceUnavailableError } from '../db/source-databases.js';
import { FORMATS } from '../formats/index.js';
import { unknownOptions } from '../options/spec.js';
import { errorMessage, UnavailableError, UserError } from '../support/errors.js';
import { backoff } from '../support/time.js';
import { countOf, formatDuration } from '../support/units.js';
import type { Claim } from './claim.js';

export interface RetryRules {
  retryMs: number;
  maxAttempts: number;
  maxAgeMs: number;
}

/** Why a running attempt was told to stop. */
export class Interruption extends Error {
  override readonly name = 'Interruption';

  constructor(readonly reason: 'shutdown' | 'lock-lost' | 'gone' | 'claim-lost') {
    super(
      {
        shutdown: 'Handed back, because the worker is stopping.',
        'lock-lost': 'Stopped, because the lock on the job was lost.',
        gone: 'Stopped, because the request was cancelled or finished elsewhere.',
        'claim-lost': 'Starting again, because the primary has lost the claim, as in a failover.',
      }[reason],
    );
  }
}

/** The request goes back into the queue for a while, with nothing wrong. */
export class Deferral extends Error {
  override readonly name = 'Deferral';

  constructor(
    reason: string,
    readonly delayMs: number,
    readonly event: 'export.deferred' | 'export.left' = 'export.deferred',
  ) {
    super(reason);
  }
}

export type Verdict =
  /** Repeat only the call that failed, and keep what has been built. */
  | { action: 'wait'; delayMs: number }
  /** End this attempt, and leave the request for another. */
  | { action: 'retry'; delayMs: number; counted: boolean }
  /** End the request. The explanation is for the requester. */
  | { action: 'fail'; explanation: string };

export interface Circumstances {
  attempt: number;
  ageMs: number;
  /** How often in a row this call has failed. */
  failures: number;
}

/** An old request, as after a long pause, is not ended by one stale connection or cancelled read. */
const FAILURES_PAST_AGE = 4;
/** How often in a row a separate source's replica may cancel one read before the export starts afresh. */
const MOST_CANCELLED_READS = 10;

export const OUR_FAULT = 'This is a fault on our side, not in your request.';

/** The one place that decides what an error means for a request. */
export function judge(
  error: unknown,
  { attempt, ageMs, failures }: Circumstances,
  rules: RetryRules,
): Verdict {
  if (error instanceof Interruption || error instanceof FreshnessTokenLostError)
    return { action: 'retry', delayMs: 0, counted: false };
  if (error instanceof Deferral) return { action: 'retry', delayMs: error.delayMs, counted: false };
  if (error instanceof UserError) return { action: 'fail', explanation: errorMessage(error) };
  if (error instanceof UnavailableError) {
    if (ageMs > rules.maxAgeMs && failures >= FAILURES_PAST_AGE) {
      const explanation = `Our ${error.service} was not available, and the export was given up after ${formatDuration(ageMs)}. ${OUR_FAULT}`;
      return { action: 'fail', explanation };
    }
    // Waiting with a half-built archive would keep the disk full, and another worker may have room.
    if (error.service === 'spool') return { action: 'retry', delayMs: 15 * rules.retryMs, counted: false };
    if (error instanceof SourceUnavailableError) {
      // Waiting in place would take the worker from other sources' requests, so only a passing fault is waited out.
      const isPassing = failures <= (error.isCancelledRead ? MOST_CANCELLED_READS : 2);
      const delayMs = Math.min(Math.max(ageMs / 10, rules.retryMs), 15 * rules.retryMs);
      if (!isPassing) return { action: 'retry', delayMs, counted: false };
    }
    return { action: 'wait', delayMs: waitDelay(failures, rules) };
  }
  if (attempt >= rules.maxAttempts) {
    return {
      action: 'fail',
      explanation: `The export broke down in each of ${countOf(rules.maxAttempts, 'attempt')}. ${OUR_FAULT}`,
    };
  }
  return { action: 'retry', delayMs: backoff(attempt, rules.retryMs, 60), counted: true };
}

/** The first repeat comes at once: a cancelled read or a stale connection needs no pause. */
export function waitDelay(failures: number, rules: RetryRules): number {
  return failures === 1 ? 0 : backoff(failures - 1, rules.retryMs, 8);
}

/** During an upgrade, a request may have options of a later release. Ignoring them would deliver a wrong file. */
export function assertOptionsKnown({ spec, ageMs }: Claim, rules: RetryRules): void {
  const unknown = unknownOptions(spec);
  if (!FORMATS.some(({ name }) => name === spec.format)) unknown.push(`format=${spec.format}`);
  if (unknown.length === 0) return;
  const names = unknown.join(', ');
  if (ageMs > rules.maxAgeMs)
    throw new UserError(
      `No worker that knows ${names} took the export in ${formatDuration(ageMs)}. ${OUR_FAULT}`,
    );
  throw new Deferral(
    `Left for a newer worker: this one does not know ${names}.`,
    5 * rules.retryMs,
    'export.left',
  );
}

/** Throws when crashes have used up the attempts, which no error was there to report. */
export function assertAttemptsLeft({ attempt, crashes, lastError }: Claim, rules: RetryRules): void {
  if (attempt <= rules.maxAttempts) return;
  const last = lastError ? ` The last error was: ${lastError}` : '';
  throw new Error(`The worker died or froze during ${countOf(crashes, 'attempt')} at this export.${last}`);
}

/**
 * A crash takes down every export in the process, so it does not show which one is to blame. After
 * more than this many, a request runs alone: the guilty one then harms no other.
 */
export function mostCrashesBesideOthers(rules: RetryRules): number {
  return rules.maxAttempts > 2 ? 1 : 0;
}
