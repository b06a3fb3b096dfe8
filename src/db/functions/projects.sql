-- Projects as wholes: where each comes from, and renaming or deleting an imported one.

-- Says where each of these projects is kept: "import", "tables" for the site's own, or the name of a platform.
CREATE OR REPLACE FUNCTION l10n_export.project_sources(names text[])
RETURNS TABLE (name text, source text, last_import timestamptz)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  WITH platform AS MATERIALIZED (SELECT unnest(l10n_export.left_to_platform(names)) AS name)
  SELECT n, CASE WHEN separate.kind IS NOT NULL THEN separate.kind
                 WHEN n IN (SELECT name FROM platform) THEN l10n_export.connection() ->> 'platform'
                 WHEN c.changed_at IS NOT NULL THEN 'import' ELSE 'tables' END,
    -- An earlier release noted only when each catalog last changed.
    coalesce((SELECT max(imported_at) FROM l10n_export.imported_series WHERE project = n AND c.changed_at IS NOT NULL), c.changed_at)
  FROM unnest(names) n, LATERAL (SELECT max(changed_at) AS changed_at FROM l10n_export.catalog WHERE project = n) c,
       LATERAL (SELECT min(s.connection ->> 'platform') AS kind FROM l10n_export.separate_project p
                JOIN l10n_export.separate_source s ON s.name = p.source WHERE p.project = n) separate
$$;

CREATE OR REPLACE FUNCTION l10n_export.check_imported(name text) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  IF EXISTS (SELECT FROM l10n_export.catalog WHERE project = name) THEN RETURN; END IF;
  IF l10n_export.project_exists(name) THEN
    PERFORM l10n_export.refuse('LE409', 'project',
      format('The project %s is read from a platform or from the site''s own tables.', l10n_export.shown(name)), 'Change it there.');
  END IF;
  PERFORM l10n_export.refuse('LE404', 'project', format('There is no project %s.', l10n_export.shown(name)),
    l10n_export.near_matches(name, ARRAY(SELECT DISTINCT project FROM l10n_export.catalog ORDER BY 1)));
END $$;

-- A spec or a saved export's options with one project's name replaced, or taken out if `new_name` is NULL.
CREATE OR REPLACE FUNCTION l10n_export.with_project_renamed(spec jsonb, name text, new_name text) RETURNS jsonb
LANGUAGE sql IMMUTABLE AS $$
  SELECT jsonb_set(spec, '{projects}', to_jsonb(ARRAY(
    SELECT DISTINCT p COLLATE "C" FROM unnest(array_replace(l10n_export.text_list(spec -> 'projects'), name, new_name)) p
    WHERE p IS NOT NULL ORDER BY 1)))
$$;

-- What belongs to an imported project, and so follows a rename or goes with a deletion.
CREATE OR REPLACE FUNCTION l10n_export.project_contents(name text) RETURNS json
LANGUAGE sql STABLE SET search_path = pg_catalog, pg_temp AS $$
  SELECT l10n_export.check_imported(name);
  WITH saved AS (SELECT s.name AS label, jsonb_array_length(spec -> 'projects') = 1 AS is_own
                 FROM l10n_export.saved_export s WHERE spec -> 'projects' ? project_contents.name),
       tokens AS (SELECT t.name AS label, cardinality(projects) = 1 AS is_own
                  FROM l10n_export.api_token t WHERE revoked_at IS NULL AND project_contents.name = ANY (projects))
  SELECT json_build_object(
    'series', array_agg(DISTINCT series), 'catalogs', count(*), 'messages', sum(message_count),
    'editedCatalogs', count(upstream_revision_id),
    'savedExports', ARRAY(SELECT label FROM saved WHERE is_own ORDER BY 1),
    'sharedSavedExports', ARRAY(SELECT label FROM saved WHERE NOT is_own ORDER BY 1),
    'tokens', ARRAY(SELECT label FROM tokens WHERE is_own ORDER BY 1),
    'sharedTokens', ARRAY(SELECT label FROM tokens WHERE NOT is_own ORDER BY 1),
    'subscriptions', (SELECT count(*) FROM l10n_export.subscription WHERE project = name),
    'pendingExports', (SELECT count(*) FROM l10n_export.export_request WHERE spec -> 'projects' ? name),
    'pendingImports', (SELECT count(*) FROM l10n_export.import_request WHERE project = name AND finished_at IS NULL),
    'archives', (SELECT count(*) FROM l10n_export.export_result
                 WHERE spec -> 'projects' ? name AND outcome = 'done' AND expires_at > now()))
  FROM l10n_export.catalog WHERE project = name
$$;

-- Renames an imported project everywhere, and returns what followed. The catalogs keep their messages and edits.
CREATE OR REPLACE FUNCTION l10n_export.rename_project(name text, new_name text) RETURNS json
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET lock_timeout = '5s' AS $$
#variable_conflict use_variable
DECLARE
  contents json := l10n_export.project_contents(name);
  obstacle text;
BEGIN
  IF (new_name ~ '^\S(.*\S)?$' AND new_name !~ '[\u0001-\u001f\u007f-\u009f\u2028\u2029]' AND octet_length(new_name) <= 255) IS NOT TRUE THEN
    PERFORM l10n_export.refuse('LE400', 'new_name', format('%s cannot be the name of a project.', l10n_export.shown(new_name)),
      'Give one line of at most 255 bytes, with no space around it.');
  END IF;
  IF EXISTS (SELECT FROM l10n_export.catalog WHERE project = new_name) OR l10n_export.project_exists(new_name) THEN
    PERFORM l10n_export.refuse('LE409', 'new_name', format('There is already a project %s.', l10n_export.shown(new_name)));
  END IF;
  PERFORM FROM l10n_export.export_request WHERE spec -> 'projects' ? name FOR UPDATE;
  PERFORM FROM l10n_export.import_request WHERE project IN (name, new_name) AND finished_at IS NULL FOR UPDATE;
  obstacle := coalesce(
    (SELECT 'Export ' || min(id) FROM l10n_export.export_request WHERE spec -> 'projects' ? name AND started_at IS NOT NULL),
    (SELECT 'Import ' || min(id) FROM l10n_export.import_request WHERE project IN (name, new_name) AND state = 'running'));
  IF obstacle IS NOT NULL THEN
    PERFORM l10n_export.refuse('LE409', 'project', format('%s of this project is running.', obstacle), 'Try again when it has ended.');
  END IF;

  -- What is left under the new name is of a project that has lost all its catalogs.
  DELETE FROM l10n_export.imported_series WHERE project = new_name;
  DELETE FROM l10n_export.file_version WHERE project = new_name;
  DELETE FROM l10n_export.subscription taken USING l10n_export.subscription s
  WHERE taken.project = new_name AND s.project = name AND lower(taken.email) = lower(s.email)
    AND (taken.series, l10n_export.language_key(taken.language)) IS NOT DISTINCT FROM (s.series, l10n_export.language_key(s.language));

  UPDATE l10n_export.imported_series SET project = new_name WHERE project = name;
  UPDATE l10n_export.catalog SET project = new_name WHERE project = name;
  UPDATE l10n_export.file_version SET project = new_name WHERE project = name;
  UPDATE l10n_export.pushed_object SET project = new_name WHERE project = name;
  UPDATE l10n_export.import_request SET project = new_name WHERE project = name;
  UPDATE l10n_export.subscription SET project = new_name WHERE project = name;
  UPDATE l10n_export.api_token SET projects = array_replace(array_remove(projects, new_name), name, new_name) WHERE name = ANY (projects);
  PERFORM l10n_export.rename_in_saved(name, new_name);
  UPDATE l10n_export.export_request SET spec = l10n_export.with_project_renamed(spec, name, new_name), merge_key = NULL
  WHERE spec -> 'projects' ? name;
  -- Earlier exports follow too, so that they stay with the same tokens, and not with a later project of the old name.
  UPDATE l10n_export.export_result SET spec = l10n_export.with_project_renamed(spec, name, new_name) WHERE spec -> 'projects' ? name;
  RETURN contents;
END $$;

CREATE OR REPLACE FUNCTION l10n_export.rename_in_saved(old_name text, new_name text) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  saved l10n_export.saved_export;
BEGIN
  FOR saved IN SELECT * FROM l10n_export.saved_export WHERE spec -> 'projects' ? old_name FOR UPDATE LOOP
    UPDATE l10n_export.saved_export
    SET spec = l10n_export.with_project_renamed(spec, old_name, new_name),
        options = l10n_export.with_project_renamed(options, old_name, new_name),
        version = nextval('l10n_export.saved_version'), updated_at = now()
    WHERE id = saved.id;
  END LOOP;
EXCEPTION WHEN unique_violation THEN
  PERFORM l10n_export.refuse('LE409', 'project', format('The saved export %s would get the name and the projects of another.',
    l10n_export.shown(l10n_export.saved_prefix(saved.spec) || '/' || saved.name)), 'Rename or delete it first.');
END $$;

-- Deletes an imported project, and returns what went with it. No token reaches a later project of the same name. The
-- messages are only discarded, since they may be millions: `projects delete` or the next import removes them in batches.
CREATE OR REPLACE FUNCTION l10n_export.delete_project(name text) RETURNS json
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET lock_timeout = '5s' AS $$
#variable_conflict use_variable
DECLARE
  contents json := l10n_export.project_contents(name);
BEGIN
  -- This comes first, since it waits for a push that is taking effect, and takes away the claim of any other.
  DELETE FROM l10n_export.import_request WHERE project = name;
  DELETE FROM l10n_export.imported_series WHERE project = name;
  WITH removed AS (DELETE FROM l10n_export.catalog WHERE project = name RETURNING revision_id, upstream_revision_id)
  UPDATE l10n_export.revision SET state = 'discarded'
  WHERE id IN (SELECT unnest(ARRAY[revision_id, upstream_revision_id]) FROM removed);
  DELETE FROM l10n_export.file_version WHERE project = name;
  UPDATE l10n_export.pushed_object SET project = NULL, keep_until = now() WHERE project = name;
  DELETE FROM l10n_export.subscription WHERE project = name;
  UPDATE l10n_export.api_token SET revoked_at = now() WHERE projects = ARRAY[name] AND revoked_at IS NULL;
  UPDATE l10n_export.api_token SET projects = array_remove(projects, name) WHERE name = ANY (projects) AND revoked_at IS NULL;
  DELETE FROM l10n_export.saved_export WHERE spec -> 'projects' = jsonb_build_array(name);
  PERFORM l10n_export.rename_in_saved(name, NULL);
  PERFORM l10n_export.cancel_export(id) FROM l10n_export.export_request q
  WHERE spec -> 'projects' ? name AND NOT EXISTS (SELECT FROM l10n_export.export_result r WHERE r.id = q.id);
  PERFORM l10n_export.revoke_link(id) FROM l10n_export.export_result
  WHERE spec -> 'projects' ? name AND outcome = 'done' AND revoked_at IS NULL;
  RETURN contents;
END $$;

REVOKE EXECUTE ON FUNCTION l10n_export.project_sources, l10n_export.rename_project, l10n_export.rename_in_saved,
  l10n_export.delete_project FROM PUBLIC;
