-- The options of an export.

-- Checks the form of each option, and fills in the defaults, so that equal exports have equal specs.
CREATE OR REPLACE FUNCTION l10n_export.normal_spec(given jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET TimeZone = 'UTC' AS $$
DECLARE
  spec jsonb := '{"projects": [], "series": "main", "components": [], "languages": [], "format": "po",
    "archive": null, "layout": null, "languageStyle": null, "only": null, "minTranslated": null, "since": null,
    "templates": null, "width": 79, "wrap": true, "obsolete": true, "location": true, "utf8": false,
    "useFuzzy": false, "skipBroken": false, "fallback": [], "placeholders": null, "tags": [], "withoutTags": []}';
  choices jsonb := jsonb_build_object('format', (SELECT formats FROM l10n_export.site),
    'archive', ARRAY['tar.gz', 'zip'], 'languageStyle', ARRAY['posix', 'bcp47', 'android'],
    'only', ARRAY['translated', 'untranslated', 'fuzzy', 'approved'], 'placeholders', ARRAY['keep', 'native']);
  -- A layout may also be a pattern, whose letter case is kept.
  words jsonb := choices || '{"layout": ["source", "gettext", "launchpad"]}';
  field text;
  value jsonb;
  kind text;
BEGIN
  FOR field, value IN SELECT * FROM jsonb_each(jsonb_strip_nulls(given)) LOOP
    IF NOT spec ? field THEN
      PERFORM l10n_export.refuse('LE400', field, format('There is no option %s.', l10n_export.shown(field)),
        l10n_export.near_matches(field, ARRAY(SELECT jsonb_object_keys(spec))));
    END IF;
    kind := CASE field WHEN 'minTranslated' THEN 'number' WHEN 'templates' THEN 'boolean'
      ELSE replace(jsonb_typeof(spec -> field), 'null', 'string') END;
    IF jsonb_typeof(value) <> kind THEN
      PERFORM l10n_export.refuse('LE400', field, format('The option %s must be of type %s.', field, kind));
    ELSIF kind = 'array' THEN
      IF jsonb_array_length(value) > 1000 OR EXISTS (SELECT FROM jsonb_array_elements(value) item
          WHERE jsonb_typeof(item) <> 'string' OR length(item #>> '{}') > 500) THEN
        PERFORM l10n_export.refuse('LE400', field,
          format('The option %s takes at most 1000 names of at most 500 characters.', field));
      END IF;
      value := to_jsonb(CASE WHEN field = 'fallback'
        THEN ARRAY(SELECT CASE WHEN lower(item COLLATE "C") = 'source' THEN 'source' ELSE item END
                   FROM jsonb_array_elements_text(value) WITH ORDINALITY f (item, place) GROUP BY 1 ORDER BY min(place))
        ELSE ARRAY(SELECT DISTINCT item COLLATE "C" FROM jsonb_array_elements_text(value) item ORDER BY 1) END);
    ELSIF length(value #>> '{}') > 500 THEN
      PERFORM l10n_export.refuse('LE400', field, format('The option %s takes at most 500 characters.', field));
    ELSIF words -> field ? lower((value #>> '{}') COLLATE "C") THEN
      value := to_jsonb(lower((value #>> '{}') COLLATE "C"));
    ELSIF choices ? field THEN
      PERFORM l10n_export.refuse('LE400', field,
        format('%s is not a known value for %s.', l10n_export.shown(value #>> '{}'), field),
        format('Choose from %s.', array_to_string(l10n_export.text_list(choices -> field), ', ')));
    END IF;
    spec := jsonb_set(spec, ARRAY[field], value);
  END LOOP;

  IF spec -> 'projects' = '[]' THEN
    PERFORM l10n_export.refuse('LE400', 'projects', 'Name the project to export.');
  ELSIF (spec ->> 'minTranslated')::numeric NOT BETWEEN 0 AND 100 THEN
    PERFORM l10n_export.refuse('LE400', 'minTranslated', 'The least share translated must be from 0 to 100 percent.');
  ELSIF spec ->> 'width' !~ '^\d{1,6}$' THEN
    PERFORM l10n_export.refuse('LE400', 'width', 'The width must be a whole number from 0 to 999999.');
  ELSIF spec ->> 'format' = 'xpi' AND spec ->> 'only' IS NOT NULL THEN
    PERFORM l10n_export.refuse('LE400', 'only', 'A language pack cannot hold only some of its messages.',
      'Export them as xpi-po instead.');
  ELSIF jsonb_array_length(spec -> 'fallback') > 10 THEN
    PERFORM l10n_export.refuse('LE400', 'fallback', 'An export can fall back on at most 10 languages.');
  ELSIF spec ->> 'since' IS NOT NULL THEN
    BEGIN
      -- Only ISO 8601: 01/02/2026 would mean one day here and another there.
      spec := jsonb_set(spec, '{since}', to_jsonb(
        coalesce(substring(spec ->> 'since' FROM '^\d{4}-\d\d-\d\d.*'), 'not ISO')::timestamptz), false);
    EXCEPTION WHEN data_exception THEN
      PERFORM l10n_export.refuse('LE400', 'since', format('%s is not a time.', l10n_export.shown(spec ->> 'since')),
        'Write it as 2026-01-31 or 2026-01-31T12:00:00Z.');
    END;
  END IF;
  -- Someone who names languages wants those files alone.
  RETURN jsonb_set(spec, '{templates}', coalesce(nullif(spec -> 'templates', 'null'), to_jsonb(spec -> 'languages' = '[]')));
END $$;

-- Queues an export from named arguments, and returns its id.
CREATE OR REPLACE FUNCTION l10n_export.request_export(
  project text DEFAULT NULL, email text DEFAULT NULL, series text DEFAULT NULL,
  component text DEFAULT NULL, language text DEFAULT NULL, format text DEFAULT NULL,
  projects text[] DEFAULT NULL, components text[] DEFAULT NULL, languages text[] DEFAULT NULL,
  archive text DEFAULT NULL, layout text DEFAULT NULL, language_style text DEFAULT NULL,
  only_state text DEFAULT NULL, min_translated numeric DEFAULT NULL, since timestamptz DEFAULT NULL,
  templates boolean DEFAULT NULL, width integer DEFAULT NULL, wrap boolean DEFAULT NULL,
  obsolete boolean DEFAULT NULL, location boolean DEFAULT NULL, utf8 boolean DEFAULT NULL,
  use_fuzzy boolean DEFAULT NULL, skip_broken boolean DEFAULT NULL, webhook text DEFAULT NULL,
  fallback text[] DEFAULT NULL, placeholders text DEFAULT NULL, tags text[] DEFAULT NULL, without_tags text[] DEFAULT NULL
) RETURNS bigint LANGUAGE sql AS $$
  SELECT l10n_export.submit_export(jsonb_build_object(
    'projects', array_remove(projects || project, NULL), 'series', series,
    'components', array_remove(components || component, NULL), 'languages', array_remove(languages || language, NULL),
    'format', format, 'archive', archive, 'layout', layout, 'languageStyle', language_style, 'only', only_state,
    'minTranslated', min_translated, 'since', since, 'templates', templates, 'width', width, 'wrap', wrap,
    'obsolete', obsolete, 'location', location, 'utf8', utf8, 'useFuzzy', use_fuzzy, 'skipBroken', skip_broken,
    'fallback', fallback, 'placeholders', placeholders, 'tags', tags, 'withoutTags', without_tags
  ), email, webhook)
$$;
