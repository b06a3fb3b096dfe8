-- An import reads and deletes stored texts through these views. A role with no right to the tables themselves, such as
-- a worker's, sees a catalog there only while a push is running.

CREATE VIEW l10n_export.import_messages AS SELECT * FROM l10n_export.message m
WHERE (SELECT has_table_privilege('l10n_export.message'::regclass, 'SELECT')
           OR EXISTS (SELECT FROM l10n_export.import_request WHERE finished_at IS NULL AND state = 'running'))
   OR (SELECT state = 'discarded' FROM l10n_export.revision WHERE id = m.revision_id);

CREATE VIEW l10n_export.import_parts AS SELECT * FROM l10n_export.original_part p
WHERE (SELECT has_table_privilege('l10n_export.original_part'::regclass, 'SELECT')
           OR EXISTS (SELECT FROM l10n_export.import_request WHERE finished_at IS NULL AND state = 'running'))
   OR (SELECT state = 'discarded' FROM l10n_export.revision WHERE id = p.revision_id);
