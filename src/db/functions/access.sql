-- API tokens, the projects that they may reach, and sign-ins to the pages.

-- Whether all of an export's projects are among `allowed`, where NULL allows every project.
CREATE OR REPLACE FUNCTION l10n_export.in_scope(spec jsonb, allowed text[]) RETURNS boolean
LANGUAGE sql STABLE AS $$ SELECT allowed IS NULL OR spec -> 'projects' <@ to_jsonb(allowed) $$;

-- Refuses a project beyond `allowed` as one that does not exist. It must come before any check that reads catalogs.
CREATE OR REPLACE FUNCTION l10n_export.check_scope(options jsonb, allowed text[]) RETURNS void
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  beyond text;
BEGIN
  IF allowed IS NULL THEN RETURN; END IF;
  beyond := (SELECT min(p) FROM jsonb_array_elements_text(l10n_export.normal_spec(options) -> 'projects') p WHERE p <> ALL (allowed));
  IF beyond IS NOT NULL THEN
    PERFORM l10n_export.refuse('LE404', 'projects', format('There is no project %s.', l10n_export.shown(beyond)));
  END IF;
END $$;

-- The live token with this hash, if there is one. Its use is noted at most once a minute.
DROP FUNCTION IF EXISTS l10n_export.use_token;
CREATE OR REPLACE FUNCTION l10n_export.use_token(hash bytea)
RETURNS TABLE (id bigint, projects text[], can_write boolean, can_import boolean)
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  UPDATE l10n_export.api_token SET last_used_at = now()
  WHERE secret_hash = hash AND revoked_at IS NULL AND (last_used_at > now() - interval '1 minute') IS NOT TRUE;
  SELECT id, projects, can_write, can_import FROM l10n_export.api_token WHERE secret_hash = hash AND revoked_at IS NULL;
$$;

-- Each new sign-in clears a few old ones, so the table needs no upkeep.
CREATE OR REPLACE FUNCTION l10n_export.open_sign_in(hash bytea, token bigint, seconds integer) RETURNS void
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  DELETE FROM l10n_export.sign_in WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM l10n_export.sign_in WHERE expires_at <= now() ORDER BY expires_at LIMIT 10 FOR UPDATE SKIP LOCKED));
  INSERT INTO l10n_export.sign_in VALUES (hash, token, now() + seconds * interval '1 second');
$$;

-- The live sign-in, if there is one, with its token's rights as they are now. The operator's has no id.
DROP FUNCTION IF EXISTS l10n_export.use_sign_in;
CREATE OR REPLACE FUNCTION l10n_export.use_sign_in(hash bytea, operator_hash bytea)
RETURNS TABLE (id bigint, name text, projects text[], can_write boolean, can_import boolean)
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  SELECT used.id, t.name, used.projects, used.can_write, used.can_import
  FROM l10n_export.sign_in s JOIN l10n_export.api_token t ON t.id = s.token_id, l10n_export.use_token(t.secret_hash) used
  WHERE s.secret_hash = hash AND s.expires_at > now()
  UNION ALL
  SELECT NULL, NULL, NULL, NULL, NULL FROM l10n_export.sign_in s
  WHERE s.secret_hash = operator_hash AND s.token_id IS NULL AND s.expires_at > now()
$$;

CREATE OR REPLACE FUNCTION l10n_export.close_sign_in(hash bytea, operator_hash bytea) RETURNS void
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  DELETE FROM l10n_export.sign_in WHERE secret_hash IN (hash, operator_hash)
$$;

-- Why a sign-in no longer works: revoked or expired. It is NULL for one that is not known.
CREATE OR REPLACE FUNCTION l10n_export.sign_in_end(hash bytea, operator_hash bytea) RETURNS text
LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  SELECT CASE WHEN t.revoked_at IS NOT NULL THEN 'revoked' WHEN s.expires_at <= now() THEN 'expired' END
  FROM l10n_export.sign_in s LEFT JOIN l10n_export.api_token t ON t.id = s.token_id
  WHERE s.secret_hash IN (hash, operator_hash)
$$;

-- Only the first caller with this fingerprint is to act. The others learn where its action led, once it has ended.
-- Each call clears a few old rows, so the table needs no upkeep.
CREATE OR REPLACE FUNCTION l10n_export.begin_page_action(given bytea, OUT is_first boolean, OUT location text)
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  DELETE FROM l10n_export.page_action WHERE ctid = ANY (ARRAY(
    SELECT ctid FROM l10n_export.page_action WHERE expires_at <= now() ORDER BY expires_at LIMIT 10 FOR UPDATE SKIP LOCKED));
  WITH begun AS (INSERT INTO l10n_export.page_action (fingerprint) VALUES (given) ON CONFLICT DO NOTHING RETURNING 1)
  SELECT EXISTS (SELECT FROM begun), (SELECT a.location FROM l10n_export.page_action a WHERE fingerprint = given);
$$;

-- An action that led nowhere was refused, and may be tried again.
CREATE OR REPLACE FUNCTION l10n_export.end_page_action(given bytea, led_to text) RETURNS void
LANGUAGE sql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
  UPDATE l10n_export.page_action SET location = led_to WHERE fingerprint = given AND led_to IS NOT NULL;
  DELETE FROM l10n_export.page_action WHERE fingerprint = given AND led_to IS NULL;
$$;

REVOKE EXECUTE ON FUNCTION l10n_export.sign_in_end, l10n_export.begin_page_action, l10n_export.end_page_action FROM PUBLIC;
REVOKE EXECUTE ON FUNCTION l10n_export.use_token, l10n_export.open_sign_in, l10n_export.use_sign_in,
  l10n_export.close_sign_in FROM PUBLIC;
