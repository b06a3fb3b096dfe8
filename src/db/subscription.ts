import type { Queryable } from './pool.js';

/** SQL for whether the claims come to this database by logical replication. It needs no right and no schema. */
export const IS_SUBSCRIBER = `EXISTS (SELECT FROM pg_subscription_rel s
  WHERE (pg_identify_object('pg_class'::regclass, s.srrelid, 0)).identity = 'l10n_export.upload')`;

/** What `l10n_export.claims_subscription` finds on a logical replica. */
export interface Subscription {
  name: string;
  enabled: boolean;
  publications: string[];
  /** The tables that builds need. `state` is `r` once a table is in step, and `null` if it is not carried. */
  tables: { name: string; state: string | null; hiddenBy: string | null }[];
}

const MOST_NAMED = 10;

function list(tables: readonly { name: string }[]): string {
  const names = [...new Set(tables.map(({ name }) => name))].sort();
  const more = names.length > MOST_NAMED ? ` and ${names.length - MOST_NAMED} more` : '';
  return names.slice(0, MOST_NAMED).join(', ') + more;
}

/**
 * Why a claim that this subscription brings says nothing of the edits before it, and what to do. Only within one
 * subscription, and only for tables that are in step, do changes arrive in the order of their commits.
 */
export function subscriptionFault({ name, enabled, tables }: Subscription): string | null {
  if (!enabled) {
    return `its subscription ${name} is disabled. Run ALTER SUBSCRIPTION ${name} ENABLE there, or drop the subscription if this server has become the primary.`;
  }
  const missing = tables.filter(({ state }) => state === null);
  if (missing.length > 0) {
    const closed = missing.find(({ hiddenBy }) => hiddenBy)?.hiddenBy;
    const why = closed ? ` The source views call ${closed}(), which may read any table.` : '';
    return `its subscription ${name} carries the claims but not ${list(missing)}.${why} One subscription must carry them all: add them to its publication, then run ALTER SUBSCRIPTION ${name} REFRESH PUBLICATION on the replica.`;
  }
  const copying = tables.filter(({ state }) => state !== 'r');
  if (copying.length === 0) return null;
  return `its subscription ${name} has not finished copying ${list(copying)}. If that lasts, the replica's log says why.`;
}

/** Checks the primary's side too, because a subscriber goes on listing a table that it is no longer sent. */
export async function publicationFault(
  primary: Queryable,
  { publications, tables }: Subscription,
): Promise<string | null> {
  // `rowfilter` came with PostgreSQL 15.
  const { rows } = await primary.query<{ name: string }>(
    `SELECT unnest($2::text[]) AS name
     EXCEPT
     SELECT format('%I.%I', t.schemaname, t.tablename) FROM pg_publication p JOIN pg_publication_tables t USING (pubname)
     WHERE pubname = ANY ($1::name[]) AND pubinsert AND pubupdate AND pubdelete AND pubtruncate
       AND to_jsonb(t) ->> 'rowfilter' IS NULL`,
    [publications, tables.map(({ name }) => name)],
  );
  if (rows.length === 0) return null;
  return `the primary's publication ${publications.join(', ')} does not send every change of ${list(rows)}. Publish them with no row filter and all four operations, then have the replica copy them again.`;
}
