-- The versions of each file that the server has had. They tell `pull` whether replacing a file would lose anything.

-- `files` is a list of objects with a project, a path and a sha256. A path that is no catalog's is left out,
-- unless its modelPath is one's: a file that `complete` adds is there to be filled in and pushed.
CREATE OR REPLACE FUNCTION l10n_export.note_file_versions(files jsonb, is_import boolean) RETURNS void
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  INSERT INTO l10n_export.file_version AS v (project, sha256, path, seen_at, imported_at)
  SELECT DISTINCT f.project, f.sha256, f.path, now(), CASE WHEN is_import THEN now() END
  FROM jsonb_to_recordset(files) f (project text, path text, sha256 text, "modelPath" text)
  WHERE EXISTS (SELECT FROM l10n_export.catalog c WHERE c.project = f.project AND c.source_path = coalesce(f."modelPath", f.path))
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

-- The same for a PO file that an earlier release imported. It kept only the entries, so the file is known by their hash,
-- which must be made as src/client/pull/po-entries.ts makes it.
CREATE OR REPLACE FUNCTION l10n_export.entries_seen_at(name text, wanted text, hash text) RETURNS timestamptz
LANGUAGE sql STABLE STRICT AS $$
  SELECT max(c.changed_at) FROM l10n_export.catalog c, LATERAL (VALUES
    (c.revision_id, c.header, c.header_details),
    (c.upstream_revision_id, c.upstream_header #>> '{header,translations,0}', c.upstream_header -> 'header')) v (id, header, details)
  WHERE c.project = name AND c.source_path = wanted AND CASE
    WHEN v.id IS NULL OR EXISTS (SELECT FROM l10n_export.original_part WHERE revision_id = v.id) THEN false
    ELSE hash = (
      SELECT encode(sha256(convert_to(concat(
        v.header, chr(1), array_to_string(ARRAY(SELECT jsonb_array_elements_text(v.details -> 'comments')), chr(2)),
        string_agg(concat(chr(3), obsolete::text, chr(1), coalesce(msgctxt, chr(2)), chr(1), msgid, chr(1), msgid_plural,
          chr(1), array_to_string(msgstr, chr(2)), chr(1), array_to_string(array_remove(flags, 'outdated'), chr(2)),
          chr(1), array_to_string(comments, chr(2)), chr(1), array_to_string(extracted_comments, chr(2)),
          chr(1), array_to_string(source_references, chr(2))), '' ORDER BY position)), 'UTF8')), 'hex')
      FROM l10n_export.message WHERE revision_id = v.id) END
$$;

-- Answers for each of `files`, which have a path, a sha256 and perhaps an entriesSha256, within the projects of a saved
-- export. An archive of several projects puts each one's name before its paths.
CREATE OR REPLACE FUNCTION l10n_export.file_versions(saved text, allowed text[], files jsonb)
RETURNS TABLE (path text, sha256 text, tracked boolean, seen_at timestamptz)
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  s l10n_export.saved_export := l10n_export.find_saved(saved, allowed);
BEGIN
  RETURN QUERY SELECT f.path, f.sha256, known.tracked, known.seen_at
  FROM ROWS FROM (jsonb_to_recordset(files) AS (path text, sha256 text, "entriesSha256" text))
      WITH ORDINALITY f (path, sha256, entries, place),
    LATERAL (
      SELECT count(*) > 0 AS tracked,
        max(coalesce(l10n_export.version_seen_at(name, own, f.sha256), l10n_export.entries_seen_at(name, own, f.entries))) AS seen_at
      FROM unnest(l10n_export.text_list(s.spec -> 'projects')) name,
        unnest(ARRAY[f.path, CASE WHEN starts_with(f.path, name || '/') THEN substr(f.path, length(name) + 2) END]) own
      WHERE EXISTS (SELECT FROM l10n_export.catalog c WHERE c.project = name AND c.source_path = own)
         OR EXISTS (SELECT FROM l10n_export.file_version v WHERE v.project = name AND v.path = own)) known
  ORDER BY f.place;
END $$;

REVOKE EXECUTE ON FUNCTION l10n_export.note_file_versions, l10n_export.file_versions FROM PUBLIC;
