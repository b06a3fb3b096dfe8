-- What `serve` asks for a caller who wants a saved export's latest archive, or its manifest.

-- What `serve` needs to answer for a saved export: its spec, the build for `latest` that is pending, and the
-- results that may still stand for it, newest first. Those that were built for `latest` are `polled`.
CREATE OR REPLACE FUNCTION l10n_export.latest_results(name text, allowed text[], OUT spec jsonb, OUT pending_id bigint, OUT results jsonb)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  SELECT f.spec, (
    SELECT q.id FROM l10n_export.saved_state s JOIN l10n_export.export_request q ON q.id = s.queued_id
    WHERE s.id = f.id AND q.saved ->> 'selection' = l10n_export.selection_of(f)
      AND NOT EXISTS (SELECT FROM l10n_export.export_result r WHERE r.id = q.id)), (
    SELECT coalesce(jsonb_agg(jsonb_build_object('id', r.id::text, 'polled', r.saved ->> 'purpose' = 'latest', 'error', r.error,
      'contentKey', coalesce(r.content_key, CASE WHEN r.outcome = 'failed' THEN r.saved ->> 'key' END),
      'sha256', r.sha256, 'key', r.object_key, 'fileName', r.file_name, 'contentType', r.content_type, 'size', r.size,
      'path', r.file_path, 'warnings', r.warnings, 'ageSeconds', extract(epoch FROM now() - r.finished_at),
      'secondsLeft', extract(epoch FROM r.expires_at - now())) ORDER BY r.id DESC), '[]')
    FROM l10n_export.saved_state s JOIN l10n_export.export_result r ON r.id IN (s.run_id, s.built_id, s.failed_id)
    WHERE s.id = f.id AND r.saved ->> 'selection' = l10n_export.selection_of(f) AND r.revoked_at IS NULL)
  FROM l10n_export.find_saved(name, allowed) f
$$;

-- The same for the manifest: the newest, and what came of the builds that were queued for it. A manifest that has been
-- dropped has no time left, and a worker of an earlier release records none. `size` is that of the last archive.
CREATE OR REPLACE FUNCTION l10n_export.manifest_results(name text, allowed text[], OUT spec jsonb, OUT pending_id bigint, OUT results jsonb)
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
  SELECT f.spec, (
    SELECT q.id FROM l10n_export.export_request q
    WHERE q.id = s.manifest_queued_id AND q.saved ->> 'selection' = l10n_export.selection_of(f)
      AND NOT EXISTS (SELECT FROM l10n_export.export_result r WHERE r.id = q.id)), (
    SELECT coalesce(jsonb_agg(jsonb_build_object('id', wanted.id::text, 'error', r.error,
      'polled', wanted.id IN (s.manifest_built_id, s.manifest_failed_id) IS TRUE,
      -- An older manifest answers only those who were promised its build.
      'contentKey', CASE WHEN r.outcome = 'failed' THEN r.saved ->> 'key' WHEN m.id = newest.id THEN m.content_key END,
      'sha256', m.sha256, 'key', m.object_key, 'lacksManifest', m.id IS NULL AND r.outcome = 'done' AND r.file_path IS DISTINCT FROM 'manifest.json',
      'size', (SELECT size FROM l10n_export.export_result a
               WHERE a.id IN (s.run_id, s.built_id) AND outcome = 'done' AND a.saved ->> 'selection' = l10n_export.selection_of(f)
               ORDER BY a.id DESC LIMIT 1),
      'ageSeconds', extract(epoch FROM now() - coalesce(r.finished_at, m.as_of)),
      'secondsLeft', coalesce(extract(epoch FROM m.expires_at - now()), 0)) ORDER BY wanted.id DESC), '[]')
    FROM (SELECT newest.id UNION SELECT s.manifest_built_id UNION SELECT s.manifest_failed_id) wanted (id)
    LEFT JOIN l10n_export.saved_manifest m ON m.id = wanted.id
      -- Links are given out only at the start of the time for which a replaced manifest stays.
      AND (m.replaced_at < now() - interval '10 minutes') IS NOT TRUE
    LEFT JOIN l10n_export.export_result r ON r.id = wanted.id
    WHERE coalesce(m.selection, r.saved ->> 'selection') = l10n_export.selection_of(f) AND r.revoked_at IS NULL)
  FROM l10n_export.find_saved(name, allowed) f JOIN l10n_export.saved_state s USING (id)
  LEFT JOIN l10n_export.newest_manifest(f.id) newest ON true
$$;

-- All that one poll needs of the primary: the results for `purpose`, and a freshness token if `keep` says for how long.
-- It also deletes the `finished` tokens of earlier polls, so that none costs a statement of its own.
CREATE OR REPLACE FUNCTION l10n_export.poll_saved(name text, allowed text[], purpose text, keep interval, finished uuid[],
  OUT spec jsonb, OUT pending_id bigint, OUT results jsonb, OUT mark jsonb)
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  IF purpose = 'manifest' THEN SELECT * INTO spec, pending_id, results FROM l10n_export.manifest_results(name, allowed);
  ELSE SELECT * INTO spec, pending_id, results FROM l10n_export.latest_results(name, allowed);
  END IF;
  DELETE FROM l10n_export.replica_mark WHERE token IN (
    SELECT token FROM l10n_export.replica_mark m
    WHERE token = ANY (finished) AND NOT EXISTS (SELECT FROM l10n_export.export_request WHERE fresh_mark = m.token)
    FOR UPDATE SKIP LOCKED);
  IF keep IS NOT NULL THEN
    SELECT jsonb_build_object('token', token, 'version', version) INTO mark FROM l10n_export.leave_mark(keep);
  END IF;
END $$;

-- Sees to it that a build for `purpose` is pending, and never more than one. `fresh_from` is the first such build that
-- holds every edit made before the call: the pending one, unless a worker has begun it. `seen_id` is the newest such
-- result that the caller knows. If there is a newer one, nothing is queued and `export_id` is NULL.
--
-- `mark` is a freshness token that was written during the call. The build waits for that and not for its own claim,
-- provided that no caller has been promised anything later.
CREATE OR REPLACE FUNCTION l10n_export.build_latest(token bigint, name text, seen_id bigint, content_key text,
  purpose text DEFAULT 'latest', mark uuid DEFAULT NULL, OUT export_id bigint, OUT fresh_from bigint)
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  wanted l10n_export.saved_export := l10n_export.find_saved(name, (SELECT projects FROM l10n_export.api_token WHERE id = token));
  selection text := l10n_export.selection_of(wanted);
  marked_at timestamptz := (SELECT made_at FROM l10n_export.replica_mark m WHERE m.token = mark);
  as_of timestamptz := coalesce(marked_at, now());
  queued bigint;
  promised timestamptz;
  moved l10n_export.export_request;
BEGIN
  UPDATE l10n_export.saved_state SET asked_at = greatest(asked_at, as_of) WHERE id = wanted.id
  RETURNING CASE purpose WHEN 'manifest' THEN manifest_queued_id ELSE queued_id END, asked_at INTO queued, promised;
  IF (marked_at >= promised) IS NOT TRUE THEN
    mark := NULL;
    marked_at := NULL;
  END IF;

  UPDATE l10n_export.export_request SET fresh_mark = mark, fresh_at = marked_at WHERE id IN (
    SELECT id FROM l10n_export.export_request
    WHERE id = queued AND fresh_at < as_of AND started_at IS NULL AND claims <@ failed_claims FOR UPDATE SKIP LOCKED)
  RETURNING * INTO moved;
  -- A worker that came while the row was locked has passed it over.
  IF FOUND THEN PERFORM pg_notify('l10n_export', concat_ws(' ', 'queued', moved.id, moved.lane, moved.priority)); END IF;
  SELECT q.id, q.id + coalesce(q.fresh_at < as_of, q.started_at IS NOT NULL OR NOT q.claims <@ q.failed_claims)::integer
  INTO export_id, fresh_from
  FROM l10n_export.export_request q WHERE q.id = queued AND q.saved ->> 'selection' = selection
    AND NOT EXISTS (SELECT FROM l10n_export.export_result r WHERE r.id = q.id);
  IF FOUND THEN RETURN; END IF;
  SELECT r.id + 1 INTO fresh_from FROM l10n_export.export_result r
  WHERE r.id = queued AND r.id > seen_id AND r.outcome <> 'cancelled' AND r.revoked_at IS NULL AND r.saved ->> 'selection' = selection;
  IF FOUND THEN RETURN; END IF;

  -- `follows` keeps it from being merged into an older one: the ids of these builds must only ever rise.
  export_id := l10n_export.queue_export(wanted.spec, NULL, NULL, l10n_export.token_caller(token),
    l10n_export.saved_origin(wanted, purpose) || jsonb_build_object('key', content_key, 'follows', queued));
  fresh_from := export_id;
  UPDATE l10n_export.export_request SET fresh_mark = mark, fresh_at = marked_at WHERE id = export_id;
  UPDATE l10n_export.saved_state
  SET queued_id = CASE purpose WHEN 'manifest' THEN queued_id ELSE export_id END,
      manifest_queued_id = CASE purpose WHEN 'manifest' THEN export_id ELSE manifest_queued_id END
  WHERE id = wanted.id;
END $$;

REVOKE EXECUTE ON FUNCTION l10n_export.latest_results, l10n_export.manifest_results, l10n_export.poll_saved,
  l10n_export.build_latest FROM PUBLIC;
