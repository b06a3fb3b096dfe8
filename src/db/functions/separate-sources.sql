-- Sources in other databases, as far as SQL knows them. src/sources/separate reads them.
--
-- Requests are checked against the copy in separate_project. A reader that has just asked a source itself puts the
-- answer in the settings l10n_export.live_projects and l10n_export.live_catalogs, where it counts in place of the copy.

CREATE OR REPLACE FUNCTION l10n_export.separate_projects()
RETURNS TABLE (project text, source text, series jsonb, filters text[])
LANGUAGE sql STABLE AS $$
  WITH live AS (
    SELECT * FROM jsonb_to_recordset(nullif(current_setting('l10n_export.live_projects', true), '')::jsonb)
      p (project text, source text, series jsonb, filters text[]))
  SELECT * FROM live
  UNION ALL
  SELECT project, source, series, filters FROM l10n_export.separate_project WHERE project NOT IN (SELECT project FROM live)
$$;

CREATE OR REPLACE FUNCTION l10n_export.separate_series() RETURNS TABLE (project text, series text, preference bigint)
LANGUAGE sql STABLE AS $$
  SELECT project, s.key, s.value::bigint FROM l10n_export.separate_projects() p, jsonb_each_text(p.series) s
$$;

CREATE OR REPLACE FUNCTION l10n_export.separate_catalogs(projects text[])
RETURNS TABLE (id text, project text, series text, component text, domain text, language text,
               source_path text, source_format text, message_count integer, translated_count integer,
               syntax text, source_language text, changed_at timestamptz)
LANGUAGE sql STABLE AS $$
  SELECT id, name, series, component, domain, language, source_path, source_format, message_count, translated_count,
         syntax, source_language, changed_at
  FROM (SELECT nullif(current_setting('l10n_export.live_catalogs', true), '')::jsonb AS live OFFSET 0) setting,
       unnest(projects) name,
       jsonb_to_recordset(coalesce(live -> name, (SELECT catalogs FROM l10n_export.separate_project p WHERE p.project = name)))
         c (id text, series text, component text, domain text, language text, source_path text, source_format text,
            message_count integer, translated_count integer, syntax text, source_language text, changed_at timestamptz)
$$;

-- Those of the projects that belong to a separate source.
CREATE OR REPLACE FUNCTION l10n_export.separate_names(projects text[]) RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  IF NOT EXISTS (SELECT FROM l10n_export.separate_source) THEN RETURN '{}'; END IF;
  RETURN ARRAY(SELECT project FROM l10n_export.separate_projects() WHERE project = ANY (projects));
END $$;

-- Those of the names that no project of this database or of any source has.
CREATE OR REPLACE FUNCTION l10n_export.free_names(names text[]) RETURNS text[]
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  free text[] := ARRAY(SELECT unnest(names) EXCEPT SELECT project FROM l10n_export.separate_project);
BEGIN
  IF free = '{}' THEN RETURN free; END IF;
  EXECUTE format('SELECT ARRAY(SELECT name FROM unnest($1) name WHERE NOT EXISTS (SELECT FROM (%s) s WHERE project = name))',
    l10n_export.local_series_query(free)) INTO free USING free;
  RETURN free;
END $$;

-- The sources to ask for these projects. `sought` are unknown names, which a source may have gained since its copy was made.
CREATE OR REPLACE FUNCTION l10n_export.sources_of(projects text[])
RETURNS TABLE (source jsonb, held text[], sought text[])
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  free text[];
BEGIN
  IF NOT EXISTS (SELECT FROM l10n_export.separate_source) THEN RETURN; END IF;
  free := l10n_export.free_names(projects);
  RETURN QUERY
    SELECT to_jsonb(s), n.held, n.sought
    FROM l10n_export.separate_source s, LATERAL (
      SELECT ARRAY(SELECT p.project FROM l10n_export.separate_project p WHERE p.source = s.name AND p.project = ANY (projects)),
             ARRAY(SELECT f FROM unnest(free) f WHERE starts_with(f, s.prefix))) n (held, sought)
    WHERE n.held <> '{}' OR n.sought <> '{}' ORDER BY s.name;
END $$;

-- Brings the copy of some projects up to date. Returns the names that were passed over, since they are taken.
CREATE OR REPLACE FUNCTION l10n_export.record_separate_projects(source_version uuid, listed jsonb) RETURNS text[]
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  owner text := (SELECT name FROM l10n_export.separate_source WHERE version = source_version);
  names text[] := ARRAY(SELECT p ->> 'project' FROM jsonb_array_elements(listed) p);
  allowed text[];
BEGIN
  IF owner IS NULL THEN RETURN '{}'; END IF;
  allowed := l10n_export.free_names(names)
    || ARRAY(SELECT project FROM l10n_export.separate_project WHERE source = owner AND project = ANY (names));
  INSERT INTO l10n_export.separate_project AS known
  SELECT project, owner, series, filters, catalogs, digest
  FROM jsonb_to_recordset(listed) p (project text, series jsonb, filters text[], catalogs jsonb, digest text)
  WHERE project = ANY (allowed) ORDER BY project
  ON CONFLICT (project) DO UPDATE
  SET series = excluded.series, filters = excluded.filters, catalogs = excluded.catalogs, digest = excluded.digest
  WHERE known.source = owner;
  RETURN ARRAY(SELECT unnest(names) EXCEPT SELECT unnest(allowed));
END $$;

CREATE OR REPLACE FUNCTION l10n_export.refuse_separate_project() RETURNS trigger
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  owner text := (SELECT source FROM l10n_export.separate_project WHERE project = NEW.project);
BEGIN
  IF owner IS NULL THEN RETURN NEW; END IF;
  PERFORM l10n_export.refuse('LE409', 'project',
    format('The project %s belongs to the source %s.', l10n_export.shown(NEW.project), owner), 'Import it under another name.');
END $$;

REVOKE EXECUTE ON FUNCTION l10n_export.record_separate_projects FROM PUBLIC;
