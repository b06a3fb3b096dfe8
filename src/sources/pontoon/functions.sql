-- Pontoon. A catalog is one resource in one locale, and its id is @pontoon/RESOURCE/LOCALE. The locale 0 is the source,
-- which Pontoon takes to be en-US, and for gettext is the template.

CREATE TYPE l10n_export.platform_catalog AS (
  id text, project text, component text, domain text, language text, source_language text,
  source_path text, source_format text, syntax text, header text, message_count integer,
  -- For platform_siblings.
  file_format text
);

CREATE TYPE l10n_export.platform_message AS (
  catalog_id text, position bigint, key text, msgctxt text, msgid text, msgid_plural text, msgstr text[], flags text[],
  extracted_comments text[], source_references text[], approved boolean, tags text[]
);

CREATE FUNCTION l10n_export.platform_projects() RETURNS TABLE (id integer, slug text, why_hidden text)
LANGUAGE sql STABLE AS $$
  SELECT p.id::integer, p.slug::text, CASE
    WHEN p.disabled THEN 'disabled projects'
    WHEN :projects IS NOT NULL THEN CASE WHEN p.slug <> ALL (:projects) THEN 'projects not named' END
    WHEN p.system_project THEN 'system projects'
    WHEN p.visibility <> 'public' THEN 'private projects' END
  FROM :base_project p
$$;

CREATE FUNCTION l10n_export.platform_series() RETURNS TABLE (project text, series text, preference bigint)
LANGUAGE sql STABLE AS $$
  SELECT p.slug, 'main', 0::bigint FROM l10n_export.platform_projects() p
  WHERE p.why_hidden IS NULL AND EXISTS (SELECT FROM :base_resource r WHERE r.project_id = p.id AND NOT r.obsolete)
$$;

CREATE FUNCTION l10n_export.platform_hidden() RETURNS TABLE (reason text, name text)
LANGUAGE sql STABLE AS $$ SELECT why_hidden, slug FROM l10n_export.platform_projects() p WHERE why_hidden IS NOT NULL $$;

-- The values of one name in a list of pairs.
CREATE FUNCTION l10n_export.platform_meta(pairs text[], name text) RETURNS text[]
LANGUAGE sql IMMUTABLE AS $$
  SELECT array_agg(pairs[n][2] ORDER BY n) FROM generate_subscripts(pairs, 1) n WHERE pairs[n][1] = name
$$;

-- Pontoon finds a translation's path in its checkout. Here the locale takes the place of the source's folder or suffix,
-- or else becomes a folder above the path. `code` is NULL for a template.
CREATE FUNCTION l10n_export.platform_path(path text, file_format text, code text) RETURNS text
LANGUAGE sql IMMUTABLE AS $$
  SELECT CASE
    WHEN code IS NULL THEN regexp_replace(path, '\.po$', '.pot')
    WHEN file_format = 'android' AND path ~ '(^|/)values/' THEN CASE WHEN code = 'en-US' THEN path ELSE
      regexp_replace(path, '(^|/)values/', '\1values-' || CASE
        WHEN code ~ '^[a-z]+(-[A-Z]{2})?$' THEN replace(code, '-', '-r') ELSE 'b+' || replace(code, '-', '+') END || '/') END
    WHEN path ~ '(^|/)(en|en[-_]US|templates)[/.]'
      THEN regexp_replace(regexp_replace(path, '\.pot$', '.po'), '(^|/)(?:en|en[-_]US|templates)([/.])', '\1' || folder || '\2')
    ELSE folder || '/' || regexp_replace(path, '\.pot$', '.po') END
  FROM (SELECT CASE WHEN file_format = 'webext' THEN replace(code, '-', '_') ELSE code END AS folder) f
$$;

CREATE FUNCTION l10n_export.platform_listing(is_all boolean, wanted text) RETURNS SETOF l10n_export.platform_catalog
LANGUAGE sql STABLE AS $$
  SELECT '@pontoon/' || r.id::text || '/' || l.id::text, p.slug, r.path, regexp_replace(split_part(r.path, '/', -1), '\.\w+$', ''),
         l.code, 'en-US', l10n_export.platform_path(r.path, r.format, l.code),
         -- Where we read such files ourselves, their writer puts them back on their own paths.
         CASE WHEN r.format IN ('android', 'fluent', 'properties', 'webext') THEN r.format::text
              WHEN r.format = 'gettext' THEN 'po' WHEN r.format = 'plain_json' THEN 'json' ELSE 'sql' END,
         CASE WHEN r.format IN ('android', 'fluent', 'webext') THEN r.format::text WHEN r.format = 'xcode' THEN 'apple' END,
         concat('Project-Id-Version: ',
           coalesce((l10n_export.platform_meta(r.meta, 'Project-Id-Version'))[1], p.slug), E'\nLanguage: ', replace(l.code, '-', '_'),
           E'\nMIME-Version: 1.0\nContent-Type: text/plain; charset=UTF-8\nContent-Transfer-Encoding: 8bit\n',
           CASE WHEN r.format = 'gettext' THEN 'Plural-Forms: ' || l.plural_forms || E';\n' END),
         -- A Fluent entity is a message for its value and for each attribute.
         CASE WHEN r.format <> 'fluent' THEN nullif(r.total_strings, 0)::integer END, r.format::text
  FROM l10n_export.platform_projects() p
  JOIN :base_resource r ON r.project_id = p.id AND NOT r.obsolete
  CROSS JOIN LATERAL (
    SELECT l.id, l.code::text, 'nplurals=' || greatest(cardinality(string_to_array(l.cldr_plurals, ',')), 1)
             || '; plural=' || coalesce(nullif(rtrim(l.plural_rule, '; '), ''), '0') AS plural_forms
    FROM :base_translatedresource t JOIN :base_locale l ON l.id = t.locale_id
    WHERE t.resource_id = r.id AND (is_all OR t.locale_id = split_part(wanted, '/', 3)::bigint)
      AND (r.format = 'gettext' OR l.code <> 'en-US')
      AND EXISTS (SELECT FROM :base_projectlocale e WHERE e.project_id = p.id AND e.locale_id = l.id)
    UNION ALL
    SELECT 0, CASE WHEN r.format <> 'gettext' THEN 'en-US' END, 'nplurals=INTEGER; plural=EXPRESSION'
    WHERE is_all OR split_part(wanted, '/', 3) = '0') l
  WHERE p.why_hidden IS NULL AND (is_all OR r.id = split_part(wanted, '/', 2)::bigint)
$$;

:catalog_functions

-- A Fluent entry's value, whose attribute is '', and its attributes. Each text is all that follows its "=".
-- Only an attribute's line can begin with a full stop.
CREATE FUNCTION l10n_export.platform_fluent_parts(entry text) RETURNS TABLE (attribute text, text text, place bigint)
LANGUAGE sql IMMUTABLE AS $$
  SELECT CASE WHEN n = 1 THEN '' ELSE '.' || rtrim(split_part(part, '=', 1)) END, substr(part, strpos(part, '=') + 1), n
  FROM regexp_split_to_table(rtrim(entry, E'\n'), '\n *\.(?=[a-zA-Z][\w-]* *=)') WITH ORDINALITY p (part, n)
  WHERE btrim(substr(part, strpos(part, '=') + 1), E' \n') <> ''
$$;

-- A gettext plural's forms. Its variants are named by CLDR's categories, which `categories` lists by number in the
-- order of the forms. The catch-all is the last form, whatever its name.
CREATE FUNCTION l10n_export.platform_forms(message jsonb, categories text[]) RETURNS text[]
LANGUAGE sql IMMUTABLE AS $$
  SELECT ARRAY(
    SELECT coalesce(CASE WHEN n = cardinality(categories) THEN message ->> 0 END, (
      SELECT variant #>> '{pat,0}' FROM jsonb_array_elements(message -> 'alt') variant
      WHERE variant #>> '{keys,0}' = ('{zero,one,two,few,many,other}'::text[])[category::integer + 1]
         OR (n = cardinality(categories) AND jsonb_typeof(variant #> '{keys,0}') = 'object') LIMIT 1), '')
    FROM unnest(categories) WITH ORDINALITY c (category, n) ORDER BY n)
$$;

-- Several locales of one resource. A translation counts if it is active, and is approved, fuzzy, or a pretranslation with
-- no warning. Any other is a suggestion. gettext's texts are final here. Fluent's are still indented, and those of other
-- formats are Pontoon's JSON, both of which decode.ts finishes.
CREATE FUNCTION l10n_export.platform_siblings(wanted text[]) RETURNS SETOF l10n_export.platform_message
LANGUAGE sql STABLE AS $$
  SELECT c.id, e.place, e.key, e.msgctxt, e.msgid, e.msgid_plural,
         CASE WHEN e.msgid_plural IS NOT NULL THEN l10n_export.platform_forms(t.value, c.categories)
              WHEN e.file_format = 'gettext' THEN ARRAY[coalesce(t.value ->> 0, '')]
              WHEN c.locale = 0 THEN ARRAY[e.msgid]
              WHEN e.file_format = 'fluent' THEN ARRAY[(
                SELECT p.text FROM l10n_export.platform_fluent_parts(t.string) p WHERE p.attribute = e.attribute LIMIT 1)]
              ELSE ARRAY[t.value::text] END,
         CASE WHEN t.fuzzy THEN '{fuzzy}'::text[] || e.flags ELSE e.flags END, e.comments, e.source_references, t.approved,
         ARRAY(SELECT g.slug::text FROM :tags_tag_resources a JOIN :tags_tag g ON g.id = a.tag_id
               WHERE a.resource_id = split_part(wanted[1], '/', 2)::bigint)
  FROM (
    SELECT e.id, r.file_format, part.attribute, part.text IS NULL AS is_own_attribute,
           (e."order"::bigint << 40) + ((e.id::bigint & 4294967295) << 8) + least(part.place, 255) AS place,
           CASE r.file_format
             WHEN 'gettext' THEN NULL
             WHEN 'fluent' THEN e.key[1] || part.attribute
             WHEN 'android' THEN e.key[1] || coalesce('[' || e.key[2] || ']', '')
             WHEN 'xliff' THEN e.key[cardinality(e.key)] WHEN 'xcode' THEN e.key[cardinality(e.key)]
             ELSE array_to_string(e.key, '.') END AS key,
           CASE WHEN r.file_format = 'gettext' THEN e.key[2]
                WHEN r.file_format IN ('xliff', 'xcode') AND cardinality(e.key) > 1 THEN e.key[1] END AS msgctxt,
           CASE r.file_format WHEN 'gettext' THEN e.key[1] WHEN 'fluent' THEN part.text ELSE e.value::text END AS msgid,
           CASE WHEN r.file_format = 'gettext' THEN m.plural END AS msgid_plural,
           CASE WHEN r.file_format = 'gettext' THEN m.flags
                WHEN r.file_format = 'fluent' AND part.text IS NULL THEN '{no-source-text}'
                WHEN r.file_format = 'android' AND cardinality(e.key) > 1 THEN '{android-array}'
                WHEN r.file_format = 'plain_json' AND cardinality(e.key) > 1 THEN ARRAY['json-path:' || (
                  SELECT string_agg(replace(replace(replace(step, '%', '%25'), '/', '%2F'), '#', '%23'), '/' ORDER BY n)
                  FROM unnest(e.key) WITH ORDINALITY k (step, n))] END AS flags,
           CASE WHEN e.comment <> '' THEN string_to_array(e.comment, E'\n') END AS comments, m.source_references
    FROM (SELECT file_format FROM l10n_export.platform_one(regexp_replace(wanted[1], '\d+$', '0')) r LIMIT 1) r
    JOIN :base_entity e ON e.resource_id = split_part(wanted[1], '/', 2)::bigint AND NOT e.obsolete
      AND NOT (r.file_format = 'android' AND e.key[1] = '!ENTITY')
    CROSS JOIN LATERAL (
      SELECT min(e.meta[n][2]) FILTER (WHERE e.meta[n][1] = 'plural') AS plural,
             array_agg(e.meta[n][2]) FILTER (WHERE e.meta[n][1] = 'flag' AND e.meta[n][2] <> 'fuzzy') AS flags,
             array_agg(e.meta[n][2]) FILTER (WHERE e.meta[n][1] = 'reference') AS source_references
      FROM generate_subscripts(e.meta, 1) n) m
    CROSS JOIN LATERAL (
      SELECT '' AS attribute, '' AS text, 0::bigint AS place WHERE r.file_format <> 'fluent'
      UNION ALL
      SELECT * FROM l10n_export.platform_fluent_parts(e.string) p WHERE r.file_format = 'fluent'
      UNION ALL
      -- A term's attributes, such as its gender, may be a language's own.
      SELECT p.attribute, NULL, 127 + row_number() OVER (ORDER BY p.attribute)
      FROM :base_translation t, l10n_export.platform_fluent_parts(t.string) p
      WHERE r.file_format = 'fluent' AND e.key[1] LIKE '-%' AND t.entity_id = e.id AND t.active
        AND p.attribute NOT IN (SELECT s.attribute FROM l10n_export.platform_fluent_parts(e.string) s)
      GROUP BY p.attribute) part
    ORDER BY place) e
  CROSS JOIN (
    SELECT w.id, split_part(w.id, '/', 3)::bigint AS locale,
           CASE WHEN l.id IS NULL THEN '{1,5}' ELSE string_to_array(coalesce(nullif(l.cldr_plurals, ''), '5'), ',') END AS categories
    FROM unnest(wanted) w (id) LEFT JOIN :base_locale l ON l.id = split_part(w.id, '/', 3)::bigint OFFSET 0) c
  LEFT JOIN LATERAL (
    SELECT * FROM :base_translation t
    WHERE t.entity_id = e.id AND t.locale_id = c.locale AND t.active
      AND (t.approved OR t.fuzzy OR (t.pretranslated AND NOT EXISTS (SELECT FROM :checks_warning w WHERE w.translation_id = t.id OFFSET 0)))
    LIMIT 1) t ON true
  WHERE NOT e.is_own_attribute OR (c.locale <> 0 AND EXISTS (
    SELECT FROM l10n_export.platform_fluent_parts(t.string) p WHERE p.attribute = e.attribute))
$$;

CREATE FUNCTION l10n_export.platform_messages(wanted text) RETURNS SETOF l10n_export.platform_message
LANGUAGE sql STABLE AS $$ SELECT * FROM l10n_export.platform_siblings(ARRAY[wanted]) m $$;
