-- Saved exports: a name for a selection, with its recipients and schedule.

-- A saved export's projects as they stand before its name, as in app/nightly or app,docs/nightly.
CREATE OR REPLACE FUNCTION l10n_export.saved_prefix(spec jsonb) RETURNS text
LANGUAGE sql IMMUTABLE AS $$ SELECT array_to_string(l10n_export.text_list(spec -> 'projects'), ',') $$;

-- `wanted` is NAME, or PROJECTS/NAME where the name alone would find several. With `allowed`, one that holds any
-- other project looks like one that does not exist.
CREATE OR REPLACE FUNCTION l10n_export.find_saved(wanted text, allowed text[]) RETURNS l10n_export.saved_export
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  prefix text := substring(wanted FROM '^(.*)/');
  bare text := substring(wanted FROM '[^/]*$');
  matches l10n_export.saved_export[];
BEGIN
  matches := ARRAY(SELECT s FROM l10n_export.saved_export s
    WHERE lower(name) = lower(bare) AND l10n_export.in_scope(spec, allowed)
      AND (prefix IS NULL OR l10n_export.saved_prefix(spec) = prefix));
  IF cardinality(matches) = 0 THEN
    PERFORM l10n_export.refuse('LE404', 'saved', format('There is no saved export %s.', l10n_export.shown(wanted)),
      l10n_export.near_matches(wanted, ARRAY(
        SELECT DISTINCT CASE WHEN prefix IS NULL THEN name ELSE l10n_export.saved_prefix(spec) || '/' || name END
        FROM l10n_export.saved_export WHERE l10n_export.in_scope(spec, allowed) ORDER BY 1 LIMIT 5000)));
  ELSIF cardinality(matches) > 1 THEN
    PERFORM l10n_export.refuse('LE409', 'saved', format('Several saved exports are named %s.', l10n_export.shown(wanted)),
      (SELECT format('Choose from %s.', string_agg(l10n_export.shown(projects || '/' || name), ', ' ORDER BY projects COLLATE "C"))
       FROM unnest(matches[1:20]), l10n_export.saved_prefix(spec) projects));
  END IF;
  RETURN matches[1];
END $$;

-- The row of the view. No two saved exports ever have the same version.
CREATE OR REPLACE FUNCTION l10n_export.saved_row(saved l10n_export.saved_export) RETURNS l10n_export.saved_exports
LANGUAGE sql STABLE AS $$
  SELECT * FROM l10n_export.saved_exports WHERE lower(name) = lower(saved.name) AND version = saved.version
$$;

CREATE OR REPLACE FUNCTION l10n_export.show_saved_export(name text, allowed text[] DEFAULT NULL) RETURNS l10n_export.saved_exports
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  SELECT l10n_export.saved_row(l10n_export.find_saved(name, allowed))
$$;

-- The saved export, locked for a change that is meant for this version of it.
CREATE OR REPLACE FUNCTION l10n_export.lock_saved(wanted text, if_version integer, allowed text[]) RETURNS l10n_export.saved_export
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp SET lock_timeout = '2s' AS $$
DECLARE
  saved l10n_export.saved_export;
  locked bigint;
BEGIN
  -- It is looked up again once it is locked, since it may have been changed or renamed during the wait.
  LOOP
    saved := l10n_export.find_saved(wanted, allowed);
    EXIT WHEN saved.id = locked;
    SELECT id INTO locked FROM l10n_export.saved_export WHERE id = saved.id FOR UPDATE;
  END LOOP;
  IF saved.version <> if_version THEN
    PERFORM l10n_export.refuse('LE409', 'version',
      format('The saved export %s has been changed meanwhile, and is now at version %s.', l10n_export.shown(saved.name), saved.version),
      'Read it again, and repeat your change.');
  END IF;
  RETURN saved;
EXCEPTION WHEN lock_not_available THEN
  PERFORM l10n_export.refuse('LE409', 'saved', format('The saved export %s is being changed right now.', l10n_export.shown(wanted)),
    'Try again in a moment.');
END $$;

-- Checks a selection, and gives its spec. A project beyond `allowed` is answered as one that does not exist.
CREATE OR REPLACE FUNCTION l10n_export.saved_spec(options jsonb, allowed text[]) RETURNS jsonb
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  PERFORM l10n_export.check_scope(options, allowed);
  RETURN (l10n_export.check_export(options)).spec;
END $$;

-- Applies and checks `changes`: name, description, emails, webhook, cron, timeZone, publish, replaceUrl and any
-- option of a request. What is left out stays, unchecked, and null puts the default back.
CREATE OR REPLACE FUNCTION l10n_export.change_saved(saved l10n_export.saved_export, changes jsonb, allowed text[])
RETURNS l10n_export.saved_export LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  own text[] := '{name,description,emails,webhook,cron,timeZone,publish,replaceUrl}';
  earlier l10n_export.saved_export := saved;
  field text;
  kind text;
BEGIN
  IF jsonb_typeof(changes) IS DISTINCT FROM 'object' THEN
    PERFORM l10n_export.refuse('LE400', 'changes', 'The options and changes of a saved export must be a JSON object.');
  END IF;
  FOREACH field IN ARRAY own LOOP
    kind := CASE WHEN field = 'emails' THEN 'array' WHEN field IN ('publish', 'replaceUrl') THEN 'boolean' ELSE 'string' END;
    CONTINUE WHEN coalesce(jsonb_typeof(changes -> field), 'null') IN ('null', kind);
    PERFORM l10n_export.refuse('LE400', field, format('The option %s must be of type %s.', field, kind));
  END LOOP;

  IF changes ? 'name' THEN
    saved.name := btrim(changes ->> 'name');
    -- It is one segment of a URL's path, and one word of a command.
    IF (length(saved.name) BETWEEN 1 AND 100 AND saved.name !~ '^\.{1,2}$|^-|[/\\\u0001-\u001f\u007f-\u009f\u2028-\u202e\u2066-\u2069]') IS NOT TRUE THEN
      PERFORM l10n_export.refuse('LE400', 'name', format('%s cannot be the name of a saved export.', l10n_export.shown(changes ->> 'name')),
        'Give one line of 1 to 100 characters, with no slash or backslash, that does not begin with "-".');
    END IF;
  END IF;
  IF changes ? 'description' THEN
    saved.description := regexp_replace(coalesce(changes ->> 'description', ''), '\r\n?', E'\n', 'g');
    IF length(saved.description) > 2000 OR saved.description ~ '[\u0001-\u0008\u000b-\u001f\u007f-\u009f]' THEN
      PERFORM l10n_export.refuse('LE400', 'description', 'The description takes at most 2000 characters, and no control characters.');
    END IF;
  END IF;
  IF changes ? 'emails' THEN
    saved.emails := ARRAY(SELECT (array_agg(email ORDER BY place))[1]
      FROM jsonb_array_elements_text(nullif(changes -> 'emails', 'null')) WITH ORDINALITY e (email, place)
      GROUP BY lower(email) ORDER BY min(place));
    IF cardinality(saved.emails) > 100 THEN
      PERFORM l10n_export.refuse('LE400', 'emails', 'A saved export has at most 100 recipients.', 'Use a mailing list.');
    END IF;
    BEGIN
      PERFORM l10n_export.check_email(email) FROM unnest(saved.emails) email;
    EXCEPTION WHEN SQLSTATE 'LE400' THEN
      PERFORM l10n_export.refuse('LE400', 'emails', SQLERRM);
    END;
  END IF;
  IF changes ? 'webhook' THEN
    saved.webhook := nullif(changes ->> 'webhook', '');
    IF saved.webhook IS NOT NULL THEN PERFORM l10n_export.check_webhook(saved.webhook); END IF;
  END IF;
  IF changes ? 'cron' THEN
    saved.cron := nullif(btrim(changes ->> 'cron', E' \t\r\n'), '');
    saved.plain_cron := CASE WHEN saved.cron IS NOT NULL THEN l10n_export.plain_cron(saved.cron) END;
  END IF;
  IF changes ? 'timeZone' THEN
    saved.time_zone := l10n_export.zone_name(coalesce(nullif(btrim(changes ->> 'timeZone'), ''), 'UTC'));
  END IF;
  IF (saved.plain_cron, saved.time_zone) IS DISTINCT FROM (earlier.plain_cron, earlier.time_zone) THEN
    saved.scheduled_at := CASE WHEN saved.cron IS NOT NULL THEN clock_timestamp() END;
    saved.next_run_at := NULL;
  END IF;
  IF saved.spec IS NULL OR changes - own <> '{}' THEN
    saved.options := jsonb_strip_nulls(saved.options || (changes - own));
    saved.spec := l10n_export.saved_spec(saved.options, allowed);
  END IF;
  saved := l10n_export.change_address(saved, changes);
  IF saved IS DISTINCT FROM earlier THEN
    saved.version := nextval('l10n_export.saved_version');
    saved.updated_at := now();
  END IF;
  RETURN saved;
END $$;

CREATE OR REPLACE FUNCTION l10n_export.refuse_taken_name(name text) RETURNS void
LANGUAGE sql AS $$
  SELECT l10n_export.refuse('LE409', 'name', format('There is already a saved export %s.', l10n_export.shown(name)), 'Choose another name.')
$$;

-- `options` are those of submit_export. They may also hold the other arguments, as `changes` do.
CREATE OR REPLACE FUNCTION l10n_export.create_saved_export(
  name text, options jsonb, emails text[] DEFAULT NULL, cron text DEFAULT NULL, time_zone text DEFAULT NULL,
  description text DEFAULT NULL, webhook text DEFAULT NULL, allowed text[] DEFAULT NULL
) RETURNS l10n_export.saved_exports LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  saved l10n_export.saved_export := jsonb_populate_record(NULL::l10n_export.saved_export,
    '{"description": "", "options": {}, "emails": [], "time_zone": "UTC"}');
BEGIN
  saved := l10n_export.change_saved(saved, options || jsonb_build_object('name', name) || jsonb_strip_nulls(jsonb_build_object(
    'emails', emails, 'cron', cron, 'timeZone', time_zone, 'description', description, 'webhook', webhook)), allowed);
  saved.id := nextval(pg_get_serial_sequence('l10n_export.saved_export', 'id'));
  saved.created_at := now();
  INSERT INTO l10n_export.saved_export OVERRIDING SYSTEM VALUE SELECT saved.* ON CONFLICT DO NOTHING;
  IF NOT FOUND THEN PERFORM l10n_export.refuse_taken_name(saved.name); END IF;
  INSERT INTO l10n_export.saved_state (id) VALUES (saved.id);
  RETURN l10n_export.saved_row(saved);
END $$;

CREATE OR REPLACE FUNCTION l10n_export.update_saved_export(name text, changes jsonb, if_version integer DEFAULT NULL, allowed text[] DEFAULT NULL)
RETURNS l10n_export.saved_exports LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  s l10n_export.saved_export := l10n_export.change_saved(l10n_export.lock_saved(name, if_version, allowed), changes, allowed);
BEGIN
  UPDATE l10n_export.saved_export
  SET (name, version, description, options, spec, emails, webhook, cron, plain_cron, time_zone, scheduled_at, next_run_at,
       public_address, updated_at)
    = (s.name, s.version, s.description, s.options, s.spec, s.emails, s.webhook, s.cron, s.plain_cron, s.time_zone,
       s.scheduled_at, s.next_run_at, s.public_address, s.updated_at)
  WHERE id = s.id;
  RETURN l10n_export.saved_row(s);
EXCEPTION WHEN unique_violation THEN
  PERFORM l10n_export.refuse_taken_name(s.name);
END $$;

-- Its exports stay. One that is still pending is built, and sent to nobody.
CREATE OR REPLACE FUNCTION l10n_export.delete_saved_export(name text, if_version integer DEFAULT NULL, allowed text[] DEFAULT NULL) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  saved l10n_export.saved_export := l10n_export.lock_saved(name, if_version, allowed);
BEGIN
  DELETE FROM l10n_export.saved_export WHERE id = saved.id;
END $$;

REVOKE EXECUTE ON FUNCTION l10n_export.find_saved, l10n_export.saved_row,
  l10n_export.show_saved_export, l10n_export.lock_saved,
  l10n_export.change_saved, l10n_export.create_saved_export, l10n_export.update_saved_export,
  l10n_export.delete_saved_export FROM PUBLIC;
