-- Imported catalogs, and the two views through which a build reads them.

-- An import fills a new revision in many short statements, then points the catalog at it in one.
-- Readers therefore never see half a file, and no transaction grows with the size of the file.
CREATE TABLE l10n_export.revision (
  id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  created_at timestamptz NOT NULL DEFAULT now(),
  -- A discarded revision can never become live, so its rows can be deleted at leisure.
  state text NOT NULL DEFAULT 'filling' CHECK (state IN ('filling', 'live', 'discarded')),
  -- The position after each batch of messages. They are read and deleted in the same bounded batches.
  batch_ends integer[] NOT NULL DEFAULT '{}'
);
CREATE INDEX revision_unused ON l10n_export.revision (id) WHERE state <> 'live';

-- The imported file itself, in pieces, for formats that are rebuilt around it.
CREATE TABLE l10n_export.original_part (
  revision_id bigint NOT NULL,
  position integer NOT NULL,
  bytes bytea NOT NULL,
  PRIMARY KEY (revision_id, position)
);
-- These are archives, which do not compress again.
ALTER TABLE l10n_export.original_part ALTER bytes SET STORAGE EXTERNAL;

CREATE TABLE l10n_export.catalog (
  id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  project text NOT NULL,
  series text NOT NULL DEFAULT 'main',
  component text NOT NULL,
  domain text NOT NULL,
  language text,
  source_path text NOT NULL,
  source_format text NOT NULL DEFAULT 'po',
  header text,
  -- The rest of the header entry: {comments, extractedComments, references, flags, position}.
  header_details jsonb,
  revision_id bigint NOT NULL UNIQUE REFERENCES l10n_export.revision,
  -- Of the content, so that importing the same content again changes nothing.
  digest text NOT NULL,
  -- Obsolete messages are in neither count.
  message_count integer NOT NULL,
  translated_count integer NOT NULL,
  changed_at timestamptz NOT NULL DEFAULT now(),
  -- While there are local edits: the catalog as last imported from upstream, which merges start from.
  upstream_revision_id bigint UNIQUE REFERENCES l10n_export.revision,
  upstream_header jsonb,
  -- For key-based formats: the language chosen to give the source text, if one was.
  source_language text
);
CREATE UNIQUE INDEX catalog_name
  ON l10n_export.catalog (project, series, component, source_path, coalesce(language, ''));

-- There is no foreign key: its check on each row would take longer than the load. An empty list is NULL.
CREATE TABLE l10n_export.message (
  revision_id bigint NOT NULL,
  position integer NOT NULL,
  obsolete boolean NOT NULL DEFAULT false,
  changed boolean NOT NULL DEFAULT false,
  key text,
  msgctxt text,
  msgid text NOT NULL,
  msgid_plural text,
  msgstr text[] NOT NULL,
  flags text[],
  comments text[],
  extracted_comments text[],
  source_references text[],
  previous_msgctxt text,
  previous_msgid text,
  previous_msgid_plural text,
  PRIMARY KEY (revision_id, position)
);

-- revision_id is no part of the views' contract. It lets a build read messages in the order of their index.
CREATE VIEW l10n_export.source_catalogs AS
SELECT c.id, c.project, c.series, c.component, c.domain, c.language, c.source_path, c.source_format,
       c.header, c.header_details, c.message_count, c.translated_count, c.changed_at,
       (SELECT string_agg(p.bytes, '' ORDER BY p.position) FROM l10n_export.original_part p
        WHERE p.revision_id = c.revision_id) AS original,
       c.revision_id
FROM l10n_export.catalog c;

CREATE VIEW l10n_export.source_messages AS
SELECT c.id AS catalog_id, m.position, m.key, m.msgctxt, m.msgid, m.msgid_plural, m.msgstr, m.flags,
       m.comments, m.extracted_comments, m.source_references,
       m.previous_msgctxt, m.previous_msgid, m.previous_msgid_plural, m.obsolete, m.changed,
       m.revision_id
FROM l10n_export.catalog c
JOIN l10n_export.message m ON m.revision_id = c.revision_id;
