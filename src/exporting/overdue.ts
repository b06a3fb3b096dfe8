import type { Queryable } from '../db/pool.js';
import { redact } from '../log/redact.js';
import type { ExportSpec } from '../options/export-options.js';
import { wholeSpec } from '../options/spec.js';
import { errorCode, UnavailableError } from '../support/errors.js';
import { formatDuration } from '../support/units.js';
import type { Attempt, Services } from './attempt.js';
import { endUnclaimed, removeEnded } from './finish.js';
import { OUR_FAULT } from './verdict.js';

const BATCH = 100;
const LOCK_NOT_AVAILABLE = '55P03';

export interface OverdueRequest {
  id: string;
  spec: ExportSpec;
  ageMs: number;
  attempts: number;
  /** A worker is on it, or died there. */
  started: boolean;
  /** The request has its result, but its row was locked then and could not be deleted. */
  ended: boolean;
}

export interface OverdueParts extends Pick<Services, 'log' | 'outages' | 'rules' | 'notify'> {
  primary: Queryable;
  operator: string | undefined;
  /** How long a request that could be claimed may take to be. */
  graceMs: number;
  running(): Attempt[];
}

/** Returns `null` while the site is paused. */
export async function listOverdue(
  primary: Queryable,
  maxAgeMs: number,
  graceMs: number,
): Promise<OverdueRequest[] | null> {
  const { rows } = await primary.query<OverdueRequest & { paused: boolean }>(
    `SELECT s.paused, q.* FROM l10n_export.site s LEFT JOIN (
       SELECT id, ${wholeSpec('spec')} AS spec, 1000 * extract(epoch FROM now() - created_at)::float8 AS "ageMs",
              cardinality(claims) AS attempts, started_at IS NOT NULL AS started,
              EXISTS (SELECT FROM l10n_export.export_result r WHERE r.id = q.id) AS ended
       FROM l10n_export.export_request q
       WHERE created_at < now() - $1::float8 * interval '1 millisecond'
         AND greatest(run_after, started_at) < now() - $2::float8 * interval '1 millisecond'
       ORDER BY ended, started, id LIMIT ${BATCH}) q ON true`,
    [maxAgeMs, graceMs],
  );
  return rows[0]?.paused ? null : rows.filter(({ id }) => id);
}

/**
 * Ends requests that are past their age and get no claim, and so no attempt that could end them. It needs
 * neither the queue nor the claim. Age alone is not enough: after a pause, or a time with no worker, old requests
 * are built like any other.
 */
export class Overdue {
  /** When this worker began, or last saw a pause end. */
  private openSince = performance.now();
  /** When this worker last had an export to run, or could not have had one. */
  private idleSince = performance.now();
  /** When jobs for a request first and last led to no claim. */
  private readonly refusals = new Map<string, { first: number; last: number }>();

  /** When each request of the last batch was first seen there. It may have been committed only just before. */
  private seen = new Map<string, number>();

  constructor(private readonly parts: OverdueParts) {}

  noteClaim(id: string, taken: boolean): void {
    const now = performance.now();
    if (taken) {
      this.idleSince = now;
      this.refusals.delete(id);
    } else this.refusals.set(id, { first: this.refusals.get(id)?.first ?? now, last: now });
  }

  /** Handles one batch, and returns whether there is more to do at once. */
  async sweep(): Promise<boolean> {
    const { primary, rules, graceMs, running } = this.parts;
    const overdue = await listOverdue(primary, rules.maxAgeMs, graceMs).catch((error: unknown) => {
      this.idleSince = performance.now();
      throw error;
    });
    const busy = running().filter(({ step }) => step !== 'claim');
    if (!overdue || busy.length > 0) this.idleSince = performance.now();
    if (!overdue) this.openSince = performance.now();
    this.seen = new Map(overdue?.map(({ id }) => [id, this.seen.get(id) ?? performance.now()]));
    for (const id of this.refusals.keys()) if (!this.seen.has(id)) this.refusals.delete(id);

    let count = 0;
    for (const request of overdue ?? []) {
      if (request.ended || busy.some(({ id }) => id === request.id)) continue;
      const cause = this.obstacleTo(request);
      if (cause && (await this.end(request, cause))) count++;
    }
    if (overdue?.some(({ ended }) => ended)) await removeEnded(primary);
    return count === BATCH;
  }

  /** Tells the operator what is in the way. Returns `null` while the request may yet be claimed, or be running elsewhere. */
  private obstacleTo({ id, started }: OverdueRequest): string | null {
    const { outages, rules, graceMs } = this.parts;
    const now = performance.now();
    const outage = outages.current().find(({ service }) => service === 'queue');
    if (outage && outage.downMs > graceMs && now - this.openSince > graceMs) return outage.error.message;
    const refused = this.refusals.get(id);
    const unclaimable = 'Its claim fails, or another transaction keeps its row locked';
    if (refused && refused.last - refused.first > graceMs) return `${unclaimable}.`;
    if (started || now - (this.seen.get(id) ?? now) < graceMs) return null;
    if (now - this.idleSince > graceMs) return `${unclaimable}, or the queue hands out no job for it.`;
    return now - this.openSince > rules.maxAgeMs ? 'No worker had room for it.' : null;
  }

  private async end(request: OverdueRequest, cause: string): Promise<boolean> {
    const { primary, operator, log, notify } = this.parts;
    const { id, spec, ageMs, attempts } = request;
    const error = `The export could not be started, and was given up after ${formatDuration(ageMs)}. ${OUR_FAULT}`;
    const trace = `Step: claim\n\n${redact(cause)}\nRun "l10n-export doctor".`;
    const audience = { languages: spec.languages, operator };
    const won = await endUnclaimed(primary, request, { outcome: 'failed', error, trace }, audience).catch(
      (thrown: unknown) => {
        // Another transaction is giving it a result, as by cancelling it.
        if (thrown instanceof UnavailableError && errorCode(thrown.cause) === LOCK_NOT_AVAILABLE)
          return false;
        throw thrown;
      },
    );
    if (!won) return false;
    notify();
    const summary = {
      project: spec.projects.join(','),
      format: spec.format,
      attempt: attempts,
      totalMs: ageMs,
    };
    log.event('export.failed', cause, {
      requestId: id,
      ...summary,
      queueMs: ageMs,
      error: cause,
      catalog: null,
      step: 'claim',
    });
    return true;
  }
}
