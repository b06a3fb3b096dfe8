-- An export whose options and data are those of a stored archive gets a copy of it, and identical ones take turns.

-- This trigger makes a result findable by its options.
CREATE OR REPLACE FUNCTION l10n_export.note_reusable() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  INSERT INTO l10n_export.reusable VALUES (NEW.id, NEW.options_key);
  RETURN NULL;
END $$;

-- Gives the request whose build to wait for, or else the newest archive with these options, or neither: the caller is
-- then to build. `unfit` is a result that the caller could not use, which rules out those before it too.
--
-- A turn needs no renewing. It holds while its claim is the running one of its request, so it ends with whatever ends
-- or replaces that, and at the latest after `longest`. Only the holder of a claim gets an answer.
CREATE OR REPLACE FUNCTION l10n_export.take_turn(request bigint, token uuid, program text, unfit bigint) RETURNS jsonb
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  -- A builder may be alive and yet stuck, as on a host that cannot reach the store.
  longest CONSTANT interval := '10 minutes';
  asked_at timestamptz;
  wanted text;
  held l10n_export.turn;
  archive jsonb;
BEGIN
  SELECT created_at, encode(sha256(textsend(program || spec::text)), 'hex') INTO asked_at, wanted
  FROM l10n_export.export_request WHERE id = request AND token = ANY (claims);
  IF wanted IS NULL THEN RETURN NULL; END IF;

  -- This waits for a builder that is just finishing, so its result is seen below.
  INSERT INTO l10n_export.turn AS t (options_key, claim, request_id) VALUES (wanted, token, request)
  ON CONFLICT (options_key) DO UPDATE SET waiters = array_remove(t.waiters, request) || request
  RETURNING * INTO held;
  IF held.claim <> token THEN
    IF held.taken_at < now() - longest OR NOT EXISTS (
      SELECT FROM l10n_export.export_request
      WHERE id = held.request_id AND started_at IS NOT NULL AND claims[cardinality(claims)] = held.claim
    ) THEN
      UPDATE l10n_export.turn SET claim = token, request_id = request, taken_at = now() WHERE options_key = wanted;
    -- Where the data changes during every build, waiting for a third would only put the requests in single file.
    ELSIF (SELECT count(*) FROM l10n_export.reusable JOIN l10n_export.export_result USING (id)
           WHERE reusable.options_key = wanted AND stored_at > asked_at AND NOT reused) < 2 THEN
      RETURN jsonb_build_object('optionsKey', wanted, 'builder', held.request_id::text,
        'buildingMs', 1000 * extract(epoch FROM now() - held.taken_at));
    END IF;
  END IF;

  SELECT jsonb_build_object('id', id::text, 'key', object_key, 'contentKey', content_key, 'size', size, 'sha256', sha256,
    'contentType', content_type, 'extension', extension, 'files', file_count, 'messages', message_count,
    'filePath', file_path, 'languages', languages, 'warnings', warnings, 'workload', workload)
  INTO archive
  FROM l10n_export.reusable k JOIN l10n_export.export_result USING (id)
  WHERE k.options_key = wanted AND content_key IS NOT NULL
    AND expires_at > now() AND object_deleted_at IS NULL AND revoked_at IS NULL
    AND stored_at > coalesce((SELECT stored_at FROM l10n_export.reusable WHERE id = unfit), '-infinity')
  ORDER BY stored_at DESC LIMIT 1;
  IF NOT FOUND THEN RETURN jsonb_build_object('optionsKey', wanted); END IF;
  PERFORM l10n_export.end_turn(token);
  RETURN jsonb_build_object('optionsKey', wanted, 'archive', archive);
END $$;

-- Ends the claim's turn, if it has one, and calls back those who stepped aside. One that this misses comes by itself.
CREATE OR REPLACE FUNCTION l10n_export.end_turn(token uuid) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  ended l10n_export.turn;
  waiter record;
BEGIN
  DELETE FROM l10n_export.turn WHERE claim = token RETURNING * INTO ended;
  IF NOT FOUND OR ended.waiters = '{}' THEN RETURN; END IF;
  FOR waiter IN
    UPDATE l10n_export.export_request SET run_after = now() WHERE id IN (
      SELECT id FROM l10n_export.export_request
      WHERE id = ANY (ended.waiters) AND id <> ended.request_id AND started_at IS NULL AND run_after > now()
      FOR UPDATE SKIP LOCKED)
    RETURNING id, lane, priority
  LOOP
    PERFORM pg_notify('l10n_export', concat_ws(' ', 'queued', waiter.id, waiter.lane, waiter.priority));
  END LOOP;
END $$;

-- Reuse goes by revisions, and no import changes a revision that is in use. Someone who edits its messages or its
-- stored file with SQL does, and must not be sent the old archive. `mended` holds the rows of the statement.
CREATE OR REPLACE FUNCTION l10n_export.note_mended_messages() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  revisions bigint[];
  edited bigint;
  counted record;
BEGIN
  IF TG_OP = 'TRUNCATE' THEN
    revisions := ARRAY(SELECT revision_id FROM l10n_export.catalog);
  ELSE
    revisions := ARRAY(SELECT DISTINCT revision_id FROM mended);
  END IF;
  -- An import's own statements find nothing here. The lock makes the count include an edit that commits meanwhile.
  FOR edited IN SELECT revision_id FROM l10n_export.catalog WHERE revision_id = ANY (revisions) ORDER BY id FOR NO KEY UPDATE LOOP
    SELECT count(*) FILTER (WHERE NOT obsolete) AS messages, max(position) + 1 AS after_last,
           count(*) FILTER (WHERE NOT obsolete AND msgstr[1] <> '' AND (flags && '{fuzzy,outdated}') IS NOT TRUE) AS translated
    INTO counted FROM l10n_export.message WHERE revision_id = edited;
    UPDATE l10n_export.catalog
    SET digest = gen_random_uuid(), changed_at = now(), message_count = counted.messages, translated_count = counted.translated
    WHERE revision_id = edited;
    -- An import reads and deletes a revision by its batches, and would miss a row that was added after the last.
    UPDATE l10n_export.revision SET batch_ends = batch_ends || counted.after_last
    WHERE id = edited AND counted.after_last > coalesce(batch_ends[cardinality(batch_ends)], 0);
  END LOOP;
  RETURN NULL;
END $$;

REVOKE EXECUTE ON FUNCTION l10n_export.note_reusable FROM PUBLIC;
