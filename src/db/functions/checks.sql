-- The rules for a request. They are SQL so that SQL, the client, HTTP and the command line share them.

-- Every check that needs no requester. It only reads, so it runs on a replica too.
CREATE OR REPLACE FUNCTION l10n_export.check_export(given jsonb, OUT spec jsonb, OUT estimated_messages bigint)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  projects bigint;
  components bigint;
  spellings text[];
  has_pack boolean;
  languages jsonb;
BEGIN
  spec := l10n_export.normal_spec(given);
  IF given ->> 'series' IS NULL THEN
    spec := jsonb_set(spec, '{series}', to_jsonb(l10n_export.default_series(l10n_export.text_list(spec -> 'projects'))));
  END IF;
  -- A catalog whose view does not give its size is taken to be an ordinary one.
  SELECT sum(coalesce(c.source_count, c.message_count, 2000)), count(DISTINCT c.project), count(DISTINCT c.component),
         array_agg(DISTINCT c.language COLLATE "C"), bool_or(c.source_format = 'xpi')
  INTO estimated_messages, projects, components, spellings, has_pack FROM l10n_export.list_catalogs(spec) c WHERE c.is_selected;

  -- A language is to get every file, so only the build can tell which catalogs the export has.
  IF spec ? 'complete' THEN
    SELECT count(DISTINCT c.project), count(DISTINCT c.component), array_agg(DISTINCT c.language COLLATE "C"),
           sum(c.share)::bigint * coalesce(nullif(jsonb_array_length(spec -> 'languages'), 0), count(DISTINCT c.language_tag))
    INTO projects, components, spellings, estimated_messages
    FROM (SELECT *, max(coalesce(message_count, 2000)) OVER family / (count(*) OVER family)::numeric AS share
          FROM l10n_export.list_catalogs(spec) WINDOW family AS (PARTITION BY project, component, domain, source_format)) c;
  END IF;

  -- The catalogs' own spelling, so that pt-br and pt_BR make the same request.
  SELECT coalesce(jsonb_agg(DISTINCT coalesce(
    (SELECT min(s COLLATE "C") FROM unnest(spellings) s WHERE l10n_export.language_key(s) = l10n_export.language_key(l)),
    (SELECT min(s COLLATE "C") FROM unnest(spellings) s WHERE l10n_export.language_tag(s) = l10n_export.language_tag(l)), l)), '[]')
  INTO languages FROM jsonb_array_elements_text(spec -> 'languages') l;
  spec := jsonb_set(spec, '{languages}', languages);

  IF projects < jsonb_array_length(spec -> 'projects') OR components < jsonb_array_length(spec -> 'components')
      OR NOT to_jsonb(spellings) @> languages OR NOT (spec -> 'fallback') <@ '["source"]' THEN
    PERFORM l10n_export.check_names(spec);
  END IF;
  IF projects = 0 THEN
    PERFORM l10n_export.refuse('LE404', 'selection', 'No catalog matches the whole selection.', coalesce(
      'Loosen it: it asks for ' || nullif(concat_ws(', ',
        'components ' || nullif(array_to_string(l10n_export.text_list(spec -> 'components'), ' or '), ''),
        'languages ' || nullif(array_to_string(l10n_export.text_list(languages), ' or '), ''),
        'at least ' || (spec ->> 'minTranslated') || '% translated', 'changes since ' || (spec ->> 'since'),
        CASE WHEN spec -> 'templates' = 'false' AND languages = '[]' THEN 'no templates' END), '') || '.', ''));
  ELSIF spec ->> 'format' = 'xpi' AND has_pack IS NOT true THEN
    PERFORM l10n_export.refuse('LE400', 'format',
      'The format xpi rebuilds an imported language pack, and no selected catalog came from one.',
      'Ask for xpi-po or po instead.');
  END IF;
  PERFORM l10n_export.check_source_filters(spec);
  PERFORM l10n_export.check_layout(spec);
END $$;

-- Refuses the first project, series, component, language or fallback that no catalog has.
CREATE OR REPLACE FUNCTION l10n_export.check_names(spec jsonb) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  projects text[] := l10n_export.text_list(spec -> 'projects');
  source text := l10n_export.catalogs_query(projects);
  all_series text := l10n_export.series_query(projects);
  name text;
  known text[];
  field text;
  may_be_new boolean;
BEGIN
  FOREACH name IN ARRAY projects LOOP
    EXECUTE format('SELECT array_agg(DISTINCT series) FROM (%s) c WHERE project = $1', all_series) INTO known USING name;
    IF known IS NULL THEN
      EXECUTE format('SELECT array_agg(DISTINCT project) FROM (%s) c', l10n_export.series_query(NULL)) INTO known;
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
        WHERE k = name OR (field = 'language' AND l10n_export.language_tag(k) = l10n_export.language_tag(name)));
      may_be_new := field = 'language' AND name ~* '^(b\+)?[a-z]{2,3}([-_+@.][a-z0-9]{1,16}){0,5}$';
      CONTINUE WHEN may_be_new AND spec ? 'complete';
      PERFORM l10n_export.refuse('LE404', field || 's',
        format('There is no %s %s in %s.', field, l10n_export.shown(name), l10n_export.shown(array_to_string(projects, ', '))),
        l10n_export.near_matches(name, known)
          || CASE WHEN may_be_new THEN ' To start a new language, add --complete.' ELSE '' END);
    END LOOP;
  END LOOP;
  FOREACH name IN ARRAY array_remove(l10n_export.text_list(spec -> 'fallback'), 'source') LOOP
    CONTINUE WHEN EXISTS (SELECT FROM unnest(known) k WHERE l10n_export.language_tag(k) = l10n_export.language_tag(name));
    PERFORM l10n_export.refuse('LE404', 'fallback',
      format('There is no language %s in %s to fall back on.', l10n_export.shown(name), l10n_export.shown(array_to_string(projects, ', '))),
      l10n_export.near_matches(name, 'source'::text || known));
  END LOOP;
END $$;

-- Refuses a filter that a project's provider has no column for. The build asks again, since views can change.
CREATE OR REPLACE FUNCTION l10n_export.check_source_filters(spec jsonb) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  projects text[] := l10n_export.text_list(spec -> 'projects');
  lack record;
BEGIN
  IF (l10n_export.asks_for('approved', spec) OR spec -> 'tags' <> '[]' OR spec -> 'withoutTags' <> '[]') IS NOT true THEN RETURN; END IF;
  SELECT f.field, f.notion, p.project, CASE
      WHEN separate.source IS NOT NULL THEN format('The source %s keeps none.', separate.source)
      WHEN is_connected THEN format('%s keeps none.', l10n_export.connection() ->> 'title')
      WHEN relation = 'l10n_export.source_messages' THEN 'Imported catalogs keep none.'
      ELSE format('The view %s has no column "%s" of type %s.', relation, f.name, s.type) END AS cause
  INTO lack
  FROM (VALUES ('only', 'approved', '{B}', 'approvals', l10n_export.asks_for('approved', spec)),
               ('tags', 'tags', '{A,S}', 'tags', spec -> 'tags' <> '[]'),
               ('withoutTags', 'tags', '{A,S}', 'tags', spec -> 'withoutTags' <> '[]')) f (field, name, categories, notion, is_asked)
       JOIN l10n_export.source_column s ON (s.view_name, s.name) = ('source_messages', f.name),
       l10n_export.left_to_platform(projects) others,
       LATERAL (SELECT project, project = ANY (others) AS is_connected FROM unnest(projects) project) p
       LEFT JOIN l10n_export.separate_projects() separate ON separate.project = p.project,
       LATERAL (SELECT CASE WHEN is_connected THEN 'l10n_export.platform_message'
                            ELSE l10n_export.source_view('source_messages') END AS relation) r
  WHERE is_asked AND NOT coalesce(f.name = ANY (separate.filters), EXISTS (
    SELECT FROM pg_attribute JOIN pg_type t ON t.oid = atttypid
    WHERE attrelid = to_regclass(relation) AND attname = f.name::name AND t.typcategory = ANY (f.categories::"char"[])))
  ORDER BY f.field, p.project LIMIT 1;
  IF FOUND THEN
    PERFORM l10n_export.refuse('LE400', lack.field,
      format('The project %s has no %s to choose messages by.', l10n_export.shown(lack.project), lack.notion), lack.cause);
  END IF;
END $$;

-- Refuses a user's pattern that is unsafe, or that leaves out what tells two selected catalogs apart.
-- The build checks again with the real paths.
CREATE OR REPLACE FUNCTION l10n_export.check_layout(spec jsonb) RETURNS void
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
  FROM l10n_export.list_catalogs(spec) c
  WHERE c.is_selected AND c.language IS NOT NULL AND NOT spec ? 'bundle'
    AND (spec ->> 'minTranslated' IS NULL OR (c.translated_count IS NOT NULL AND c.source_id IS NULL))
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

-- One plain address: no display name, list or quoting, so that it cannot add a header or a recipient.
CREATE OR REPLACE FUNCTION l10n_export.check_email(email text) RETURNS void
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

CREATE OR REPLACE FUNCTION l10n_export.check_webhook(webhook text) RETURNS void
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
