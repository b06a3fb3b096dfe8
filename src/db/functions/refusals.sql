-- How a function turns a request down. The SQLSTATEs are LE400 for a wrong value, LE404 for an unknown name,
-- LE409 for a wrong state, LE429 for a limit and LE500 for a broken source view.

CREATE OR REPLACE FUNCTION l10n_export.refuse(code text, field text, reason text, advice text DEFAULT '') RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  RAISE USING ERRCODE = code, COLUMN = field, MESSAGE = rtrim(reason || ' ' || advice), HINT = advice;
END $$;

-- A user's text for an error message: quoted, on one line, and short.
CREATE OR REPLACE FUNCTION l10n_export.shown(value text) RETURNS text
LANGUAGE sql IMMUTABLE AS $$ SELECT coalesce(to_json(left(value, 100))::text, 'null') $$;

-- Scores by shared letter pairs, as pg_trgm would; installing an extension takes rights that we may lack.
CREATE OR REPLACE FUNCTION l10n_export.near_matches(wanted text, known text[]) RETURNS text
LANGUAGE sql IMMUTABLE AS $$
  WITH target AS (SELECT ' ' || l10n_export.language_key(left(wanted, 60)) || ' ' AS padded),
  near AS (
    SELECT name, score
    FROM target, unnest(known[1:5000]) name,
    LATERAL (SELECT ' ' || l10n_export.language_key(name) || ' ' AS other) o,
    LATERAL (SELECT sum(CASE WHEN strpos(other, substr(padded, i, 2)) > 0 THEN 2.0
                             WHEN strpos(other, reverse(substr(padded, i, 2))) > 0 THEN 1.0 ELSE 0 END)
                    / (length(padded) + length(other) - 2) AS score
             FROM generate_series(1, length(padded) - 1) i) s
    WHERE score >= 0.3 ORDER BY score DESC, name LIMIT 5)
  SELECT coalesce(
    (SELECT 'Did you mean ' || string_agg(l10n_export.shown(name), ', ' ORDER BY score DESC, name) || '?' FROM near),
    (SELECT 'Choose from ' || string_agg(l10n_export.shown(name), ', ' ORDER BY name)
            || CASE WHEN cardinality(known) > 20 THEN ' and more.' ELSE '.' END FROM unnest(known[1:20]) name),
    'There are none yet.')
$$;

CREATE OR REPLACE FUNCTION l10n_export.text_list(list jsonb) RETURNS text[]
LANGUAGE sql IMMUTABLE AS $$ SELECT ARRAY(SELECT jsonb_array_elements_text(list)) $$;
