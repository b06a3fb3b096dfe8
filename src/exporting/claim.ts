import type { FreshnessToken } from '../db/freshness.js';
import type { Queryable } from '../db/pool.js';
import { prepareWhenBusy } from '../db/prepared.js';
import type { ExportSpec } from '../options/export-options.js';
import { wholeSpec } from '../options/spec.js';
import type { Turn } from './turn.js';

/** A manifest, as `saved_manifest` has it. */
export interface ManifestRecord {
  object_key: string;
  sha256: string;
  content_key: string | null;
  expires_at: string;
}

export interface SavedRun {
  /** Nobody waits for an archive, so none is packed. */
  onlyManifest: boolean;
  /** The run holds every edit that was committed before this time. */
  asOf: string;
  /** The saved export's newest manifest. Upkeep keeps its objects while the request is pending. */
  newest: ManifestRecord | null;
}

/** A claim is a freshness token: a replica that shows it holds every edit made before the request. */
export interface Claim extends FreshnessToken {
  id: string;
  spec: ExportSpec;
  createdAt: Date;
  /** The request's age by the primary's clock. */
  ageMs: number;
  attempt: number;
  /** Earlier attempts that ended without reporting an error. */
  crashes: number;
  lastError: string | null;
  primaryPid: number;
  mayHaveWebhook: boolean;
  /** A token that `serve` has waited for on behalf of all who asked. It spares them a second wait, for the claim. */
  awaited: FreshnessToken | null;
  /** Set for a run of a saved export. */
  saved: SavedRun | null;
  turn: Turn | null;
}

/** `must-run-alone`: it has been through too many crashes to run beside others. */
export type ClaimAnswer = Claim | 'not-available' | 'must-run-alone';

const CLAIM = prepareWhenBusy(
  'claim',
  `WITH due AS (
     SELECT id, cardinality(array_remove(claims, $2)) - cardinality(failed_claims) AS crashes
     FROM l10n_export.export_request
     WHERE id = $1 AND run_after <= now() AND NOT (SELECT paused FROM l10n_export.site)
       AND NOT EXISTS (SELECT FROM l10n_export.export_result WHERE id = $1)
     FOR UPDATE SKIP LOCKED
   ), claimed AS (
     UPDATE l10n_export.export_request r
     SET started_at = now(), merge_key = NULL, claims = array_remove(claims, $2) || $2::uuid
     FROM due WHERE r.id = due.id AND due.crashes <= $3
     RETURNING r.*
   ), noted AS (
     INSERT INTO l10n_export.upload (claim, request_id) SELECT $2, id FROM claimed
     ON CONFLICT (claim) DO UPDATE SET cleared_at = NULL RETURNING xmin::text AS version
   )
   SELECT c.id IS NOT NULL AS claimed, due.id, $2 AS token, ${wholeSpec('c.spec')} AS spec, c.created_at AS "createdAt",
          1000 * extract(epoch FROM clock_timestamp() - c.created_at)::float8 AS "ageMs",
          cardinality(c.claims) AS attempt, due.crashes, c.last_error AS "lastError",
          (SELECT version FROM noted), pg_backend_pid() AS "primaryPid",
          (c.webhook IS NOT NULL OR c.saved IS NOT NULL) AS "mayHaveWebhook",
          (SELECT json_build_object('token', c.fresh_mark, 'version', version)
           FROM l10n_export.mark_version(c.fresh_mark) version WHERE version IS NOT NULL) AS awaited,
          CASE WHEN c.saved IS NOT NULL THEN json_build_object(
            'onlyManifest', c.saved ->> 'purpose' = 'manifest', 'asOf', coalesce(c.fresh_at, c.started_at),
            'newest', (SELECT to_json(m) FROM l10n_export.newest_manifest((c.saved ->> 'id')::bigint) m)) END AS saved,
          CASE WHEN c.saved ->> 'purpose' IS DISTINCT FROM 'manifest' THEN l10n_export.take_turn(c.id, $2, $4, NULL) END AS turn
   FROM due LEFT JOIN claimed c USING (id)`,
);

/**
 * Records that the request has started, if it is still there, due and not being merged into. Repeating the call
 * with the same token costs no attempt, so a reply may be lost. With `program`, it also takes its turn among the
 * requests with the same options.
 */
export async function claimRequest(
  primary: Queryable,
  id: string,
  token: string,
  mostCrashes: number,
  program: string | null = null,
): Promise<ClaimAnswer> {
  const { rows } = await primary.query<Claim & { claimed: boolean }>(CLAIM, [
    id,
    token,
    mostCrashes,
    program,
  ]);
  if (!rows[0]) return 'not-available';
  return rows[0].claimed ? rows[0] : 'must-run-alone';
}

/** Whether the request still waits for its result. */
export async function isPending(primary: Queryable, id: string): Promise<boolean> {
  const { rowCount } = await primary.query(
    `SELECT FROM l10n_export.export_request
     WHERE id = $1 AND NOT EXISTS (SELECT FROM l10n_export.export_result WHERE id = $1)`,
    [id],
  );
  return rowCount === 1;
}

export interface Release {
  /** Whether the attempt is used up. */
  counted: boolean;
  delayMs: number;
  error: string | null;
  /** Whether anything may have reached the bucket. */
  uploaded: boolean;
}

/** Puts a claimed request back, and ends its turn. If a later attempt has it by now, that one is left undisturbed. */
export async function releaseRequest(primary: Queryable, claim: Claim, release: Release): Promise<void> {
  await primary.query(
    `WITH clean AS (DELETE FROM l10n_export.upload WHERE claim = $2 AND NOT $6), back AS (
     UPDATE l10n_export.export_request
     SET started_at = CASE WHEN claims[cardinality(claims)] <> $2 THEN started_at END,
         run_after = now() + $4::float8 * interval '1 millisecond',
         claims = CASE WHEN $3 THEN claims ELSE array_remove(claims, $2) END,
         failed_claims = CASE WHEN $3 THEN failed_claims || $2::uuid ELSE failed_claims END,
         last_error = coalesce($5, last_error)
     WHERE id = $1 AND $2 = ANY (claims) AND $2 <> ALL (failed_claims))
     SELECT l10n_export.end_turn($2)`,
    [claim.id, claim.token, release.counted, release.delayMs, release.error, release.uploaded],
  );
}
