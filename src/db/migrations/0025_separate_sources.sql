-- Sources whose tables are in another database. An address may hold a secret, so only its variable's name is kept.

CREATE TABLE l10n_export.separate_source (
  name text PRIMARY KEY,
  -- Each `connect` gives a new one, so that a worker cannot record what it listed under the earlier choices.
  version uuid NOT NULL DEFAULT gen_random_uuid(),
  replica_env text NOT NULL,
  primary_env text,
  prefix text NOT NULL,
  -- The platform, its schema, the chosen projects, and the columns that `connect` found.
  connection jsonb NOT NULL
);

-- Which source has each project, and a copy of its list of catalogs, against which requests are checked. Workers keep
-- it up to date, and builds ask the source itself. A project that is gone keeps its row, with no series, so that no
-- other source's project can take over its name and its tokens.
CREATE TABLE l10n_export.separate_project (
  project text PRIMARY KEY,
  source text NOT NULL REFERENCES l10n_export.separate_source ON DELETE CASCADE,
  -- Each series with its preference. The highest is the default.
  series jsonb NOT NULL,
  -- Which of the columns `approved` and `tags` its messages have.
  filters text[] NOT NULL,
  catalogs jsonb NOT NULL,
  digest text NOT NULL
);

-- They hold only names, which a refused request shows too. Only those who may use the schema reach them.
GRANT SELECT ON l10n_export.separate_source, l10n_export.separate_project TO PUBLIC;

CREATE FUNCTION l10n_export.refuse_separate_project() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RETURN NEW; END $$;
CREATE TRIGGER refuse_separate_project BEFORE INSERT ON l10n_export.catalog
FOR EACH ROW EXECUTE FUNCTION l10n_export.refuse_separate_project();
