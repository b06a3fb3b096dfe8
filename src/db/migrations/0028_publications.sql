-- A published export has a public address. Workers keep a pointer in the bucket for it, which is all that `serve` reads.

ALTER TABLE l10n_export.saved_export ADD COLUMN public_address text;

-- One row for each address. That of a withdrawn address has no saved export, and stays until its pointer is surely gone.
CREATE TABLE l10n_export.publication (
  address text PRIMARY KEY,
  saved_id bigint UNIQUE,
  -- These are manifests. The newest differs from the live one only after a rollback.
  live_id bigint,
  previous_id bigint,
  newest_id bigint,
  live_at timestamptz,
  -- The hash of the files that were rolled back. No run that gives the same files goes live.
  rejected_sha256 text,
  -- A manifest from before this time may hold other projects, and so cannot be put back.
  projects_changed_at timestamptz NOT NULL DEFAULT '-infinity',
  -- There has been a change for which no run is queued yet.
  is_behind boolean NOT NULL DEFAULT true,
  -- When the first run for the last change was queued, and the last such run.
  asked_at timestamptz,
  queued_at timestamptz,
  queued_id bigint,
  -- The revision rises whenever the pointer must be written anew, and `writes` counts how often it has been since.
  revision bigint NOT NULL DEFAULT 0,
  writes integer NOT NULL DEFAULT 0,
  write_at timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX ON l10n_export.publication (write_at);

-- Changes to imported catalogs that no worker has seen yet. They are only ever added, so no import waits for another.
CREATE TABLE l10n_export.catalog_change (project text NOT NULL, series text NOT NULL);
ALTER TABLE l10n_export.catalog_change REPLICA IDENTITY FULL;

-- Where `serve` is reached: its PUBLIC_URL, or else the address that it last listened on.
CREATE TABLE l10n_export.serve_url (is_setting boolean PRIMARY KEY, url text NOT NULL);

CREATE FUNCTION l10n_export.note_address() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RETURN NULL; END $$;
CREATE FUNCTION l10n_export.note_catalog_change() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RETURN NULL; END $$;
CREATE FUNCTION l10n_export.announce_manifest() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RETURN NULL; END $$;
REVOKE EXECUTE ON FUNCTION l10n_export.note_address, l10n_export.note_catalog_change, l10n_export.announce_manifest FROM PUBLIC;

CREATE TRIGGER note_address AFTER INSERT OR DELETE OR UPDATE OF public_address, spec ON l10n_export.saved_export
FOR EACH ROW EXECUTE FUNCTION l10n_export.note_address();
CREATE TRIGGER announce_manifest AFTER INSERT ON l10n_export.saved_manifest
FOR EACH ROW EXECUTE FUNCTION l10n_export.announce_manifest();
CREATE TRIGGER inserted AFTER INSERT ON l10n_export.catalog REFERENCING NEW TABLE AS changed
FOR EACH STATEMENT EXECUTE FUNCTION l10n_export.note_catalog_change();
CREATE TRIGGER updated AFTER UPDATE ON l10n_export.catalog REFERENCING NEW TABLE AS changed
FOR EACH STATEMENT EXECUTE FUNCTION l10n_export.note_catalog_change();
CREATE TRIGGER deleted AFTER DELETE ON l10n_export.catalog REFERENCING OLD TABLE AS changed
FOR EACH STATEMENT EXECUTE FUNCTION l10n_export.note_catalog_change();

CREATE OR REPLACE VIEW l10n_export.saved_exports AS
SELECT name, version, description, options, spec, emails, webhook, cron, time_zone, plain_cron, scheduled_at, next_run_at,
       created_at, updated_at, run_id AS last_export_id,
       coalesce((SELECT url FROM l10n_export.serve_url ORDER BY is_setting DESC LIMIT 1), '') || '/published/' || public_address AS public_url,
       p.live_at,
       EXISTS (SELECT FROM l10n_export.saved_manifest m WHERE m.id = p.previous_id AND m.as_of >= p.projects_changed_at) AS can_roll_back,
       p.rejected_sha256 IS NOT NULL AS is_rolled_back,
       (SELECT error FROM l10n_export.export_result r
        WHERE r.id = greatest(p.queued_id, run_id) AND r.id > coalesce(p.newest_id, 0)) AS publish_error
FROM l10n_export.saved_export JOIN l10n_export.saved_state USING (id) LEFT JOIN l10n_export.publication p ON p.saved_id = id;
