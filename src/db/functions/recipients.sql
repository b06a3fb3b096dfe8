-- Download links and subscriptions.

-- Whether a new link would reach anybody.
CREATE OR REPLACE FUNCTION l10n_export.has_recipient(result l10n_export.export_result) RETURNS boolean
LANGUAGE sql IMMUTABLE AS $$
  SELECT coalesce(result.email, result.webhook, result.saved -> 'emails' ->> 0, result.saved ->> 'webhook') IS NOT NULL
$$;

CREATE OR REPLACE FUNCTION l10n_export.find_link(token text)
RETURNS TABLE (id bigint, state text, object_key text, file_name text, content_type text, size bigint, expires_at timestamptz)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  SELECT id, CASE WHEN revoked_at IS NOT NULL THEN 'revoked' WHEN expires_at > now() THEN 'live'
                  WHEN NOT l10n_export.has_recipient(r) THEN 'ended'
                  WHEN renewed_at > now() - interval '1 day' THEN 'renewed' ELSE 'expired' END,
         object_key, file_name, content_type, size, expires_at
  FROM l10n_export.export_result r WHERE link_token = token
$$;

-- Queues an expired link's export again. Anyone may hold the link, so it works once a day at most.
CREATE OR REPLACE FUNCTION l10n_export.renew_link(token text) RETURNS SETOF bigint
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  WITH renewed AS (
    UPDATE l10n_export.export_result r SET renewed_at = now()
    WHERE link_token = token AND revoked_at IS NULL AND expires_at <= now() AND l10n_export.has_recipient(r)
      AND (renewed_at > now() - interval '1 day') IS NOT TRUE
    RETURNING id, caller)
  SELECT l10n_export.queue_again(id, caller) FROM renewed
$$;

-- Ends a link now and for good. Upkeep then deletes the archive, which ends a presigned link too.
CREATE OR REPLACE FUNCTION l10n_export.revoke_link(id bigint) RETURNS void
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

-- Puts given-up notices back in the outbox, for one page of the results after `after`. `last` ends the page, if it was
-- full. `counts` says how many notices met each fate.
CREATE OR REPLACE FUNCTION l10n_export.resend_notices(
  after bigint, ids bigint[], given_state text, channel text, given_recipient text, project text, since timestamptz,
  given_error text, dry_run boolean, OUT last bigint, OUT counts json
) LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_custom_plan AS $$
DECLARE
  page_size CONSTANT integer := 5000;
BEGIN
  WITH page AS (
    SELECT id, spec, finished_at, expires_at, revoked_at FROM l10n_export.export_result
    WHERE id > after AND (ids IS NULL OR id = ANY (ids)) ORDER BY id LIMIT page_size
  ), chosen AS (
    SELECT o.id, CASE
        WHEN r.revoked_at IS NOT NULL OR o.unsubscribe_token IS NOT NULL
          AND NOT EXISTS (SELECT FROM l10n_export.subscription s WHERE s.token = o.unsubscribe_token) THEN 'withdrawn'
        WHEN r.expires_at <= now() THEN 'expired'
        WHEN o.kind = 'webhook' THEN 'webhooks' ELSE 'mail' END AS fate
    FROM page r JOIN l10n_export.outbox o ON o.request_id = r.id
    WHERE o.request_id > after AND o.request_id <= (SELECT max(id) FROM page)
      AND o.state IN ('refused', 'abandoned') AND (given_state IS NULL OR o.state = given_state)
      AND (channel IS NULL OR (o.kind = 'webhook') = (channel = 'webhook'))
      AND (given_recipient IS NULL OR lower(o.recipient) = lower(given_recipient))
      AND (project IS NULL OR r.spec -> 'projects' ? project)
      AND (since IS NULL OR r.finished_at >= since)
      AND (given_error IS NULL OR strpos(lower(o.last_error), lower(given_error)) > 0)
  ), queued AS (
    UPDATE l10n_export.outbox o
    SET state = 'pending', attempts = 0, leased = false, blocked = false, next_attempt_at = now(), created_at = now()
    FROM chosen WHERE o.id = chosen.id AND fate IN ('mail', 'webhooks') AND o.state IN ('refused', 'abandoned') AND NOT dry_run
  )
  SELECT (SELECT max(id) FROM page HAVING count(*) = page_size),
         (SELECT json_object_agg(fate, count) FROM (SELECT fate, count(*) FROM chosen GROUP BY fate) f)
  INTO last, counts;
END $$;

-- Subscribing again with the same project, series and language replaces the outcomes.
CREATE OR REPLACE FUNCTION l10n_export.subscribe(
  project text, email text, outcomes text[] DEFAULT NULL, series text DEFAULT NULL, language text DEFAULT NULL
) RETURNS bigint LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
#variable_conflict use_column
DECLARE
  source text := l10n_export.catalogs_query(ARRAY[subscribe.project]);
  known text[];
  spelling text;
  made bigint;
BEGIN
  PERFORM l10n_export.check_email(subscribe.email);
  outcomes := lower(outcomes::text COLLATE "C")::text[];
  IF outcomes = '{}' OR NOT outcomes <@ '{done,failed}' THEN
    PERFORM l10n_export.refuse('LE400', 'outcomes', 'The outcomes must be done, failed or both.');
  END IF;
  -- With no series, the language may be in any of them: check against one that has it, if one does.
  EXECUTE format('SELECT ARRAY(SELECT series FROM (%s) c WHERE project = $1 ORDER BY
      (l10n_export.language_tag(language) = l10n_export.language_tag($2)) IS TRUE DESC, series <> ''main'' LIMIT 1)', source)
    INTO known USING project, language;
  PERFORM l10n_export.check_names(jsonb_build_object('projects', ARRAY[project], 'series', coalesce(series, known[1]),
    'components', '[]'::jsonb, 'languages', array_remove(ARRAY[language], NULL)));
  -- Subscribing again in another spelling changes the subscription that is there.
  SELECT s.language INTO spelling FROM l10n_export.subscription s
  WHERE s.project = subscribe.project AND lower(s.email) = lower(subscribe.email) AND s.series IS NOT DISTINCT FROM subscribe.series
    AND l10n_export.language_tag(s.language) = l10n_export.language_tag(subscribe.language)
  ORDER BY l10n_export.language_key(s.language) = l10n_export.language_key(subscribe.language) DESC LIMIT 1;
  INSERT INTO l10n_export.subscription (project, email, outcomes, series, language)
  VALUES (subscribe.project, subscribe.email, coalesce(subscribe.outcomes, '{done,failed}'), subscribe.series,
    coalesce(spelling, subscribe.language))
  ON CONFLICT (project, lower(email), coalesce(series, ''), coalesce(l10n_export.language_key(language), ''))
  DO UPDATE SET outcomes = excluded.outcomes RETURNING id INTO made;
  RETURN made;
END $$;

-- Ends an address's subscriptions to one project, or to all, and returns how many there were.
CREATE OR REPLACE FUNCTION l10n_export.unsubscribe(email text, project text DEFAULT NULL) RETURNS integer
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

CREATE OR REPLACE FUNCTION l10n_export.find_subscription(token uuid) RETURNS TABLE (project text, email text)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  SELECT s.project, s.email FROM l10n_export.subscription s WHERE s.token = find_subscription.token
$$;

REVOKE EXECUTE ON FUNCTION l10n_export.find_link, l10n_export.renew_link, l10n_export.revoke_link, l10n_export.resend_notices,
  l10n_export.subscribe, l10n_export.unsubscribe, l10n_export.find_subscription FROM PUBLIC;
