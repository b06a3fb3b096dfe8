import type { Queryable } from '../db/pool.js';
import { throwRefusal } from '../db/refusal.js';

export type Outcome = 'done' | 'failed';

export interface Subscription {
  project: string;
  email: string;
  outcomes: Outcome[];
  /** `null` for any. */
  series: string | null;
  language: string | null;
}

type Subscriber = Pick<Subscription, 'project' | 'email'>;

export async function subscribe(db: Queryable, wanted: Subscriber & Partial<Subscription>): Promise<void> {
  const { project, email, outcomes, series, language } = wanted;
  await db
    .query('SELECT l10n_export.subscribe($1, $2, $3, $4, $5)', [project, email, outcomes, series, language])
    .catch(throwRefusal);
}

/** Ends an address's subscriptions to one project, or to all. Returns how many there were. */
export async function unsubscribe(db: Queryable, email: string, project?: string): Promise<number> {
  const { rows } = await db.query<{ count: number }>('SELECT l10n_export.unsubscribe($1, $2) AS count', [
    email,
    project,
  ]);
  return rows[0]?.count ?? 0;
}

/** Finds the subscription that the token in a mail stands for. */
export async function findSubscriber(db: Queryable, token: string): Promise<Subscriber | null> {
  if (!/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(token)) return null;
  const { rows } = await db.query<Subscriber>(
    'SELECT project, email FROM l10n_export.find_subscription($1)',
    [token],
  );
  return rows[0] ?? null;
}

const PAGE = 2000;

/** Lists the oldest first. They are read in pages, so that no statement grows with their number. */
export async function listSubscriptions(db: Queryable, filter: Partial<Subscriber>): Promise<Subscription[]> {
  const all: Subscription[] = [];
  for (let after = '0'; ; ) {
    const { rows } = await db.query<Subscription & { id: string }>(
      `SELECT id, project, email, outcomes, series, language FROM l10n_export.subscription
       WHERE id > $1 AND ($2::text IS NULL OR project = $2) AND ($3::text IS NULL OR lower(email) = lower($3))
       ORDER BY id LIMIT ${PAGE}`,
      [after, filter.project, filter.email],
    );
    for (const { id, ...subscription } of rows) {
      all.push(subscription);
      after = id;
    }
    if (rows.length < PAGE) return all;
  }
}
