-- Which catalogs an export selects, and which others each is read beside.

-- pt_BR, pt-br and pt_br are one language.
CREATE OR REPLACE FUNCTION l10n_export.language_key(language text) RETURNS text
LANGUAGE sql IMMUTABLE AS $$ SELECT lower(replace(language, '-', '_') COLLATE "C") $$;

-- Equal for the usual spellings of one language: sr@latin, sr-Latn and b+sr+Latn; he and iw; zh_CN and zh-Hans.
-- It is for comparing, not for showing. languageTag in src/messages/language.ts takes the same steps.
CREATE OR REPLACE FUNCTION l10n_export.language_tag(language text) RETURNS text
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
  tag text COLLATE "C" := lower(translate(language, '_', '-') COLLATE "C");
  subtags text[];
BEGIN
  -- Nearly every name ends here.
  IF tag ~ '^[a-z]{2,3}(?:-[a-z]{2})?$' AND left(tag, 2) NOT IN ('zh', 'iw', 'in', 'ji', 'jw') THEN
    RETURN tag;
  END IF;
  tag := regexp_replace(tag, '^b\+|\.utf-?8|@euro$', '', 'g');
  -- The hyphen at the end lets each step match whole subtags.
  tag := regexp_replace(tag || '-', '[-+@.#]+', '-', 'g');
  tag := regexp_replace(tag, '^([a-z]{2,3})-r([a-z]{2})-', '\1-\2-');
  IF substr(tag, 4, 5) = '-' || left(tag, 4) THEN
    tag := substr(tag, 5);
  END IF;
  tag := replace(tag, '-x-', '-');
  subtags := string_to_array(tag, '-');
  FOR i IN 2..cardinality(subtags) LOOP
    subtags[i] := CASE subtags[i]
      WHEN 'latin' THEN 'latn' WHEN 'iqtelif' THEN 'latn' WHEN 'cyrillic' THEN 'cyrl' WHEN 'devanagari' THEN 'deva'
      WHEN 'arabic' THEN 'arab' WHEN 'hebrew' THEN 'hebr'
      WHEN 'ijekavian' THEN 'ijekavsk' WHEN 'ijekavianlatin' THEN 'latn-ijekavsk' ELSE subtags[i] END;
  END LOOP;
  tag := array_to_string(subtags, '-');
  tag := regexp_replace(tag, '^([a-z]{2,3})-([a-z]{2}|[0-9]{3})-([a-z]{4})-', '\1-\3-\2-');
  tag := CASE left(tag, 3) WHEN 'iw-' THEN 'he-' WHEN 'in-' THEN 'id-' WHEN 'ji-' THEN 'yi-' WHEN 'jw-' THEN 'jv-'
         ELSE left(tag, 3) END || substr(tag, 4);
  IF left(tag, 3) = 'zh-' THEN
    tag := regexp_replace(tag, '^zh-(?:cn|chs|hans-cn)-', 'zh-hans-');
    tag := regexp_replace(tag, '^zh-(?:tw|cht|hant-tw)-', 'zh-hant-');
    tag := regexp_replace(tag, '^zh-(sg|my)-', 'zh-hans-\1-');
    tag := regexp_replace(tag, '^zh-(hk|mo)-', 'zh-hant-\1-');
  END IF;
  RETURN left(tag, -1);
END $$;

-- How good a source a catalog is: the lower the better, and NULL for none. Both arguments come from language_tag.
-- sourceRank in src/import/find/paths.ts makes the same choice.
CREATE OR REPLACE FUNCTION l10n_export.source_rank(tag text, chosen text) RETURNS integer
LANGUAGE sql IMMUTABLE PARALLEL SAFE AS $$
  SELECT CASE WHEN tag = chosen THEN 0
              WHEN tag IS NULL THEN 1
              WHEN chosen IS NULL THEN CASE tag WHEN 'en' THEN 2 WHEN 'en-us' THEN 3 END
              WHEN split_part(tag, '-', 1) = chosen THEN 3 END
$$;

-- The one part of list_catalogs that depends on the site's views, and so is planned anew each time.
CREATE OR REPLACE FUNCTION l10n_export.named_catalogs(spec jsonb)
RETURNS TABLE (id text, project text, series text, component text, domain text, language text,
               source_path text, source_format text, message_count integer, translated_count integer,
               syntax text, source_language text, changed_at timestamptz)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET plan_cache_mode = auto AS $$
DECLARE
  projects text[] := ARRAY(SELECT jsonb_array_elements_text(spec -> 'projects'));
BEGIN
  RETURN QUERY EXECUTE format($query$
    SELECT id::text, project, series, component, domain, language, source_path, source_format,
           message_count, translated_count, syntax, source_language, changed_at
    FROM (%s) c
    WHERE project = ANY ($1) AND series = $2 AND (cardinality($3) = 0 OR component = ANY ($3))
  $query$, l10n_export.catalogs_query(projects))
  USING projects, spec ->> 'series', ARRAY(SELECT jsonb_array_elements_text(spec -> 'components'));
END $$;

-- Every catalog of an export's projects, series and components, with those that it is read beside. No message is read.
--   source_id     its source, perhaps itself. For a user's own tables the build still checks that it has keys.
--   fallback_ids  the catalogs that fill its gaps, in order. NULL stands for the source texts.
--   is_changed    it or a fallback has changed since the time asked for, or the view does not say.
--   is_selected   the export asks for it. Where only messages can tell how complete it is, the build applies minTranslated.
CREATE OR REPLACE FUNCTION l10n_export.list_catalogs(spec jsonb)
RETURNS TABLE (id text, project text, series text, component text, domain text, language text,
               source_path text, source_format text, message_count integer, translated_count integer,
               syntax text, language_tag text, source_language text, source_id text, source_count integer,
               fallback_ids text[], is_changed boolean, is_selected boolean)
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp SET jit = off SET plan_cache_mode = force_generic_plan AS $$
#variable_conflict use_column
DECLARE
  languages text[] := ARRAY(SELECT l10n_export.language_tag(l) FROM jsonb_array_elements_text(spec -> 'languages') l);
  stand_ins text[] := ARRAY(SELECT l10n_export.language_tag(nullif(l, 'source'))
                            FROM jsonb_array_elements_text(spec -> 'fallback') WITH ORDINALITY f (l, place) ORDER BY place);
  bilingual text[] := (SELECT bilingual_formats FROM l10n_export.site);
BEGIN
  RETURN QUERY
    WITH named AS MATERIALIZED (
      SELECT id, project, series, component, domain, language,
             coalesce(source_path, component || '/' || coalesce(language || '.po', domain || '.pot')) AS source_path,
             source_format, message_count, translated_count, syntax, l10n_export.language_tag(language) AS tag,
             max(source_language) OVER (PARTITION BY project, component, domain, source_format) AS source_language,
             coalesce(changed_at >= (spec ->> 'since')::timestamptz, true) AS is_changed
      FROM l10n_export.named_catalogs(spec)
    ), ranked AS MATERIALIZED (
      SELECT *, CASE WHEN source_format <> ALL (bilingual) AND message_count IS DISTINCT FROM 0
                     THEN l10n_export.source_rank(tag, l10n_export.language_tag(source_language)) END AS rank
      FROM named
    ), grouped AS (
      SELECT *, first_value(CASE WHEN rank IS NOT NULL THEN id END) OVER family AS source_id,
             first_value(CASE WHEN rank IS NOT NULL THEN message_count END) OVER family AS source_count,
             min(nullif(message_count, 0)) FILTER (WHERE language IS NULL) OVER family AS template_count,
             first_value(rank IS NOT NULL AND is_changed) OVER family AS source_is_changed,
             jsonb_object_agg(coalesce(tag, ''), id) FILTER (WHERE tag = ANY (stand_ins)) OVER family AS fallbacks,
             array_agg(tag) FILTER (WHERE tag = ANY (stand_ins) AND is_changed) OVER family AS changed_fallbacks
      FROM ranked
      WINDOW family AS (PARTITION BY project, component, domain, source_format
                        ORDER BY rank, source_path COLLATE "C" DESC, id ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING)
    )
    SELECT id, project, series, component, domain, language, source_path, source_format, message_count, translated_count,
           syntax, tag, source_language, source_id, source_count,
           CASE WHEN language IS NULL OR cardinality(stand_ins) = 0 THEN '{}' ELSE ARRAY(
             SELECT fallbacks ->> wanted FROM unnest(stand_ins) WITH ORDINALITY f (wanted, place)
             WHERE wanted IS NULL OR (wanted <> tag AND fallbacks ? wanted) ORDER BY place) END,
           has_news,
           (has_news OR source_is_changed) AND CASE WHEN language IS NULL THEN (spec -> 'templates')::boolean
             ELSE (cardinality(languages) = 0 OR tag = ANY (languages))
               AND (source_id IS NOT NULL
                 OR coalesce(100.0 * translated_count >= (spec ->> 'minTranslated')::numeric
                   -- The build measures it against its template, which may have fewer messages.
                   * greatest(CASE WHEN template_count < message_count THEN template_count ELSE message_count END, 1), true)) END
    FROM grouped, LATERAL (SELECT is_changed
      OR coalesce(language IS NOT NULL AND cardinality(changed_fallbacks) > 0, false) AS has_news) n;
END $$;
