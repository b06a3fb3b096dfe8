import type { Queryable } from '../db/pool.js';

/** The outbox is walked in pages, so that no statement grows with it. */
const PAGE = 5000;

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
  for (let after: string | null = '0'; after !== null; ) {
    const { rows }: { rows: { last: string | null; counts: Partial<Resent> | null }[] } = await primary.query(
      `WITH page AS (
         SELECT id, spec, finished_at, expires_at, revoked_at FROM l10n_export.export_result
         WHERE id > $1 AND ($2::bigint[] IS NULL OR id = ANY ($2)) ORDER BY id LIMIT ${PAGE}
       ), found AS (
         SELECT o.id, CASE
             WHEN r.revoked_at IS NOT NULL OR o.unsubscribe_token IS NOT NULL
               AND NOT EXISTS (SELECT FROM l10n_export.subscription s WHERE s.token = o.unsubscribe_token) THEN 'withdrawn'
             WHEN r.expires_at <= now() THEN 'expired'
             WHEN o.kind = 'webhook' THEN 'webhooks' ELSE 'mail' END AS fate
         FROM page r JOIN l10n_export.outbox o ON o.request_id = r.id
         WHERE o.request_id > $1 AND o.request_id <= (SELECT max(id) FROM page)
           AND o.state IN ('refused', 'abandoned') AND ($3::text IS NULL OR o.state = $3)
           AND ($4::text IS NULL OR (o.kind = 'webhook') = ($4 = 'webhook'))
           AND ($5::text IS NULL OR lower(o.recipient) = lower($5))
           AND ($6::text IS NULL OR r.spec -> 'projects' ? $6)
           AND ($7::timestamptz IS NULL OR r.finished_at >= $7)
           AND ($8::text IS NULL OR strpos(lower(o.last_error), lower($8)) > 0)
       ), queued AS (
         UPDATE l10n_export.outbox o
         SET state = 'pending', attempts = 0, leased = false, blocked = false, next_attempt_at = now(), created_at = now()
         FROM found WHERE o.id = found.id AND fate IN ('mail', 'webhooks') AND o.state IN ('refused', 'abandoned') AND NOT $9
       )
       SELECT (SELECT max(id) FROM page HAVING count(*) = ${PAGE}) AS last,
              (SELECT json_object_agg(fate, count) FROM (SELECT fate, count(*) FROM found GROUP BY fate) f) AS counts`,
      [after, ids, state, channel, recipient, project, since, error, dryRun],
    );
    for (const fate of Object.keys(total) as (keyof Resent)[]) total[fate] += rows[0]?.counts?.[fate] ?? 0;
    after = rows[0]?.last ?? null;
  }
  return total;
}
