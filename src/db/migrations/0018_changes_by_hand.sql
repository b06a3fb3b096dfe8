-- Every change that is made to an imported catalog's rows with SQL gives the catalog a new digest, so that no
-- earlier archive is reused. The trigger `mended` covers the rows that an update leaves, and these cover the rest.

CREATE TRIGGER inserted AFTER INSERT ON l10n_export.message REFERENCING NEW TABLE AS mended
FOR EACH STATEMENT EXECUTE FUNCTION l10n_export.note_mended_messages();
CREATE TRIGGER replaced AFTER UPDATE ON l10n_export.message REFERENCING OLD TABLE AS mended
FOR EACH STATEMENT EXECUTE FUNCTION l10n_export.note_mended_messages();
CREATE TRIGGER deleted AFTER DELETE ON l10n_export.message REFERENCING OLD TABLE AS mended
FOR EACH STATEMENT EXECUTE FUNCTION l10n_export.note_mended_messages();
CREATE TRIGGER truncated AFTER TRUNCATE ON l10n_export.message
FOR EACH STATEMENT EXECUTE FUNCTION l10n_export.note_mended_messages();

CREATE TRIGGER inserted AFTER INSERT ON l10n_export.original_part REFERENCING NEW TABLE AS mended
FOR EACH STATEMENT EXECUTE FUNCTION l10n_export.note_mended_messages();
CREATE TRIGGER mended AFTER UPDATE ON l10n_export.original_part REFERENCING NEW TABLE AS mended
FOR EACH STATEMENT EXECUTE FUNCTION l10n_export.note_mended_messages();
CREATE TRIGGER replaced AFTER UPDATE ON l10n_export.original_part REFERENCING OLD TABLE AS mended
FOR EACH STATEMENT EXECUTE FUNCTION l10n_export.note_mended_messages();
CREATE TRIGGER deleted AFTER DELETE ON l10n_export.original_part REFERENCING OLD TABLE AS mended
FOR EACH STATEMENT EXECUTE FUNCTION l10n_export.note_mended_messages();
CREATE TRIGGER truncated AFTER TRUNCATE ON l10n_export.original_part
FOR EACH STATEMENT EXECUTE FUNCTION l10n_export.note_mended_messages();
