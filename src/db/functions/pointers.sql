-- The pointers of published exports in the bucket. Any number of processes write them, outside any transaction, so an
-- old write may land after a new one. A writer that lives reports that, and the repeats cover one that dies.

-- What the pointer should hold, or NULL if there should be none. `Pointer` in src/delivery/pointers.ts describes it.
CREATE OR REPLACE FUNCTION l10n_export.pointer_of(p l10n_export.publication) RETURNS jsonb
LANGUAGE sql STABLE AS $$
  SELECT jsonb_build_object('manifests', jsonb_agg(object_key ORDER BY id <> p.live_id))
  FROM l10n_export.saved_manifest WHERE id IN (p.live_id, p.newest_id) HAVING count(*) > 0
$$;

CREATE OR REPLACE FUNCTION l10n_export.renew_pointer(wanted text) RETURNS void
LANGUAGE sql AS $$
  UPDATE l10n_export.publication SET revision = revision + 1, writes = 0, write_at = now() WHERE address = wanted
$$;

-- The pointers that are to be written or removed. Unless the caller settles one, it is given out again in 5 seconds.
CREATE OR REPLACE FUNCTION l10n_export.take_pointers(most integer)
RETURNS TABLE (address text, revision bigint, pointer jsonb, name text, is_repeat boolean)
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  UPDATE l10n_export.publication p SET write_at = now() + interval '5 seconds'
  WHERE p.address = ANY (ARRAY(
    SELECT address FROM l10n_export.publication WHERE write_at <= now() ORDER BY writes, write_at LIMIT most FOR UPDATE SKIP LOCKED))
  RETURNING p.address, p.revision, l10n_export.pointer_of(p), (SELECT name FROM l10n_export.saved_export WHERE id = p.saved_id), p.writes > 0
$$;

-- Records a write. It is repeated after a minute and then hourly, which also keeps the pointer from a lifecycle rule.
CREATE OR REPLACE FUNCTION l10n_export.settle_pointer(wanted text, seen_revision bigint, written jsonb) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  p l10n_export.publication;
BEGIN
  SELECT * INTO p FROM l10n_export.publication WHERE address = wanted FOR UPDATE SKIP LOCKED;
  IF NOT FOUND THEN RETURN; END IF;
  IF written IS DISTINCT FROM l10n_export.pointer_of(p) THEN
    PERFORM l10n_export.renew_pointer(wanted);
  ELSIF p.revision <> seen_revision THEN
    RETURN;
  ELSIF p.saved_id IS NULL AND p.writes >= 2 THEN
    DELETE FROM l10n_export.publication WHERE address = wanted;
  ELSE
    UPDATE l10n_export.publication
    SET writes = writes + 1, write_at = now() + CASE writes WHEN 0 THEN interval '1 minute' ELSE interval '1 hour' END
    WHERE address = wanted;
  END IF;
END $$;

REVOKE EXECUTE ON FUNCTION l10n_export.take_pointers, l10n_export.settle_pointer FROM PUBLIC;
