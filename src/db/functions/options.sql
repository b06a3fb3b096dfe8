-- The rules for an export's options. request_export and export_options are made from src/options/export-options.ts.

-- Checks the form of each option, and fills in the defaults, so that equal exports have equal specs.
CREATE OR REPLACE FUNCTION l10n_export.normal_spec(given jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET TimeZone = 'UTC' AS $$
DECLARE
  options CONSTANT jsonb := jsonb_set(l10n_export.export_options(), '{format,choices}', (SELECT to_jsonb(formats) FROM l10n_export.site));
  spec jsonb := (SELECT jsonb_object_agg(key, facts -> 'default') FROM jsonb_each(options) o (key, facts) WHERE facts -> 'isAlwaysStored' = 'true');
  option jsonb;
  field text;
  value jsonb;
BEGIN
  FOR field, value IN SELECT * FROM jsonb_each(jsonb_strip_nulls(given)) LOOP
    option := options -> field;
    IF option IS NULL THEN
      PERFORM l10n_export.refuse('LE400', field, format('There is no option %s.', l10n_export.shown(field)),
        l10n_export.near_matches(field, ARRAY(SELECT jsonb_object_keys(options))));
    END IF;
    IF option ? 'isSet' AND jsonb_typeof(value) IN ('string', 'array') THEN
      value := l10n_export.normal_set(field, value, l10n_export.text_list(option -> 'choices'));
    ELSIF jsonb_typeof(value) <> option ->> 'type' THEN
      PERFORM l10n_export.refuse('LE400', field, format('The option %s must be of type %s.', field, option ->> 'type'));
    ELSIF option ->> 'type' = 'array' THEN
      IF jsonb_array_length(value) > 1000 OR EXISTS (SELECT FROM jsonb_array_elements(value) item
          WHERE jsonb_typeof(item) <> 'string' OR length(item #>> '{}') > 500) THEN
        PERFORM l10n_export.refuse('LE400', field,
          format('The option %s takes at most 1000 names of at most 500 characters.', field));
      END IF;
      value := to_jsonb(CASE WHEN option ? 'isOrdered'
        THEN ARRAY(SELECT CASE WHEN lower(item COLLATE "C") = 'source' THEN 'source' ELSE item END
                   FROM jsonb_array_elements_text(value) WITH ORDINALITY f (item, place) GROUP BY 1 ORDER BY min(place))
        ELSE ARRAY(SELECT DISTINCT item COLLATE "C" FROM jsonb_array_elements_text(value) item ORDER BY 1) END);
    ELSIF length(value #>> '{}') > 500 THEN
      PERFORM l10n_export.refuse('LE400', field, format('The option %s takes at most 500 characters.', field));
    ELSIF coalesce(option -> 'choices', option -> 'words') ? lower((value #>> '{}') COLLATE "C") THEN
      value := to_jsonb(lower((value #>> '{}') COLLATE "C"));
    ELSIF option ? 'choices' THEN
      PERFORM l10n_export.refuse_choice(field, value #>> '{}', l10n_export.text_list(option -> 'choices'));
    END IF;
    IF spec ? field OR value <> option -> 'default' THEN spec := jsonb_set(spec, ARRAY[field], value); END IF;
  END LOOP;

  IF l10n_export.asks_for('unfinished', spec) THEN spec := spec || '{"complete": true}'; END IF;

  IF spec -> 'projects' = '[]' THEN
    PERFORM l10n_export.refuse('LE400', 'projects', 'Name the project to export.');
  ELSIF (spec ->> 'minTranslated')::numeric NOT BETWEEN 0 AND 100 THEN
    PERFORM l10n_export.refuse('LE400', 'minTranslated', 'The least share translated must be from 0 to 100 percent.');
  ELSIF spec ->> 'width' !~ '^\d{1,6}$' THEN
    PERFORM l10n_export.refuse('LE400', 'width', 'The width must be a whole number from 0 to 999999.');
  ELSIF spec ->> 'format' = 'xpi' AND spec ->> 'only' IS NOT NULL THEN
    PERFORM l10n_export.refuse('LE400', 'only', 'A language pack cannot hold only some of its messages.',
      'Export them as xpi-po instead.');
  ELSIF spec ->> 'format' = 'xpi' AND spec ? 'complete' THEN
    PERFORM l10n_export.refuse('LE400', 'complete', 'A language pack can only be rebuilt from the one that was imported.',
      'Export it as xpi-po instead.');
  ELSIF spec ? 'bundle' AND spec ->> 'format' NOT IN ('xlsx', 'csv', 'xliff', 'xliff2') THEN
    PERFORM l10n_export.refuse('LE400', 'bundle',
      format('The format %s cannot hold several files in one.', spec ->> 'format'), 'Choose xlsx, csv, xliff or xliff2.');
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
  -- Someone who names languages wants those files alone, and a template is no translator's work.
  RETURN jsonb_set(spec, '{templates}', coalesce(nullif(spec -> 'templates', 'null'),
    to_jsonb(spec -> 'languages' = '[]' AND NOT spec ? 'bundle' AND NOT l10n_export.asks_for('unfinished', spec))));
END $$;

-- Takes a list, or names with commas between them, and joins them in the order of the choices. An empty list is null.
CREATE OR REPLACE FUNCTION l10n_export.normal_set(field text, given jsonb, choices text[]) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  names text[] := ARRAY(SELECT btrim(name) FROM jsonb_array_elements_text('[]'::jsonb || given) item,
                                                regexp_split_to_table(coalesce(item, 'null'), ',') name);
  unknown text := (SELECT name FROM unnest(names) name WHERE lower(name COLLATE "C") <> ALL (choices) LIMIT 1);
BEGIN
  IF unknown IS NOT NULL THEN PERFORM l10n_export.refuse_choice(field, unknown, choices); END IF;
  RETURN (SELECT coalesce(to_jsonb(string_agg(choice, ',' ORDER BY place)), 'null')
          FROM unnest(choices) WITH ORDINALITY c (choice, place)
          WHERE choice IN (SELECT lower(name COLLATE "C") FROM unnest(names) name));
END $$;

CREATE OR REPLACE FUNCTION l10n_export.refuse_choice(field text, given text, choices text[]) RETURNS void
LANGUAGE sql STABLE AS $$
  SELECT l10n_export.refuse('LE400', field, format('%s is not a known value for %s.', l10n_export.shown(given), field),
    format('Choose from %s.', array_to_string(choices, ', ')))
$$;

-- Whether the state is among those of the option `only`.
CREATE OR REPLACE FUNCTION l10n_export.asks_for(state text, spec jsonb) RETURNS boolean
LANGUAGE sql IMMUTABLE AS $$ SELECT coalesce(state = ANY (string_to_array(spec ->> 'only', ',')), false) $$;
