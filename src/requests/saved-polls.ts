// The one statement that a poll of a saved export costs the primary.
import type { FreshnessToken } from '../db/freshness.js';
import type { Queryable } from '../db/pool.js';
import { throwRefusal } from '../db/refusal.js';
import type { ExportSpec } from '../options/export-options.js';
import { wholeSpec } from '../options/spec.js';
import { UnavailableError } from '../support/errors.js';
import { GRANT_COLUMNS, type Grant, grantOf, hashToken, isTokenLike } from './tokens.js';

/** What a caller wants of a saved export: its archive, or only its manifest. */
export type Purpose = 'latest' | 'manifest';

export interface PollToken extends FreshnessToken {
  /** When its statement was sent, by this process's clock. It shows every edit that was committed before. */
  askedAt: number;
}

export interface Poll<Result = unknown> {
  spec: ExportSpec;
  pendingId: string | null;
  /** Newest first. */
  results: Result[];
  fresh: PollToken | null;
}

export interface PollParts {
  primary: Queryable;
  /** How long the request may take. */
  timeoutMs: number;
  /** The freshness tokens of this process's earlier polls. The next poll's statement deletes them. */
  finishedTokens: string[];
}

export interface PollRequest {
  name: string;
  purpose: Purpose;
  /** Whether to write a freshness token. The caller adds it to `finishedTokens` when it is done with it. */
  withToken: boolean;
}

type Row<Result> = Omit<Poll<Result>, 'fresh'> & { mark: FreshnessToken | null };

const POLL_COLUMNS = `${wholeSpec('spec')} AS spec, pending_id AS "pendingId", results, mark`;

/** `from` has the poll's four values, and `who` as the fifth. */
async function ask<Result, More>(
  { primary, timeoutMs, finishedTokens }: PollParts,
  { name, purpose, withToken }: PollRequest,
  from: string,
  who: unknown,
): Promise<(Poll<Result> & More) | undefined> {
  const askedAt = performance.now();
  const keep = withToken ? `${Math.ceil(timeoutMs / 1000) + 60} seconds` : null;
  const values = [name, purpose, keep, finishedTokens.splice(0), who];
  const [row] = (await primary.query<Row<Result> & More & object>(`SELECT ${POLL_COLUMNS}${from}`, values))
    .rows;
  return row && { ...row, fresh: row.mark && { ...row.mark, askedAt } };
}

export async function pollSaved<Result>(
  parts: PollParts,
  request: PollRequest,
  grant: Grant,
): Promise<Poll<Result>> {
  const from = ' FROM l10n_export.poll_saved($1, $5, $2, $3, $4)';
  return (await ask<Result, object>(parts, request, from, grant.projects).catch(
    throwRefusal,
  )) as Poll<Result>;
}

/** Checks a bearer's token and polls in the same statement. A poll that is refused is left for the route to repeat. */
export async function grantAndPoll(
  parts: PollParts,
  request: PollRequest,
  token: string,
): Promise<{ grant: Grant | null; poll?: Poll }> {
  if (!isTokenLike(token)) return { grant: null };
  const from = `, (SELECT to_json(g) FROM (SELECT ${GRANT_COLUMNS}) g) AS grant
    FROM l10n_export.use_token($5) t, l10n_export.poll_saved($1, t.projects, $2, $3, $4)`;
  try {
    const poll = await ask<unknown, { grant: Grant }>(parts, request, from, hashToken(token));
    return { grant: poll?.grant ?? null, poll };
  } catch (error) {
    if (error instanceof UnavailableError) throw error;
    return { grant: await grantOf(parts.primary, token) };
  }
}
