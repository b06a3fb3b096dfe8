import type { FileHash } from '../archive/file-hashes.js';
import type { Queryable } from '../db/pool.js';
import { prepareWhenBusy } from '../db/prepared.js';
import type { Workload } from '../messages/words.js';
import type { Claim, ManifestRecord } from './claim.js';

/** The fields are named after the columns of `export_result`. */
export interface Stored {
  outcome: 'done';
  object_key: string;
  file_name: string;
  content_type: string;
  size: number;
  sha256: string;
  file_count: number;
  message_count: number;
  warnings: string[];
  workload: Workload[] | null;
  url: string;
  link_token: string | null;
  expires_at: Date;
  link_expires_at: Date | null;
  options_key: string | null;
  content_key: string | null;
  languages: string[];
  extension: string;
  file_path: string | null;
  reused: boolean;
  /** These are no column, but are noted as versions that the server has had. */
  fileHashes?: FileHash[];
  /** A saved export's manifest, which is recorded with the result. All its objects are in the bucket by then. */
  manifest?: ManifestRecord | undefined;
}

export type Result = Stored | { outcome: 'failed'; error: string; trace: string };

export interface Audience {
  /** The languages that the export is about, for subscribers who follow one. Empty for all. */
  languages: readonly string[];
  /** The address that is told of a failure. */
  operator: string | undefined;
}

/** Turns the rows of `request` into a result and its notices. It takes the five values of `recordValues`. */
const RECORD = `result AS (
  INSERT INTO l10n_export.export_result (id, spec, email, webhook, created_at, claim, outcome, object_key,
    file_name, content_type, size, sha256, file_count, message_count, warnings, url, link_token, expires_at,
    link_expires_at, options_key, content_key, languages, extension, file_path, reused, workload, error, trace)
  SELECT q.id, q.spec, q.email, q.webhook, q.created_at, $2, n.outcome, n.object_key,
    n.file_name, n.content_type, n.size, n.sha256, n.file_count, n.message_count, coalesce(n.warnings, '{}'),
    n.url, n.link_token, n.expires_at, n.link_expires_at, n.options_key, n.content_key, n.languages, n.extension,
    n.file_path, n.reused IS TRUE, n.workload, n.error, n.trace
  FROM request q, jsonb_populate_record(NULL::l10n_export.export_result, $3) n
  ON CONFLICT (id) DO NOTHING
  RETURNING id, spec, email, webhook, outcome
), subscribers AS (
  SELECT DISTINCT ON (lower(s.email)) s.email, s.token
  FROM result r
  JOIN l10n_export.subscription s ON s.project = ANY (l10n_export.text_list(r.spec -> 'projects'))
  WHERE r.outcome = ANY (s.outcomes)
    AND (s.series IS NULL OR s.series = r.spec ->> 'series')
    AND (s.language IS NULL OR cardinality($4::text[]) = 0
         OR l10n_export.language_tag(s.language) IN (SELECT l10n_export.language_tag(l) FROM unnest($4::text[]) l))
    AND lower(s.email) NOT IN (lower(coalesce(r.email, '')), lower(coalesce(substring($5 FROM '<(.*)>'), $5, '')))
  ORDER BY lower(s.email), s.id
), notices AS (
  INSERT INTO l10n_export.outbox (request_id, kind, recipient, unsubscribe_token)
  SELECT r.id, n.* FROM result r, LATERAL (
    VALUES ('requester', r.email, NULL::uuid), ('webhook', r.webhook, NULL), ('operator', $5, NULL)
    UNION ALL SELECT 'subscriber', email, token FROM subscribers
  ) n (kind, recipient, token)
  WHERE n.recipient IS NOT NULL
)`;

function recordValues(id: string, token: string | null, result: Result, audience: Audience): unknown[] {
  return [id, token, result, audience.languages, result.outcome === 'failed' ? audience.operator : null];
}

const FINISH = prepareWhenBusy(
  'finish',
  `WITH request AS (
     DELETE FROM l10n_export.export_request WHERE id = $1 AND $2 = ANY (claims) RETURNING *
   ), ${RECORD}, kept AS (
     DELETE FROM l10n_export.upload WHERE claim = $2 AND $6 AND EXISTS (SELECT FROM result)
   ), manifest AS (
     INSERT INTO l10n_export.saved_manifest (id, saved_id, selection, as_of, object_key, sha256, content_key, expires_at)
     SELECT id, (q.saved ->> 'id')::bigint, q.saved ->> 'selection', $7, m.*
     FROM request q JOIN result USING (id),
       jsonb_to_record($3 -> 'manifest') m (object_key text, sha256 text, content_key text, expires_at timestamptz)
     WHERE m.object_key IS NOT NULL
   )
   SELECT id, l10n_export.end_turn($2),
     (SELECT l10n_export.note_file_versions($3 -> 'fileHashes', false) WHERE $3 -> 'fileHashes' <> '[]')
   FROM result`,
);

/**
 * Deletes the request, records its result and queues its notices, all in one statement. The DELETE is
 * the fence: of two attempts only one finds the row. One whose claim a failover has lost finds none, since a
 * later request may have been merged into it. Returns whether the result is this attempt's.
 * Unless `tidy`, upkeep will look for what the attempt left in the bucket besides its result.
 */
export async function finishRequest(
  primary: Queryable,
  claim: Claim,
  result: Result,
  audience: Audience,
  tidy: boolean = result.outcome === 'done',
): Promise<boolean> {
  const { rowCount } = await primary.query(FINISH, [
    ...recordValues(claim.id, claim.token, result, audience),
    tidy,
    claim.saved?.asOf,
  ]);
  if (rowCount) return true;
  // The request is gone, but that may be our own doing if the reply to an earlier try was lost.
  const own = await primary.query('SELECT FROM l10n_export.export_result WHERE id = $1 AND claim = $2', [
    claim.id,
    claim.token,
  ]);
  return own.rowCount === 1;
}

/**
 * Fails a request that no attempt holds, unless it has been claimed since it had `attempts`. It waits for no lock: a
 * row that another transaction holds gets its result and notices all the same, and is left to `removeEnded`.
 */
export async function endUnclaimed(
  primary: Queryable,
  { id, attempts }: { id: string; attempts: number },
  result: Result,
  audience: Audience,
): Promise<boolean> {
  const { rowCount } = await primary.query(
    `WITH request AS (
       SELECT * FROM l10n_export.export_request
       WHERE id = $1 AND cardinality(claims) = $6 AND set_config('lock_timeout', '200ms', true) IS NOT NULL
     ), ${RECORD}, gone AS (
       DELETE FROM l10n_export.export_request WHERE id IN (
         SELECT id FROM l10n_export.export_request WHERE id IN (SELECT id FROM result) FOR UPDATE SKIP LOCKED)
     )
     SELECT id FROM result`,
    [...recordValues(id, null, result, audience), attempts],
  );
  return rowCount === 1;
}

export async function removeEnded(primary: Queryable): Promise<void> {
  await primary.query(
    `DELETE FROM l10n_export.export_request WHERE id IN (
       SELECT id FROM l10n_export.export_request JOIN l10n_export.export_result USING (id)
       FOR UPDATE OF export_request SKIP LOCKED)`,
  );
}
