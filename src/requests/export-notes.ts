// What the pages tell of exports and saved exports beyond their status.
import type { Queryable } from '../db/pool.js';
import type { SavedExport } from './saved.js';
import type { ExportState, NoticeStatus } from './status.js';

export interface ExportNotes {
  /** The name of the token that asked, if one did. */
  asker: string | null;
  /** The export that retried this failure. */
  retryId: string | null;
  isWithdrawn: boolean;
  /** These three say what the archive holds, once there is one. */
  languages: string[] | null;
  files: number | null;
  messages: number | null;
}

/** Reads the notes of these exports, and returns a function that gives each one's. The caller checks who may see them. */
export async function readExportNotes(
  primary: Queryable,
  ids: readonly string[],
): Promise<(id: string) => ExportNotes> {
  const { rows } = await primary.query<ExportNotes & { id: string }>(
    `SELECT id, substring(coalesce(r.caller, q.caller, q.requester) FROM '^(?:token|asker):(.*)') AS asker,
            r.retry_id AS "retryId", r.revoked_at IS NOT NULL AS "isWithdrawn", r.languages,
            r.file_count AS files, r.message_count::float8 AS messages
     FROM unnest($1::bigint[]) id LEFT JOIN l10n_export.export_request q USING (id)
     LEFT JOIN l10n_export.export_result r USING (id)`,
    [ids],
  );
  return (id) => rows.find((row) => row.id === id) as ExportNotes;
}

export interface SavedActivity {
  /** This stays with a saved export whatever it is named. It is `null` if the export has just changed again. */
  id: string | null;
  pending: { id: string; state: ExportState }[];
  /** The notices of its last run. */
  notices: NoticeStatus[];
}

/** Gives each saved export's activity, in the same order. */
export async function readSavedActivity(
  primary: Queryable,
  saved: readonly SavedExport[],
): Promise<SavedActivity[]> {
  const { rows } = await primary.query<SavedActivity>(
    `WITH run AS MATERIALIZED (
       SELECT id, started_at, (saved ->> 'id')::bigint AS saved_id FROM l10n_export.export_request
       WHERE saved ->> 'purpose' IN ('run', 'schedule'))
     SELECT s.id, coalesce((SELECT notices FROM l10n_export.exports WHERE id = last_id), '[]') AS notices,
       (SELECT coalesce(json_agg(json_build_object('id', id::text,
                 'state', CASE WHEN started_at IS NULL THEN 'queued' ELSE 'building' END) ORDER BY id), '[]')
        FROM run WHERE saved_id = s.id) AS pending
     FROM unnest($1::integer[], $2::bigint[]) WITH ORDINALITY shown (version, last_id, place)
     LEFT JOIN l10n_export.saved_export s USING (version) ORDER BY place`,
    [saved.map(({ version }) => version), saved.map(({ lastRun }) => lastRun?.id)],
  );
  return rows;
}
