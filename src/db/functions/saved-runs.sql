-- The runs of a saved export, and who is told of them.

CREATE OR REPLACE FUNCTION l10n_export.selection_of(saved l10n_export.saved_export) RETURNS text
LANGUAGE sql IMMUTABLE AS $$ SELECT encode(sha256(convert_to(saved.spec::text, 'UTF8')), 'hex') $$;

-- The `saved` of a request. `purpose` is run, schedule, latest or manifest. The last two have no recipients, and the
-- last packs no archive.
CREATE OR REPLACE FUNCTION l10n_export.saved_origin(saved l10n_export.saved_export, purpose text) RETURNS jsonb
LANGUAGE sql IMMUTABLE AS $$
  SELECT jsonb_build_object('id', saved.id, 'name', saved.name, 'purpose', purpose, 'selection', l10n_export.selection_of(saved))
    || CASE WHEN purpose IN ('latest', 'manifest') THEN '{}' ELSE jsonb_build_object('emails', saved.emails, 'webhook', saved.webhook) END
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
  ELSIF purpose = 'manifest' THEN
    repeated := NEW.error = state.latest_error;
    -- Only the builds that build_latest queues follow one another, which is what a poller counts on.
    UPDATE l10n_export.saved_state SET latest_error = NEW.error,
      manifest_built_id = greatest(manifest_built_id, CASE WHEN NEW.outcome = 'done' AND NEW.saved ? 'follows' THEN NEW.id END),
      manifest_failed_id = greatest(manifest_failed_id, CASE WHEN NEW.outcome = 'failed' AND NEW.saved ? 'follows' THEN NEW.id END)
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

-- Polling must not fill the database or the bucket. Of its failures only the newest is kept, and any that the operator
-- was told of. An archive that has been built again, the same, stays just long enough for downloads to begin,
-- and so does the list of files that is the result of a build for a manifest.
CREATE OR REPLACE FUNCTION l10n_export.retire_polled() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  DELETE FROM l10n_export.export_result WHERE id IN (
    SELECT id FROM l10n_export.export_result r
    WHERE (id = OLD.failed_id AND id < NEW.failed_id OR id = OLD.manifest_failed_id AND id < NEW.manifest_failed_id)
      AND NOT EXISTS (SELECT FROM l10n_export.outbox o WHERE o.request_id = r.id)
    FOR UPDATE SKIP LOCKED);
  UPDATE l10n_export.export_result SET expires_at = least(expires_at, now() + interval '15 minutes') WHERE id IN (
    SELECT id FROM l10n_export.export_result
    WHERE id = OLD.built_id AND id < NEW.built_id AND sha256 = (SELECT sha256 FROM l10n_export.export_result WHERE id = NEW.built_id)
       OR id = OLD.manifest_built_id AND id < NEW.manifest_built_id
    FOR UPDATE SKIP LOCKED);
  RETURN NULL;
END $$;

REVOKE EXECUTE ON FUNCTION l10n_export.queue_saved, l10n_export.run_saved_export, l10n_export.tell_of_saved FROM PUBLIC;
