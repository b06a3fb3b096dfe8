-- What the site has chosen, and how catalogs are found in whichever views it names.

CREATE TABLE l10n_export.site (
  only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
  -- Tells this database's replicas and queues from any other's.
  id uuid NOT NULL DEFAULT gen_random_uuid(),
  source_schema text NOT NULL DEFAULT 'l10n_export',
  -- `migrate` keeps these three in step with the program and its settings, so that SQL can check requests.
  formats text[] NOT NULL DEFAULT '{po}',
  webhook_hosts text[] NOT NULL DEFAULT '{}',
  max_pending integer NOT NULL DEFAULT 5000,
  paused boolean NOT NULL DEFAULT false
);
INSERT INTO l10n_export.site DEFAULT VALUES;

-- The contract of the two source views. A column with no fallback is required.
CREATE TABLE l10n_export.source_column (
  view_name text NOT NULL,
  name text NOT NULL,
  type text NOT NULL,
  fallback text,
  PRIMARY KEY (view_name, name)
);
INSERT INTO l10n_export.source_column VALUES
  ('source_catalogs', 'id', 'any', NULL),
  ('source_catalogs', 'project', 'text', NULL),
  ('source_catalogs', 'language', 'text', NULL),
  ('source_catalogs', 'series', 'text', '''main'''),
  ('source_catalogs', 'component', 'text', 'project'),
  ('source_catalogs', 'domain', 'text', 'project'),
  ('source_catalogs', 'source_path', 'text', 'NULL'),
  ('source_catalogs', 'source_format', 'text', '''sql'''),
  ('source_catalogs', 'header', 'text', 'NULL'),
  ('source_catalogs', 'header_details', 'jsonb', 'NULL'),
  ('source_catalogs', 'message_count', 'integer', 'NULL'),
  ('source_catalogs', 'translated_count', 'integer', 'NULL'),
  ('source_catalogs', 'changed_at', 'timestamptz', 'NULL'),
  ('source_catalogs', 'original', 'bytea', 'NULL'),
  ('source_messages', 'catalog_id', 'any', NULL),
  ('source_messages', 'msgid', 'text', NULL),
  ('source_messages', 'msgstr', 'text[]', NULL),
  ('source_messages', 'position', 'any', 'NULL'),
  ('source_messages', 'key', 'text', 'NULL'),
  ('source_messages', 'msgctxt', 'text', 'NULL'),
  ('source_messages', 'msgid_plural', 'text', 'NULL'),
  ('source_messages', 'flags', 'text[]', 'NULL'),
  ('source_messages', 'comments', 'text[]', 'NULL'),
  ('source_messages', 'extracted_comments', 'text[]', 'NULL'),
  ('source_messages', 'source_references', 'text[]', 'NULL'),
  ('source_messages', 'previous_msgctxt', 'text', 'NULL'),
  ('source_messages', 'previous_msgid', 'text', 'NULL'),
  ('source_messages', 'previous_msgid_plural', 'text', 'NULL'),
  ('source_messages', 'obsolete', 'boolean', 'false'),
  ('source_messages', 'changed', 'boolean', 'false');

-- A SELECT over one source view that has every column of the contract, each in its exact type.
-- It is made anew each time: a view of ours on top of the user's would stop them from changing theirs.
CREATE FUNCTION l10n_export.source_query(wanted text) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  relation text := format('%I.%I', (SELECT source_schema FROM l10n_export.site), wanted);
  relation_id regclass := to_regclass(relation);
  c record;
  value text;
  list text[] := '{}';
BEGIN
  IF relation_id IS NULL THEN
    RAISE 'The view % does not exist. Create it, or correct SOURCE_SCHEMA and run "l10n-export migrate".',
      relation USING ERRCODE = 'LE500';
  END IF;
  FOR c IN
    SELECT s.name, s.type, s.fallback, t.typcategory AS category, format_type(t.oid, NULL) AS found
    FROM l10n_export.source_column s
    LEFT JOIN pg_attribute a ON a.attrelid = relation_id AND a.attname = s.name::name AND NOT a.attisdropped
    LEFT JOIN pg_type t ON t.oid = a.atttypid
    WHERE s.view_name = wanted
    ORDER BY s.name
  LOOP
    IF c.found IS NULL AND c.fallback IS NULL THEN
      RAISE 'The view % lacks the required column "%".', relation, c.name USING ERRCODE = 'LE500';
    END IF;
    value := CASE
      WHEN c.found IS NULL THEN c.fallback
      WHEN c.type = 'text[]' AND c.category = 'S'
        THEN format('CASE WHEN %1$I IS NOT NULL THEN ARRAY[%1$I::text] END', c.name)
      WHEN c.type = 'any' OR c.type = c.found
        OR (c.type = 'text' AND (c.category IN ('S', 'E', 'N') OR c.found = 'uuid'))
        OR (c.type, c.category) IN (('text[]', 'A'), ('integer', 'N'), ('timestamptz', 'D'), ('boolean', 'B'))
        OR (c.type, c.found) = ('jsonb', 'json')
        THEN quote_ident(c.name)
    END;
    IF value IS NULL THEN
      RAISE 'The column "%" of the view % must be %, not %.', c.name, relation, c.type, c.found
        USING ERRCODE = 'LE500';
    END IF;
    IF c.type <> 'any' THEN
      value := format('(%s)::%s', value, c.type);
      IF c.found IS NOT NULL AND c.fallback <> 'NULL' THEN
        value := format('coalesce(%s, %s::%s)', value, c.fallback, c.type);
      END IF;
    ELSIF c.found IS NULL THEN
      value := 'NULL::integer';
    END IF;
    list := list || format('%s AS %I', value, c.name);
  END LOOP;
  RETURN format('SELECT %s FROM %s', array_to_string(list, ', '), relation);
END $$;

-- pt_BR, pt-br and pt_br are one language.
CREATE FUNCTION l10n_export.language_key(language text) RETURNS text
LANGUAGE sql IMMUTABLE AS $$ SELECT lower(replace(language, '-', '_') COLLATE "C") $$;

CREATE FUNCTION l10n_export.text_list(list jsonb) RETURNS text[]
LANGUAGE sql IMMUTABLE AS $$ SELECT ARRAY(SELECT jsonb_array_elements_text(list)) $$;

-- The catalogs that a checked export selects. Where the view has no counts, the build applies
-- minTranslated; where it has no changed_at, every catalog counts as changed.
CREATE FUNCTION l10n_export.select_catalogs(spec jsonb)
RETURNS TABLE (id text, project text, series text, component text, domain text, language text,
               source_path text, source_format text, message_count integer, translated_count integer)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  RETURN QUERY EXECUTE format($query$
    SELECT id::text, project, series, component, domain, language,
           coalesce(source_path, component || '/' || coalesce(language || '.po', domain || '.pot')),
           source_format, message_count, translated_count
    FROM (%s) c
    WHERE project = ANY ($1) AND series = $2
      AND (cardinality($3) = 0 OR component = ANY ($3))
      AND CASE WHEN language IS NULL THEN $5
          ELSE (cardinality($4) = 0 OR l10n_export.language_key(language) = ANY ($4))
            AND coalesce(100.0 * translated_count >= $6 * greatest(message_count, 1), true) END
      AND coalesce(changed_at >= $7, true)
  $query$, l10n_export.source_query('source_catalogs'))
  USING l10n_export.text_list(spec -> 'projects'), spec ->> 'series', l10n_export.text_list(spec -> 'components'),
        ARRAY(SELECT l10n_export.language_key(l) FROM unnest(l10n_export.text_list(spec -> 'languages')) l),
        (spec -> 'templates')::boolean, (spec ->> 'minTranslated')::numeric, (spec ->> 'since')::timestamptz;
END $$;
