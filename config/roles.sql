-- Roles with the least that each part of l10n-export needs. Run this on the primary after every
-- `l10n-export migrate`, as a user who may create roles; running it again does no harm. If the queue is
-- kept in a PostgreSQL database of its own, run it there too.
--
--   psql "$DATABASE_URL" -v ON_ERROR_STOP=1 -f config/roles.sql
--
-- The roles cannot log in. Give each to a user of your own:
--
--   CREATE USER my_app        PASSWORD '...' IN ROLE l10n_export_producer;  -- DATABASE_URL of producers
--   CREATE USER export_worker PASSWORD '...' IN ROLE l10n_export_worker;    -- DATABASE_URL of workers
--   CREATE USER export_reader PASSWORD '...' IN ROLE l10n_export_reader;    -- REPLICA_DATABASE_URL
--   CREATE USER export_server PASSWORD '...' IN ROLE l10n_export_server;    -- DATABASE_URL of `serve`
--
-- `migrate`, `import` and the operator's other commands run as the owner of the schema.

DO $$
DECLARE
  name text;
BEGIN
  FOREACH name IN ARRAY ARRAY['l10n_export_producer', 'l10n_export_worker', 'l10n_export_reader', 'l10n_export_server'] LOOP
    CONTINUE WHEN to_regrole(name) IS NOT NULL;
    BEGIN
      EXECUTE format('CREATE ROLE %I NOLOGIN', name);
    EXCEPTION WHEN duplicate_object OR unique_violation THEN
      -- Roles belong to the whole server, and another database's setup has just made this one.
      NULL;
    END;
  END LOOP;
END $$;

DO $$
DECLARE
  source text;
  statement text;
BEGIN
  IF to_regnamespace('l10n_export') IS NULL THEN
    IF to_regnamespace('l10n_export_queue') IS NOT NULL THEN RETURN; END IF;
    RAISE 'This database has no l10n_export schema. Run "l10n-export migrate" first.';
  END IF;

  GRANT USAGE ON SCHEMA l10n_export
    TO l10n_export_producer, l10n_export_worker, l10n_export_reader, l10n_export_server;
  GRANT SELECT ON l10n_export.migration, l10n_export.site
    TO l10n_export_producer, l10n_export_worker, l10n_export_reader, l10n_export_server;

  -- A producer asks for exports and follows them. It writes only through these functions.
  GRANT EXECUTE ON FUNCTION l10n_export.submit_export, l10n_export.cancel_export, l10n_export.retry_export,
    l10n_export.list_export_ids, l10n_export.queue_place, l10n_export.revoke_link, l10n_export.unsubscribe
    TO l10n_export_producer, l10n_export_server;
  GRANT SELECT ON l10n_export.exports TO l10n_export_producer, l10n_export_server;
  GRANT EXECUTE ON FUNCTION l10n_export.subscribe TO l10n_export_producer;
  GRANT EXECUTE ON FUNCTION l10n_export.create_saved_export, l10n_export.show_saved_export,
    l10n_export.update_saved_export, l10n_export.delete_saved_export, l10n_export.run_saved_export,
    l10n_export.roll_back_saved_export
    TO l10n_export_producer, l10n_export_server;
  GRANT SELECT ON l10n_export.saved_exports TO l10n_export_producer, l10n_export_server;

  -- `serve` produces for those who hold a token, and looks up links. It can neither list nor make tokens.
  GRANT EXECUTE ON FUNCTION l10n_export.use_token, l10n_export.submit_export_once,
    l10n_export.find_link, l10n_export.renew_link, l10n_export.find_subscription,
    l10n_export.latest_results, l10n_export.poll_saved, l10n_export.build_latest, l10n_export.release_mark
    TO l10n_export_server;
  -- It says where it is reached and, like a worker, copies the state of public addresses to the bucket.
  GRANT EXECUTE ON FUNCTION l10n_export.note_serve_url TO l10n_export_server;
  GRANT EXECUTE ON FUNCTION l10n_export.take_pointers, l10n_export.settle_pointer TO l10n_export_server, l10n_export_worker;
  -- It takes pushed files and queues their import, but can neither read nor change a catalog on the primary.
  GRANT EXECUTE ON FUNCTION l10n_export.begin_import, l10n_export.reserve_upload, l10n_export.finish_upload,
    l10n_export.commit_import, l10n_export.confirm_import, l10n_export.import_status, l10n_export.file_versions,
    l10n_export.imported_files
    TO l10n_export_server;
  GRANT EXECUTE ON FUNCTION l10n_export.project_sources TO l10n_export_producer, l10n_export_server;
  -- Its pages keep sign-ins, and show an operator the backlog, failures and stuck notices, and can pause,
  -- retry and resend.
  GRANT EXECUTE ON FUNCTION l10n_export.open_sign_in, l10n_export.use_sign_in, l10n_export.close_sign_in,
    l10n_export.sign_in_end, l10n_export.begin_page_action, l10n_export.end_page_action,
    l10n_export.retry_as_asked, l10n_export.resend_notices
    TO l10n_export_server;
  GRANT SELECT (id, created_at, started_at, run_after, requester, caller, saved)
    ON l10n_export.export_request TO l10n_export_server;
  GRANT SELECT (id, version) ON l10n_export.saved_export TO l10n_export_server;
  GRANT SELECT (id, spec, finished_at, error, trace, object_key, object_deleted_at, expires_at, delete_error,
    caller, saved, retry_id, revoked_at, languages, file_count, message_count)
    ON l10n_export.export_result TO l10n_export_server;
  GRANT SELECT (request_id, kind, recipient, state, attempts, blocked, last_error, created_at, next_attempt_at)
    ON l10n_export.outbox TO l10n_export_server;
  GRANT UPDATE (paused) ON l10n_export.site TO l10n_export_server;

  -- A worker turns requests into results. It cannot make a request, or change whom a result goes to.
  GRANT SELECT, DELETE, UPDATE (merge_key, run_after, started_at, claims, failed_claims, last_error)
    ON l10n_export.export_request TO l10n_export_worker;
  GRANT SELECT, INSERT, DELETE, UPDATE (object_deleted_at, delete_failures, delete_after, delete_error)
    ON l10n_export.export_result TO l10n_export_worker;
  GRANT SELECT, INSERT, DELETE, UPDATE (cleared_at, clear_failures, clear_after)
    ON l10n_export.upload TO l10n_export_worker;
  GRANT SELECT, INSERT, UPDATE (state, attempts, next_attempt_at, leased, blocked, last_error)
    ON l10n_export.outbox TO l10n_export_worker;
  GRANT SELECT ON l10n_export.subscription TO l10n_export_worker;
  -- It starts the runs of saved exports, but only those that are due.
  GRANT EXECUTE ON FUNCTION l10n_export.due_schedules, l10n_export.advance_schedule TO l10n_export_worker;
  GRANT SELECT, INSERT, DELETE ON l10n_export.saved_manifest TO l10n_export_worker;
  GRANT EXECUTE ON FUNCTION l10n_export.drop_manifests, l10n_export.follow_projects TO l10n_export_worker;
  -- It imports pushed files. It fills new revisions, but points a catalog at one only by ending a push.
  GRANT EXECUTE ON FUNCTION l10n_export.claim_import, l10n_export.import_sources, l10n_export.release_import,
    l10n_export.finish_import, l10n_export.retire_imports, l10n_export.note_file_versions TO l10n_export_worker;
  GRANT SELECT (id, project, state, turn, run_after, created_at, finished_at) ON l10n_export.import_request TO l10n_export_worker;
  GRANT SELECT, UPDATE (project, keep_until, delete_failures), DELETE ON l10n_export.pushed_object TO l10n_export_worker;
  GRANT SELECT ON l10n_export.catalog, l10n_export.imported_series TO l10n_export_worker;
  GRANT SELECT, INSERT, UPDATE (state), DELETE ON l10n_export.revision TO l10n_export_worker;
  GRANT INSERT ON l10n_export.message, l10n_export.original_part TO l10n_export_worker;
  -- These views show it stored texts only while a push is running.
  GRANT SELECT, DELETE ON l10n_export.import_messages, l10n_export.import_parts TO l10n_export_worker;
  -- It keeps the list of each separate source's projects up to date.
  GRANT EXECUTE ON FUNCTION l10n_export.record_separate_projects TO l10n_export_worker;
  -- For `status` and `list` beside a worker. They show nothing that the tables above do not.
  GRANT SELECT ON l10n_export.exports TO l10n_export_worker;
  GRANT EXECUTE ON FUNCTION l10n_export.list_export_ids TO l10n_export_worker;

  -- A reader sees the two source views, and nothing of who asked for what.
  GRANT SELECT ON l10n_export.source_column TO l10n_export_reader;
  source := (SELECT source_schema FROM l10n_export.site);
  EXECUTE format('GRANT USAGE ON SCHEMA %I TO l10n_export_reader', source);
  EXECUTE format('GRANT SELECT ON %1$I.source_catalogs, %1$I.source_messages TO l10n_export_reader', source);
  IF source = 'l10n_export' THEN
    GRANT SELECT ON l10n_export.stored_messages TO l10n_export_reader;
  END IF;
  -- Of a connected platform, it reads the columns that an export needs. No other role gets anything there.
  FOR statement IN SELECT l10n_export.missing_reader_grants() LOOP EXECUTE statement; END LOOP;
END $$;

-- BullMQ's own tables, when there is no Redis.
DO $$
BEGIN
  IF to_regnamespace('l10n_export_queue') IS NULL THEN RETURN; END IF;
  -- It makes a sequence for each queue on first use.
  GRANT USAGE, CREATE ON SCHEMA l10n_export_queue TO l10n_export_worker;
  GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA l10n_export_queue TO l10n_export_worker;
  GRANT USAGE ON ALL SEQUENCES IN SCHEMA l10n_export_queue TO l10n_export_worker;
END $$;
