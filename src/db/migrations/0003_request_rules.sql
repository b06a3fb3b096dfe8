-- The rules for a request. They live here so that SQL, the client, HTTP and the command line share them.
-- SQLSTATEs: LE400 a wrong value, LE404 an unknown name, LE409 wrong state, LE429 a limit, LE500 a broken view.

CREATE FUNCTION l10n_export.refuse(code text, field text, reason text, advice text DEFAULT '') RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  RAISE USING ERRCODE = code, COLUMN = field, MESSAGE = rtrim(reason || ' ' || advice), HINT = advice;
END $$;

-- A user's text for an error message: quoted, on one line, and short.
CREATE FUNCTION l10n_export.shown(value text) RETURNS text
LANGUAGE sql IMMUTABLE AS $$ SELECT coalesce(to_json(left(value, 100))::text, 'null') $$;

-- Scores by shared letter pairs, as pg_trgm would; installing an extension takes rights that we may lack.
CREATE FUNCTION l10n_export.near_matches(wanted text, known text[]) RETURNS text
LANGUAGE sql IMMUTABLE AS $$
  WITH target AS (SELECT ' ' || l10n_export.language_key(left(wanted, 60)) || ' ' AS padded),
  near AS (
    SELECT name, score
    FROM target, unnest(known[1:5000]) name,
    LATERAL (SELECT ' ' || l10n_export.language_key(name) || ' ' AS other) o,
    LATERAL (SELECT sum(CASE WHEN strpos(other, substr(padded, i, 2)) > 0 THEN 2.0
                             WHEN strpos(other, reverse(substr(padded, i, 2))) > 0 THEN 1.0 ELSE 0 END)
                    / (length(padded) + length(other) - 2) AS score
             FROM generate_series(1, length(padded) - 1) i) s
    WHERE score >= 0.3 ORDER BY score DESC, name LIMIT 5)
  SELECT coalesce(
    (SELECT 'Did you mean ' || string_agg(l10n_export.shown(name), ', ' ORDER BY score DESC, name) || '?' FROM near),
    (SELECT 'Choose from ' || string_agg(l10n_export.shown(name), ', ' ORDER BY name)
            || CASE WHEN cardinality(known) > 20 THEN ' and more.' ELSE '.' END FROM unnest(known[1:20]) name),
    'There are none yet.')
$$;

-- Checks the form of each option, and fills in the defaults, so that equal exports have equal specs.
CREATE FUNCTION l10n_export.normal_spec(given jsonb) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET TimeZone = 'UTC' AS $$
DECLARE
  spec jsonb := '{"projects": [], "series": "main", "components": [], "languages": [], "format": "po",
    "archive": null, "layout": null, "languageStyle": null, "only": null, "minTranslated": null, "since": null,
    "templates": null, "width": 79, "wrap": true, "obsolete": true, "location": true, "utf8": false,
    "useFuzzy": false, "skipBroken": false}';
  choices jsonb := jsonb_build_object('format', (SELECT formats FROM l10n_export.site),
    'archive', ARRAY['tar.gz', 'zip'], 'languageStyle', ARRAY['posix', 'bcp47', 'android'],
    'only', ARRAY['translated', 'untranslated', 'fuzzy']);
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
      value := to_jsonb(ARRAY(SELECT DISTINCT item COLLATE "C" FROM jsonb_array_elements_text(value) item ORDER BY 1));
    ELSIF length(value #>> '{}') > 500 THEN
      PERFORM l10n_export.refuse('LE400', field, format('The option %s takes at most 500 characters.', field));
    ELSIF NOT (choices -> field) @> value THEN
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

-- Refuses the first project, series, component or language that no catalog has.
CREATE FUNCTION l10n_export.check_names(spec jsonb) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  source text := l10n_export.source_query('source_catalogs');
  projects text[] := l10n_export.text_list(spec -> 'projects');
  name text;
  known text[];
  field text;
BEGIN
  FOREACH name IN ARRAY projects LOOP
    EXECUTE format('SELECT array_agg(DISTINCT series) FROM (%s) c WHERE project = $1', source) INTO known USING name;
    IF known IS NULL THEN
      EXECUTE format('SELECT array_agg(DISTINCT project) FROM (%s) c', source) INTO known;
      PERFORM l10n_export.refuse('LE404', 'projects', format('There is no project %s.', l10n_export.shown(name)),
        l10n_export.near_matches(name, known));
    ELSIF spec ->> 'series' <> ALL (known) THEN
      PERFORM l10n_export.refuse('LE404', 'series',
        format('The project %s has no series %s.', l10n_export.shown(name), l10n_export.shown(spec ->> 'series')),
        l10n_export.near_matches(spec ->> 'series', known));
    END IF;
  END LOOP;
  FOREACH field IN ARRAY ARRAY['component', 'language'] LOOP
    EXECUTE format('SELECT array_agg(DISTINCT %1$I) FROM (%2$s) c WHERE project = ANY ($1) AND series = $2 AND %1$I IS NOT NULL',
      field, source) INTO known USING projects, spec ->> 'series';
    FOREACH name IN ARRAY l10n_export.text_list(spec -> (field || 's')) LOOP
      CONTINUE WHEN EXISTS (SELECT FROM unnest(known) k
        WHERE k = name OR (field = 'language' AND l10n_export.language_key(k) = l10n_export.language_key(name)));
      PERFORM l10n_export.refuse('LE404', field || 's',
        format('There is no %s %s in %s.', field, l10n_export.shown(name), l10n_export.shown(array_to_string(projects, ', '))),
        l10n_export.near_matches(name, known));
    END LOOP;
  END LOOP;
END $$;

-- Refuses a user's pattern that is unsafe, or that leaves out what tells two selected catalogs apart.
-- The build checks again with the real paths.
CREATE FUNCTION l10n_export.check_layout(spec jsonb) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  layout text := spec ->> 'layout';
  placeholders text[] := '{project,series,component,domain,language,ext}';
  unknown text := (SELECT m[1] FROM regexp_matches(layout, '\{([^{}]*)\}', 'g') m WHERE m[1] <> ALL (placeholders) LIMIT 1);
  twins jsonb[];
BEGIN
  IF layout IS NULL OR layout IN ('source', 'gettext', 'launchpad') THEN
    RETURN;
  ELSIF layout !~ '[{./]' THEN
    PERFORM l10n_export.refuse('LE400', 'layout', format('There is no layout %s.', l10n_export.shown(layout)),
      'Choose source, gettext, launchpad, or a pattern such as {language}/{domain}.{ext}.');
  ELSIF unknown IS NOT NULL THEN
    PERFORM l10n_export.refuse('LE400', 'layout', format('The layout has an unknown placeholder %s.', l10n_export.shown(unknown)),
      format('Choose from {%s}.', array_to_string(placeholders, '}, {')));
  ELSIF regexp_replace(layout, '\{\w+\}', 'x', 'g') ~ '(^|/)\.{0,2}(/|$)|[{}\\:*?"<>|[:cntrl:]]' THEN
    PERFORM l10n_export.refuse('LE400', 'layout', format('The layout %s is not a safe relative path.', l10n_export.shown(layout)),
      'Join names with /, and leave out "..", stray braces and \ : * ? " < > |.');
  END IF;

  SELECT (array_agg(to_jsonb(c) ORDER BY c.project, c.source_path))[1:2] INTO twins
  FROM l10n_export.select_catalogs(spec) c
  WHERE c.language IS NOT NULL AND (spec ->> 'minTranslated' IS NULL OR c.translated_count IS NOT NULL)
  GROUP BY CASE WHEN layout LIKE '%{project}%' THEN lower(c.project) END,
           CASE WHEN layout LIKE '%{component}%' THEN lower(c.component) END,
           CASE WHEN layout LIKE '%{domain}%' THEN lower(c.domain) END,
           CASE WHEN layout LIKE '%{language}%' THEN l10n_export.language_key(c.language) END
  HAVING count(*) > 1 ORDER BY min(c.source_path) LIMIT 1;
  IF FOUND THEN
    PERFORM l10n_export.refuse('LE400', 'layout',
      format('The layout %s puts %s of %s and %s of %s on one path.', l10n_export.shown(layout),
        twins[1] -> 'source_path', twins[1] -> 'project', twins[2] -> 'source_path', twins[2] -> 'project'),
      coalesce((SELECT format('Add {%s} to it.', p) FROM unnest(placeholders) p
                WHERE l10n_export.language_key(twins[1] ->> p) <> l10n_export.language_key(twins[2] ->> p) LIMIT 1),
               'No placeholder tells them apart: use the source layout.'));
  END IF;
END $$;

-- Every check that needs no requester. It only reads, so it runs on a replica too.
CREATE FUNCTION l10n_export.check_export(given jsonb, OUT spec jsonb, OUT estimated_messages bigint)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  projects bigint;
  components bigint;
  spellings text[];
  has_pack boolean;
  languages jsonb;
BEGIN
  spec := l10n_export.normal_spec(given);
  -- A catalog whose view does not give its size is taken to be an ordinary one.
  SELECT sum(coalesce(c.message_count, 2000)), count(DISTINCT c.project), count(DISTINCT c.component),
         array_agg(DISTINCT c.language COLLATE "C"), bool_or(c.source_format = 'xpi')
  INTO estimated_messages, projects, components, spellings, has_pack FROM l10n_export.select_catalogs(spec) c;

  -- The catalogs' own spelling, so that pt-br and pt_BR make the same request.
  SELECT coalesce(jsonb_agg(DISTINCT coalesce(
    (SELECT min(s COLLATE "C") FROM unnest(spellings) s WHERE l10n_export.language_key(s) = l10n_export.language_key(l)), l)), '[]')
  INTO languages FROM jsonb_array_elements_text(spec -> 'languages') l;
  spec := jsonb_set(spec, '{languages}', languages);

  IF projects < jsonb_array_length(spec -> 'projects') OR components < jsonb_array_length(spec -> 'components')
      OR NOT to_jsonb(spellings) @> languages THEN
    PERFORM l10n_export.check_names(spec);
  END IF;
  IF projects = 0 THEN
    PERFORM l10n_export.refuse('LE404', 'selection', 'No catalog matches the whole selection.', coalesce(
      'Loosen it: it asks for ' || nullif(concat_ws(', ',
        'components ' || nullif(spec ->> 'components', '[]'), 'languages ' || nullif(spec ->> 'languages', '[]'),
        'at least ' || (spec ->> 'minTranslated') || '% translated', 'changes since ' || (spec ->> 'since'),
        CASE WHEN spec -> 'templates' = 'false' AND languages = '[]' THEN 'no templates' END), '') || '.', ''));
  ELSIF spec ->> 'format' = 'xpi' AND has_pack IS NOT true THEN
    PERFORM l10n_export.refuse('LE400', 'format',
      'The format xpi rebuilds an imported language pack, and no selected catalog came from one.',
      'Ask for xpi-po or po instead.');
  END IF;
  PERFORM l10n_export.check_layout(spec);
END $$;

-- One plain address: no display name, list or quoting, so that it cannot add a header or a recipient.
CREATE FUNCTION l10n_export.check_email(email text) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  atom text := '[^][:space:][:cntrl:]@<>()[\\,;:".\u0085\u00a0\u2028\u2029]+';
  label text := '[^\u0001-\u002c./\u003a-\u0040\u005b-\u0060\u007b-\u00bf\u2000-\u206f]+';
BEGIN
  IF email IS NULL OR octet_length(email) > 254
      OR email !~ format('^%1$s(\.%1$s)*@(%2$s(\.%2$s)+|localhost)$', atom, label) THEN
    PERFORM l10n_export.refuse('LE400', 'email', format('%s is not an email address.', l10n_export.shown(email)),
      'Give one plain address, such as name@example.org.');
  END IF;
END $$;

CREATE FUNCTION l10n_export.check_webhook(webhook text) RETURNS void
LANGUAGE plpgsql STABLE AS $$
DECLARE
  parts text[] := regexp_match(lower(webhook),
    '^(https?)://([a-z0-9._-]+|\[[0-9a-f:]+\])(?::(\d{1,5}))?(?:[/?][^[:space:][:cntrl:]]*)?$');
  port text := coalesce(parts[3], CASE parts[1] WHEN 'https' THEN '443' ELSE '80' END);
BEGIN
  IF parts IS NULL OR length(webhook) > 2000 THEN
    PERFORM l10n_export.refuse('LE400', 'webhook', 'The webhook is not a plain http:// or https:// URL.',
      'It may have at most 2000 characters, and no user name or password.');
  ELSIF NOT (SELECT webhook_hosts && ARRAY[parts[2], parts[2] || ':' || port] FROM l10n_export.site) THEN
    PERFORM l10n_export.refuse('LE400', 'webhook', format('Webhooks may not call %s:%s.', parts[2], port),
      'The operator lists the allowed hosts in WEBHOOK_ALLOWED_HOSTS.');
  END IF;
END $$;
