-- A form that was sent from the pages, so that sending it again repeats nothing. `location` is the page that it led
-- to, and is NULL while the action is under way.
CREATE TABLE l10n_export.page_action (
  fingerprint bytea PRIMARY KEY,
  location text,
  expires_at timestamptz NOT NULL DEFAULT now() + interval '1 day'
);
CREATE INDEX ON l10n_export.page_action (expires_at);

-- A request with a recipient counts against that recipient. If a token asked for it, this is asker:NAME.
ALTER TABLE l10n_export.export_request ADD caller text;

DROP TRIGGER keep_origin ON l10n_export.export_result;
CREATE TRIGGER keep_origin BEFORE INSERT ON l10n_export.export_result
FOR EACH ROW EXECUTE FUNCTION l10n_export.keep_origin();
