-- Queueing, cancelling and retrying exports. A request without a recipient counts against its caller, which is
-- token:NAME, role:NAME, schedule:NAME or publish:NAME.

CREATE OR REPLACE FUNCTION l10n_export.requester_of(email text, webhook text) RETURNS text
LANGUAGE sql IMMUTABLE AS $$ SELECT coalesce(lower(email), substring(lower(webhook) FROM '^https?://[^/?]+')) $$;

-- The database role that is calling. Inside our functions, current_user would be their owner.
CREATE OR REPLACE FUNCTION l10n_export.role_caller() RETURNS text
LANGUAGE sql STABLE AS $$ SELECT 'role:' || coalesce(nullif(current_setting('role'), 'none'), session_user) $$;

CREATE OR REPLACE FUNCTION l10n_export.token_caller(token bigint) RETURNS text
LANGUAGE sql STABLE AS $$ SELECT 'token:' || name FROM l10n_export.api_token WHERE id = token $$;

-- Queues an export, or finds the identical one that is still waiting, and returns its id. It believes `caller`, so
-- only our own functions may call it.
CREATE OR REPLACE FUNCTION l10n_export.queue_export(options jsonb, email text, webhook text, caller text, saved jsonb DEFAULT NULL)
RETURNS bigint LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET lock_timeout = '200ms' AS $$
DECLARE
  addressed boolean := email IS NOT NULL OR webhook IS NOT NULL;
  who text := coalesce(l10n_export.requester_of(email, webhook), caller);
  most integer := (SELECT max_pending FROM l10n_export.site);
  checked record;
  fingerprint bytea;
  messages bigint;
  pending integer;
  request l10n_export.export_request;
BEGIN
  IF email IS NOT NULL THEN PERFORM l10n_export.check_email(email); END IF;
  IF webhook IS NOT NULL THEN PERFORM l10n_export.check_webhook(webhook); END IF;
  checked := l10n_export.check_export(options);
  messages := checked.estimated_messages;
  IF saved IS NOT NULL AND messages > 50000 THEN
    messages := least(messages, l10n_export.messages_to_rebuild(checked.spec, saved));
  END IF;
  fingerprint := sha256(convert_to(CASE WHEN addressed THEN jsonb_build_array(checked.spec, lower(email), webhook)
    ELSE jsonb_build_array(checked.spec, NULL, NULL, caller, saved) END::text, 'UTF8'));
  SELECT count(*) INTO pending FROM l10n_export.export_request r WHERE r.requester = who;
  IF pending >= most AND NOT EXISTS (SELECT FROM l10n_export.export_request r WHERE r.merge_key = fingerprint) THEN
    PERFORM l10n_export.refuse('LE429', CASE WHEN addressed THEN 'email' ELSE 'requester' END,
      format('%s already has %s pending exports, which is the limit.', l10n_export.shown(who), pending),
      'Ask again when some have finished.');
  END IF;

  LOOP
    BEGIN
      -- A merge locks the row until the producer commits. The claim skips a locked row, so the export
      -- still holds the edits that the producer makes in this transaction.
      INSERT INTO l10n_export.export_request AS r (spec, email, webhook, requester, merge_key, lane, priority, saved, caller)
      VALUES (checked.spec, email, webhook, who, fingerprint,
              CASE WHEN messages > 50000 THEN 'large' ELSE 'small' END, pending + 1, saved,
              CASE WHEN addressed THEN 'asker:' || substring(caller FROM '^(?:token|asker):(.*)') END)
      ON CONFLICT (merge_key) DO UPDATE SET priority = r.priority
      RETURNING * INTO request;
      EXIT;
    EXCEPTION WHEN lock_not_available OR serialization_failure THEN
      -- Another producer's open transaction holds the twin. A second export is better than waiting on it.
      IF fingerprint IS NULL THEN RAISE; END IF;
      fingerprint := NULL;
    END;
  END LOOP;
  PERFORM pg_notify('l10n_export', concat_ws(' ', 'queued', request.id, request.lane, request.priority));
  RETURN request.id;
END $$;

-- A request that is given up while another transaction has it locked gets its result at once, and loses its row
-- later. This trigger keeps new requests from being merged into that row meanwhile.
CREATE OR REPLACE FUNCTION l10n_export.avoid_ended_twin() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  IF EXISTS (SELECT FROM l10n_export.export_request q JOIN l10n_export.export_result USING (id)
             WHERE q.merge_key = NEW.merge_key) THEN
    NEW.merge_key := NULL;
  END IF;
  RETURN NEW;
END $$;

-- This trigger copies a request's caller and saved export to its result, whichever release's worker writes it.
-- Being STABLE, it still sees the request that the same statement deletes.
CREATE OR REPLACE FUNCTION l10n_export.keep_origin() RETURNS trigger
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  request record;
BEGIN
  SELECT requester, caller, saved INTO request FROM l10n_export.export_request WHERE id = NEW.id;
  IF FOUND THEN
    NEW.caller := CASE WHEN NEW.email IS NULL AND NEW.webhook IS NULL THEN request.requester ELSE request.caller END;
    NEW.saved := request.saved;
  END IF;
  RETURN NEW;
END $$;

-- Queues an export, or finds the identical one that is still waiting, and returns its id.
CREATE OR REPLACE FUNCTION l10n_export.submit_export(options jsonb, email text DEFAULT NULL, webhook text DEFAULT NULL)
RETURNS bigint LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  SELECT l10n_export.queue_export(options, email, webhook, l10n_export.role_caller())
$$;

-- Ends a pending export. Cancelling it twice is no error; cancelling one that has ended otherwise is.
CREATE OR REPLACE FUNCTION l10n_export.cancel_export(id bigint) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET lock_timeout = '1s' AS $$
DECLARE
  ended text;
BEGIN
  WITH gone AS (DELETE FROM l10n_export.export_request r WHERE r.id = cancel_export.id RETURNING r.*)
  INSERT INTO l10n_export.export_result (id, spec, email, webhook, created_at, outcome)
  SELECT gone.id, gone.spec, gone.email, gone.webhook, gone.created_at, 'cancelled' FROM gone;
  IF FOUND THEN
    PERFORM pg_notify('l10n_export', 'cancelled ' || id);
    RETURN;
  END IF;
  SELECT e.state INTO ended FROM l10n_export.exports e WHERE e.id = cancel_export.id;
  IF ended IS NULL THEN
    PERFORM l10n_export.refuse('LE404', 'id', format('There is no export %s.', id));
  ELSIF ended <> 'cancelled' THEN
    PERFORM l10n_export.refuse('LE409', 'id', format('Export %s cannot be cancelled: its state is %s.', id, ended));
  END IF;
EXCEPTION WHEN lock_not_available THEN
  PERFORM l10n_export.refuse('LE409', 'id', format('Export %s is being requested again right now.', id), 'Try again in a moment.');
END $$;

-- Queues an ended export again. With `allowed`, one that holds any other project looks like one that does not exist.
-- A saved export's run is repeated with the selection and recipients that are saved now.
CREATE OR REPLACE FUNCTION l10n_export.queue_again(export_id bigint, caller text, allowed text[] DEFAULT NULL) RETURNS bigint
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET lock_timeout = '2s' AS $$
DECLARE
  state text := (SELECT e.state FROM l10n_export.exports e WHERE e.id = export_id AND l10n_export.in_scope(e.spec, allowed));
  earlier l10n_export.export_result;
  saved l10n_export.saved_export;
  queued bigint;
BEGIN
  IF state IS NULL THEN
    PERFORM l10n_export.refuse('LE404', 'id', format('There is no export %s.', export_id));
  ELSIF state IN ('queued', 'building') THEN
    PERFORM l10n_export.refuse('LE409', 'id', format('Export %s needs no retry: it is still %s.', export_id, state));
  ELSIF state = 'failed' THEN
    PERFORM FROM l10n_export.export_result WHERE id = export_id FOR NO KEY UPDATE;
  END IF;
  SELECT * INTO earlier FROM l10n_export.export_result WHERE id = export_id;
  IF earlier.retry_id IS NOT NULL THEN
    PERFORM l10n_export.refuse('LE409', 'id', format('Export %s has already been retried, as export %s.', export_id, earlier.retry_id));
  END IF;

  IF earlier.saved IS NULL THEN
    queued := l10n_export.queue_export(earlier.spec, earlier.email, earlier.webhook, caller);
  ELSE
    SELECT * INTO saved FROM l10n_export.saved_export s
    WHERE s.id = (earlier.saved ->> 'id')::bigint AND l10n_export.in_scope(s.spec, allowed);
    IF NOT FOUND THEN
      PERFORM l10n_export.refuse('LE409', 'id', format('Export %s was a run of a saved export that no longer exists.', export_id),
        'Request a new export instead.');
    END IF;
    -- A build for `latest` or a manifest had no recipients, so its retry has none.
    queued := CASE WHEN earlier.saved ->> 'purpose' IN ('latest', 'manifest') THEN l10n_export.queue_export(saved.spec, NULL, NULL, caller)
              ELSE l10n_export.queue_saved(saved, 'run', caller) END;
  END IF;
  UPDATE l10n_export.export_result SET retry_id = queued WHERE id = export_id AND outcome = 'failed';
  RETURN queued;
EXCEPTION WHEN lock_not_available THEN
  PERFORM l10n_export.refuse('LE409', 'id', format('Export %s is being retried right now.', export_id), 'Try again in a moment.');
END $$;

CREATE OR REPLACE FUNCTION l10n_export.retry_export(id bigint) RETURNS bigint
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  SELECT l10n_export.queue_again(id, l10n_export.role_caller())
$$;

-- The operator's retry, which stays the export of whoever asked for it.
CREATE OR REPLACE FUNCTION l10n_export.retry_as_asked(export_id bigint) RETURNS bigint
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  SELECT l10n_export.queue_again(export_id,
    coalesce((SELECT caller FROM l10n_export.export_result WHERE id = export_id), l10n_export.role_caller()))
$$;

-- `request` is {options, email, webhook}, {retry}, or {saved} with the `version` that it must have, if any.
CREATE OR REPLACE FUNCTION l10n_export.submit_for_token(token bigint, request jsonb) RETURNS bigint
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  caller text := l10n_export.token_caller(token);
  allowed text[] := (SELECT projects FROM l10n_export.api_token WHERE id = token);
BEGIN
  IF request ? 'retry' THEN
    RETURN l10n_export.queue_again((request ->> 'retry')::bigint, caller, allowed);
  ELSIF request ? 'version' THEN
    RETURN l10n_export.queue_saved(l10n_export.lock_saved(request ->> 'saved', (request ->> 'version')::integer, allowed), 'run', caller);
  ELSIF request ? 'saved' THEN
    RETURN l10n_export.queue_saved(l10n_export.find_saved(request ->> 'saved', allowed), 'run', caller);
  END IF;
  PERFORM l10n_export.check_scope(request -> 'options', allowed);
  RETURN l10n_export.queue_export(request -> 'options', request ->> 'email', request ->> 'webhook', caller);
END $$;

-- The one way to ask in a token's name, and only `serve` may take it. Without a key, every call submits.
CREATE OR REPLACE FUNCTION l10n_export.submit_export_once(token bigint, given_key text, request jsonb, OUT id bigint, OUT replayed boolean)
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  digest bytea := sha256(convert_to(jsonb_strip_nulls(request)::text, 'UTF8'));
BEGIN
  IF given_key IS NULL THEN
    SELECT l10n_export.submit_for_token(token, request), false INTO id, replayed;
    RETURN;
  END IF;
  INSERT INTO l10n_export.idempotency_key AS k (token_id, key, fingerprint) VALUES (token, given_key, digest)
  ON CONFLICT (token_id, key) DO UPDATE SET fingerprint = digest, expires_at = DEFAULT WHERE k.expires_at <= now();
  replayed := NOT FOUND;
  IF replayed THEN
    SELECT export_id INTO id FROM l10n_export.idempotency_key WHERE token_id = token AND key = given_key AND fingerprint = digest;
    IF NOT FOUND THEN
      PERFORM l10n_export.refuse('LE409', 'Idempotency-Key', 'This Idempotency-Key was used for another request.',
        'Give each new request a key of its own.');
    END IF;
    RETURN;
  END IF;
  id := l10n_export.submit_for_token(token, request);
  UPDATE l10n_export.idempotency_key SET export_id = id WHERE token_id = token AND key = given_key;
  -- Each new key clears a few old ones, so the table needs no upkeep.
  DELETE FROM l10n_export.idempotency_key WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM l10n_export.idempotency_key WHERE expires_at <= now() ORDER BY expires_at LIMIT 10 FOR UPDATE SKIP LOCKED));
END $$;

REVOKE EXECUTE ON FUNCTION l10n_export.token_caller, l10n_export.queue_export, l10n_export.submit_export,
  l10n_export.cancel_export, l10n_export.queue_again, l10n_export.retry_export, l10n_export.submit_for_token,
  l10n_export.submit_export_once, l10n_export.retry_as_asked FROM PUBLIC;
