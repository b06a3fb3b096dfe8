-- The runs of a saved export, who is told of them, and its latest archive.

CREATE OR REPLACE FUNCTION l10n_export.selection_of(saved l10n_export.saved_export) RETURNS text
LANGUAGE sql IMMUTABLE AS $$ SELECT encode(sha256(convert_to(saved.spec::text, 'UTF8')), 'hex') $$;

-- The `saved` of a request. `purpose` is run, schedule or latest, and the last has no recipients.
CREATE OR REPLACE FUNCTION l10n_export.saved_origin(saved l10n_export.saved_export, purpose text) RETURNS jsonb
LANGUAGE sql IMMUTABLE AS $$
  SELECT jsonb_build_object('id', saved.id, 'name', saved.name, 'purpose', purpose, 'selection', l10n_export.selection_of(saved))
    || CASE WHEN purpose = 'latest' THEN '{}' ELSE jsonb_build_object('emails', saved.emails, 'webhook', saved.webhook) END
$$;

CREATE OR REPLACE FUNCTION l10n_export.queue_saved(saved l10n_export.saved_export, purpose text, caller text) RETURNS bigint
LANGUAGE sql AS $$
  SELECT l10n_export.queue_export(saved.spec, NULL, NULL, caller, l10n_export.saved_origin(saved, purpose))
$$;

CREATE OR REPLACE FUNCTION l10n_export.run_saved_export(name text) RETURNS bigint
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  SELECT l10n_export.queue_saved(l10n_export.find_saved(name, NULL), 'run', l10n_export.role_caller())
$$;

-- Decides who hears of a saved export's result. It runs at the end of the statement that records the result, and so
-- can take back the notices which that gives every export.
CREATE OR REPLACE FUNCTION l10n_export.tell_of_saved() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  purpose text := NEW.saved ->> 'purpose';
  state l10n_export.saved_state;
  recipients text[];
  news text[] := '{}';
  repeated boolean;
BEGIN
  SELECT * INTO state FROM l10n_export.saved_state WHERE id = (NEW.saved ->> 'id')::bigint FOR UPDATE;
  -- Those who were recipients when it was queued, and still are.
  recipients := ARRAY(SELECT r FROM l10n_export.saved_export s, unnest(s.emails || s.webhook) r
    WHERE s.id = state.id AND (lower(r) IN (SELECT lower(e) FROM jsonb_array_elements_text(NEW.saved -> 'emails') e)
                               OR r = NEW.saved ->> 'webhook'));

  IF purpose = 'latest' THEN
    repeated := NEW.error = state.latest_error;
    UPDATE l10n_export.saved_state SET latest_error = NEW.error,
      built_id = greatest(built_id, CASE WHEN NEW.outcome = 'done' THEN NEW.id END),
      failed_id = greatest(failed_id, CASE WHEN NEW.outcome = 'failed' THEN NEW.id END)
    WHERE id = state.id;
  -- A scheduled run that a later one has overtaken has nothing to say.
  ELSIF purpose = 'run' OR NEW.id > coalesce(state.run_id, 0) THEN
    repeated := purpose = 'schedule' AND NEW.error = state.run_error;
    news := ARRAY(SELECT r FROM unnest(recipients || ''::text) r WHERE purpose = 'run'
      OR CASE WHEN NEW.outcome = 'done' THEN state.told ->> lower(r) IS DISTINCT FROM NEW.sha256 ELSE repeated IS NOT TRUE END);
    UPDATE l10n_export.saved_state SET run_id = greatest(run_id, NEW.id), run_error = NEW.error,
      told = CASE WHEN NEW.outcome = 'failed' THEN told
                  ELSE (SELECT jsonb_object_agg(lower(r), NEW.sha256) FROM unnest(recipients || ''::text) r) END
    WHERE id = state.id;
  END IF;

  DELETE FROM l10n_export.outbox WHERE request_id = NEW.id AND CASE kind WHEN 'operator' THEN repeated
    WHEN 'subscriber' THEN '' <> ALL (news) OR lower(recipient) IN (SELECT lower(r) FROM unnest(recipients) r) END;
  INSERT INTO l10n_export.outbox (request_id, kind, recipient)
  SELECT NEW.id, CASE WHEN r = NEW.saved ->> 'webhook' THEN 'webhook' ELSE 'requester' END, r FROM unnest(news) r WHERE r <> '';
  RETURN NULL;
END $$;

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

-- Sees to it that a build for `latest` is pending, and never more than one. `fresh_from` is the first such build that
-- holds every edit made before this call: the pending one, unless a worker has begun it. `seen_id` is the newest such
-- result that the caller knows. If there is a newer one, nothing is queued and `export_id` is NULL.
CREATE OR REPLACE FUNCTION l10n_export.build_latest(token bigint, name text, seen_id bigint, content_key text, OUT export_id bigint, OUT fresh_from bigint)
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  wanted l10n_export.saved_export := l10n_export.find_saved(name, (SELECT projects FROM l10n_export.api_token WHERE id = token));
  selection text := l10n_export.selection_of(wanted);
  state l10n_export.saved_state;
BEGIN
  SELECT * INTO state FROM l10n_export.saved_state WHERE id = wanted.id FOR UPDATE;
  SELECT q.id, q.id + (q.started_at IS NOT NULL OR NOT q.claims <@ q.failed_claims)::integer INTO export_id, fresh_from
  FROM l10n_export.export_request q WHERE q.id = state.queued_id AND q.saved ->> 'selection' = selection
    AND NOT EXISTS (SELECT FROM l10n_export.export_result r WHERE r.id = q.id);
  IF FOUND THEN RETURN; END IF;
  SELECT r.id + 1 INTO fresh_from FROM l10n_export.export_result r
  WHERE r.id = state.queued_id AND r.id > seen_id AND r.outcome <> 'cancelled' AND r.revoked_at IS NULL AND r.saved ->> 'selection' = selection;
  IF FOUND THEN RETURN; END IF;

  -- `follows` keeps it from being merged into an older one: the ids of these builds must only ever rise.
  export_id := l10n_export.queue_export(wanted.spec, NULL, NULL, l10n_export.token_caller(token),
    l10n_export.saved_origin(wanted, 'latest') || jsonb_build_object('key', content_key, 'follows', state.queued_id));
  fresh_from := export_id;
  UPDATE l10n_export.saved_state SET queued_id = export_id WHERE id = wanted.id;
END $$;

-- Polling must not fill the database or the bucket. Of its failures only the newest is kept, and any that the operator
-- was told of. An archive that has been built again, the same, stays just long enough for downloads to begin.
CREATE OR REPLACE FUNCTION l10n_export.retire_polled() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  DELETE FROM l10n_export.export_result WHERE id IN (
    SELECT id FROM l10n_export.export_result r
    WHERE id = OLD.failed_id AND id < NEW.failed_id AND NOT EXISTS (SELECT FROM l10n_export.outbox o WHERE o.request_id = r.id)
    FOR UPDATE SKIP LOCKED);
  UPDATE l10n_export.export_result SET expires_at = least(expires_at, now() + interval '15 minutes') WHERE id IN (
    SELECT id FROM l10n_export.export_result
    WHERE id = OLD.built_id AND id < NEW.built_id AND sha256 = (SELECT sha256 FROM l10n_export.export_result WHERE id = NEW.built_id)
    FOR UPDATE SKIP LOCKED);
  RETURN NULL;
END $$;

REVOKE EXECUTE ON FUNCTION l10n_export.queue_saved, l10n_export.run_saved_export, l10n_export.tell_of_saved,
  l10n_export.latest_results, l10n_export.build_latest FROM PUBLIC;
