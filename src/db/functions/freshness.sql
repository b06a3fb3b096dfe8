-- A replica is fresh enough when it shows a row that was written after the edits. That needs no log position,
-- which Aurora refuses to give and which means nothing on a logical replica. A worker's row is its claim in
-- l10n_export.upload. Whoever has no claim writes a row to l10n_export.replica_mark.

-- `version` is the transaction that wrote the row. Only the primary and its physical copies share it.
CREATE OR REPLACE FUNCTION l10n_export.leave_mark(keep interval, OUT token uuid, OUT version text, OUT made_at timestamptz)
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  WITH expired AS (
    DELETE FROM l10n_export.replica_mark WHERE token IN (
      SELECT token FROM l10n_export.replica_mark m
      WHERE expires_at < now() AND NOT EXISTS (SELECT FROM l10n_export.export_request WHERE fresh_mark = m.token)
      LIMIT 100 FOR UPDATE SKIP LOCKED)
  )
  INSERT INTO l10n_export.replica_mark (expires_at) VALUES (now() + least(keep, interval '7 days'))
  RETURNING token, xmin::text, made_at
$$;

-- Gives NULL unless this server shows the row of the claim or freshness token. It tells nothing without the token.
CREATE OR REPLACE FUNCTION l10n_export.mark_version(wanted uuid) RETURNS text
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  RETURN coalesce((SELECT xmin::text FROM l10n_export.upload WHERE claim = wanted),
                  (SELECT xmin::text FROM l10n_export.replica_mark WHERE token = wanted));
END $$;

-- Lets the next leave_mark delete this token's row. It tells nothing to one who lacks the token. Only earlier
-- releases of `serve` call it.
CREATE OR REPLACE FUNCTION l10n_export.release_mark(mark uuid) RETURNS void
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  UPDATE l10n_export.replica_mark SET expires_at = now() WHERE token = mark
$$;

-- The tables that a logical replica must be sent. They are taken from the plans of the source views, since a
-- function with a quoted body records no dependency. A function that stays closed to the planner may read
-- any table, so then all are needed but our own records, and `hidden_by` names the function.
-- It runs with the caller's rights and search path, as a build does.
CREATE OR REPLACE FUNCTION l10n_export.replica_tables() RETURNS TABLE (relation regclass, hidden_by regproc)
LANGUAGE plpgsql AS $$
DECLARE
  view_name text;
  plan jsonb;
  plans jsonb := '[]';
  words text;
  closed regproc;
BEGIN
  FOREACH view_name IN ARRAY ARRAY['source_catalogs', 'source_messages'] LOOP
    EXECUTE 'EXPLAIN (VERBOSE, COSTS OFF, FORMAT JSON) ' || l10n_export.source_query(view_name) INTO plan;
    plans := plans || plan;
  END LOOP;
  words := (SELECT string_agg(word #>> '{}', ' ')
            FROM jsonb_path_query(plans, 'strict $.** ? (@.type() == "string")') word);
  -- Objects that come with PostgreSQL have ids below 16384.
  closed := (SELECT min(p.oid) FROM pg_proc p JOIN pg_language l ON l.oid = p.prolang
             WHERE p.oid >= 16384 AND p.provolatile <> 'i' AND l.lanname NOT IN ('c', 'internal')
               AND strpos(words, quote_ident(p.proname) || '(') > 0);

  RETURN QUERY
  WITH planned (schema, name) AS (
    SELECT node ->> 'Schema', node ->> 'Relation Name'
    FROM jsonb_path_query(plans, 'strict $.** ? (exists (@."Relation Name"))') node
    UNION VALUES ('l10n_export', 'upload'), ('l10n_export', 'replica_mark'), ('l10n_export', 'site')
    UNION SELECT 'l10n_export', unnest('{separate_source,separate_project}'::text[]) FROM l10n_export.separate_source
    UNION SELECT l10n_export.connection() ->> 'schema', table_name FROM l10n_export.connected_columns() WHERE is_read
  )
  SELECT c.oid::regclass, CASE WHEN planned.name IS NULL THEN closed END
  FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  LEFT JOIN planned ON planned.schema = n.nspname AND planned.name = c.relname
  WHERE c.oid >= 16384 AND (planned.name IS NOT NULL
    OR closed IS NOT NULL AND c.relkind IN ('r', 'm', 'f') AND c.relpersistence <> 't'
       AND n.nspname NOT IN ('l10n_export_queue', 'information_schema')
       AND NOT (n.nspname = 'l10n_export' AND c.relname IN ('migration', 'source_column', 'export_request',
                'export_result', 'outbox', 'subscription', 'api_token', 'sign_in', 'idempotency_key', 'reusable', 'turn',
                'saved_export', 'saved_state', 'saved_manifest', 'imported_series', 'publication', 'catalog_change',
                'serve_url')));
END $$;

-- The subscription that brings the claims, and what it does for each needed table. NULL if there is none.
CREATE OR REPLACE FUNCTION l10n_export.claims_subscription() RETURNS jsonb
LANGUAGE plpgsql AS $$
DECLARE
  s record;
BEGIN
  SELECT sub.oid, subname, subenabled, subpublications INTO s
  FROM pg_subscription_rel r JOIN pg_subscription sub ON sub.oid = r.srsubid
  WHERE r.srrelid = 'l10n_export.upload'::regclass ORDER BY subenabled DESC, subname LIMIT 1;
  IF NOT FOUND THEN RETURN NULL; END IF;
  RETURN jsonb_build_object('name', quote_ident(s.subname), 'enabled', s.subenabled,
    'publications', s.subpublications, 'tables', (
      SELECT jsonb_agg(jsonb_build_object('name', (pg_identify_object('pg_class'::regclass,
        coalesce(r.srrelid, t.relation), 0)).identity, 'state', r.srsubstate, 'hiddenBy', t.hidden_by) ORDER BY t.relation)
      FROM l10n_export.replica_tables() t
      LEFT JOIN pg_subscription_rel r ON r.srsubid = s.oid
        AND (r.srrelid = t.relation OR r.srrelid IN (SELECT relid FROM pg_partition_ancestors(t.relation)))));
END $$;

REVOKE EXECUTE ON FUNCTION l10n_export.release_mark FROM PUBLIC;
