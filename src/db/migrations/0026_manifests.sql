-- Each run of a saved export keeps its files as objects, and a manifest that names them.

-- A manifest outlives its result and its saved export, until upkeep has deleted its objects.
CREATE TABLE l10n_export.saved_manifest (
  -- The id of the export that recorded it.
  id bigint PRIMARY KEY,
  saved_id bigint NOT NULL,
  selection text NOT NULL,
  -- It holds every edit that was committed before this time.
  as_of timestamptz NOT NULL,
  object_key text NOT NULL,
  -- A hash of the files' paths and contents.
  sha256 text NOT NULL,
  content_key text,
  -- LINK_DAYS after its oldest object was stored. From then on, a lifecycle rule of the bucket may delete that.
  expires_at timestamptz NOT NULL,
  -- When upkeep found that it is no longer needed, and when it began to delete its objects.
  replaced_at timestamptz,
  dropped_at timestamptz,
  delete_after timestamptz
);
CREATE INDEX ON l10n_export.saved_manifest (saved_id, as_of);

-- The builds for a manifest alone, as the three older columns have those for `latest`.
ALTER TABLE l10n_export.saved_state
  ADD COLUMN manifest_queued_id bigint, ADD COLUMN manifest_built_id bigint, ADD COLUMN manifest_failed_id bigint,
  -- The latest time as of which a caller has been promised a build.
  ADD COLUMN asked_at timestamptz;

DROP TRIGGER retire_polled ON l10n_export.saved_state;
CREATE TRIGGER retire_polled AFTER UPDATE ON l10n_export.saved_state FOR EACH ROW
  WHEN (NEW.failed_id > OLD.failed_id OR NEW.built_id > OLD.built_id
        OR NEW.manifest_failed_id > OLD.manifest_failed_id OR NEW.manifest_built_id > OLD.manifest_built_id)
  EXECUTE FUNCTION l10n_export.retire_polled();

-- A freshness token that `serve` has already waited for, and its time. The build waits for it in place of its claim.
ALTER TABLE l10n_export.export_request ADD COLUMN fresh_mark uuid, ADD COLUMN fresh_at timestamptz;
CREATE INDEX ON l10n_export.export_request (fresh_mark) WHERE fresh_mark IS NOT NULL;
