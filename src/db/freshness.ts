import { errorCode, UnavailableError } from '../support/errors.js';
import { withTimeLimit } from '../support/time.js';
import { type LogLag, logLag, logPosition } from './log-position.js';
import { currentPolicy } from './policy.js';
import type { Queryable } from './pool.js';
import { publicationFault, type Subscription } from './subscription.js';

/** How long a question that only explains a wait may add to it. */
const EXPLAIN_MS = 5000;
/** How often the questions that a build has left open are put to the primary. */
const WATCH_MS = 250;
const READ_ONLY = '25006';

/** A claim, or a row written for the purpose. A replica that shows it holds every edit that was committed before. */
export interface FreshnessToken {
  token: string;
  /** The id of the transaction that wrote the row, which only the primary and its physical copies share. */
  version: string;
}

/** What a replica must have reached. A log position serves those who may not write to the primary. */
export type FreshPoint = FreshnessToken | { lsn: string };

/** The primary no longer has the row that replicas were waited on to show, so none ever will. */
export class FreshnessTokenLostError extends UnavailableError {
  constructor() {
    super('primary', 'It has lost a recent write, as in a failover.');
  }
}

export async function writeFreshnessToken(
  primary: Queryable,
  keep: string,
): Promise<FreshnessToken & { madeAt: Date }> {
  const { rows } = await primary.query<FreshnessToken & { madeAt: Date }>(
    'SELECT token, version, made_at AS "madeAt" FROM l10n_export.leave_mark($1)',
    [keep],
  );
  return rows[0] as FreshnessToken & { madeAt: Date };
}

/** A point that lies after all that the primary has committed, and lasts as long as any build. */
export async function presentFreshPoint(primary: Queryable): Promise<FreshPoint> {
  try {
    return await writeFreshnessToken(primary, '7 days');
  } catch (error) {
    const readOnly = error instanceof UnavailableError && errorCode(error.cause) === READ_ONLY;
    const lsn = readOnly ? await logPosition(primary) : null;
    if (!lsn) throw error;
    return { lsn };
  }
}

/** A build misses a catalog that another server listed. It may be deleted, or this server may not have it yet. */
export class ReplicasDisagreeError extends Error {
  override readonly name = 'ReplicasDisagreeError';
}

/**
 * What the snapshots of one export must show. When they do not, the primary can say whether waiting will help.
 * A build cannot ask it, so there the question stays open until `watchDuring` asks it from outside.
 */
export class Freshness {
  private readonly since = performance.now();
  /** The start times of the servers that have been read, which tell apart even those behind one address. */
  private readonly servers = new Set<string>();
  private readonly openQuestions = new Map<string, () => Promise<void>>();
  /** For each subscription, what the primary last said is wrong with its publication. */
  private readonly publicationFaults = new Map<string, string | null>();
  private isLost = false;
  private isRenewed = false;

  /** Without a point, any replica of the site will do. */
  constructor(
    readonly siteId: string,
    public point: FreshPoint | null,
    private readonly primary: Queryable,
  ) {}

  noteServer(startTime: string): void {
    this.servers.add(startTime);
  }

  /** Whether a snapshot may lack what an earlier one showed. A single server never goes back in time. */
  get mayGoBack(): boolean {
    return this.point !== null && !this.isRenewed && this.servers.size > 1;
  }

  /** Moves the point up to the present, so that later snapshots hold all that the earlier ones did. */
  async renew(): Promise<void> {
    this.point = await presentFreshPoint(this.primary);
    this.isRenewed = true;
  }

  /** Runs a build, and meanwhile puts its open questions to the primary. While replicas keep up, there are none. */
  async watchDuring<T>(build: () => Promise<T>): Promise<T> {
    let isAsking = false;
    const timer = setInterval(async () => {
      if (isAsking) return;
      isAsking = true;
      const questions = [...this.openQuestions.values()];
      this.openQuestions.clear();
      await Promise.allSettled(questions.map((ask) => ask()));
      isAsking = false;
    }, WATCH_MS);
    return build().finally(() => clearInterval(timer));
  }

  /** Throws if waiting is in vain. A primary that does not answer is given the benefit of the doubt. */
  async assertReachable(): Promise<void> {
    const { point } = this;
    if (!point || !('token' in point)) return;
    await this.askPrimary('token', async () => {
      const lost = await withTimeLimit(EXPLAIN_MS, () =>
        this.primary.query('SELECT WHERE l10n_export.mark_version($1) IS DISTINCT FROM $2', [
          point.token,
          point.version,
        ]),
      ).catch(() => null);
      if (lost?.rowCount) this.isLost = true;
    });
    if (this.isLost) throw new FreshnessTokenLostError();
  }

  /** The lag, for the log. In a build, or where the servers give no positions, only the point's age is known. */
  async lagOf(replica: Queryable): Promise<LogLag | { lagSeconds: number }> {
    const lag = await withTimeLimit(EXPLAIN_MS, async () => {
      const lsn = currentPolicy() === 'replica-only' ? null : await logPosition(this.primary);
      return lsn ? logLag(replica, lsn) : null;
    }).catch(() => null);
    return lag?.lagBytes ? lag : { lagSeconds: Math.round((performance.now() - this.since) / 1000) };
  }

  /** Costs one statement for each sound subscription. The result is `undefined` while the question is open. */
  async publicationFault(subscription: Subscription): Promise<string | null | undefined> {
    const key = JSON.stringify(subscription);
    if (this.publicationFaults.get(key) === null) return null;
    await this.askPrimary(key, async () => {
      this.publicationFaults.set(key, await publicationFault(this.primary, subscription));
    });
    return this.publicationFaults.get(key);
  }

  private async askPrimary(name: string, ask: () => Promise<void>): Promise<void> {
    if (currentPolicy() === 'replica-only') this.openQuestions.set(name, ask);
    else await ask();
  }
}
