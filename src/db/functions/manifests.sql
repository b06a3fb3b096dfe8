-- The manifests of saved exports: which is the newest, and which may go.

-- The manifest that holds the latest state. A run that began earlier may end later, so the ids do not tell.
CREATE OR REPLACE FUNCTION l10n_export.newest_manifest(saved bigint) RETURNS SETOF l10n_export.saved_manifest
LANGUAGE sql STABLE AS $$
  SELECT * FROM l10n_export.saved_manifest WHERE saved_id = saved AND dropped_at IS NULL ORDER BY as_of DESC, id DESC LIMIT 1
$$;

-- Whether a manifest is kept however old it is.
CREATE OR REPLACE FUNCTION l10n_export.manifest_is_needed(m l10n_export.saved_manifest) RETURNS boolean
LANGUAGE sql STABLE AS $$
  SELECT EXISTS (SELECT FROM l10n_export.saved_export s, l10n_export.newest_manifest(s.id) n WHERE s.id = m.saved_id AND n.id = m.id)
    OR EXISTS (SELECT FROM l10n_export.publication WHERE saved_id = m.saved_id AND m.id IN (live_id, previous_id, newest_id))
$$;

-- About how many messages a build for a manifest will read, or NULL if it may read them all. `origin` is the request's
-- `saved`. This only chooses the lane, so that one edit does not wait behind a large archive.
CREATE OR REPLACE FUNCTION l10n_export.messages_to_rebuild(spec jsonb, origin jsonb) RETURNS bigint
LANGUAGE sql STABLE AS $$
  SELECT (
    -- A changed source or fallback touches its file in every language.
    SELECT CASE WHEN count(DISTINCT project) = jsonb_array_length(spec -> 'projects')
                THEN coalesce(sum(messages) FILTER (WHERE is_changed), 0) END
    FROM (SELECT project, sum(message_count) AS messages, max(changed_at) > m.as_of AS is_changed FROM l10n_export.catalog
          WHERE project = ANY (l10n_export.text_list(spec -> 'projects')) AND series = spec ->> 'series'
          GROUP BY project, component, domain) families)::bigint
  FROM l10n_export.newest_manifest((origin ->> 'id')::bigint) m
  WHERE origin ->> 'purpose' = 'manifest' AND m.selection = origin ->> 'selection'
    AND m.content_key IS NOT NULL AND m.expires_at > now()
$$;

-- Drops the old manifests of one saved export, and gives their objects' keys beside those of the manifests that it
-- keeps. A manifest stays for `grace` after it was replaced, and while a run that may be building on it is pending.
-- The caller reads all the kept ones, so nothing is done until one has waited for twice that time.
CREATE OR REPLACE FUNCTION l10n_export.drop_manifests(grace interval, OUT ids bigint[], OUT dropped text[], OUT kept text[])
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  chosen bigint;
BEGIN
  -- Workers take turns here, so none counts on a manifest that another is dropping.
  IF NOT pg_try_advisory_xact_lock(hashtextextended('l10n_export.drop_manifests', 0)) THEN RETURN; END IF;
  UPDATE l10n_export.saved_manifest m SET replaced_at = CASE WHEN replaced_at IS NULL THEN clock_timestamp() END
  WHERE dropped_at IS NULL AND (replaced_at IS NULL) <> l10n_export.manifest_is_needed(m);

  WITH unused AS (
    SELECT * FROM l10n_export.saved_manifest m
    WHERE replaced_at < now() - grace AND NOT EXISTS (
      SELECT FROM l10n_export.export_request q WHERE q.created_at <= m.replaced_at AND (q.saved ->> 'id')::bigint = m.saved_id)
  ), due AS (
    SELECT saved_id FROM unused u
    WHERE replaced_at < now() - 2 * grace
      AND NOT EXISTS (SELECT FROM l10n_export.saved_manifest m WHERE m.saved_id = u.saved_id AND m.delete_after > now())
    ORDER BY delete_after NULLS FIRST, replaced_at LIMIT 1
  ), taken AS (
    -- If the caller dies or the store refuses, another try comes after this time.
    UPDATE l10n_export.saved_manifest SET dropped_at = coalesce(dropped_at, now()), delete_after = now() + interval '5 minutes'
    WHERE id IN (SELECT id FROM unused JOIN due USING (saved_id))
    RETURNING id, saved_id, object_key
  )
  SELECT min(saved_id), array_agg(id), array_agg(DISTINCT object_key) INTO chosen, ids, dropped FROM taken;
  kept := ARRAY(SELECT DISTINCT object_key FROM l10n_export.saved_manifest WHERE saved_id = chosen AND dropped_at IS NULL);
END $$;

REVOKE EXECUTE ON FUNCTION l10n_export.drop_manifests FROM PUBLIC;
