-- Weblate. A catalog is one translation of a component, and its id is @weblate/TRANSLATION.

CREATE TYPE l10n_export.platform_catalog AS (
  id text, project text, component text, domain text, language text, source_language text,
  source_path text, source_format text, syntax text, header text,
  -- For platform_messages.
  is_keyed boolean, is_source boolean, file_format text, forms integer, commit_policy integer, check_flags text
);

CREATE TYPE l10n_export.platform_message AS (
  catalog_id text, position bigint, key text, msgctxt text, msgid text, msgid_plural text, msgstr text[], flags text[],
  extracted_comments text[], source_references text[], previous_msgid text, previous_msgid_plural text,
  approved boolean, tags text[]
);

-- Public (0) and protected (1) projects can be seen by everyone.
CREATE FUNCTION l10n_export.platform_shows(slug text, access_control bigint) RETURNS boolean
LANGUAGE sql IMMUTABLE AS $$ SELECT coalesce(slug = ANY (:projects), access_control IN (0, 1)) $$;

-- A category's path, with a slash at its end.
CREATE FUNCTION l10n_export.platform_category_path(category bigint) RETURNS text
LANGUAGE sql STABLE STRICT AS $$
  SELECT concat_ws('/', c.slug, b.slug, a.slug) || '/'
  FROM :trans_category a LEFT JOIN :trans_category b ON b.id = a.category_id LEFT JOIN :trans_category c ON c.id = b.category_id
  WHERE a.id = category
$$;

-- The flags that a category and its parents hand down.
CREATE FUNCTION l10n_export.platform_category_flags(category bigint) RETURNS text
LANGUAGE sql STABLE STRICT AS $$
  SELECT concat_ws(',', c.check_flags, b.check_flags, a.check_flags)
  FROM :trans_category a LEFT JOIN :trans_category b ON b.id = a.category_id LEFT JOIN :trans_category c ON c.id = b.category_id
  WHERE a.id = category
$$;

-- The same as l10n_export.language_tag, which a separate database lacks. Until the last rule the tag ends in a hyphen.
CREATE FUNCTION l10n_export.platform_language_tag(language text) RETURNS text
LANGUAGE sql IMMUTABLE STRICT AS $$
  WITH RECURSIVE steps (done, tag) AS (
    SELECT 0, lower(translate(language, '_', '-') COLLATE "C")
    UNION ALL
    SELECT done + 1, regexp_replace(tag, rules[done + 1][1], rules[done + 1][2], 'g')
    FROM steps, (SELECT ARRAY[
      ['^b\+|\.utf-?8|@euro$', ''], ['$', '-'], ['[-+@.#]+', '-'], ['^([a-z]{2,3})-r([a-z]{2})-', '\1-\2-'],
      ['^([^-]{3}-)\1', '\1'], ['-x-', '-'],
      ['-(?:latin|iqtelif)(?=-)', '-latn'], ['-cyrillic(?=-)', '-cyrl'], ['-devanagari(?=-)', '-deva'], ['-arabic(?=-)', '-arab'],
      ['-hebrew(?=-)', '-hebr'], ['-ijekavian(?=-)', '-ijekavsk'], ['-ijekavianlatin(?=-)', '-latn-ijekavsk'],
      ['^([a-z]{2,3})-([a-z]{2}|[0-9]{3})-([a-z]{4})-', '\1-\3-\2-'],
      ['^iw-', 'he-'], ['^in-', 'id-'], ['^ji-', 'yi-'], ['^jw-', 'jv-'],
      ['^zh-(?:cn|chs|hans-cn)-', 'zh-hans-'], ['^zh-(?:tw|cht|hant-tw)-', 'zh-hant-'],
      ['^zh-(sg|my)-', 'zh-hans-\1-'], ['^zh-(hk|mo)-', 'zh-hant-\1-'], ['-$', '']] AS rules) r
    WHERE done < array_length(rules, 1))
  SELECT tag COLLATE "default" FROM steps ORDER BY done DESC LIMIT 1
$$;

CREATE FUNCTION l10n_export.platform_series() RETURNS TABLE (project text, series text, preference bigint)
LANGUAGE sql STABLE AS $$
  SELECT p.slug::text, 'main', 0::bigint FROM :trans_project p
  WHERE l10n_export.platform_shows(p.slug, p.access_control) AND EXISTS (
    SELECT FROM :trans_component c JOIN :trans_translation t ON t.component_id = c.id
    WHERE c.project_id = p.id AND NOT c.restricted AND NOT c.is_glossary)
$$;

CREATE FUNCTION l10n_export.platform_hidden() RETURNS TABLE (reason text, name text)
LANGUAGE sql STABLE AS $$
  SELECT CASE WHEN :projects IS NULL THEN 'private projects' ELSE 'projects not named' END, p.slug::text
  FROM :trans_project p WHERE NOT l10n_export.platform_shows(p.slug, p.access_control)
  UNION ALL
  SELECT CASE WHEN c.restricted THEN 'restricted components' ELSE 'glossaries' END,
         concat(p.slug, '/', l10n_export.platform_category_path(c.category_id), c.slug)
  FROM :trans_project p JOIN :trans_component c ON c.project_id = p.id
  WHERE l10n_export.platform_shows(p.slug, p.access_control) AND (c.restricted OR c.is_glossary)
  UNION ALL
  SELECT CASE p.commit_policy WHEN 20 THEN 'text that needs editing, in' ELSE 'text that is not approved, in' END, p.slug::text
  FROM :trans_project p WHERE l10n_export.platform_shows(p.slug, p.access_control) AND p.commit_policy <> 0
$$;

CREATE FUNCTION l10n_export.platform_listing(is_all boolean, wanted text) RETURNS SETOF l10n_export.platform_catalog
LANGUAGE sql STABLE AS $$
  SELECT '@weblate/' || t.id::text, p.slug::text, c.path, c.domain, x.language, c.source_language,
         CASE WHEN t.filename <> '' THEN t.filename
              WHEN c.new_base LIKE '%.pot' THEN c.new_base
              ELSE regexp_replace(c.filemask, '[^/]*\*.*', '') || c.domain || '.pot' END::text,
         -- Where we read such files ourselves, their writer puts them back on their own paths.
         CASE WHEN NOT c.is_keyed THEN 'po'
              WHEN c.file_format IN ('json', 'json-nested', 'i18next', 'i18nextv4') THEN 'json'
              WHEN c.file_format = 'aresource' THEN 'android'
              WHEN c.file_format = 'properties' THEN 'properties'
              ELSE 'sql' END,
         CASE WHEN c.file_format IN ('i18next', 'i18nextv4') THEN 'i18next'
              WHEN c.file_format IN ('aresource', 'moko-resource', 'cmp-resource') THEN 'android'
              WHEN c.file_format IN ('strings', 'strings-utf8', 'stringsdict') THEN 'apple'
              WHEN c.file_format = 'arb' THEN 'arb'
              WHEN c.file_format = 'formatjs' THEN 'icu'
              WHEN c.file_format = 'ruby-yaml' THEN 'ruby'
              WHEN c.file_format = 'ts' THEN 'qt' END,
         'Project-Id-Version: ' || p.slug || E'\nLanguage: ' || coalesce(x.language, '')
           || E'\nMIME-Version: 1.0\nContent-Type: text/plain; charset=UTF-8\nContent-Transfer-Encoding: 8bit\nPlural-Forms: '
           || CASE WHEN x.language IS NULL THEN 'nplurals=INTEGER; plural=EXPRESSION'
                   ELSE 'nplurals=' || r.number::text || '; plural=' || r.formula END || E';\n',
         c.is_keyed, t.language_id = c.source_language_id, c.file_format::text,
         CASE WHEN NOT c.is_keyed AND t.language_id = c.source_language_id THEN 2 ELSE r.number END, p.commit_policy::integer,
         -- Weblate locks a source that cannot be edited by giving its translation a flag.
         concat_ws(',', p.check_flags, l10n_export.platform_category_flags(c.category_id), c.check_flags,
                   CASE WHEN t.language_id = c.source_language_id THEN replace(t.check_flags, 'read-only', '') ELSE t.check_flags END)
  FROM :trans_project p
  JOIN (
    SELECT c.*, c.template <> '' AS is_keyed,
           coalesce(l10n_export.platform_category_path(c.category_id), '') || c.slug AS path,
           CASE WHEN c.new_base LIKE '%.pot' THEN split_part(left(c.new_base, -4), '/', -1)
                WHEN c.filemask LIKE '%*/%.po' AND split_part(c.filemask, '/', -1) NOT LIKE '%*%'
                  THEN split_part(left(c.filemask, -3), '/', -1)
                ELSE c.slug END::text AS domain,
           s.code::text AS source_language
    FROM :trans_component c LEFT JOIN :lang_language s ON s.id = c.source_language_id
  ) c ON c.project_id = p.id
  JOIN :trans_translation t ON t.component_id = c.id
  LEFT JOIN :lang_language l ON l.id = t.language_id
  LEFT JOIN :lang_plural r ON r.id = t.plural_id
  CROSS JOIN LATERAL (
    -- The source of a bilingual component is its template. Gettext looks for a language as the file's name spells it.
    SELECT CASE WHEN c.is_keyed THEN l.code
                WHEN t.language_id = c.source_language_id THEN NULL
                WHEN t.language_code = l.code THEN l.code
                WHEN l10n_export.platform_language_tag(t.language_code) = l10n_export.platform_language_tag(l.code) THEN t.language_code
                ELSE l.code END::text AS language) x
  WHERE l10n_export.platform_shows(p.slug, p.access_control) AND NOT c.restricted AND NOT c.is_glossary
    AND (is_all OR t.id = split_part(wanted, '/', 2)::bigint)
$$;

:catalog_functions

-- Several lists of flags as one. A later flag replaces an earlier one of its name, or discards it.
-- A value may be in double quotes, with commas inside.
CREATE FUNCTION l10n_export.platform_flags(lists text) RETURNS text[]
LANGUAGE sql IMMUTABLE AS $$
  SELECT ARRAY(
    SELECT flag FROM (
      SELECT (array_agg(flag ORDER BY place DESC))[1] AS flag, min(place) AS first_place
      FROM unnest(CASE WHEN strpos(lists, '"') = 0 THEN string_to_array(lists, ',')
                       ELSE ARRAY(SELECT (regexp_matches(lists, '(?:"(?:[^"\\]|\\.)*"|[^,])+', 'g'))[1]) END)
             WITH ORDINALITY f (written, place),
           btrim(written, E' \r\n') flag
      WHERE flag NOT IN ('', 'fuzzy')
      GROUP BY split_part(flag, ':', CASE WHEN flag LIKE 'discard:%' THEN 2 ELSE 1 END)) latest
    WHERE flag NOT LIKE 'discard:%' ORDER BY first_place)
$$;

-- What our own reader would have noted of a key in such a file, so that its writer puts the key back as it was.
CREATE FUNCTION l10n_export.platform_key_flags(file_format text, key text, source text, flags text) RETURNS text[]
LANGUAGE sql IMMUTABLE AS $$
  SELECT CASE
    WHEN file_format IN ('json-nested', 'i18next', 'i18nextv4') THEN CASE
      WHEN key LIKE '%]%' AND key !~ '[%/#,\s]'
        THEN ARRAY['json-path:' || replace(regexp_replace(key, '\[(\d+)\]', '/#\1', 'g'), '.', '/')]
      WHEN key LIKE '%.%' THEN '{json-nested}' END
    WHEN file_format = 'aresource' THEN CASE
      WHEN source LIKE '@%' THEN '{android-reference}'::text[]
      WHEN flags LIKE '%xml-text%' OR (source LIKE '%</%>%' AND flags NOT LIKE '%safe-html%') THEN '{android-markup}' END
      || CASE WHEN flags LIKE '%read-only%' THEN '{android:translatable=false}'::text[] END
  END
$$;

-- States: 0 empty, 10 to 12 needs editing, 20 translated, 30 approved, 100 read-only. A project's commit_policy is the
-- lowest state that reaches its files. Two U+001E stand between plural forms.
CREATE FUNCTION l10n_export.platform_messages(wanted text) RETURNS SETOF l10n_export.platform_message
LANGUAGE sql STABLE AS $$
  SELECT wanted, u.place,
         CASE WHEN c.is_keyed THEN nullif(u.context, '') END,
         CASE WHEN NOT c.is_keyed THEN nullif(u.context, '') END,
         CASE WHEN u.may_have_forms THEN split_part(y.source, E'\x1e\x1e', 1) ELSE y.source END,
         CASE WHEN x.is_plural THEN split_part(y.source, E'\x1e\x1e', -1) END,
         CASE WHEN x.is_plural THEN (string_to_array(y.target, E'\x1e\x1e') || array_fill(''::text, ARRAY[c.forms]))[1:c.forms]
              WHEN u.may_have_forms THEN ARRAY[split_part(y.target, E'\x1e\x1e', 1)]
              ELSE ARRAY[y.target] END,
         CASE WHEN x.is_outdated AND y.target <> '' THEN '{outdated}'::text[] WHEN y.is_fuzzy THEN '{fuzzy}' END
           || CASE WHEN u.extra_flags <> '' OR s.extra_flags <> '' OR u.flags LIKE '%:%' OR (u.flags <> '' AND c.flags LIKE '%:%')
                     THEN l10n_export.platform_flags(concat_ws(',', c.flags, u.flags, s.extra_flags, u.extra_flags))
                   WHEN u.flags = '' THEN c.flag_list
                   WHEN c.flag_list IS NULL THEN string_to_array(replace(u.flags, ' ', ''), ',')
                   WHEN c.flag_list && string_to_array(replace(u.flags, ' ', ''), ',')
                     THEN l10n_export.platform_flags(c.flags || ',' || u.flags)
                   ELSE c.flag_list || string_to_array(replace(u.flags, ' ', ''), ',') END
           || CASE WHEN c.is_keyed THEN l10n_export.platform_key_flags(c.file_format, u.context, u.source, u.flags)
                     || CASE WHEN u.source = '' AND y.target = '' THEN '{empty-value}'::text[] END END,
         CASE WHEN u.note <> '' OR s.explanation <> '' OR c.file_format LIKE 'csv-multi%' THEN string_to_array(concat_ws(E'\n',
           nullif(btrim(u.note, E'\n'), ''), nullif(replace(s.explanation, E'\r', ''), ''),
           -- This format has alternatives where others have plural forms.
           CASE WHEN c.file_format LIKE 'csv-multi%' AND y.target LIKE E'%\x1e\x1e%'
                THEN 'Alternatives: ' || replace(y.target, E'\x1e\x1e', ' | ') END), E'\n') END,
         CASE WHEN strpos(u.location, ',') > 0 THEN string_to_array(u.location, ', ') WHEN u.location <> '' THEN ARRAY[u.location] END,
         CASE WHEN y.is_fuzzy OR x.is_outdated THEN nullif(split_part(u.previous_source, E'\x1e\x1e', 1), '') END,
         CASE WHEN y.is_fuzzy OR x.is_outdated THEN nullif(split_part(u.previous_source, E'\x1e\x1e', 2), '') END,
         CASE WHEN x.state >= c.commit_policy THEN x.state ELSE x.filed_state END = 30,
         ARRAY(SELECT l.name::text FROM :trans_unit_labels a JOIN :trans_label l ON l.id = a.label_id
               WHERE a.unit_id = coalesce(u.source_unit_id, u.id))
  FROM (
    SELECT is_keyed, is_source, file_format, forms, commit_policy, check_flags AS flags,
           nullif(l10n_export.platform_flags(check_flags), '{}') AS flag_list
    FROM l10n_export.platform_one(wanted) c LIMIT 1) c
  -- Units that were added in Weblate can share a position.
  CROSS JOIN (
    SELECT *, (position::bigint << 32) + (id & 4294967295) AS place, strpos(source || target, E'\x1e') > 0 AS may_have_forms
    FROM :trans_unit u WHERE translation_id = split_part(wanted, '/', 2)::bigint ORDER BY place) u
  LEFT JOIN LATERAL (SELECT explanation, extra_flags, state, details FROM :trans_unit s WHERE s.id = u.source_unit_id LIMIT 1) s ON true
  CROSS JOIN LATERAL (
    SELECT CASE WHEN u.state <> 100 THEN u.state WHEN u.original_state IN (10, 11, 12, 30) THEN u.original_state ELSE 20 END AS state,
           u.may_have_forms AND (u.source LIKE E'%\x1e\x1e%' OR u.target LIKE E'%\x1e\x1e%')
             AND c.file_format NOT LIKE 'csv-multi%' AS is_plural,
           -- When a key's source text changes, Weblate asks for an edit, and the app goes on showing the translation.
           -- A PO file marks it as fuzzy instead, which keeps it from the app.
           c.is_keyed AND u.previous_source <> '' AND NOT c.is_source AND c.file_format <> 'po-mono'
             AND CASE WHEN u.state = 100 THEN u.original_state ELSE u.state END IN (10, 11) AS is_outdated,
           -- While an edit waits to be committed, this is what the file still has.
           u.details #>> '{disk_state,target}' AS filed_target, (u.details #>> '{disk_state,state}')::integer AS filed_state) x
  CROSS JOIN LATERAL (
    SELECT CASE WHEN c.is_keyed AND s.state < c.commit_policy THEN coalesce(nullif(s.details #>> '{disk_state,target}', ''), u.source)
                ELSE u.source END AS source,
           CASE WHEN c.is_source THEN CASE
                  WHEN NOT c.is_keyed THEN ''
                  WHEN x.state < c.commit_policy AND x.filed_target <> '' THEN x.filed_target
                  ELSE coalesce(nullif(u.target, ''), u.source) END
                WHEN u.state = 0 THEN ''
                WHEN x.state >= c.commit_policy THEN u.target
                WHEN x.filed_state >= c.commit_policy THEN x.filed_target
                ELSE '' END AS target,
           c.commit_policy = 0 AND NOT c.is_source AND x.state BETWEEN 10 AND 19 AS is_fuzzy) y
$$;
