-- The worker's side of a push.

-- Starts an attempt, if the import is due and is the first in line for its project. An import that is running is taken
-- over, since its worker has lost the job. Repeating the call with the same claim costs no attempt.
CREATE OR REPLACE FUNCTION l10n_export.claim_import(wanted bigint, mine uuid)
RETURNS TABLE (project text, choices jsonb, attempts integer, age_ms float8)
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  UPDATE l10n_export.import_request r
  SET state = 'running', attempts = attempts + (claim IS DISTINCT FROM mine)::integer, claim = mine
  WHERE id = wanted AND state IN ('queued', 'running') AND run_after <= now() AND NOT EXISTS (
    SELECT FROM l10n_export.import_request earlier
    WHERE earlier.project = r.project AND earlier.finished_at IS NULL AND earlier.state <> 'uploading' AND earlier.turn < r.turn)
  RETURNING project, choices, attempts, 1000 * extract(epoch FROM now() - created_at)::float8
$$;

-- Where each of an import's files can be read: from an uploaded object, or from a revision that keeps it.
CREATE OR REPLACE FUNCTION l10n_export.import_sources(wanted bigint, after text, most integer)
RETURNS TABLE (path text, size integer, sha256 text, objects uuid[], revisions bigint[])
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  SELECT f.path, f.size, f.sha256,
    ARRAY(SELECT o.id FROM l10n_export.pushed_object o
          WHERE (o.project, o.sha256, o.size) = (r.project, f.sha256, f.size) AND o.is_stored),
    l10n_export.revisions_with_file(r.project, f.path, f.size)
  FROM l10n_export.import_request r JOIN l10n_export.import_file f ON f.import_id = r.id
  WHERE r.id = wanted AND f.path > after ORDER BY f.path LIMIT most
$$;

-- Puts a claimed import back in line. With `lost`, it goes back to its sender instead, who has to upload those files.
CREATE OR REPLACE FUNCTION l10n_export.release_import(
  wanted bigint, mine uuid, counted boolean, delay_ms float8, cause text, lost text[]
) RETURNS void LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  name text;
BEGIN
  UPDATE l10n_export.import_request
  SET state = CASE WHEN lost = '{}' THEN 'queued' ELSE 'uploading' END, claim = NULL, error = cause,
      attempts = attempts - (NOT counted)::integer, run_after = now() + delay_ms * interval '1 millisecond'
  WHERE id = wanted AND claim = mine AND state = 'running' RETURNING project INTO name;
  IF NOT FOUND OR lost = '{}' THEN RETURN; END IF;
  UPDATE l10n_export.import_file SET is_lost = true WHERE import_id = wanted AND sha256 = ANY (lost);
  UPDATE l10n_export.pushed_object SET project = NULL, keep_until = now() WHERE project = name AND sha256 = ANY (lost) AND is_stored;
  PERFORM l10n_export.announce_import(name);
END $$;

-- Ends an import, and applies its `changes` in the same statement, so that the project changes if and only if the
-- import is done. Only the latest claim may do so. Returns whether the ending is this claim's, also when it is repeated.
CREATE OR REPLACE FUNCTION l10n_export.finish_import(wanted bigint, mine uuid, changes jsonb, summary json, failure text)
RETURNS boolean LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  name text;
BEGIN
  UPDATE l10n_export.import_request
  SET state = CASE WHEN failure IS NULL THEN 'done' ELSE 'failed' END, finished_at = now(), result = summary, error = failure
  WHERE id = wanted AND claim = mine AND state = 'running' RETURNING project INTO name;
  IF NOT FOUND THEN RETURN EXISTS (SELECT FROM l10n_export.import_request WHERE id = wanted AND claim = mine); END IF;
  IF changes IS NOT NULL THEN PERFORM l10n_export.apply_import(changes); END IF;
  PERFORM l10n_export.announce_import(name);
  RETURN true;
END $$;

-- Fails the imports that were never committed or that no worker ended in time, and forgets old ones. It takes few at
-- once, since each may have thousands of files. Returns how many it dealt with.
CREATE OR REPLACE FUNCTION l10n_export.retire_imports(max_age interval, keep interval) RETURNS integer
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  WITH overdue AS (
    UPDATE l10n_export.import_request SET state = 'failed', finished_at = now(), claim = NULL, error = CASE state
      WHEN 'uploading' THEN 'Its files were not all sent and committed within two hours. Nothing was changed.'
      ELSE concat_ws(' ', 'No worker could import it in time. Nothing was changed.', error) END
    WHERE id IN (SELECT id FROM l10n_export.import_request
      WHERE finished_at IS NULL AND created_at < now() - CASE state WHEN 'uploading' THEN interval '2 hours' ELSE max_age END
      LIMIT 100 FOR UPDATE SKIP LOCKED)
    RETURNING id
  ), forgotten AS (
    DELETE FROM l10n_export.import_request WHERE id IN (
      SELECT id FROM l10n_export.import_request WHERE finished_at < now() - keep LIMIT 5 FOR UPDATE SKIP LOCKED)
    RETURNING id)
  SELECT ((SELECT count(*) FROM overdue) + (SELECT count(*) FROM forgotten))::integer
$$;

REVOKE EXECUTE ON FUNCTION l10n_export.claim_import, l10n_export.import_sources, l10n_export.release_import,
  l10n_export.finish_import, l10n_export.retire_imports FROM PUBLIC;
