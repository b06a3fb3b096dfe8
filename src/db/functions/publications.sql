-- Published exports: their addresses, following their projects, and which manifest is live.

-- Applies the changes `publish` and `replaceUrl`. The selection is not checked again, so withdrawing never fails.
CREATE OR REPLACE FUNCTION l10n_export.change_address(saved l10n_export.saved_export, changes jsonb)
RETURNS l10n_export.saved_export LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  is_published boolean := CASE WHEN changes ? 'publish' THEN changes -> 'publish' = 'true' ELSE saved.public_address IS NOT NULL END;
  is_replaced boolean := changes @> '{"replaceUrl": true}';
BEGIN
  IF is_replaced AND NOT is_published THEN
    PERFORM l10n_export.refuse('LE400', 'replaceUrl',
      format('The saved export %s is not published, so it has no address to replace.', l10n_export.shown(saved.name)));
  END IF;
  IF NOT is_published THEN
    saved.public_address := NULL;
  ELSIF is_replaced OR saved.public_address IS NULL THEN
    saved.public_address := left(encode(sha256(uuid_send(gen_random_uuid()) || uuid_send(gen_random_uuid())), 'hex'), 40);
  END IF;
  -- Nobody looks at these files before an app loads them.
  IF NOT saved.options ? 'checks' THEN
    saved.spec := CASE WHEN is_published THEN saved.spec || '{"checks": "drop"}' ELSE saved.spec - 'checks' END;
  END IF;
  RETURN saved;
END $$;

-- This only saves workers the wait for their next round.
CREATE OR REPLACE FUNCTION l10n_export.wake_publishers() RETURNS void
LANGUAGE sql AS $$ SELECT pg_notify('l10n_export', 'publish') $$;

-- This trigger keeps a saved export's publication in step with it. A new address takes over what the old one served.
CREATE OR REPLACE FUNCTION l10n_export.note_address() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  is_moved boolean := OLD.public_address IS DISTINCT FROM NEW.public_address;
BEGIN
  IF coalesce(OLD.public_address, NEW.public_address) IS NULL OR NOT is_moved AND OLD.spec = NEW.spec THEN RETURN NULL; END IF;
  IF NEW.public_address IS NULL THEN
    DELETE FROM l10n_export.publication WHERE address = OLD.public_address;
  ELSIF OLD.public_address IS NULL THEN
    INSERT INTO l10n_export.publication (address, saved_id) VALUES (NEW.public_address, NEW.id);
  ELSE
    UPDATE l10n_export.publication
    SET address = NEW.public_address, is_behind = is_behind OR OLD.spec <> NEW.spec,
        projects_changed_at = CASE WHEN OLD.spec -> 'projects' = NEW.spec -> 'projects' THEN projects_changed_at ELSE now() END
    WHERE address = OLD.public_address;
    PERFORM l10n_export.renew_pointer(NEW.public_address);
  END IF;
  IF is_moved AND OLD.public_address IS NOT NULL THEN
    INSERT INTO l10n_export.publication (address) VALUES (OLD.public_address);
    PERFORM l10n_export.renew_pointer(OLD.public_address);
  END IF;
  PERFORM l10n_export.wake_publishers();
  RETURN NULL;
END $$;

-- This trigger notes the changes of every project, since one may be published before the change commits.
CREATE OR REPLACE FUNCTION l10n_export.note_catalog_change() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  INSERT INTO l10n_export.catalog_change SELECT DISTINCT project, series FROM changed;
  IF FOUND AND EXISTS (SELECT FROM l10n_export.publication) THEN PERFORM l10n_export.wake_publishers(); END IF;
  RETURN NULL;
END $$;

-- This trigger changes no row, so a producer who is changing a publication cannot hold up the end of a run.
CREATE OR REPLACE FUNCTION l10n_export.announce_manifest() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  PERFORM l10n_export.wake_publishers() FROM l10n_export.publication WHERE saved_id = NEW.saved_id;
  RETURN NULL;
END $$;

-- Makes a manifest live, unless it has the files that were rolled back. The same files again are no new version.
CREATE OR REPLACE FUNCTION l10n_export.offer_manifest(p l10n_export.publication, offered bigint) RETURNS void
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  files text := (SELECT sha256 FROM l10n_export.saved_manifest WHERE id = offered);
BEGIN
  IF files IS DISTINCT FROM p.rejected_sha256 THEN
    IF files IS DISTINCT FROM (SELECT sha256 FROM l10n_export.saved_manifest WHERE id = p.live_id) THEN
      p.previous_id := p.live_id;
      p.live_at := now();
    END IF;
    p.live_id := offered;
    p.rejected_sha256 := NULL;
  END IF;
  UPDATE l10n_export.publication
  SET (live_id, previous_id, newest_id, live_at, rejected_sha256) = (p.live_id, p.previous_id, offered, p.live_at, p.rejected_sha256)
  WHERE address = p.address;
  PERFORM l10n_export.renew_pointer(p.address);
END $$;

-- A publication needs a run after a change, and for as long as no run since has left files that are sure to be kept.
-- The pause between two tries doubles from a minute to an hour.
CREATE OR REPLACE FUNCTION l10n_export.needs_run(p l10n_export.publication, s l10n_export.saved_export) RETURNS boolean
LANGUAGE sql STABLE AS $$
  SELECT (p.is_behind OR now() > p.queued_at + least(greatest(p.queued_at - p.asked_at, '1 minute'), '1 hour')
      AND NOT EXISTS (SELECT FROM l10n_export.saved_manifest WHERE id = p.newest_id AND as_of >= p.asked_at AND expires_at > now()))
    AND NOT EXISTS (SELECT FROM l10n_export.export_request WHERE id = p.queued_id)
    -- A large import is stored in several steps, and apps should not get half of it.
    AND NOT EXISTS (SELECT FROM l10n_export.imported_series
      WHERE is_partial AND imported_at > now() - interval '1 minute' AND s.spec -> 'projects' ? project AND series = s.spec ->> 'series')
$$;

-- One round of a worker: it takes note of changed catalogs, makes new manifests live, and queues the runs that are
-- needed, which it returns. It waits for no lock, and leaves what is locked to a later round.
CREATE OR REPLACE FUNCTION l10n_export.follow_projects() RETURNS TABLE (name text, export_id bigint)
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET jit = off AS $$
DECLARE
  due record;
BEGIN
  IF NOT pg_try_advisory_xact_lock(hashtextextended('l10n_export.follow_projects', 0)) THEN RETURN; END IF;
  WITH touched AS MATERIALIZED (
    SELECT p.address, c.project, c.series FROM (SELECT DISTINCT * FROM l10n_export.catalog_change) c
    JOIN l10n_export.saved_export s ON s.spec -> 'projects' ? c.project AND s.spec ->> 'series' = c.series
    JOIN l10n_export.publication p ON p.saved_id = s.id
  ), marked AS (
    UPDATE l10n_export.publication SET is_behind = true WHERE address IN (
      SELECT address FROM l10n_export.publication WHERE address IN (SELECT address FROM touched) FOR UPDATE SKIP LOCKED)
    RETURNING address
  )
  DELETE FROM l10n_export.catalog_change WHERE (project, series) NOT IN (
    SELECT project, series FROM touched WHERE address NOT IN (SELECT address FROM marked));

  FOR due IN
    SELECT p AS publication, m.id FROM l10n_export.publication p JOIN l10n_export.saved_export s ON s.id = p.saved_id,
      l10n_export.newest_manifest(s.id) m
    WHERE m.id IS DISTINCT FROM p.newest_id AND m.selection = l10n_export.selection_of(s)
      -- The files of a run from long before it was published may be gone.
      AND (m.expires_at > now() OR m.as_of >= p.asked_at)
    FOR UPDATE OF p SKIP LOCKED
  LOOP
    PERFORM l10n_export.offer_manifest(due.publication, due.id);
  END LOOP;

  FOR due IN
    SELECT p.address, s AS saved, s.name FROM l10n_export.publication p JOIN l10n_export.saved_export s ON s.id = p.saved_id
    WHERE l10n_export.needs_run(p, s) ORDER BY p.queued_at NULLS FIRST LIMIT 20 FOR UPDATE OF p SKIP LOCKED
  LOOP
    name := due.name;
    export_id := l10n_export.queue_or_fail_saved(due.saved, 'manifest', 'publish:' || due.name);
    UPDATE l10n_export.publication
    SET asked_at = CASE WHEN is_behind THEN now() ELSE asked_at END, is_behind = false, queued_at = now(), queued_id = export_id
    WHERE address = due.address;
    RETURN NEXT;
  END LOOP;
END $$;

-- Puts the previous version back, until a run gives other files than those that it replaces. `undo` ends that at once.
CREATE OR REPLACE FUNCTION l10n_export.roll_back_saved_export(name text, undo boolean DEFAULT false, allowed text[] DEFAULT NULL)
RETURNS l10n_export.saved_exports LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  saved l10n_export.saved_export := l10n_export.lock_saved(name, NULL, allowed);
  p l10n_export.publication;
  obstacle text;
BEGIN
  SELECT * INTO p FROM l10n_export.publication WHERE saved_id = saved.id FOR UPDATE;
  obstacle := CASE WHEN NOT FOUND THEN 'is not published'
    WHEN undo THEN CASE WHEN p.rejected_sha256 IS NULL THEN 'is not rolled back' END
    WHEN p.rejected_sha256 IS NOT NULL THEN 'is already rolled back, and only one earlier version is kept'
    WHEN NOT (l10n_export.saved_row(saved)).can_roll_back THEN 'has no previous version to put back' END;
  IF obstacle IS NOT NULL THEN
    PERFORM l10n_export.refuse('LE409', 'saved', format('The saved export %s %s.', l10n_export.shown(saved.name), obstacle));
  END IF;
  IF undo THEN
    p.rejected_sha256 := NULL;
    PERFORM l10n_export.offer_manifest(p, p.newest_id);
  ELSE
    UPDATE l10n_export.publication SET live_id = previous_id, previous_id = NULL, live_at = now(),
      rejected_sha256 = (SELECT sha256 FROM l10n_export.saved_manifest WHERE id = p.live_id)
    WHERE address = p.address;
    PERFORM l10n_export.renew_pointer(p.address);
  END IF;
  PERFORM l10n_export.wake_publishers();
  RETURN l10n_export.saved_row(saved);
END $$;

-- Records where `serve` is reached, so that SQL can give whole addresses. It returns whether anything is published.
CREATE OR REPLACE FUNCTION l10n_export.note_serve_url(given text, from_setting boolean) RETURNS boolean
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  INSERT INTO l10n_export.serve_url VALUES (from_setting, given) ON CONFLICT (is_setting) DO UPDATE SET url = given;
  SELECT EXISTS (SELECT FROM l10n_export.publication)
$$;

REVOKE EXECUTE ON FUNCTION l10n_export.note_address, l10n_export.note_catalog_change, l10n_export.announce_manifest,
  l10n_export.offer_manifest, l10n_export.follow_projects, l10n_export.roll_back_saved_export, l10n_export.note_serve_url FROM PUBLIC;
