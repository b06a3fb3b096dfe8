-- Tolgee. A catalog is one language of one namespace in one branch, and has no row of its own. Its id is
-- @tolgee/PROJECT/BRANCH/NAMESPACE/LANGUAGE, with 0 for the default branch and for no namespace.

CREATE TYPE l10n_export.platform_catalog AS (
  id text, project text, series text, component text, domain text, language text, source_language text,
  source_path text, syntax text, header text,
  -- For platform_siblings.
  branch_id bigint, base_language_id bigint
);

CREATE TYPE l10n_export.platform_message AS (
  catalog_id text, position bytea, key text, msgid text, msgstr text, flags text[],
  extracted_comments text[], source_references text[], approved boolean, tags text[]
);

-- Every project that has not been deleted. Names repeat across organizations, so a project goes by its slug.
CREATE FUNCTION l10n_export.platform_projects()
RETURNS TABLE (id bigint, name text, base_language_id bigint, icu_placeholders boolean, use_branching boolean, is_shown boolean)
LANGUAGE sql STABLE AS $$
  SELECT p.id, coalesce(p.address_part, p.id::text), p.base_language_id, p.icu_placeholders, p.use_branching,
         coalesce(coalesce(p.address_part, p.id::text) = ANY (:projects), p.is_public, false)
  FROM :project p
  WHERE p.deleted_at IS NULL
    AND NOT EXISTS (SELECT FROM :organization o WHERE o.id = p.organization_owner_id AND o.deleted_at IS NOT NULL)
$$;

-- The default branch also has the keys of no branch, and may have no row. A pending branch is still being copied.
-- A project that has branching switched off keeps its other branches' rows, and Tolgee refuses to export them.
CREATE FUNCTION l10n_export.platform_branches(project bigint, use_branching boolean)
RETURNS TABLE (id bigint, name text, is_default boolean)
LANGUAGE sql STABLE AS $$
  SELECT min(b.id), coalesce(min(b.name), 'main'), true FROM :branch b
  WHERE b.project_id = project AND b.is_default AND b.deleted_at IS NULL
  UNION ALL
  SELECT b.id, coalesce(b.name, b.id::text), false FROM :branch b
  WHERE b.project_id = project AND use_branching AND NOT b.is_default AND b.deleted_at IS NULL AND b.pending IS NOT true
$$;

CREATE FUNCTION l10n_export.platform_series() RETURNS TABLE (project text, series text, preference bigint)
LANGUAGE sql STABLE AS $$
  SELECT p.name, b.name, b.is_default::integer::bigint
  FROM l10n_export.platform_projects() p, l10n_export.platform_branches(p.id, p.use_branching) b
  WHERE p.is_shown AND EXISTS (SELECT FROM :language l WHERE l.project_id = p.id AND l.deleted_at IS NULL)
$$;

CREATE FUNCTION l10n_export.platform_hidden() RETURNS TABLE (reason text, name text)
LANGUAGE sql STABLE AS $$
  SELECT CASE WHEN v.id IS NULL THEN 'deleted projects' WHEN :projects IS NULL THEN 'private projects' ELSE 'projects not named' END,
         coalesce(p.address_part, p.id::text)
  FROM :project p LEFT JOIN l10n_export.platform_projects() v ON v.id = p.id WHERE v.is_shown IS NOT true
$$;

-- Only the keys say which namespaces a branch has. So all are listed, and the build drops the empty ones.
CREATE FUNCTION l10n_export.platform_listing(is_all boolean, wanted text) RETURNS SETOF l10n_export.platform_catalog
LANGUAGE sql STABLE AS $$
  SELECT '@tolgee/' || p.id::text || '/' || b.number::text || '/' || n.id::text || '/' || l.id::text,
         p.name, b.name, coalesce(n.name, p.name),
         -- With a namespace of the project's own name, only the domain tells the two apart.
         CASE WHEN n.name = p.name THEN n.name || '-namespace' ELSE coalesce(n.name, p.name) END,
         l.tag::text, base.tag::text, coalesce(n.name || '/', '') || l.tag || '.json',
         CASE WHEN p.icu_placeholders THEN 'icu' END,
         'Project-Id-Version: ' || p.name || E'\nLanguage: ' || l.tag
           || E'\nMIME-Version: 1.0\nContent-Type: text/plain; charset=UTF-8\nContent-Transfer-Encoding: 8bit\n',
         b.id, base.id
  FROM l10n_export.platform_projects() p
  CROSS JOIN LATERAL (
    SELECT id, name, CASE WHEN is_default THEN 0 ELSE id END AS number FROM l10n_export.platform_branches(p.id, p.use_branching) b) b
  CROSS JOIN LATERAL (
    SELECT 0::bigint AS id, NULL::text AS name UNION ALL SELECT n.id, n.name FROM :namespace n WHERE n.project_id = p.id) n
  JOIN :language l ON l.project_id = p.id AND l.deleted_at IS NULL
  LEFT JOIN :language base ON base.id = p.base_language_id AND base.deleted_at IS NULL
  WHERE p.is_shown AND (is_all OR (
    p.id = split_part(wanted, '/', 2)::bigint AND b.number = split_part(wanted, '/', 3)::bigint
    AND n.id = split_part(wanted, '/', 4)::bigint AND l.id = split_part(wanted, '/', 5)::bigint))
$$;

:catalog_functions

-- States: 0 untranslated, 1 translated, 2 reviewed, 3 disabled. A plural is one ICU text. The flag
-- tolgee-plural marks its key for plurals.ts, and holds what a PO file had as msgid_plural. Tolgee does not keep
-- the source text that an outdated translation was made for.
--
-- The catalogs differ only in their language, so what belongs to a key is looked up once.
CREATE FUNCTION l10n_export.platform_siblings(wanted text[]) RETURNS SETOF l10n_export.platform_message
LANGUAGE sql STABLE AS $$
  SELECT c.id, k.place, k.name, k.source_text, CASE WHEN t.state IN (1, 2) THEN t.text END,
         CASE WHEN t.outdated AND t.state IN (1, 2) AND t.text <> '' THEN k.flags || '{outdated}'::text[] ELSE k.flags END,
         k.comments, k.source_references, t.state = 2,
         ARRAY(SELECT g.name::text FROM :key_meta_tags a JOIN :tag g ON g.id = a.tags_id WHERE a.key_metas_id = k.meta_id)
  FROM (
    SELECT k.id, k.place, k.name::text, m.id AS meta_id, source.text AS source_text,
           CASE WHEN k.is_plural THEN ARRAY[concat('tolgee-plural:', m.custom ->> '_poFileMsgIdPlural')] END
             || CASE WHEN source.text IS NULL THEN '{no-source-text}'::text[] END
             || CASE WHEN m.custom ->> '_androidWrapWithCdata' = 'true' THEN '{tolgee-cdata}'::text[] END
             || CASE WHEN k.max_char_limit > 0 THEN ARRAY['max-length:' || k.max_char_limit::text] END AS flags,
           CASE WHEN m.description <> '' THEN string_to_array(m.description, E'\n') END AS comments,
           CASE WHEN m.id IS NOT NULL THEN ARRAY(
             SELECT concat_ws(':', r.path, r.line) FROM :key_code_reference r
             WHERE r.key_meta_id = m.id AND r.path IS NOT NULL ORDER BY r.id) END AS source_references
    FROM (
      SELECT k.*, textsend(k.name) AS place, c.base_language_id
      FROM (SELECT branch_id, base_language_id FROM l10n_export.platform_one(wanted[1]) c LIMIT 1) c
      JOIN :key k ON k.project_id = split_part(wanted[1], '/', 2)::bigint AND k.deleted_at IS NULL AND k.name IS NOT NULL
        AND CASE split_part(wanted[1], '/', 3) WHEN '0' THEN coalesce(k.branch_id = c.branch_id, k.branch_id IS NULL)
            ELSE k.branch_id = split_part(wanted[1], '/', 3)::bigint END
        AND CASE split_part(wanted[1], '/', 4) WHEN '0' THEN k.namespace_id IS NULL
            ELSE k.namespace_id = split_part(wanted[1], '/', 4)::bigint END
      ORDER BY place) k
    LEFT JOIN LATERAL (
      SELECT text FROM :translation t
      WHERE key_id = k.id AND language_id = k.base_language_id AND state IN (1, 2) AND text <> '' LIMIT 1) source ON true
    LEFT JOIN LATERAL (SELECT * FROM :key_meta m WHERE key_id = k.id LIMIT 1) m ON true
    ORDER BY k.place) k
  CROSS JOIN (SELECT id, split_part(id, '/', 5)::bigint AS language FROM unnest(wanted) id OFFSET 0) c
  LEFT JOIN LATERAL (SELECT * FROM :translation t WHERE key_id = k.id AND language_id = c.language LIMIT 1) t ON true
$$;

CREATE FUNCTION l10n_export.platform_messages(wanted text) RETURNS SETOF l10n_export.platform_message
LANGUAGE sql STABLE AS $$ SELECT * FROM l10n_export.platform_siblings(ARRAY[wanted]) m $$;
