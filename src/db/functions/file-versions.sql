-- The versions of each file that the server has had. They tell `pull` whether replacing a file would lose anything.

-- `files` is a list of objects with a project, a path and a sha256. A path that is no catalog's is left out.
CREATE OR REPLACE FUNCTION l10n_export.note_file_versions(files jsonb, is_import boolean) RETURNS void
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  INSERT INTO l10n_export.file_version AS v (project, sha256, path, seen_at, imported_at)
  SELECT DISTINCT f.project, f.sha256, f.path, now(), CASE WHEN is_import THEN now() END
  FROM jsonb_to_recordset(files) f (project text, path text, sha256 text)
  WHERE EXISTS (SELECT FROM l10n_export.catalog c WHERE c.project = f.project AND c.source_path = f.path)
  ORDER BY 1, 2, 3
  ON CONFLICT (project, sha256, path)
  DO UPDATE SET seen_at = excluded.seen_at, imported_at = coalesce(excluded.imported_at, v.imported_at)
$$;

-- When the project last had this content at this path, or NULL if it never did.
CREATE OR REPLACE FUNCTION l10n_export.version_seen_at(name text, wanted text, hash text) RETURNS timestamptz
LANGUAGE sql STABLE AS $$
  SELECT coalesce(
    (SELECT seen_at FROM l10n_export.file_version WHERE (project, sha256, path) = (name, hash, wanted)),
    -- An earlier release noted no versions, but it kept the files themselves.
    (SELECT max(c.changed_at) FROM l10n_export.catalog c, unnest(ARRAY[c.upstream_revision_id, c.revision_id]) revision
     WHERE c.project = name AND c.source_path = wanted AND hash = (
       SELECT encode(sha256(string_agg(bytes, '' ORDER BY position)), 'hex')
       FROM l10n_export.original_part WHERE revision_id = revision)))
$$;

-- Answers for each of `files`, which have a path and a sha256, within the projects of a saved export. An archive of
-- several projects puts each one's name before its paths.
CREATE OR REPLACE FUNCTION l10n_export.file_versions(saved text, allowed text[], files jsonb)
RETURNS TABLE (path text, sha256 text, tracked boolean, seen_at timestamptz)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  SELECT f.path, f.sha256, known.tracked, known.seen_at
  FROM l10n_export.find_saved(saved, allowed) s,
    ROWS FROM (jsonb_to_recordset(files) AS (path text, sha256 text)) WITH ORDINALITY f (path, sha256, place),
    LATERAL (
      SELECT count(*) > 0 AS tracked, max(l10n_export.version_seen_at(name, own, f.sha256)) AS seen_at
      FROM unnest(l10n_export.text_list(s.spec -> 'projects')) name,
        unnest(ARRAY[f.path, CASE WHEN starts_with(f.path, name || '/') THEN substr(f.path, length(name) + 2) END]) own
      WHERE EXISTS (SELECT FROM l10n_export.catalog c WHERE c.project = name AND c.source_path = own)) known
  ORDER BY f.place
$$;

REVOKE EXECUTE ON FUNCTION l10n_export.note_file_versions, l10n_export.file_versions FROM PUBLIC;
