-- Functions that only earlier releases and their users call.

-- The first release's request_export. A user's own function or view may still depend on it.
CREATE OR REPLACE FUNCTION l10n_export.request_export_v1(
  project text DEFAULT NULL, email text DEFAULT NULL, series text DEFAULT NULL,
  component text DEFAULT NULL, language text DEFAULT NULL, format text DEFAULT NULL,
  projects text[] DEFAULT NULL, components text[] DEFAULT NULL, languages text[] DEFAULT NULL,
  archive text DEFAULT NULL, layout text DEFAULT NULL, language_style text DEFAULT NULL,
  only_state text DEFAULT NULL, min_translated numeric DEFAULT NULL, since timestamptz DEFAULT NULL,
  templates boolean DEFAULT NULL, width integer DEFAULT NULL, wrap boolean DEFAULT NULL,
  obsolete boolean DEFAULT NULL, location boolean DEFAULT NULL, utf8 boolean DEFAULT NULL,
  use_fuzzy boolean DEFAULT NULL, skip_broken boolean DEFAULT NULL, webhook text DEFAULT NULL
) RETURNS bigint LANGUAGE sql AS $$
  SELECT l10n_export.submit_export(jsonb_build_object(
    'projects', array_remove(projects || project, NULL), 'series', series,
    'components', array_remove(components || component, NULL), 'languages', array_remove(languages || language, NULL),
    'format', format, 'archive', archive, 'layout', layout, 'languageStyle', language_style, 'only', only_state,
    'minTranslated', min_translated, 'since', since, 'templates', templates, 'width', width, 'wrap', wrap,
    'obsolete', obsolete, 'location', location, 'utf8', utf8, 'useFuzzy', use_fuzzy, 'skipBroken', skip_broken
  ), email, webhook)
$$;

-- What workers of the first release call. They would pass over the later options and deliver a wrong file, so this
-- raises an error that they take for a passing one, which leaves the request to a newer worker.
CREATE OR REPLACE FUNCTION l10n_export.select_catalogs(spec jsonb)
RETURNS TABLE (id text, project text, series text, component text, domain text, language text,
               source_path text, source_format text, message_count integer, translated_count integer)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  PERFORM l10n_export.refuse_old_worker(l10n_export.options_after_schema_17(spec) || ARRAY[
    CASE WHEN spec -> 'fallback' <> '[]' THEN 'fallback' END, CASE WHEN spec ->> 'placeholders' = 'native' THEN 'placeholders' END,
    CASE WHEN spec -> 'tags' <> '[]' THEN 'tags' END, CASE WHEN spec -> 'withoutTags' <> '[]' THEN 'withoutTags' END,
    CASE WHEN spec ->> 'only' = 'approved' THEN 'only' END,
    CASE WHEN l10n_export.left_to_platform(l10n_export.text_list(spec -> 'projects')) <> '{}' THEN 'a connected platform' END]);
  RETURN QUERY
    SELECT c.id, c.project, c.series, c.component, c.domain, c.language, c.source_path, c.source_format,
           c.message_count, c.translated_count
    FROM l10n_export.list_catalogs(spec) c
    WHERE c.is_selected AND (c.language IS NULL
      OR coalesce(100.0 * c.translated_count >= (spec ->> 'minTranslated')::numeric * greatest(c.message_count, 1), true));
END $$;

-- What workers of schema 17 call before every build. They would ignore a later option too, so this refuses them alike.
CREATE OR REPLACE FUNCTION l10n_export.check_filters(spec jsonb) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  PERFORM l10n_export.refuse_old_worker(l10n_export.options_after_schema_17(spec));
  PERFORM l10n_export.check_source_filters(spec);
END $$;

CREATE OR REPLACE FUNCTION l10n_export.options_after_schema_17(spec jsonb) RETURNS text[]
LANGUAGE sql STABLE AS $$
  SELECT ARRAY(SELECT key FROM jsonb_each_text(spec)
    WHERE l10n_export.export_options() -> key -> 'isAlwaysStored' IS DISTINCT FROM 'true'
       OR (key = 'only' AND value NOT IN ('translated', 'untranslated', 'fuzzy', 'approved')))
$$;

CREATE OR REPLACE FUNCTION l10n_export.refuse_old_worker(options text[]) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  IF array_to_string(options, '') = '' THEN RETURN; END IF;
  RAISE 'This worker is too old for the export''s options: %. Upgrade it.', array_to_string(options, ', ')
    USING ERRCODE = 'feature_not_supported';
END $$;
