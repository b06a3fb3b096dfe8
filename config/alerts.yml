# Prometheus alert rules. docs/operators.md says what to do about each.
# Give each site's workers one `job` label. Every worker reports the site's figures, hence `max by (job)`.
groups:
  - name: l10n-export
    rules:
      - alert: L10nExportNoWorker
        expr: absent(l10n_export_live)
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: No worker is being scraped.

      - alert: L10nExportWorkerStalled
        expr: l10n_export_live == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: The worker {{ $labels.instance }} has stopped making progress.

      # A worker learns that these services are back only by using them, so they count only while work waits.
      - alert: L10nExportServiceDown
        expr: >
          min by (job, service) (l10n_export_service_up{service=~"primary|queue"}) == 0
          or (min by (job, service) (l10n_export_service_up{service=~"replica|storage|spool"}) == 0
              and on (job) max by (job) (l10n_export_backlog) > 0)
          or (min by (job, service) (l10n_export_service_up{service="mail"}) == 0
              and on (job) max by (job) (l10n_export_outbox{channel="mail"}) > 0)
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: Workers cannot use the {{ $labels.service }}.

      - alert: L10nExportReplicaDown
        expr: min by (job, replica) (l10n_export_replica_up) == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: The replica {{ $labels.replica }} does not answer.

      - alert: L10nExportSourceDown
        expr: min by (job, source) (l10n_export_source_up) == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: The source {{ $labels.source }} cannot be read, and its exports wait.

      - alert: L10nExportReplicaLagging
        expr: max by (job, replica) (l10n_export_replica_lag_seconds) > 120
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: The replica {{ $labels.replica }} is more than 2 minutes behind.

      - alert: L10nExportBacklogOld
        expr: max by (job) (l10n_export_backlog_oldest_seconds) > 1800 unless max by (job) (l10n_export_paused) == 1
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: A request has been waiting for more than 30 minutes.

      - alert: L10nExportPaused
        expr: max by (job) (l10n_export_paused) == 1
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: Exports have been paused for an hour.

      # Prometheus 3 writes the bound as 1.0, and Prometheus 2 as 1.
      - alert: L10nExportPrimarySlow
        expr: >
          sum by (job) (increase(l10n_export_primary_transaction_seconds_count[10m]))
          - sum by (job) (increase(l10n_export_primary_transaction_seconds_bucket{le=~"1|1\\.0"}[10m])) > 2.5
        labels: { severity: warning }
        annotations:
          summary: Several transactions on the primary took more than a second.

      - alert: L10nExportFailures
        expr: >
          sum by (job) (increase(l10n_export_exports_total{outcome="failed"}[30m])) > 2.5
          and sum by (job) (increase(l10n_export_exports_total{outcome="failed"}[30m]))
              > 0.1 * sum by (job) (increase(l10n_export_exports_total[30m]))
        labels: { severity: warning }
        annotations:
          summary: Several exports failed in half an hour, more than a tenth of all.

      - alert: L10nExportRetries
        expr: sum by (job) (increase(l10n_export_retries_total[30m])) > 5
        labels: { severity: warning }
        annotations:
          summary: Exports keep being started again after errors or crashes.

      - alert: L10nExportMailStuck
        expr: max by (job) (l10n_export_outbox_oldest_seconds{channel="mail"}) > 1800
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: A mail has been unsent for more than 30 minutes.

      - alert: L10nExportMailBlocked
        expr: max by (job) (l10n_export_mail_blocked) > 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: The mail server refuses our sender, login or quota.

      - alert: L10nExportArchivesUndeleted
        expr: max by (job) (l10n_export_undeleted_archives) > 0
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: The store will not delete expired archives.

      - alert: L10nExportWorkerErrors
        expr: increase(l10n_export_worker_errors_total[10m]) > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: A background duty of {{ $labels.instance }} keeps failing.
