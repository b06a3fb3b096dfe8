-- Points catalogs at revisions that are already filled, so its cost follows the number of changed files and not their
-- size. It applies all the changes or none. If another import came first, it fails with the code LX409.
-- `Changes` in src/import/store/staging.ts describes the argument.
CREATE OR REPLACE FUNCTION l10n_export.apply_import(changes jsonb) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_custom_plan SET jit = off AS $$
DECLARE
  place l10n_export.imported_series;
  saved l10n_export.catalog[] := ARRAY(SELECT c FROM jsonb_populate_recordset(NULL::l10n_export.catalog, changes -> 'saved') c);
  -- Every catalog that is updated or removed, with the revisions that it had when it was read.
  expected l10n_export.catalog[] := ARRAY(SELECT c FROM jsonb_populate_recordset(NULL::l10n_export.catalog, changes -> 'expected') c);
  expected_ids bigint[] := ARRAY(SELECT id FROM unnest(expected));
  used bigint[] := ARRAY(SELECT r FROM unnest(saved), unnest(ARRAY[revision_id, upstream_revision_id]) r WHERE r IS NOT NULL);
  added integer;
BEGIN
  -- The lock on this row puts the imports of one series in order.
  INSERT INTO l10n_export.imported_series AS s (project, series) VALUES (changes ->> 'project', changes ->> 'series')
  ON CONFLICT (project, series) DO UPDATE SET imported_at = now() RETURNING * INTO place;
  IF place.last_changes = (changes ->> 'id')::uuid THEN RETURN; END IF;

  IF place.version <> (changes ->> 'version')::bigint
    OR EXISTS (
      WITH locked AS (SELECT id, revision_id, upstream_revision_id FROM l10n_export.catalog
                      WHERE id = ANY (expected_ids) ORDER BY id FOR NO KEY UPDATE)
      SELECT id, revision_id, upstream_revision_id FROM unnest(expected) EXCEPT SELECT * FROM locked)
    OR cardinality(used) <> (
      SELECT count(*) FROM (SELECT FROM l10n_export.revision WHERE id = ANY (used) AND state <> 'discarded'
                            ORDER BY id FOR NO KEY UPDATE) usable)
  THEN
    RAISE SQLSTATE 'LX409' USING MESSAGE = 'Another import has changed the project meanwhile.';
  END IF;

  DELETE FROM l10n_export.catalog WHERE id = ANY (ARRAY(SELECT id FROM unnest(expected) EXCEPT SELECT id FROM unnest(saved)));

  UPDATE l10n_export.catalog c
  SET (component, domain, language, source_path, source_format, header, header_details, revision_id, upstream_revision_id,
       upstream_header, digest, message_count, translated_count, source_language, syntax)
    = (n.component, n.domain, n.language, n.source_path, n.source_format, n.header, n.header_details, n.revision_id,
       n.upstream_revision_id, n.upstream_header, n.digest, n.message_count, n.translated_count, n.source_language, n.syntax),
    changed_at = CASE WHEN c.digest = n.digest AND c.syntax IS NOT DISTINCT FROM n.syntax THEN c.changed_at ELSE now() END
  FROM unnest(saved) n WHERE c.id = n.id;

  INSERT INTO l10n_export.catalog (project, series, component, domain, language, source_path, source_format, header,
    header_details, revision_id, upstream_revision_id, upstream_header, digest, message_count, translated_count,
    source_language, syntax)
  SELECT place.project, place.series, component, domain, language, source_path, source_format, header, header_details,
         revision_id, upstream_revision_id, upstream_header, digest, message_count, translated_count, source_language, syntax
  FROM unnest(saved) WHERE id IS NULL ON CONFLICT DO NOTHING;
  GET DIAGNOSTICS added = ROW_COUNT;
  IF added <> (SELECT count(*) FROM unnest(saved) WHERE id IS NULL) THEN
    RAISE SQLSTATE 'LX409' USING MESSAGE = 'Another import has added the same catalog meanwhile.';
  END IF;

  UPDATE l10n_export.revision SET state = 'live' WHERE id = ANY (used) AND state = 'filling';
  UPDATE l10n_export.revision SET state = 'discarded' WHERE id = ANY (ARRAY(
    SELECT unnest(ARRAY[revision_id, upstream_revision_id]) FROM unnest(expected) EXCEPT SELECT unnest(used)));

  UPDATE l10n_export.catalog c
  SET source_language = n.language, changed_at = CASE WHEN n."hasOtherSource" THEN now() ELSE c.changed_at END
  FROM jsonb_to_recordset(changes -> 'sourceLanguages') n (id bigint, language text, "hasOtherSource" boolean)
  WHERE c.id = n.id;

  UPDATE l10n_export.imported_series
  SET version = version + (FOUND OR cardinality(saved) + cardinality(expected) > 0)::integer, last_changes = (changes ->> 'id')::uuid,
      choices = choices || (changes -> 'choices'), is_partial = (changes ->> 'isPartial')::boolean
  WHERE project = place.project AND series = place.series;
  PERFORM l10n_export.note_file_versions(changes -> 'files', true);
END $$;
