-- The sender's side of a push: declaring files, uploading those that are missing, and putting the import in line.

-- The revisions that keep a file of this path and size. Only reading one shows whether it has the wanted content.
CREATE OR REPLACE FUNCTION l10n_export.revisions_with_file(project text, path text, size integer) RETURNS bigint[]
LANGUAGE sql STABLE AS $$
  SELECT ARRAY(SELECT revision FROM l10n_export.catalog c, unnest(ARRAY[c.upstream_revision_id, c.revision_id]) revision
    WHERE c.project = revisions_with_file.project AND c.source_path = path
      AND size = (SELECT sum(octet_length(bytes)) FROM l10n_export.original_part WHERE revision_id = revision))
$$;

-- The hashes of the files that neither the bucket nor the project's catalogs hold.
CREATE OR REPLACE FUNCTION l10n_export.missing_files(request l10n_export.import_request) RETURNS text[]
LANGUAGE sql STABLE AS $$
  SELECT ARRAY(SELECT DISTINCT sha256 FROM l10n_export.import_file f WHERE import_id = request.id AND CASE
    WHEN EXISTS (SELECT FROM l10n_export.pushed_object o
                 WHERE (o.project, o.sha256, o.size) = (request.project, f.sha256, f.size) AND o.is_stored) THEN false
    WHEN NOT f.is_lost AND EXISTS (SELECT FROM l10n_export.file_version v
                 WHERE (v.project, v.sha256, v.path) = (request.project, f.sha256, f.path) AND v.imported_at IS NOT NULL)
      THEN l10n_export.revisions_with_file(request.project, f.path, f.size) = '{}'
    ELSE true END)
$$;

-- An import of a project beyond the token's looks like one that does not exist. Only its sender may go on with one.
CREATE OR REPLACE FUNCTION l10n_export.find_import(token bigint, wanted bigint, as_sender boolean)
RETURNS l10n_export.import_request LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  request l10n_export.import_request;
BEGIN
  SELECT r.* INTO request FROM l10n_export.import_request r, l10n_export.api_token t
  WHERE r.id = wanted AND t.id = token AND (t.projects IS NULL OR r.project = ANY (t.projects))
    AND (NOT as_sender OR r.token_id = token);
  IF NOT FOUND THEN PERFORM l10n_export.refuse('LE404', 'id', format('There is no import %s.', wanted)); END IF;
  RETURN request;
END $$;

CREATE OR REPLACE FUNCTION l10n_export.import_status(token bigint, wanted bigint) RETURNS json
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  SELECT json_build_object('id', r.id::text, 'project', r.project, 'state', r.state, 'dryRun', r.choices @> '{"dryRun": true}',
    'missing', CASE r.state WHEN 'uploading' THEN l10n_export.missing_files(r) ELSE '{}' END,
    'result', r.result, 'error', r.error, 'createdAt', r.created_at, 'finishedAt', r.finished_at)
  FROM l10n_export.find_import(token, wanted, false) r
$$;

-- Whether exports find a project of this name, wherever it is kept.
CREATE OR REPLACE FUNCTION l10n_export.project_exists(name text) RETURNS boolean
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  is_there boolean;
BEGIN
  EXECUTE format('SELECT EXISTS (SELECT FROM (%s) s WHERE project::text = $1)', l10n_export.series_query(ARRAY[name]))
  INTO is_there USING name;
  -- A separate source keeps the name of a project that it no longer shows.
  RETURN is_there OR l10n_export.separate_names(ARRAY[name]) <> '{}';
END $$;

-- The catalogs that a series has. A sender needs them, since some files count as catalogs only because they were imported.
CREATE OR REPLACE FUNCTION l10n_export.imported_files(name text, wanted_series text)
RETURNS TABLE (path text, format text, component text, language text, source_language text)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  SELECT source_path, source_format, component, language, source_language FROM l10n_export.catalog
  WHERE project = name AND series = wanted_series ORDER BY id
$$;

-- Begins an import of `files`, a list of objects with a path, a size and a sha256. Nothing changes until it is committed.
CREATE OR REPLACE FUNCTION l10n_export.begin_import(token bigint, name text, given jsonb, files jsonb) RETURNS bigint
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
#variable_conflict use_variable
DECLARE
  most constant integer := 100;
  begun bigint;
BEGIN
  PERFORM FROM l10n_export.api_token WHERE id = token AND can_import AND (projects IS NULL OR name = ANY (projects));
  IF NOT FOUND THEN
    PERFORM l10n_export.refuse('LE404', 'project', format('There is no project %s.', l10n_export.shown(name)));
  END IF;
  IF NOT EXISTS (SELECT FROM l10n_export.catalog WHERE project = name) AND l10n_export.project_exists(name) THEN
    PERFORM l10n_export.refuse('LE409', 'project',
      format('The project %s is read from a platform or from the site''s own tables, and takes no files.', l10n_export.shown(name)));
  END IF;
  IF (SELECT count(*) FROM l10n_export.import_request WHERE finished_at IS NULL AND token_id = token) >= most THEN
    PERFORM l10n_export.refuse('LE429', 'token', format('This token already has %s unfinished imports, which is the limit.', most),
      'One that is never committed ends after two hours.');
  END IF;

  INSERT INTO l10n_export.import_request (project, token_id, choices) VALUES (name, token, given) RETURNING id INTO begun;
  INSERT INTO l10n_export.import_file (import_id, path, size, sha256)
  SELECT begun, f.* FROM jsonb_to_recordset(files) f (path text, size integer, sha256 text);
  -- An object that is in use is kept, but its row is written at most once a day.
  UPDATE l10n_export.pushed_object SET keep_until = now() + interval '30 days' WHERE id IN (
    SELECT id FROM l10n_export.pushed_object
    WHERE project = name AND is_stored AND keep_until < now() + interval '29 days'
      AND sha256 IN (SELECT sha256 FROM l10n_export.import_file WHERE import_id = begun)
    FOR UPDATE SKIP LOCKED);
  RETURN begun;
END $$;

-- Gives the size that was declared for a file, and the id to store it under. That is NULL if it is already stored.
CREATE OR REPLACE FUNCTION l10n_export.reserve_upload(token bigint, wanted bigint, hash text, OUT bytes integer, OUT object uuid)
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  request l10n_export.import_request := l10n_export.find_import(token, wanted, true);
BEGIN
  IF request.state <> 'uploading' THEN
    PERFORM l10n_export.refuse('LE409', 'id', format('Import %s takes no more files: its state is %s.', wanted, request.state));
  END IF;
  SELECT size INTO bytes FROM l10n_export.import_file WHERE import_id = wanted AND sha256 = hash LIMIT 1;
  IF NOT FOUND THEN
    PERFORM l10n_export.refuse('LE404', 'id', format('Import %s has no file with the SHA-256 %s.', wanted, l10n_export.shown(hash)));
  END IF;
  INSERT INTO l10n_export.pushed_object (project, sha256, size) SELECT request.project, hash, bytes
  WHERE NOT EXISTS (SELECT FROM l10n_export.pushed_object WHERE (project, sha256, size) = (request.project, hash, bytes) AND is_stored)
  RETURNING id INTO object;
END $$;

CREATE OR REPLACE FUNCTION l10n_export.finish_upload(object uuid) RETURNS void
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  UPDATE l10n_export.pushed_object SET is_stored = true, keep_until = now() + interval '30 days'
  WHERE id = object AND project IS NOT NULL
$$;

-- Tells the workers of the import that is next for this project, if it is ready to start.
CREATE OR REPLACE FUNCTION l10n_export.announce_import(name text) RETURNS void
LANGUAGE sql AS $$
  SELECT pg_notify('l10n_export', concat_ws(' ', 'queued', id, 'import', 1)) FROM (
    SELECT * FROM l10n_export.import_request WHERE project = name AND finished_at IS NULL AND state <> 'uploading'
    ORDER BY turn LIMIT 1) head
  WHERE state = 'queued' AND run_after <= now()
$$;

-- Puts the import in line, unless a file is still missing. Calling it again changes nothing.
CREATE OR REPLACE FUNCTION l10n_export.commit_import(token bigint, wanted bigint) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  request l10n_export.import_request := l10n_export.find_import(token, wanted, true);
BEGIN
  IF request.state <> 'uploading' OR l10n_export.missing_files(request) <> '{}' THEN RETURN; END IF;
  -- Under this lock turns become visible in their order, so no import can slip in before one that has started.
  PERFORM pg_advisory_xact_lock(hashtextextended('l10n_export import ' || request.project, 0));
  UPDATE l10n_export.import_request SET state = 'queued', turn = nextval('l10n_export.import_turn'), run_after = now()
  WHERE id = wanted AND state = 'uploading';
  PERFORM l10n_export.announce_import(request.project);
END $$;

-- Carries out what a dry run showed, as a new import of the same files. Confirming twice gives the same import.
CREATE OR REPLACE FUNCTION l10n_export.confirm_import(token bigint, wanted bigint) RETURNS bigint
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  preview l10n_export.import_request := l10n_export.find_import(token, wanted, true);
  confirmed bigint;
BEGIN
  IF preview.state <> 'done' OR NOT preview.choices @> '{"dryRun": true}' THEN
    PERFORM l10n_export.refuse('LE409', 'id', format('Import %s is not a dry run that has ended well.', wanted));
  END IF;
  SELECT confirmed_id INTO confirmed FROM l10n_export.import_request WHERE id = wanted FOR UPDATE;
  IF EXISTS (SELECT FROM l10n_export.import_request WHERE id = confirmed AND state <> 'failed') THEN RETURN confirmed; END IF;
  confirmed := l10n_export.begin_import(token, preview.project, preview.choices - 'dryRun',
    (SELECT jsonb_agg(f) FROM l10n_export.import_file f WHERE import_id = wanted));
  UPDATE l10n_export.import_request SET confirmed_id = confirmed WHERE id = wanted;
  PERFORM l10n_export.commit_import(token, confirmed);
  RETURN confirmed;
END $$;

REVOKE EXECUTE ON FUNCTION l10n_export.import_status, l10n_export.begin_import, l10n_export.reserve_upload,
  l10n_export.finish_upload, l10n_export.commit_import, l10n_export.confirm_import, l10n_export.imported_files FROM PUBLIC;
