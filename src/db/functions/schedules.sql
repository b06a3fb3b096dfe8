-- The rules for a schedule. Workers work out its times, from the plain lists that these functions make of it.

-- The values that one field of a cron expression stands for. `names` spell the values from `low` up.
CREATE OR REPLACE FUNCTION l10n_export.cron_values(field text, what text, low integer, high integer, names text[] DEFAULT '{}')
RETURNS integer[] LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  item text;
  parts text[];
  ends integer[];
  step integer;
  result integer[] := '{}';
BEGIN
  FOREACH item IN ARRAY regexp_split_to_array(field, ',') LOOP
    parts := regexp_match(item, '^(?:(\*)|([0-9]{1,4}|[a-z]{3})(?:-([0-9]{1,4}|[a-z]{3}))?)(?:/([0-9]{1,4}))?$');
    step := coalesce(parts[4]::integer, 1);
    -- 5/15 runs from 5 to the end. A name that closes a range is its last bearer, so that fri-sun ends at 7.
    ends := ARRAY[
      CASE WHEN parts[1] = '*' THEN low WHEN parts[2] ~ '^[0-9]' THEN parts[2]::integer
           ELSE array_position(names, parts[2]) + low - 1 END,
      CASE WHEN parts[3] ~ '^[0-9]' THEN parts[3]::integer
           WHEN parts[3] IS NOT NULL THEN array_position(names, parts[3], CASE WHEN parts[3] = 'sun' AND parts[2] NOT IN ('sun', '0') THEN 2 ELSE 1 END) + low - 1
           WHEN parts[1] = '*' OR parts[4] IS NOT NULL THEN high END];
    IF parts[3] IS NULL THEN ends[2] := coalesce(ends[2], ends[1]); END IF;
    IF (low <= ends[1] AND ends[1] <= ends[2] AND ends[2] <= high AND step BETWEEN 1 AND high + 1) IS NOT TRUE THEN
      PERFORM l10n_export.refuse('LE400', 'cron', format('The schedule cannot have %s as its %s.', l10n_export.shown(item), what),
        format('Give *, a value from %s to %s%s, a rising range such as 1-5, a step such as */2, or a list of these.',
          low, high, coalesce(' or a name such as ' || names[2], '')));
    END IF;
    result := result || ARRAY(SELECT generate_series(ends[1], ends[2], step));
  END LOOP;
  RETURN result;
END $$;

-- A cron expression with each field as * or a list without repeats. Refuses one that is wrong or would never fire.
CREATE OR REPLACE FUNCTION l10n_export.plain_cron(cron text) RETURNS text
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  shorthands jsonb := '{"@hourly": "0 * * * *", "@daily": "0 0 * * *", "@midnight": "0 0 * * *", "@weekly": "0 0 * * 0",
    "@monthly": "0 0 1 * *", "@yearly": "0 0 1 1 *", "@annually": "0 0 1 1 *"}';
  given text := lower(btrim(cron, E' \t\r\n') COLLATE "C");
  fields text[] := regexp_split_to_array(coalesce(shorthands ->> given, given), '[ \t]+');
  weekdays text[] := '{sun,mon,tue,wed,thu,fri,sat,sun}';
  nth text[] := regexp_match(fields[5], '^([0-9]|[a-z]{3})(#[1-5]|l)$');
  last_day boolean := 'l' = ANY (string_to_array(fields[3], ','));
  days integer[] := '{}';
  months integer[];
BEGIN
  IF cardinality(fields) <> 5 OR length(cron) > 500 THEN
    PERFORM l10n_export.refuse('LE400', 'cron', format('%s is not a cron expression.', l10n_export.shown(cron)),
      'Give five fields (minute, hour, day of month, month, day of week), such as "30 6 * * mon-fri", or @hourly, @daily, @weekly or @monthly.');
  END IF;
  IF array_remove(string_to_array(fields[3], ','), 'l') <> '{}' THEN
    days := l10n_export.cron_values(array_to_string(array_remove(string_to_array(fields[3], ','), 'l'), ','), 'day of month', 1, 31);
  END IF;
  months := l10n_export.cron_values(fields[4], 'month', 1, 12, '{jan,feb,mar,apr,may,jun,jul,aug,sep,oct,nov,dec}');
  IF NOT last_day AND NOT EXISTS (SELECT FROM unnest(days) d, unnest(months) m
      WHERE d <= ('{31,29,31,30,31,30,31,31,30,31,30,31}'::integer[])[m]) THEN
    PERFORM l10n_export.refuse('LE400', 'cron', format('The schedule %s names a date that never comes.', l10n_export.shown(cron)),
      'Write L for the last day of the month.');
  END IF;
  RETURN (
    SELECT string_agg(CASE WHEN fields[place] = '*' THEN '*'
      ELSE array_to_string(ARRAY(SELECT DISTINCT v % modulus FROM unnest(list) v ORDER BY 1), ',') || suffix END, ' ' ORDER BY place)
    FROM (VALUES
      (1, l10n_export.cron_values(fields[1], 'minute', 0, 59), 60, ''),
      (2, l10n_export.cron_values(fields[2], 'hour', 0, 23), 24, ''),
      (3, days, 32, CASE WHEN NOT last_day THEN '' WHEN days = '{}' THEN 'L' ELSE ',L' END),
      (4, months, 13, ''),
      (5, l10n_export.cron_values(coalesce(nth[1], fields[5]), 'day of week', 0, 7, weekdays), 7, coalesce(upper(nth[2]), ''))
    ) f (place, list, modulus, suffix));
END $$;

-- A time zone's name as the IANA database spells it.
CREATE OR REPLACE FUNCTION l10n_export.zone_name(wanted text) RETURNS text
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  known text[];
  spelling text;
BEGIN
  IF lower(wanted) = 'utc' THEN RETURN 'UTC'; END IF;
  known := ARRAY(SELECT name FROM pg_timezone_names WHERE name ~ '^[A-Z][A-Za-z]*/' ORDER BY name);
  spelling := (SELECT min(name) FROM unnest(known) name WHERE lower(name COLLATE "C") = lower(wanted COLLATE "C"));
  IF spelling IS NULL THEN
    PERFORM l10n_export.refuse('LE400', 'timeZone', format('There is no time zone %s.', l10n_export.shown(wanted)),
      coalesce(substring(l10n_export.near_matches(wanted, known) FROM '^Did you mean.*'), 'Give UTC, or a name such as Europe/Berlin.'));
  END IF;
  RETURN spelling;
END $$;

-- The schedules that are due, or have no next run yet. The next one is the first time after `after`.
CREATE OR REPLACE FUNCTION l10n_export.due_schedules(above bigint, most integer)
RETURNS TABLE (id bigint, name text, version integer, plain_cron text, time_zone text, due_at timestamptz, after timestamptz)
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  SELECT id, name, version, plain_cron, time_zone, next_run_at, CASE WHEN next_run_at IS NULL THEN scheduled_at ELSE now() END
  FROM l10n_export.saved_export
  WHERE cron IS NOT NULL AND (next_run_at IS NULL OR next_run_at <= now()) AND id > above ORDER BY id LIMIT most
$$;

-- Moves a schedule on to `following`, and queues the run that was due, if it still is as due_schedules showed it. Of
-- several workers, one finds it so. A run that the rules now refuse is recorded as failed, and so told to its recipients.
CREATE OR REPLACE FUNCTION l10n_export.advance_schedule(
  saved_id bigint, seen_version integer, seen_due_at timestamptz, following timestamptz, OUT advanced boolean, OUT export_id bigint
) LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  saved l10n_export.saved_export;
BEGIN
  SELECT * INTO saved FROM l10n_export.saved_export
  WHERE id = saved_id AND version = seen_version AND cron IS NOT NULL AND following > coalesce(next_run_at, scheduled_at)
    AND CASE WHEN seen_due_at IS NULL THEN next_run_at IS NULL ELSE next_run_at <= now() AND next_run_at < seen_due_at + interval '1 ms' END
  FOR NO KEY UPDATE SKIP LOCKED;
  advanced := FOUND;
  IF NOT advanced THEN RETURN; END IF;
  UPDATE l10n_export.saved_export SET next_run_at = following WHERE id = saved_id;
  IF saved.next_run_at IS NULL THEN RETURN; END IF;
  export_id := l10n_export.queue_or_fail_saved(saved, 'schedule', 'schedule:' || saved.name);
END $$;

-- Queues a run that has no caller to refuse. One that the rules now refuse is recorded as failed.
CREATE OR REPLACE FUNCTION l10n_export.queue_or_fail_saved(saved l10n_export.saved_export, purpose text, caller text, OUT export_id bigint)
LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
  export_id := l10n_export.queue_saved(saved, purpose, caller);
EXCEPTION WHEN SQLSTATE 'LE400' OR SQLSTATE 'LE404' OR SQLSTATE 'LE429' OR SQLSTATE 'LE500' THEN
  -- The advice on an unknown project names other projects, which are not these recipients' business.
  INSERT INTO l10n_export.export_result (id, spec, created_at, outcome, error, trace, caller, saved)
  VALUES (nextval(pg_get_serial_sequence('l10n_export.export_request', 'id')), saved.spec, now(), 'failed',
    CASE WHEN SQLSTATE = 'LE500' THEN 'The site''s source views are broken.'
         ELSE regexp_replace(SQLERRM, '^(There is no project "(?:[^"\\]|\\.)*"\.).*', '\1') END,
    SQLERRM, caller, l10n_export.saved_origin(saved, purpose))
  RETURNING id INTO export_id;
END $$;

REVOKE EXECUTE ON FUNCTION l10n_export.due_schedules, l10n_export.advance_schedule, l10n_export.queue_or_fail_saved FROM PUBLIC;
