-- The export that retried this failure, which can therefore not be retried again.
ALTER TABLE l10n_export.export_result ADD retry_id bigint;
