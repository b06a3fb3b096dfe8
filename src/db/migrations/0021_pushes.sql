-- Files that are pushed over HTTP, and the versions of each file that the server has had.

ALTER TABLE l10n_export.api_token ADD can_import boolean NOT NULL DEFAULT false;

CREATE SEQUENCE l10n_export.import_turn;

CREATE TABLE l10n_export.import_request (
  id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  project text NOT NULL,
  token_id bigint REFERENCES l10n_export.api_token ON DELETE SET NULL,
  choices jsonb NOT NULL,
  state text NOT NULL DEFAULT 'uploading' CHECK (state IN ('uploading', 'queued', 'running', 'done', 'failed')),
  -- A project's imports run one at a time, in the order in which they were committed.
  turn bigint,
  -- Only the attempt that holds this claim can end the import.
  claim uuid,
  attempts integer NOT NULL DEFAULT 0,
  run_after timestamptz NOT NULL DEFAULT '-infinity',
  created_at timestamptz NOT NULL DEFAULT now(),
  finished_at timestamptz,
  -- For a dry run, the import that carried it out.
  confirmed_id bigint,
  result json,
  error text
);
CREATE INDEX import_pending ON l10n_export.import_request (project, turn) WHERE finished_at IS NULL;
CREATE INDEX import_finished ON l10n_export.import_request (finished_at);

CREATE TABLE l10n_export.import_file (
  import_id bigint REFERENCES l10n_export.import_request ON DELETE CASCADE,
  path text,
  size integer NOT NULL,
  sha256 text NOT NULL,
  -- A worker could not find this content, so it has to be uploaded whatever else seems to hold it.
  is_lost boolean NOT NULL DEFAULT false,
  PRIMARY KEY (import_id, path)
);
CREATE INDEX import_file_content ON l10n_export.import_file (import_id, sha256);

-- An uploaded file in the bucket. The row comes before the object, so that no object is ever left unknown. No two
-- projects share one, since that would tell a token what another project holds. One with no project is to be deleted.
CREATE TABLE l10n_export.pushed_object (
  id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
  project text,
  sha256 text NOT NULL,
  size integer NOT NULL,
  is_stored boolean NOT NULL DEFAULT false,
  keep_until timestamptz NOT NULL DEFAULT now() + interval '1 day',
  delete_failures integer NOT NULL DEFAULT 0
);
CREATE INDEX pushed_object_content ON l10n_export.pushed_object (project, sha256);
CREATE INDEX pushed_object_due ON l10n_export.pushed_object (keep_until);

-- Each content that a catalog's file has had, in an import or in an export. It holds hashes, and no text.
CREATE TABLE l10n_export.file_version (
  project text,
  sha256 text,
  path text,
  seen_at timestamptz NOT NULL,
  imported_at timestamptz,
  PRIMARY KEY (project, path, sha256)
);

CREATE INDEX catalog_path ON l10n_export.catalog (project, source_path);
