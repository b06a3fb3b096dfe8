-- A request's life: it waits in export_request, and one statement turns it into a result and its notices.

CREATE TABLE l10n_export.export_request (
  id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  spec jsonb NOT NULL,
  email text,
  webhook text,
  -- Whose turn and whose limit this counts against.
  requester text NOT NULL,
  -- Set while an identical request may be merged into this one. The first claim clears it.
  merge_key bytea UNIQUE,
  lane text NOT NULL CHECK (lane IN ('small', 'large')),
  -- 1 for a requester's first pending request, 2 for the second. Lower runs sooner.
  priority integer NOT NULL,
  created_at timestamptz NOT NULL DEFAULT clock_timestamp(),
  run_after timestamptz NOT NULL DEFAULT '-infinity',
  -- Set while a worker is thought to be on it.
  started_at timestamptz,
  -- One token for each attempt that counts. A worker that hands the request back takes its token out.
  claims uuid[] NOT NULL DEFAULT '{}',
  -- Those of the claims that ended in an error. The others are running, or died with their worker.
  failed_claims uuid[] NOT NULL DEFAULT '{}',
  last_error text,
  CHECK (email IS NOT NULL OR webhook IS NOT NULL)
);
CREATE INDEX ON l10n_export.export_request (requester);

CREATE TABLE l10n_export.export_result (
  id bigint PRIMARY KEY,
  spec jsonb NOT NULL,
  email text,
  webhook text,
  created_at timestamptz NOT NULL,
  finished_at timestamptz NOT NULL DEFAULT now(),
  outcome text NOT NULL CHECK (outcome IN ('done', 'failed', 'cancelled')),
  -- The attempt that wrote this, so that it can recognise its own work after a lost reply.
  claim uuid,
  object_key text,
  file_name text,
  content_type text,
  size bigint,
  sha256 text,
  file_count integer,
  message_count bigint,
  warnings text[] NOT NULL DEFAULT '{}',
  url text,
  -- The secret part of url, when that leads to `serve`.
  link_token text UNIQUE,
  expires_at timestamptz,
  object_deleted_at timestamptz,
  error text,
  -- For the operator alone.
  trace text,
  CONSTRAINT file_or_failure CHECK (
    (outcome = 'done') = (object_key IS NOT NULL) AND (outcome = 'failed') = (error IS NOT NULL))
);
CREATE INDEX ON l10n_export.export_result (expires_at) WHERE object_key IS NOT NULL AND object_deleted_at IS NULL;
CREATE INDEX ON l10n_export.export_result (finished_at);

-- Where an attempt may have left something in the bucket. An attempt that knows it left nothing
-- but its result deletes its own row, so a row that outlives its request marks litter.
CREATE TABLE l10n_export.upload (
  claim uuid PRIMARY KEY,
  request_id bigint NOT NULL,
  cleared_at timestamptz
);

CREATE TABLE l10n_export.subscription (
  id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  project text NOT NULL,
  email text NOT NULL,
  outcomes text[] NOT NULL DEFAULT '{done,failed}' CHECK (outcomes <@ '{done,failed}'),
  series text,
  language text,
  -- The secret in the link that unsubscribes.
  token uuid NOT NULL UNIQUE DEFAULT gen_random_uuid(),
  created_at timestamptz NOT NULL DEFAULT now()
);
CREATE UNIQUE INDEX subscription_once ON l10n_export.subscription
  (project, lower(email), coalesce(series, ''), coalesce(l10n_export.language_key(language), ''));

CREATE TABLE l10n_export.outbox (
  -- The Message-ID or webhook-id, the same on every try.
  id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
  request_id bigint NOT NULL REFERENCES l10n_export.export_result ON DELETE CASCADE,
  kind text NOT NULL CHECK (kind IN ('requester', 'subscriber', 'operator', 'webhook')),
  recipient text NOT NULL,
  unsubscribe_token uuid,
  state text NOT NULL DEFAULT 'pending' CHECK (state IN ('pending', 'sent', 'refused', 'abandoned')),
  attempts integer NOT NULL DEFAULT 0,
  -- While leased, this is when the lease ends.
  next_attempt_at timestamptz NOT NULL DEFAULT now(),
  leased boolean NOT NULL DEFAULT false,
  last_error text,
  created_at timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX ON l10n_export.outbox (request_id);
CREATE INDEX ON l10n_export.outbox (next_attempt_at) WHERE state = 'pending';

-- Every export, pending or ended, as producers see it.
CREATE VIEW l10n_export.exports AS
SELECT id, CASE WHEN started_at IS NULL THEN 'queued' ELSE 'building' END AS state,
       spec, email, webhook, created_at, NULL::timestamptz AS finished_at,
       NULL::text AS url, NULL::timestamptz AS expires_at, NULL::text AS file_name, NULL::bigint AS size,
       NULL::text AS sha256, '{}'::text[] AS warnings, NULL::text AS error, '[]'::jsonb AS notices
FROM l10n_export.export_request
UNION ALL
SELECT id, CASE WHEN expires_at <= now() THEN 'expired' ELSE outcome END,
       spec, email, webhook, created_at, finished_at,
       CASE WHEN expires_at > now() THEN url END, expires_at, file_name, size, sha256, warnings, error,
       (SELECT coalesce(jsonb_agg(jsonb_build_object('kind', o.kind, 'recipient', o.recipient, 'state', o.state,
                 'attempts', o.attempts, 'error', o.last_error) ORDER BY o.kind), '[]')
        FROM l10n_export.outbox o WHERE o.request_id = r.id AND o.kind IN ('requester', 'webhook'))
FROM l10n_export.export_result r;

-- Queues an export, or finds the identical one that is still waiting, and returns its id.
CREATE FUNCTION l10n_export.submit_export(options jsonb, email text, webhook text DEFAULT NULL) RETURNS bigint
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET lock_timeout = '200ms' AS $$
DECLARE
  who text := coalesce(lower(email), substring(lower(webhook) FROM '^https?://[^/?]+'));
  most integer := (SELECT max_pending FROM l10n_export.site);
  checked record;
  fingerprint bytea;
  pending integer;
  request l10n_export.export_request;
BEGIN
  IF email IS NULL AND webhook IS NULL THEN
    PERFORM l10n_export.refuse('LE400', 'email', 'Give an email address or a webhook to send the result to.');
  END IF;
  IF email IS NOT NULL THEN PERFORM l10n_export.check_email(email); END IF;
  IF webhook IS NOT NULL THEN PERFORM l10n_export.check_webhook(webhook); END IF;
  checked := l10n_export.check_export(options);
  fingerprint := sha256(convert_to(jsonb_build_array(checked.spec, lower(email), webhook)::text, 'UTF8'));
  SELECT count(*) INTO pending FROM l10n_export.export_request r WHERE r.requester = who;
  IF pending >= most AND NOT EXISTS (SELECT FROM l10n_export.export_request r WHERE r.merge_key = fingerprint) THEN
    PERFORM l10n_export.refuse('LE429', 'email',
      format('%s already has %s pending exports, which is the limit.', l10n_export.shown(who), pending),
      'Ask again when some have finished.');
  END IF;

  LOOP
    BEGIN
      -- A merge locks the row until the producer commits. The claim skips a locked row, so the export
      -- still holds the edits that the producer makes in this transaction.
      INSERT INTO l10n_export.export_request AS r (spec, email, webhook, requester, merge_key, lane, priority)
      VALUES (checked.spec, email, webhook, who, fingerprint,
              CASE WHEN checked.estimated_messages > 50000 THEN 'large' ELSE 'small' END, pending + 1)
      ON CONFLICT (merge_key) DO UPDATE SET priority = r.priority
      RETURNING * INTO request;
      EXIT;
    EXCEPTION WHEN lock_not_available OR serialization_failure THEN
      -- Another producer's open transaction holds the twin. A second export is better than waiting on it.
      IF fingerprint IS NULL THEN RAISE; END IF;
      fingerprint := NULL;
    END;
  END LOOP;
  PERFORM pg_notify('l10n_export', concat_ws(' ', 'queued', request.id, request.lane, request.priority));
  RETURN request.id;
END $$;

CREATE FUNCTION l10n_export.request_export(
  project text DEFAULT NULL, email text DEFAULT NULL, series text DEFAULT NULL,
  component text DEFAULT NULL, language text DEFAULT NULL, format text DEFAULT NULL,
  projects text[] DEFAULT NULL, components text[] DEFAULT NULL, languages text[] DEFAULT NULL,
  archive text DEFAULT NULL, layout text DEFAULT NULL, language_style text DEFAULT NULL,
  only_state text DEFAULT NULL, min_translated numeric DEFAULT NULL, since timestamptz DEFAULT NULL,
  templates boolean DEFAULT NULL, width integer DEFAULT NULL, wrap boolean DEFAULT NULL,
  obsolete boolean DEFAULT NULL, location boolean DEFAULT NULL, utf8 boolean DEFAULT NULL,
  use_fuzzy boolean DEFAULT NULL, skip_broken boolean DEFAULT NULL, webhook text DEFAULT NULL
) RETURNS bigint LANGUAGE sql AS $$
  SELECT l10n_export.submit_export(jsonb_build_object(
    'projects', array_remove(projects || project, NULL), 'series', series,
    'components', array_remove(components || component, NULL), 'languages', array_remove(languages || language, NULL),
    'format', format, 'archive', archive, 'layout', layout, 'languageStyle', language_style, 'only', only_state,
    'minTranslated', min_translated, 'since', since, 'templates', templates, 'width', width, 'wrap', wrap,
    'obsolete', obsolete, 'location', location, 'utf8', utf8, 'useFuzzy', use_fuzzy, 'skipBroken', skip_broken
  ), email, webhook)
$$;

-- Ends a pending export. Cancelling it twice is no error; cancelling one that has ended otherwise is.
CREATE FUNCTION l10n_export.cancel_export(id bigint) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET lock_timeout = '1s' AS $$
DECLARE
  ended text;
BEGIN
  WITH gone AS (DELETE FROM l10n_export.export_request r WHERE r.id = cancel_export.id RETURNING r.*)
  INSERT INTO l10n_export.export_result (id, spec, email, webhook, created_at, outcome)
  SELECT gone.id, gone.spec, gone.email, gone.webhook, gone.created_at, 'cancelled' FROM gone;
  IF FOUND THEN
    PERFORM pg_notify('l10n_export', 'cancelled ' || id);
    RETURN;
  END IF;
  SELECT e.state INTO ended FROM l10n_export.exports e WHERE e.id = cancel_export.id;
  IF ended IS NULL THEN
    PERFORM l10n_export.refuse('LE404', 'id', format('There is no export %s.', id));
  ELSIF ended <> 'cancelled' THEN
    PERFORM l10n_export.refuse('LE409', 'id', format('Export %s cannot be cancelled: its state is %s.', id, ended));
  END IF;
EXCEPTION WHEN lock_not_available THEN
  PERFORM l10n_export.refuse('LE409', 'id', format('Export %s is being requested again right now.', id), 'Try again in a moment.');
END $$;

-- Asks for an ended export again. A request has one result, so the new one has an id of its own.
CREATE FUNCTION l10n_export.retry_export(id bigint) RETURNS bigint
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  earlier record;
BEGIN
  SELECT e.state, e.spec, e.email, e.webhook INTO earlier FROM l10n_export.exports e WHERE e.id = retry_export.id;
  IF NOT FOUND THEN
    PERFORM l10n_export.refuse('LE404', 'id', format('There is no export %s.', id));
  ELSIF earlier.state IN ('queued', 'building') THEN
    PERFORM l10n_export.refuse('LE409', 'id', format('Export %s needs no retry: it is still %s.', id, earlier.state));
  END IF;
  RETURN l10n_export.submit_export(earlier.spec, earlier.email, earlier.webhook);
END $$;

-- These write with their owner's rights, so only roles that are granted them may call them.
REVOKE EXECUTE ON FUNCTION l10n_export.submit_export, l10n_export.cancel_export, l10n_export.retry_export FROM PUBLIC;
