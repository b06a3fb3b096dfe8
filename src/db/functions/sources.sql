-- Where catalogs come from: the site's two source views, and a connected platform.
--
-- `connect` installs the functions and types whose names begin with platform_, and `disconnect` drops them. It stores
-- no row, so the same SQL also connects a logical replica. src/sources/platforms/platform.ts lists what each gives.

CREATE OR REPLACE FUNCTION l10n_export.source_view(wanted text) RETURNS text
LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN (SELECT format('%I.%I', source_schema, wanted) FROM l10n_export.site);
END $$;

-- A SELECT over one of the site's own two views. It is made anew each time: a view of ours on top of the user's
-- would stop them from changing theirs.
CREATE OR REPLACE FUNCTION l10n_export.source_query(wanted text) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  relation text := l10n_export.source_view(wanted);
BEGIN
  -- Our own views need no checking, which would take as long as a small export's reading.
  RETURN CASE relation
    WHEN 'l10n_export.source_catalogs' THEN 'SELECT * FROM ' || relation
    WHEN 'l10n_export.source_messages' THEN 'SELECT *, false AS approved, NULL::text[] AS tags FROM ' || relation
    ELSE format('SELECT %s FROM %s', l10n_export.contract_columns(wanted, relation), relation) END;
END $$;

-- What `connect` recorded, or NULL.
CREATE OR REPLACE FUNCTION l10n_export.connection() RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  IF to_regprocedure('l10n_export.platform_connection()') IS NULL THEN RETURN NULL; END IF;
  RETURN l10n_export.platform_connection();
END $$;

-- The platform's columns that an export wants: whether the installed SQL reads each, and whether it is there now.
CREATE OR REPLACE FUNCTION l10n_export.connected_columns()
RETURNS TABLE (relation text, table_name text, column_name text, is_read boolean, is_present boolean)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  connection jsonb := l10n_export.connection();
  schema_id oid := (SELECT oid FROM pg_namespace WHERE nspname = (connection ->> 'schema')::name);
BEGIN
  RETURN QUERY
    SELECT format('%I.%I', connection ->> 'schema', t.key), t.key, c.key, c.value::boolean, c.key::name = ANY (found.names)
    FROM jsonb_each(connection -> 'tables') t,
    -- Not to_regclass, which needs rights on the schema.
    LATERAL (SELECT ARRAY(SELECT attname FROM pg_attribute WHERE NOT attisdropped AND attrelid =
      (SELECT oid FROM pg_class WHERE relnamespace = schema_id AND relname = t.key::name)) AS names OFFSET 0) found,
    jsonb_each(t.value) c;
END $$;

-- Refuses to read a platform whose tables have changed since `connect`. A column that has appeared counts too:
-- it may be the one that marks deleted rows.
CREATE OR REPLACE FUNCTION l10n_export.check_connection() RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  lost text;
  gained text;
BEGIN
  SELECT string_agg(name, ', ' ORDER BY name) FILTER (WHERE is_read), string_agg(name, ', ' ORDER BY name) FILTER (WHERE is_present)
  INTO lost, gained
  FROM l10n_export.connected_columns(), concat(table_name, '.', column_name) name WHERE is_read <> is_present;
  IF lost IS NOT NULL THEN
    RAISE '%''s tables no longer have %, which exports need. Upgrade l10n-export, and connect it again.',
      l10n_export.connection() ->> 'title', lost USING ERRCODE = 'LE500';
  ELSIF gained IS NOT NULL THEN
    RAISE '%''s tables now have %, which exports must heed. Run "l10n-export migrate".',
      l10n_export.connection() ->> 'title', gained USING ERRCODE = 'LE500';
  END IF;
END $$;

-- Those of the projects that only the connected platform could have. Where the site's own catalogs or a separate
-- source have a name, it is theirs, and reading them touches none of the platform's tables.
CREATE OR REPLACE FUNCTION l10n_export.left_to_platform(projects text[]) RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  others text[] := '{}';
BEGIN
  IF l10n_export.connection() IS NOT NULL THEN
    EXECUTE format('SELECT ARRAY(SELECT name FROM unnest($1) name WHERE NOT EXISTS (SELECT FROM %s WHERE project::text = name))',
      l10n_export.source_view('source_catalogs')) INTO others
    USING ARRAY(SELECT unnest(projects) EXCEPT SELECT unnest(l10n_export.separate_names(projects)));
  END IF;
  RETURN others;
END $$;

-- A SELECT with at least the catalogs of these projects, from whichever provider has each.
CREATE OR REPLACE FUNCTION l10n_export.catalogs_query(projects text[]) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  separate text[] := l10n_export.separate_names(projects);
  elsewhere text := format('SELECT * FROM l10n_export.separate_catalogs(%L)', separate);
  here text[];
BEGIN
  IF separate = '{}' THEN RETURN l10n_export.local_catalogs_query(projects); END IF;
  IF separate @> projects THEN RETURN elsewhere; END IF;
  here := ARRAY(SELECT unnest(projects) EXCEPT SELECT unnest(separate));
  RETURN format('%s UNION ALL
    SELECT id::text, project, series, component, domain, language, source_path, source_format, message_count, translated_count,
           syntax, source_language, changed_at
    FROM (%s) here WHERE project = ANY (%L::text[])', elsewhere, l10n_export.local_catalogs_query(here), here);
END $$;

-- The same for projects in this database.
CREATE OR REPLACE FUNCTION l10n_export.local_catalogs_query(projects text[]) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  others text[] := l10n_export.left_to_platform(projects);
  connected text;
BEGIN
  IF others = '{}' THEN RETURN l10n_export.source_query('source_catalogs'); END IF;
  PERFORM l10n_export.check_connection();
  connected := format('SELECT %s FROM l10n_export.platform_catalogs(NULL) WHERE project = ANY (%L::text[])',
    l10n_export.contract_columns('source_catalogs', 'l10n_export.platform_catalog'), others);
  IF others @> projects THEN RETURN connected; END IF;
  RETURN format('SELECT %s FROM (%s) own UNION ALL %s',
    (SELECT string_agg(quote_ident(name) || CASE name WHEN 'id' THEN '::text' ELSE '' END, ', ' ORDER BY name)
     FROM l10n_export.source_column WHERE view_name = 'source_catalogs'),
    l10n_export.source_query('source_catalogs'), connected);
END $$;

-- A SELECT of at least these projects, or for NULL of all, with each of their series at least once.
CREATE OR REPLACE FUNCTION l10n_export.series_query(projects text[]) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  IF NOT EXISTS (SELECT FROM l10n_export.separate_source) THEN RETURN l10n_export.local_series_query(projects); END IF;
  RETURN format('SELECT project, series FROM l10n_export.separate_series() UNION ALL
    SELECT * FROM (%s) here WHERE project NOT IN (SELECT project FROM l10n_export.separate_projects())',
    l10n_export.local_series_query(projects));
END $$;

-- The same for projects in this database.
CREATE OR REPLACE FUNCTION l10n_export.local_series_query(projects text[]) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  own text := format('SELECT project, series FROM (%s) own', l10n_export.source_query('source_catalogs'));
BEGIN
  IF l10n_export.connection() IS NULL OR (projects IS NOT NULL AND l10n_export.left_to_platform(projects) = '{}') THEN
    RETURN own;
  END IF;
  PERFORM l10n_export.check_connection();
  RETURN format('%1$s UNION ALL SELECT project, series FROM l10n_export.platform_series() p
    WHERE NOT EXISTS (SELECT FROM (%1$s) own WHERE own.project = p.project)', own);
END $$;

-- The series of a request that names none: main, unless all its projects are a platform's and agree on another.
CREATE OR REPLACE FUNCTION l10n_export.default_series(projects text[]) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  connected text[] := l10n_export.left_to_platform(projects);
  known text := 'SELECT * FROM l10n_export.separate_series()';
  agreed text;
BEGIN
  IF NOT (connected || l10n_export.separate_names(projects)) @> projects THEN RETURN 'main'; END IF;
  IF connected <> '{}' THEN
    PERFORM l10n_export.check_connection();
    known := known || ' UNION ALL SELECT * FROM l10n_export.platform_series() WHERE project = ANY ($2)';
  END IF;
  EXECUTE format('SELECT min(series) FROM (
      SELECT DISTINCT ON (project) series FROM (%s) s WHERE project = ANY ($1) ORDER BY project, preference DESC, series) best
    HAVING count(DISTINCT series) = 1', known) INTO agreed USING projects, connected;
  RETURN coalesce(agreed, 'main');
END $$;

-- The statements that let l10n_export_reader run the platform's functions, as far as it cannot yet. PostgreSQL plans
-- them as part of the reader's query, and so with the reader's rights: SELECT on the columns that they read.
CREATE OR REPLACE FUNCTION l10n_export.missing_reader_grants() RETURNS SETOF text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  schema text := l10n_export.connection() ->> 'schema';
BEGIN
  IF schema IS NULL OR to_regrole('l10n_export_reader') IS NULL THEN RETURN; END IF;
  RETURN QUERY
    SELECT format('GRANT USAGE ON SCHEMA %I TO l10n_export_reader', nspname) FROM pg_namespace
    WHERE nspname = schema::name AND NOT has_schema_privilege('l10n_export_reader', oid, 'USAGE');
  RETURN QUERY
    SELECT format('GRANT SELECT (%s) ON %s TO l10n_export_reader', string_agg(quote_ident(column_name), ', '), relation)
    FROM l10n_export.connected_columns()
    WHERE CASE WHEN is_read AND is_present THEN NOT has_column_privilege('l10n_export_reader', relation, column_name, 'SELECT') END
    GROUP BY relation ORDER BY relation;
END $$;

-- Drops all that `connect` installed. With `for_good`, the reader loses its rights on the platform's tables too.
CREATE OR REPLACE FUNCTION l10n_export.drop_connection(for_good boolean) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  schema text := l10n_export.connection() ->> 'schema';
  statement text;
BEGIN
  FOR statement IN
    SELECT format('REVOKE SELECT (%s) ON %s FROM l10n_export_reader', string_agg(quote_ident(column_name), ', '), relation)
    FROM l10n_export.connected_columns()
    WHERE for_good AND to_regrole('l10n_export_reader') IS NOT NULL AND is_read AND is_present GROUP BY relation
    UNION ALL
    SELECT format('REVOKE USAGE ON SCHEMA %I FROM l10n_export_reader', nspname) FROM pg_namespace, aclexplode(nspacl)
    WHERE for_good AND nspname = schema::name AND grantee = to_regrole('l10n_export_reader')
      AND schema <> ALL (SELECT unnest(ARRAY['l10n_export', source_schema]) FROM l10n_export.site)
  LOOP
    BEGIN
      EXECUTE statement;
    EXCEPTION WHEN insufficient_privilege THEN
      RAISE WARNING 'The owner of the platform''s tables must run: %', statement;
    END;
  END LOOP;
  FOR statement IN
    SELECT format('DROP FUNCTION %s', oid::regprocedure) FROM pg_proc
    WHERE pronamespace = 'l10n_export'::regnamespace AND starts_with(proname, 'platform_')
  LOOP
    EXECUTE statement;
  END LOOP;
  DROP TYPE IF EXISTS l10n_export.platform_catalog, l10n_export.platform_message;
END $$;

REVOKE EXECUTE ON FUNCTION l10n_export.drop_connection FROM PUBLIC;
