import type { Queryable } from '../db/pool.js';

export interface ResendFilter {
  /** The ids of exports. */
  ids?: readonly string[];
  state?: 'refused' | 'abandoned';
  channel?: 'mail' | 'webhook';
  recipient?: string;
  project?: string;
  /** Selects the exports that ended at this time or later. */
  since?: Date;
  /** Part of the last error, in any letter case. */
  error?: string;
}

export interface Resent {
  mail: number;
  webhooks: number;
  /** These notices are not sent again: the archive has expired or was revoked, or the recipient has unsubscribed. */
  expired: number;
  withdrawn: number;
}

/** Puts given-up notices back in the outbox, each with its old id and the whole of MAX_AGE_HOURS before it. */
export async function resendNotices(
  primary: Queryable,
  filter: ResendFilter,
  dryRun: boolean,
): Promise<Resent> {
  const { ids, state, channel, recipient, project, since, error } = filter;
  const total: Resent = { mail: 0, webhooks: 0, expired: 0, withdrawn: 0 };
  // The outbox is walked in pages, so that no statement grows with it.
  for (let after: string | null = '0'; after !== null; ) {
    const { rows }: { rows: { last: string | null; counts: Partial<Resent> | null }[] } = await primary.query(
      'SELECT last, counts FROM l10n_export.resend_notices($1, $2, $3, $4, $5, $6, $7, $8, $9)',
      [after, ids, state, channel, recipient, project, since, error, dryRun],
    );
    for (const fate of Object.keys(total) as (keyof Resent)[]) total[fate] += rows[0]?.counts?.[fate] ?? 0;
    after = rows[0]?.last ?? null;
  }
  return total;
}
