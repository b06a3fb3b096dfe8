-- An export for translators says how many messages and source words it holds for each language.
ALTER TABLE l10n_export.export_result ADD COLUMN workload jsonb;

CREATE OR REPLACE VIEW l10n_export.exports AS
SELECT id, CASE WHEN started_at IS NULL THEN 'queued' ELSE 'building' END AS state,
       spec, email, webhook, created_at, NULL::timestamptz AS finished_at,
       NULL::text AS url, NULL::timestamptz AS expires_at, NULL::text AS file_name, NULL::bigint AS size,
       NULL::text AS sha256, '{}'::text[] AS warnings, NULL::text AS error, '[]'::jsonb AS notices,
       NULL::timestamptz AS kept_until, NULL::text AS key_to_sign, requester, saved ->> 'name' AS saved_export,
       NULL::jsonb AS workload
FROM l10n_export.export_request q
WHERE NOT EXISTS (SELECT FROM l10n_export.export_result r WHERE r.id = q.id)
UNION ALL
SELECT id, CASE WHEN expires_at <= now() THEN 'expired' ELSE outcome END,
       spec, email, webhook, created_at, finished_at,
       CASE WHEN least(link_expires_at, expires_at) > now() THEN url END, least(link_expires_at, expires_at),
       file_name, size, sha256, warnings, error,
       (SELECT coalesce(jsonb_agg(jsonb_build_object('kind', o.kind, 'recipient', o.recipient, 'state', o.state,
                 'attempts', o.attempts, 'error', o.last_error) ORDER BY o.kind, o.recipient), '[]')
        FROM l10n_export.outbox o WHERE o.request_id = r.id AND o.kind IN ('requester', 'webhook')),
       expires_at, CASE WHEN link_expires_at IS NOT NULL AND expires_at > now() THEN object_key END,
       coalesce(l10n_export.requester_of(email, webhook), caller), saved ->> 'name', workload
FROM l10n_export.export_result r;
