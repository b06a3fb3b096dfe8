-- What producers and recipients need beyond a request's life: lists, tokens, links and subscriptions.

ALTER TABLE l10n_export.export_result ADD revoked_at timestamptz, ADD renewed_at timestamptz;

-- Lists

CREATE FUNCTION l10n_export.requester_of(email text, webhook text) RETURNS text
LANGUAGE sql IMMUTABLE AS $$ SELECT coalesce(lower(email), substring(lower(webhook) FROM '^https?://[^/?]+')) $$;

-- One number for a combination of filters, with '' for one that is not set. A result counts as expired
-- here once its archive is deleted, since an index cannot follow the clock.
CREATE FUNCTION l10n_export.list_key(projects text, requester text, outcome text, deleted boolean) RETURNS bigint
LANGUAGE sql IMMUTABLE AS $$
  SELECT hashtextextended(projects || ' ' || requester || ' ' || CASE WHEN deleted THEN 'expired' ELSE outcome END, 0)
$$;

-- By -id, so that the planner can never prefer walking the primary key and filtering.
CREATE INDEX result_by_state ON l10n_export.export_result
  (l10n_export.list_key('', '', outcome, object_deleted_at IS NOT NULL), (-id));
CREATE INDEX result_by_projects ON l10n_export.export_result
  (l10n_export.list_key(spec ->> 'projects', '', outcome, object_deleted_at IS NOT NULL), (-id));
CREATE INDEX result_by_requester ON l10n_export.export_result
  (l10n_export.list_key('', l10n_export.requester_of(email, webhook), outcome, object_deleted_at IS NOT NULL), (-id));
CREATE INDEX result_by_both ON l10n_export.export_result
  (l10n_export.list_key(spec ->> 'projects', l10n_export.requester_of(email, webhook), outcome, object_deleted_at IS NOT NULL), (-id));
CREATE INDEX result_of_several ON l10n_export.export_result (hashtextextended(spec ->> 'projects', 0))
  WHERE jsonb_array_length(spec -> 'projects') > 1;
CREATE INDEX request_in_line ON l10n_export.export_request (lane, priority, id) WHERE started_at IS NULL;

-- The ids of one page: the `most` that are nearest to `edge`, below it or (with `newer`) above it.
-- `allowed` keeps to exports whose projects are all among those. Each combination of projects and
-- state is one short index range, so the cost depends on neither the page nor the number of results.
CREATE FUNCTION l10n_export.list_export_ids(
  project text, state text, requester text, allowed text[], edge bigint, newer boolean, most integer
) RETURNS SETOF bigint
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
SET enable_sort = off SET enable_bitmapscan = off SET enable_seqscan = off SET jit = off AS $$
DECLARE
  by_project boolean := project IS NOT NULL OR allowed IS NOT NULL;
  combinations text[] := '{""}';
  keys bigint[];
BEGIN
  IF by_project THEN
    -- Hops through the index from each combination of several projects to the next.
    WITH RECURSIVE several (hash, projects) AS (
      SELECT NULL::bigint, NULL::jsonb
      UNION ALL
      SELECT following.* FROM several s, LATERAL (
        SELECT hashtextextended(spec ->> 'projects', 0), spec -> 'projects' FROM l10n_export.export_result
        WHERE jsonb_array_length(spec -> 'projects') > 1
          AND hashtextextended(spec ->> 'projects', 0) > coalesce(s.hash, '-9223372036854775808')
        ORDER BY 1 LIMIT 1) following)
    SELECT array_agg(projects::text) INTO combinations
    FROM (SELECT projects FROM several UNION SELECT jsonb_build_array(p) FROM unnest(coalesce(allowed, ARRAY[project])) p) c
    WHERE (project IS NULL OR projects ? project) AND (allowed IS NULL OR projects <@ to_jsonb(allowed));
  END IF;
  keys := ARRAY(SELECT l10n_export.list_key(c, coalesce(lower(requester), ''), s, false)
                FROM unnest(combinations) c, unnest('{done,failed,cancelled,expired}'::text[]) s
                WHERE state IS NULL OR s = state);

  RETURN QUERY EXECUTE format($query$
    SELECT id FROM (
      (SELECT id FROM l10n_export.export_request
       WHERE ($2 IS NULL OR $2 IN ('queued', 'building') AND (started_at IS NULL) = ($2 = 'queued'))
         AND ($3 IS NULL OR requester = $3) AND %1$s AND id %2$s $5 ORDER BY id %3$s LIMIT $6)
      UNION ALL
      SELECT r.id FROM unnest($7) key, LATERAL (
        SELECT id FROM l10n_export.export_result
        WHERE l10n_export.list_key(%4$s, %5$s, outcome, object_deleted_at IS NOT NULL) = key AND -$5 %2$s -id
          AND ($2 IS DISTINCT FROM 'done' OR (expires_at <= now()) IS NOT TRUE) AND %1$s
        ORDER BY -id %6$s LIMIT $6) r
      UNION ALL
      -- Expired, but not yet deleted. Upkeep keeps these few.
      SELECT id FROM (SELECT * FROM l10n_export.export_result
        WHERE $2 = 'expired' AND object_key IS NOT NULL AND object_deleted_at IS NULL AND expires_at <= now()
        ORDER BY expires_at) due
      WHERE ($3 IS NULL OR l10n_export.requester_of(email, webhook) = $3) AND %1$s AND id %2$s $5
    ) found ORDER BY id %3$s LIMIT $6 $query$,
    '($1 IS NULL OR spec -> ''projects'' ? $1) AND ($4 IS NULL OR spec -> ''projects'' <@ to_jsonb($4))',
    CASE WHEN newer THEN '>' ELSE '<' END,
    CASE WHEN newer THEN 'ASC' ELSE 'DESC' END,
    CASE WHEN by_project THEN 'spec ->> ''projects''' ELSE '''''' END,
    CASE WHEN requester IS NOT NULL THEN 'l10n_export.requester_of(email, webhook)' ELSE '''''' END,
    CASE WHEN newer THEN 'DESC' ELSE 'ASC' END)
  USING project, state, lower(requester), allowed, coalesce(edge, 9223372036854775807), most, keys;
END $$;

-- A waiting request's place in its lane, counted up to 10,000, and its wait at the lane's recent pace.
CREATE FUNCTION l10n_export.queue_place(export_id bigint, OUT place integer, OUT wait_seconds integer)
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  mine l10n_export.export_request;
  busy_since timestamptz;
  pace record;
BEGIN
  SELECT * INTO mine FROM l10n_export.export_request WHERE id = export_id AND started_at IS NULL;
  -- One that waits for a later attempt is not in line.
  IF NOT FOUND OR mine.run_after > now() THEN RETURN; END IF;
  SELECT nullif(count(*), 10001), min(greatest(created_at, run_after)) INTO place, busy_since FROM (
    SELECT created_at, run_after FROM l10n_export.export_request
    WHERE lane = mine.lane AND started_at IS NULL AND (priority, id) <= (mine.priority, mine.id) AND run_after <= now()
    ORDER BY priority, id LIMIT 10001) ahead;
  IF (SELECT paused FROM l10n_export.site) THEN RETURN; END IF;

  -- Only a time in which requests were waiting shows what the workers can do.
  SELECT count(*) AS ended, extract(epoch FROM max(finished_at) - min(finished_at)) AS span,
         extract(epoch FROM now() - max(finished_at)) AS quiet INTO pace
  FROM (SELECT finished_at, outcome, message_count FROM l10n_export.export_result
        WHERE finished_at > busy_since ORDER BY finished_at DESC LIMIT 200) recent
  WHERE outcome = 'done' AND (message_count > 50000) = (mine.lane = 'large');
  IF pace.ended >= 3 AND pace.quiet <= greatest(10, 5 * pace.span / greatest(pace.ended - 1, 1)) THEN
    wait_seconds := ceil(place * (pace.span + greatest(pace.quiet, 0)) / pace.ended);
  END IF;
END $$;

-- Tokens

CREATE TABLE l10n_export.api_token (
  id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  name text NOT NULL,
  -- SHA-256. A token is 256 random bits, so a slow hash would add nothing.
  secret_hash bytea NOT NULL UNIQUE,
  -- NULL for every project.
  projects text[],
  can_write boolean NOT NULL,
  created_at timestamptz NOT NULL DEFAULT now(),
  last_used_at timestamptz,
  revoked_at timestamptz
);
CREATE UNIQUE INDEX api_token_name ON l10n_export.api_token (name) WHERE revoked_at IS NULL;

-- The live token with this hash, if there is one. Its use is noted at most once a minute.
CREATE FUNCTION l10n_export.use_token(hash bytea) RETURNS TABLE (id bigint, projects text[], can_write boolean)
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  UPDATE l10n_export.api_token SET last_used_at = now()
  WHERE secret_hash = hash AND revoked_at IS NULL AND (last_used_at > now() - interval '1 minute') IS NOT TRUE;
  SELECT id, projects, can_write FROM l10n_export.api_token WHERE secret_hash = hash AND revoked_at IS NULL;
$$;

CREATE TABLE l10n_export.idempotency_key (
  token_id bigint NOT NULL REFERENCES l10n_export.api_token ON DELETE CASCADE,
  key text NOT NULL,
  fingerprint bytea NOT NULL,
  export_id bigint,
  expires_at timestamptz NOT NULL DEFAULT now() + interval '24 hours',
  PRIMARY KEY (token_id, key)
);
CREATE INDEX ON l10n_export.idempotency_key (expires_at);

-- Submits {options, email, webhook}, or retries {retry}, unless this key has done so already. A second
-- caller with the same key waits at the INSERT until the first has ended. A refusal uses up no key.
CREATE FUNCTION l10n_export.submit_export_once(token bigint, given_key text, request jsonb, OUT id bigint, OUT replayed boolean)
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  digest bytea := sha256(convert_to(jsonb_strip_nulls(request)::text, 'UTF8'));
BEGIN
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
  id := CASE WHEN request ? 'retry' THEN l10n_export.retry_export((request ->> 'retry')::bigint)
        ELSE l10n_export.submit_export(request -> 'options', request ->> 'email', request ->> 'webhook') END;
  UPDATE l10n_export.idempotency_key SET export_id = id WHERE token_id = token AND key = given_key;
  -- Each new key clears a few old ones, so the table needs no upkeep.
  DELETE FROM l10n_export.idempotency_key WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM l10n_export.idempotency_key WHERE expires_at <= now() ORDER BY expires_at LIMIT 10 FOR UPDATE SKIP LOCKED));
END $$;

-- Links

CREATE FUNCTION l10n_export.find_link(token text)
RETURNS TABLE (id bigint, state text, object_key text, file_name text, content_type text, size bigint, expires_at timestamptz)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  SELECT id, CASE WHEN revoked_at IS NOT NULL THEN 'revoked' WHEN expires_at > now() THEN 'live'
                  WHEN renewed_at > now() - interval '1 day' THEN 'renewed' ELSE 'expired' END,
         object_key, file_name, content_type, size, expires_at
  FROM l10n_export.export_result WHERE link_token = token
$$;

-- Queues an expired link's export again. Anyone may hold the link, so it works once a day at most.
CREATE FUNCTION l10n_export.renew_link(token text) RETURNS SETOF bigint
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  WITH renewed AS (
    UPDATE l10n_export.export_result SET renewed_at = now()
    WHERE link_token = token AND revoked_at IS NULL AND expires_at <= now()
      AND (renewed_at > now() - interval '1 day') IS NOT TRUE
    RETURNING spec, email, webhook)
  SELECT l10n_export.submit_export(spec, email, webhook) FROM renewed
$$;

-- Ends a link now and for good. Upkeep then deletes the archive, which ends a presigned link too.
CREATE FUNCTION l10n_export.revoke_link(id bigint) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  other text;
BEGIN
  UPDATE l10n_export.export_result r SET revoked_at = coalesce(revoked_at, now()), expires_at = least(expires_at, now())
  WHERE r.id = revoke_link.id AND outcome = 'done';
  IF FOUND THEN
    UPDATE l10n_export.outbox SET state = 'abandoned', last_error = 'The link was revoked.'
    WHERE request_id = revoke_link.id AND state = 'pending';
    RETURN;
  END IF;
  SELECT e.state INTO other FROM l10n_export.exports e WHERE e.id = revoke_link.id;
  IF NOT FOUND THEN
    PERFORM l10n_export.refuse('LE404', 'id', format('There is no export %s.', id));
  END IF;
  PERFORM l10n_export.refuse('LE409', 'id', format('Export %s has no link: its state is %s.', id, other));
END $$;

-- Subscriptions

-- Subscribing again with the same project, series and language replaces the outcomes.
CREATE FUNCTION l10n_export.subscribe(
  project text, email text, outcomes text[] DEFAULT NULL, series text DEFAULT NULL, language text DEFAULT NULL
) RETURNS bigint LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
#variable_conflict use_column
DECLARE
  source text := l10n_export.source_query('source_catalogs');
  known text[];
  made bigint;
BEGIN
  PERFORM l10n_export.check_email(subscribe.email);
  IF outcomes = '{}' OR NOT outcomes <@ '{done,failed}' THEN
    PERFORM l10n_export.refuse('LE400', 'outcomes', 'The outcomes must be done, failed or both.');
  END IF;
  -- With no series, the language may be in any of them: check against one that has it, if one does.
  EXECUTE format('SELECT ARRAY(SELECT series FROM (%s) c WHERE project = $1 ORDER BY
      (l10n_export.language_key(language) = l10n_export.language_key($2)) IS TRUE DESC, series <> ''main'' LIMIT 1)', source)
    INTO known USING project, language;
  PERFORM l10n_export.check_names(jsonb_build_object('projects', ARRAY[project], 'series', coalesce(series, known[1]),
    'components', '[]'::jsonb, 'languages', array_remove(ARRAY[language], NULL)));
  INSERT INTO l10n_export.subscription (project, email, outcomes, series, language)
  VALUES (subscribe.project, subscribe.email, coalesce(subscribe.outcomes, '{done,failed}'), subscribe.series, subscribe.language)
  ON CONFLICT (project, lower(email), coalesce(series, ''), coalesce(l10n_export.language_key(language), ''))
  DO UPDATE SET outcomes = excluded.outcomes RETURNING id INTO made;
  RETURN made;
END $$;

-- Ends an address's subscriptions to one project, or to all, and returns how many there were.
CREATE FUNCTION l10n_export.unsubscribe(email text, project text DEFAULT NULL) RETURNS integer
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  WITH gone AS (
    DELETE FROM l10n_export.subscription s
    WHERE lower(s.email) = lower(unsubscribe.email) AND (unsubscribe.project IS NULL OR s.project = unsubscribe.project)
    RETURNING token
  ), unsent AS (
    UPDATE l10n_export.outbox SET state = 'abandoned', last_error = 'The recipient unsubscribed.'
    WHERE state = 'pending' AND unsubscribe_token IN (SELECT token FROM gone))
  SELECT count(*)::integer FROM gone
$$;

CREATE FUNCTION l10n_export.find_subscription(token uuid) RETURNS TABLE (project text, email text)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  SELECT s.project, s.email FROM l10n_export.subscription s WHERE s.token = find_subscription.token
$$;

-- These work with their owner's rights. A producer needs the first four. `serve` needs all but subscribe,
-- and submit_export, cancel_export and retry_export; of tables it reads only exports, site and migration.
REVOKE EXECUTE ON FUNCTION
  l10n_export.list_export_ids, l10n_export.revoke_link, l10n_export.subscribe, l10n_export.unsubscribe,
  l10n_export.queue_place, l10n_export.use_token, l10n_export.submit_export_once,
  l10n_export.find_link, l10n_export.renew_link, l10n_export.find_subscription
FROM PUBLIC;
