-- A saved export's name is unique only among those of the same projects. Whoever may save one for these projects
-- can see the others, so a refusal tells nothing of any other project.
DROP INDEX l10n_export.saved_export_name;
CREATE UNIQUE INDEX saved_export_name ON l10n_export.saved_export (lower(name), hashtextextended(spec ->> 'projects', 0));
