-- Pages of exports, and a request's place in the queue.

-- One number for a combination of filters, with '' for one that is not set. A result counts as expired
-- here once its archive is deleted, since an index cannot follow the clock.
CREATE OR REPLACE FUNCTION l10n_export.list_key(projects text, requester text, outcome text, deleted boolean) RETURNS bigint
LANGUAGE sql IMMUTABLE AS $$
  SELECT hashtextextended(projects || ' ' || requester || ' ' || CASE WHEN deleted THEN 'expired' ELSE outcome END, 0)
$$;

-- The ids of one page: the `most` that are nearest to `edge`, below it or (with `newer`) above it.
-- `allowed` keeps to exports whose projects are all among those. Each combination of projects and
-- state is one short index range, so the cost depends on neither the page nor the number of results.
-- `requester` may name a caller, whose results have indexes of their own. asker:NAME finds all that a token asked
-- for, with or without a recipient.
CREATE OR REPLACE FUNCTION l10n_export.list_export_ids(
  project text, state text, requester text, allowed text[], edge bigint, newer boolean, most integer
) RETURNS SETOF bigint
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
SET enable_sort = off SET enable_bitmapscan = off SET enable_seqscan = off SET jit = off AS $$
DECLARE
  by_project boolean := project IS NOT NULL OR allowed IS NOT NULL;
  by_caller boolean := requester ~* '^(token|role|schedule|asker):';
  names text[] := CASE WHEN requester ~* '^asker:' THEN ARRAY[lower(requester), 'token:' || lower(substr(requester, 7))]
                       WHEN requester IS NOT NULL THEN ARRAY[lower(requester)] END;
  combinations text[] := '{""}';
  keys bigint[];
BEGIN
  IF by_project THEN
    -- Hops through the index from each combination of several projects to the next.
    WITH RECURSIVE several (hash, projects) AS (
      SELECT NULL::bigint, NULL::jsonb
      UNION ALL
      SELECT following.* FROM several s, LATERAL (
        SELECT hashtextextended(spec ->> 'projects', 0), spec -> 'projects' FROM l10n_export.export_result
        WHERE jsonb_array_length(spec -> 'projects') > 1
          AND hashtextextended(spec ->> 'projects', 0) > coalesce(s.hash, '-9223372036854775808')
        ORDER BY 1 LIMIT 1) following)
    SELECT array_agg(projects::text) INTO combinations
    FROM (SELECT projects FROM several UNION SELECT jsonb_build_array(p) FROM unnest(coalesce(allowed, ARRAY[project])) p) c
    WHERE (project IS NULL OR projects ? project) AND (allowed IS NULL OR projects <@ to_jsonb(allowed));
  END IF;
  keys := ARRAY(SELECT l10n_export.list_key(c, n, s, false)
                FROM unnest(combinations) c, unnest(coalesce(names, '{""}')) n, unnest('{done,failed,cancelled,expired}'::text[]) s
                WHERE state IS NULL OR s = state);

  RETURN QUERY EXECUTE format($query$
    SELECT id FROM (
      (SELECT id FROM l10n_export.export_request
       WHERE ($2 IS NULL OR $2 IN ('queued', 'building') AND (started_at IS NULL) = ($2 = 'queued'))
         AND ($3 IS NULL OR %8$s = ANY ($3)) AND %1$s AND id %2$s $5 ORDER BY id %3$s LIMIT $6)
      UNION ALL
      SELECT r.id FROM unnest($7) key, LATERAL (
        SELECT id FROM l10n_export.export_result
        WHERE l10n_export.list_key(%4$s, %5$s, outcome, object_deleted_at IS NOT NULL) = key AND -$5 %2$s -id %7$s
          AND ($2 IS DISTINCT FROM 'done' OR (expires_at <= now()) IS NOT TRUE) AND %1$s
        ORDER BY -id %6$s LIMIT $6) r
      UNION ALL
      -- Expired, but not yet deleted. Upkeep keeps these few.
      SELECT id FROM (SELECT * FROM l10n_export.export_result
        WHERE $2 = 'expired' AND object_key IS NOT NULL AND object_deleted_at IS NULL AND expires_at <= now()
        ORDER BY expires_at) due
      WHERE ($3 IS NULL OR ARRAY[l10n_export.requester_of(email, webhook), lower(caller)] && $3) AND %1$s AND id %2$s $5
    ) found ORDER BY id %3$s LIMIT $6 $query$,
    '($1 IS NULL OR spec -> ''projects'' ? $1) AND ($4 IS NULL OR spec -> ''projects'' <@ to_jsonb($4))',
    CASE WHEN newer THEN '>' ELSE '<' END,
    CASE WHEN newer THEN 'ASC' ELSE 'DESC' END,
    CASE WHEN by_project THEN 'spec ->> ''projects''' ELSE '''''' END,
    CASE WHEN by_caller THEN 'lower(caller)' WHEN requester IS NOT NULL THEN 'l10n_export.requester_of(email, webhook)' ELSE '''''' END,
    CASE WHEN newer THEN 'DESC' ELSE 'ASC' END,
    CASE WHEN by_caller THEN 'AND caller IS NOT NULL' END,
    CASE WHEN by_caller THEN 'lower(coalesce(caller, requester))' ELSE 'requester' END)
  USING project, state, names, allowed, coalesce(edge, 9223372036854775807), most, keys;
END $$;

-- A waiting request's place in its lane, counted up to 10,000, and its wait at the lane's recent pace.
CREATE OR REPLACE FUNCTION l10n_export.queue_place(export_id bigint, OUT place integer, OUT wait_seconds integer)
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  mine l10n_export.export_request;
  busy_since timestamptz;
  pace record;
BEGIN
  SELECT * INTO mine FROM l10n_export.export_request WHERE id = export_id AND started_at IS NULL;
  -- One that waits for a later attempt is not in line.
  IF NOT FOUND OR mine.run_after > now() THEN RETURN; END IF;
  SELECT nullif(count(*), 10001), min(greatest(created_at, run_after)) INTO place, busy_since FROM (
    SELECT created_at, run_after FROM l10n_export.export_request
    WHERE lane = mine.lane AND started_at IS NULL AND (priority, id) <= (mine.priority, mine.id) AND run_after <= now()
    ORDER BY priority, id LIMIT 10001) ahead;
  IF (SELECT paused FROM l10n_export.site) THEN RETURN; END IF;

  -- Only a time in which requests were waiting shows what the workers can do.
  SELECT count(*) AS ended, extract(epoch FROM max(finished_at) - min(finished_at)) AS span,
         extract(epoch FROM now() - max(finished_at)) AS quiet INTO pace
  FROM (SELECT finished_at, outcome, message_count FROM l10n_export.export_result
        WHERE finished_at > busy_since ORDER BY finished_at DESC LIMIT 200) recent
  WHERE outcome = 'done' AND (message_count > 50000) = (mine.lane = 'large');
  IF pace.ended >= 3 AND pace.quiet <= greatest(10, 5 * pace.span / greatest(pace.ended - 1, 1)) THEN
    wait_seconds := ceil(place * (pace.span + greatest(pace.quiet, 0)) / pace.ended);
  END IF;
END $$;

REVOKE EXECUTE ON FUNCTION l10n_export.list_export_ids, l10n_export.queue_place FROM PUBLIC;
