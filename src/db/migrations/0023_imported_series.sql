-- What the imports into one series of a project have in common. A series that only a release imported has no row.
CREATE TABLE l10n_export.imported_series (
  project text NOT NULL,
  series text NOT NULL,
  -- The choices that later imports go on using, by the component that was named, or else under the empty name.
  choices jsonb NOT NULL DEFAULT '{}',
  -- This rises with every change to the series' catalogs, so an import can tell that another came first.
  version bigint NOT NULL DEFAULT 0,
  -- The id of the last set of changes. A statement that is repeated after a cut connection finds its own here.
  last_changes uuid,
  imported_at timestamptz NOT NULL DEFAULT now(),
  -- An import has stored some of a tree's catalogs, and has not finished.
  is_partial boolean NOT NULL DEFAULT false,
  PRIMARY KEY (project, series)
);
