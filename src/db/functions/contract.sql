-- Fits any source's columns to the contract of the two source views, which the table source_column holds.

-- Every column of one view's contract in its exact type, as a select list over a relation that has these columns.
-- Each is {name, type}, with the type's `category` if it is not one of this database's.
CREATE OR REPLACE FUNCTION l10n_export.contract_select(wanted text, relation text, columns jsonb) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  c record;
  value text;
  list text[] := '{}';
BEGIN
  FOR c IN
    SELECT s.name, s.type, s.fallback, s.is_later, a.type AS found,
           coalesce(a.category, (SELECT typcategory::text FROM pg_type WHERE oid = to_regtype(a.type))) AS category
    FROM l10n_export.source_column s
    LEFT JOIN jsonb_to_recordset(columns) a (name text, type text, category text) USING (name)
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
      WHEN c.is_later THEN c.fallback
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
  RETURN array_to_string(list, ', ');
END $$;

-- The same over a relation or a row type of this database.
CREATE OR REPLACE FUNCTION l10n_export.contract_columns(wanted text, relation text) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  relation_id regclass := to_regclass(relation);
BEGIN
  IF relation_id IS NULL THEN
    RAISE 'The view % does not exist. Create it, or correct SOURCE_SCHEMA and run "l10n-export migrate".',
      relation USING ERRCODE = 'LE500';
  END IF;
  RETURN l10n_export.contract_select(wanted, relation, (
    SELECT jsonb_agg(jsonb_build_object('name', attname, 'type', format_type(t.oid, NULL), 'category', typcategory))
    FROM pg_attribute JOIN pg_type t ON t.oid = atttypid WHERE attrelid = relation_id AND attnum > 0));
END $$;
