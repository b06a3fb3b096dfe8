-- Launchpad. A project is a product or a distribution. A catalog is a template or one of its PO files, and its id is
-- @launchpad/TEMPLATE/LANGUAGE/SIDE. A template has the language 0. Products read the side `upstream`, distributions `ubuntu`.

CREATE TYPE l10n_export.platform_catalog AS (
  id text, project text, series text, component text, domain text, language text, source_path text, source_format text,
  header text, header_details jsonb, message_count integer,
  -- For platform_siblings.
  has_symbolic_ids boolean
);

CREATE TYPE l10n_export.platform_message AS (
  catalog_id text, position bigint, key text, msgctxt text, msgid text, msgid_plural text, msgstr text[], flags text[],
  comments text[], extracted_comments text[], source_references text[],
  previous_msgctxt text, previous_msgid text, previous_msgid_plural text, obsolete boolean, changed boolean
);

CREATE FUNCTION l10n_export.platform_shows(name text, information_type bigint) RETURNS boolean
LANGUAGE sql IMMUTABLE AS $$ SELECT coalesce(name = ANY (:projects), information_type = 1, false) $$;

-- The default is the series that translators are sent to, or else the newest. Launchpad offers translations only where
-- translations_usage is 20, which says that the project is translated there.
CREATE FUNCTION l10n_export.platform_series() RETURNS TABLE (project text, series text, preference bigint)
LANGUAGE sql STABLE AS $$
  SELECT p.name, s.name, s.id + (CASE WHEN s.id = p.translation_focus THEN 3 WHEN s.id = p.development_focus THEN 2
                                      WHEN s.name IN ('main', 'trunk') THEN 1 ELSE 0 END::bigint << 40)
  FROM :product p JOIN :productseries s ON s.product = p.id
  WHERE p.active AND p.translations_usage = 20 AND l10n_export.platform_shows(p.name, p.information_type)
    AND EXISTS (SELECT FROM :potemplate t WHERE t.productseries = s.id AND t.iscurrent)
  UNION ALL
  SELECT d.name, s.name, s.id + (CASE WHEN s.id = d.translation_focus THEN 3 ELSE 0 END::bigint << 40)
  FROM :distribution d JOIN :distroseries s ON s.distribution = d.id
  WHERE NOT s.hide_all_translations AND d.translations_usage = 20 AND l10n_export.platform_shows(d.name, d.information_type)
    AND EXISTS (SELECT FROM :potemplate t WHERE t.distroseries = s.id AND t.iscurrent)
$$;

CREATE FUNCTION l10n_export.platform_hidden() RETURNS TABLE (reason text, name text)
LANGUAGE sql STABLE AS $$
  SELECT DISTINCT CASE WHEN NOT o.active THEN 'inactive projects'
                       WHEN NOT o.is_shown AND :projects IS NULL THEN 'private projects'
                       WHEN NOT o.is_shown THEN 'projects not named'
                       WHEN o.usage <> 20 THEN 'projects that are not translated in Launchpad'
                       WHEN o.hides THEN 'series that hide their translations' ELSE 'inactive templates' END,
         CASE WHEN NOT o.active OR NOT o.is_shown OR o.usage <> 20 THEN o.project
              WHEN o.hides THEN o.project || '/' || o.series ELSE concat_ws('/', o.project, o.series, o.template) END
  FROM (
    SELECT p.name, s.name, t.name, p.active, p.translations_usage, l10n_export.platform_shows(p.name, p.information_type), false, t.iscurrent
    FROM :product p JOIN :productseries s ON s.product = p.id JOIN :potemplate t ON t.productseries = s.id
    UNION ALL
    SELECT d.name, s.name, t.name, true, d.translations_usage, l10n_export.platform_shows(d.name, d.information_type),
           s.hide_all_translations, t.iscurrent
    FROM :distribution d JOIN :distroseries s ON s.distribution = d.id JOIN :potemplate t ON t.distroseries = s.id
  ) o (project, series, template, active, usage, is_shown, hides, is_current)
  WHERE NOT (o.active AND o.usage = 20 AND o.is_shown AND NOT o.hides AND o.is_current)
$$;

CREATE FUNCTION l10n_export.platform_field(header text, name text) RETURNS text
LANGUAGE sql IMMUTABLE AS $$
  SELECT nullif(btrim(split_part(split_part(E'\n' || header, E'\n' || name || ':', 2), E'\n', 1)), '')
$$;

-- The language's rule, unless the file's own has more forms and is not the two-form rule that editors put in by default.
CREATE FUNCTION l10n_export.platform_plural_forms(header text, forms bigint, expression text) RETURNS text
LANGUAGE sql IMMUTABLE AS $$
  SELECT CASE WHEN substring(bare FROM '^nplurals=([1-6])plural=.')::integer > coalesce(forms, 0)
                AND (forms IS NULL OR bare !~ '^nplurals=2plural=(n!=1|1!=n|n>1|1<n)$') THEN own
              ELSE 'nplurals=' || forms || '; plural=' || expression || ';' END
  FROM (SELECT l10n_export.platform_field(header, 'Plural-Forms') AS own OFFSET 0) h, translate(own, ' ();', '') bare
$$;

-- The stored header, brought up to date. Launchpad has decoded every text, so the file's first charset no longer applies.
CREATE FUNCTION l10n_export.platform_header(stored text, template text, language text, plural_forms text, changed timestamp)
RETURNS text LANGUAGE sql STABLE AS $$
  SELECT string_agg(coalesce(f.name || ': ' || f.value, l.line) || E'\n', '' ORDER BY l.place, f.place)
  FROM unnest(string_to_array(rtrim(stored, E'\n'), E'\n')) WITH ORDINALITY l (line, place)
  FULL JOIN (
    SELECT * FROM unnest(
      ARRAY['POT-Creation-Date', 'PO-Revision-Date', 'Language', 'Content-Type', 'Plural-Forms', 'Domain'],
      ARRAY[l10n_export.platform_field(template, 'POT-Creation-Date'), to_char(changed, 'YYYY-MM-DD HH24:MI"+0000"'),
            coalesce(l10n_export.platform_field(stored, 'Language'), language), 'text/plain; charset=UTF-8', plural_forms,
            l10n_export.platform_field(template, 'Domain')]) WITH ORDINALITY f (name, value, place)
    WHERE value IS NOT NULL) f ON f.name = split_part(l.line, ':', 1)
$$;

-- Each line of a translator's comment is stored as it stood after its "#".
CREATE FUNCTION l10n_export.platform_comments(comment text) RETURNS text[]
LANGUAGE sql IMMUTABLE AS $$
  SELECT string_to_array(substr(replace(E'\n' || rtrim(comment, E'\n'), E'\n ', E'\n'), 2), E'\n')
$$;

-- A file's "#|" lines are among those of the comment, still quoted and wrapped. U+0001 stands in for a backslash meanwhile.
CREATE FUNCTION l10n_export.platform_previous(comment text, keyword text) RETURNS text
LANGUAGE sql IMMUTABLE AS $$
  SELECT replace(replace(replace(replace(replace(replace(
           substring(regexp_replace(comment, '" *\n\| *"', '', 'g') FROM '(?n)^\| *' || keyword || ' *"(.*)"'),
           E'\\\\', E'\x01'), E'\\n', E'\n'), E'\\t', E'\t'), E'\\r', E'\r'), E'\\"', '"'), E'\x01', E'\\')
$$;

CREATE FUNCTION l10n_export.platform_listing(is_all boolean, wanted text) RETURNS SETOF l10n_export.platform_catalog
LANGUAGE sql STABLE AS $$
  SELECT '@launchpad/' || t.id::text || '/' || f.language::text || '/' || t.side, t.project, t.series, t.component,
         t.translation_domain, f.code, coalesce(f.path, t.path), 'po',
         l10n_export.platform_header(CASE WHEN f.id IS NULL THEN t.header ELSE f.header END, t.header, f.code, f.plural_forms, f.date_changed),
         jsonb_strip_nulls(jsonb_build_object('comments', l10n_export.platform_comments(f.topcomment),
                                              'flags', CASE WHEN f.fuzzyheader THEN '{fuzzy}'::text[] END)),
         -- The count of translated messages is a cache that lags, so the build counts them itself.
         nullif(t.messagecount, 0)::integer,
         t.source_file_format = 3
  FROM (
    SELECT t.*, 'upstream' AS side, p.name AS project, s.name AS series, t.name AS component
    FROM :product p JOIN :productseries s ON s.product = p.id JOIN :potemplate t ON t.productseries = s.id
    WHERE p.active AND p.translations_usage = 20 AND l10n_export.platform_shows(p.name, p.information_type)
      AND (is_all OR split_part(wanted, '/', 4) = 'upstream')
    UNION ALL
    SELECT t.*, 'ubuntu', d.name, s.name, n.name || '/' || t.name
    FROM :distribution d JOIN :distroseries s ON s.distribution = d.id JOIN :potemplate t ON t.distroseries = s.id
    LEFT JOIN :sourcepackagename n ON n.id = t.sourcepackagename
    WHERE NOT s.hide_all_translations AND d.translations_usage = 20 AND l10n_export.platform_shows(d.name, d.information_type)
      AND (is_all OR split_part(wanted, '/', 4) = 'ubuntu')
  ) t
  CROSS JOIN LATERAL (
    SELECT f.id, f.language, l.code, f.path, f.header, f.topcomment, f.fuzzyheader, f.date_changed::timestamp,
           l10n_export.platform_plural_forms(f.header, l.pluralforms, l.pluralexpression) AS plural_forms
    FROM :pofile f JOIN :language l ON l.id = f.language
    WHERE f.potemplate = t.id AND (is_all OR f.language = split_part(wanted, '/', 3)::bigint)
      -- In a language pack's template, English is where the source texts are kept.
      AND NOT (t.source_file_format = 3 AND l.code = 'en')
    UNION ALL
    SELECT NULL, 0, NULL, NULL, NULL, NULL, true, NULL, NULL WHERE is_all OR split_part(wanted, '/', 3) = '0'
  ) f
  WHERE t.iscurrent AND (is_all OR t.id = split_part(wanted, '/', 2)::bigint)
$$;

:catalog_functions

-- A translators' credit: the names that came from upstream, then the file's contributors. `shown` is the side's own
-- text, which may be the sentence that Launchpad stores to count the message as translated. Addresses stay private.
CREATE FUNCTION l10n_export.platform_credits(msgid text, msgset bigint, language_id bigint, file bigint, shown text) RETURNS text
LANGUAGE sql STABLE AS $$
  SELECT CASE
    WHEN names IS NULL THEN credits
    WHEN msgid LIKE '%Your names' THEN concat_ws(',', credits, ' ', heading, array_to_string(names, ','))
    WHEN msgid LIKE '%Your emails' THEN concat_ws(',', credits, repeat(',', cardinality(names) + 1))
    WHEN strpos(credits, heading) > 0 THEN split_part(credits, heading, 1) || heading || lines
    ELSE concat(credits || E'\n\n', heading, lines) END
  FROM (VALUES ('This is a dummy translation so that the credits are counted as translated.', 'Launchpad Contributions:')) w (dummy, heading),
  LATERAL (
    SELECT coalesce(nullif((
      SELECT x.translation FROM :translationmessage m JOIN :potranslation x ON x.id = m.msgstr0
      WHERE m.potmsgset = msgset AND m.language = language_id AND m.is_current_upstream IS TRUE AND m.potemplate IS NULL), dummy),
      nullif(shown, dummy)) AS credits OFFSET 0) upstream,
  (SELECT array_agg(p.displayname ORDER BY lower(p.displayname), p.name) AS names,
          string_agg(E'\n  ' || p.displayname || ' https://launchpad.net/~' || p.name, '' ORDER BY lower(p.displayname), p.name) AS lines
   FROM :person p
   WHERE p.id IN (SELECT w.person FROM :pofiletranslator w WHERE w.pofile = file) AND p.name <> 'rosetta-admins') contributors
$$;

CREATE FUNCTION l10n_export.platform_english(msgset bigint) RETURNS text
LANGUAGE sql STABLE AS $$
  SELECT x.translation FROM :translationmessage m JOIN :potranslation x ON x.id = m.msgstr0
  WHERE m.potmsgset = msgset AND m.language = (SELECT l.id FROM :language l WHERE l.code = 'en')
    AND m.potemplate IS NULL AND (m.is_current_upstream OR m.is_current_ubuntu)
  ORDER BY m.is_current_upstream DESC LIMIT 1
$$;

-- Several catalogs of one template and side. What their messages share is looked up once.
--
-- A message's translation is the row that is current on this side: the template's own (diverged) one, even if it is
-- empty, or else the shared one. Other rows are suggestions or history. An item whose sequence is 0 is obsolete.
CREATE FUNCTION l10n_export.platform_siblings(wanted text[]) RETURNS SETOF l10n_export.platform_message
LANGUAGE sql STABLE AS $$
  SELECT c.id, i.place, i.key, i.msgctxt, i.msgid, i.msgid_plural,
         CASE WHEN i.msgid_plural IS NOT NULL
                THEN ARRAY(SELECT coalesce((SELECT x.translation FROM :potranslation x WHERE x.id = f.id), '')
                           FROM unnest((ARRAY[m.msgstr0, m.msgstr1, m.msgstr2, m.msgstr3, m.msgstr4, m.msgstr5])[1:c.forms])
                             WITH ORDINALITY f (id, form) ORDER BY f.form)
              WHEN c.pofile IS NOT NULL AND i.credit IS NOT NULL
                THEN ARRAY[coalesce(l10n_export.platform_credits(i.credit, i.potmsgset, c.language, c.pofile, m.text), '')]
              ELSE ARRAY[coalesce(m.text, '')] END,
         i.flags,
         CASE WHEN m.comment LIKE '%|%' THEN l10n_export.platform_comments(regexp_replace(m.comment, '(?n)^\|.*\n?', '', 'g'))
              WHEN m.comment <> '' THEN l10n_export.platform_comments(m.comment) END,
         i.extracted_comments, i.source_references,
         CASE WHEN m.comment LIKE '%|%' THEN l10n_export.platform_previous(m.comment, 'msgctxt') END,
         CASE WHEN m.comment LIKE '%|%' THEN l10n_export.platform_previous(m.comment, 'msgid') END,
         CASE WHEN m.comment LIKE '%|%' THEN l10n_export.platform_previous(m.comment, 'msgid_plural') END,
         i.obsolete, NOT i.obsolete AND m.is_current_upstream IS FALSE
  FROM (
    SELECT i.potmsgset, i.place, i.sequence = 0 AS obsolete,
           CASE WHEN t.has_symbolic_ids THEN concat(s.context || '/', s.msgid) END AS key,
           CASE WHEN NOT t.has_symbolic_ids THEN s.context END AS msgctxt,
           CASE WHEN t.has_symbolic_ids THEN coalesce(l10n_export.platform_english(s.id), s.msgid) ELSE s.msgid END AS msgid,
           CASE WHEN s.msgid_plural IS NOT NULL THEN (SELECT p.msgid FROM :pomsgid p WHERE p.id = s.msgid_plural) END AS msgid_plural,
           CASE WHEN s.flagscomment <> ''
                THEN array_remove(array_remove(string_to_array(replace(ltrim(s.flagscomment), ', ', ','), ','), ''), 'fuzzy') END AS flags,
           CASE WHEN s.sourcecomment <> '' AND i.sequence > 0
                THEN string_to_array(rtrim(s.sourcecomment, E'\n'), E'\n') END AS extracted_comments,
           CASE WHEN s.filereferences <> '' AND i.sequence > 0
                THEN array_remove(string_to_array(replace(s.filereferences, E'\n', ' '), ' '), '') END AS source_references,
           CASE WHEN s.msgid IN ('translator-credits', 'translator_credits', 'translation-credits',
                                 E'_: NAME OF TRANSLATORS\nYour names', E'_: EMAIL OF TRANSLATORS\nYour emails')
                  OR (s.context, s.msgid) IN (('NAME OF TRANSLATORS', 'Your names'), ('EMAIL OF TRANSLATORS', 'Your emails'))
                THEN s.msgid END AS credit
    FROM (SELECT has_symbolic_ids FROM l10n_export.platform_one(regexp_replace(wanted[1], '\d+(/\w+)$', '0\1')) t LIMIT 1) t
    CROSS JOIN (
      SELECT potmsgset, sequence, CASE WHEN sequence = 0 THEN id + 2147483648 ELSE sequence END::bigint AS place
      FROM :translationtemplateitem i WHERE potemplate = split_part(wanted[1], '/', 2)::bigint ORDER BY place) i
    CROSS JOIN LATERAL (
      SELECT s.*, (SELECT n.msgid FROM :pomsgid n WHERE n.id = s.msgid_singular) AS msgid
      FROM :potmsgset s WHERE id = i.potmsgset LIMIT 1) s
    ORDER BY i.place) i
  CROSS JOIN (
    SELECT w.id, w.language, f.id::bigint AS pofile, least(coalesce(substring(f.plural_forms FROM '\d+')::integer, 2), 6) AS forms,
           EXISTS (SELECT FROM :translationmessage m
                   WHERE potemplate = split_part(wanted[1], '/', 2)::bigint AND language = w.language
                     AND CASE split_part(wanted[1], '/', 4) WHEN 'ubuntu' THEN is_current_ubuntu IS TRUE ELSE is_current_upstream IS TRUE END
                   OFFSET 0) AS has_diverged
    FROM (SELECT id, split_part(id, '/', 3)::bigint AS language FROM unnest(wanted) id) w
    LEFT JOIN LATERAL (
      SELECT f.id, l10n_export.platform_plural_forms(f.header, l.pluralforms, l.pluralexpression) AS plural_forms
      FROM :pofile f JOIN :language l ON l.id = f.language
      WHERE f.potemplate = split_part(wanted[1], '/', 2)::bigint AND f.language = w.language LIMIT 1) f ON true
    OFFSET 0) c
  LEFT JOIN LATERAL (
    SELECT m.*, (SELECT x.translation FROM :potranslation x WHERE x.id = m.msgstr0) AS text
    FROM (
      -- The conditions repeat those of Launchpad's partial indexes.
      SELECT * FROM :translationmessage m
      WHERE potmsgset = i.potmsgset AND language = c.language AND potemplate = split_part(wanted[1], '/', 2)::bigint AND c.has_diverged
        AND CASE split_part(wanted[1], '/', 4) WHEN 'ubuntu' THEN is_current_ubuntu IS TRUE ELSE is_current_upstream IS TRUE END
      UNION ALL
      SELECT * FROM :translationmessage m
      WHERE potmsgset = i.potmsgset AND language = c.language AND potemplate IS NULL
        AND CASE split_part(wanted[1], '/', 4) WHEN 'ubuntu' THEN is_current_ubuntu IS TRUE ELSE is_current_upstream IS TRUE END) m
    LIMIT 1) m ON true
  WHERE NOT i.obsolete OR m.id IS NOT NULL
$$;

CREATE FUNCTION l10n_export.platform_messages(wanted text) RETURNS SETOF l10n_export.platform_message
LANGUAGE sql STABLE AS $$ SELECT * FROM l10n_export.platform_siblings(ARRAY[wanted]) m $$;
