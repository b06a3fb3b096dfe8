-- Imported catalogs, and the two views through which a build reads them.

-- An import fills a new revision in many short statements, then points the catalog at it in one.
-- Readers therefore never see half a file, and no transaction grows with the size of the file.
CREATE TABLE l10n_export.revision (
  id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  created_at timestamptz NOT NULL DEFAULT now(),
  -- The imported file itself, for formats that are rebuilt around it.
  original bytea
);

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
  UNIQUE (project, series, source_path)
);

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
  -- While changed is true, the entry as last imported from upstream, or NULL if upstream has none.
  upstream jsonb,
  PRIMARY KEY (revision_id, position)
);

CREATE VIEW l10n_export.source_catalogs AS
SELECT c.id, c.project, c.series, c.component, c.domain, c.language, c.source_path, c.source_format,
       c.header, c.header_details, c.message_count, c.translated_count, c.changed_at,
       (SELECT r.original FROM l10n_export.revision r WHERE r.id = c.revision_id) AS original
FROM l10n_export.catalog c;

CREATE VIEW l10n_export.source_messages AS
SELECT c.id AS catalog_id, m.position, m.key, m.msgctxt, m.msgid, m.msgid_plural, m.msgstr, m.flags,
       m.comments, m.extracted_comments, m.source_references,
       m.previous_msgctxt, m.previous_msgid, m.previous_msgid_plural, m.obsolete, m.changed
FROM l10n_export.catalog c
JOIN l10n_export.message m ON m.revision_id = c.revision_id;
