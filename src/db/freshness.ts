import { AsyncResource } from 'node:async_hooks';
import { errorCode, UnavailableError } from '../support/errors.js';
import { withTimeLimit } from '../support/time.js';
import { type LogLag, logLag, logPosition } from './log-position.js';
import type { Queryable } from './pool.js';
import { publicationFault, type Subscription } from './subscription.js';

/** How long a question that only explains a wait may add to it. */
const EXPLAIN_MS = 5000;
const READ_ONLY = '25006';

/** A row on the primary: a claim, or one left for the purpose. A server that shows it has every earlier edit. */
export interface Mark {
  token: string;
  /** The transaction that wrote it. Only the primary and its physical copies share that. */
  version: string;
}

/** What a replica must have reached. A log position serves those who may not write to the primary. */
export type Target = Mark | { lsn: string };

/** The primary no longer has the row that replicas were waited on to show, so none ever will. */
export class MarkLostError extends UnavailableError {
  constructor() {
    super('primary', 'It has lost a recent write, as in a failover.');
  }
}

export async function leaveMark(primary: Queryable, keep: string): Promise<Mark & { madeAt: Date }> {
  const { rows } = await primary.query<Mark & { madeAt: Date }>(
    'SELECT token, version, made_at AS "madeAt" FROM l10n_export.leave_mark($1)',
    [keep],
  );
  return rows[0] as Mark & { madeAt: Date };
}

/** A target that lies after all that the primary has committed, and lasts as long as any build. */
export async function presentTarget(primary: Queryable): Promise<Target> {
  try {
    return await leaveMark(primary, '7 days');
  } catch (error) {
    const readOnly = error instanceof UnavailableError && errorCode(error.cause) === READ_ONLY;
    const lsn = readOnly ? await logPosition(primary) : null;
    if (!lsn) throw error;
    return { lsn };
  }
}

/** What the snapshots of one export must show, and the few questions to the primary for when they do not. */
export class Freshness {
  private readonly primary: Queryable;
  private readonly since = performance.now();
  private readonly published = new Set<string>();
  private renewed = false;

  /** Without a target, any replica of the site will do. */
  constructor(
    readonly siteId: string,
    public target: Target | null,
    primary: Queryable,
  ) {
    // The questions are those of whoever waits for the replica, so they go by that one's policy and not the build's.
    this.primary = { query: AsyncResource.bind(primary.query.bind(primary)) };
  }

  /** Moves the target up to the present, and returns false if that was done before. */
  async renewOnce(): Promise<boolean> {
    if (this.renewed || !this.target) return false;
    this.target = await presentTarget(this.primary);
    this.renewed = true;
    return true;
  }

  /** Throws `MarkLostError` if waiting is in vain. A primary that does not answer is given the benefit of the doubt. */
  async assertReachable(): Promise<void> {
    const { target } = this;
    if (!target || !('token' in target)) return;
    const lost = await withTimeLimit(EXPLAIN_MS, () =>
      this.primary.query('SELECT WHERE l10n_export.mark_version($1) IS DISTINCT FROM $2', [
        target.token,
        target.version,
      ]),
    ).catch(() => null);
    if (lost?.rowCount) throw new MarkLostError();
  }

  /** For the log. Where the servers give no positions, all that is known is how old the target is. */
  async lagOf(replica: Queryable): Promise<LogLag | { lagSeconds: number }> {
    const lag = await withTimeLimit(EXPLAIN_MS, async () => {
      const lsn = await logPosition(this.primary);
      return lsn ? logLag(replica, lsn) : null;
    }).catch(() => null);
    return lag?.lagBytes ? lag : { lagSeconds: Math.round((performance.now() - this.since) / 1000) };
  }

  /** Costs one statement for each subscription that an export meets. */
  async publicationFault(subscription: Subscription): Promise<string | null> {
    const key = JSON.stringify(subscription);
    if (this.published.has(key)) return null;
    const fault = await publicationFault(this.primary, subscription);
    if (!fault) this.published.add(key);
    return fault;
  }
}
