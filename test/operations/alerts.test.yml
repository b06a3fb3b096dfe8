# Run by `promtool test rules`. Each alert fires for the site "bad", and stays quiet for "good".
rule_files: [../../config/alerts.yml]
evaluation_interval: 1m
tests:
  - interval: 1m
    input_series:
      - { series: 'l10n_export_live{job="bad"}', values: 1x10 stale }
    alert_rule_test:
      - { alertname: L10nExportNoWorker, eval_time: 14m, exp_alerts: [] }
      - alertname: L10nExportNoWorker
        eval_time: 17m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: No worker is being scraped. }

  - interval: 1m
    input_series:
      - { series: 'l10n_export_live{job="bad",instance="a"}', values: 1 0x10 }
      - { series: 'l10n_export_live{job="good",instance="b"}', values: 1 1 1 0 1x7 }
    alert_rule_test:
      - alertname: L10nExportWorkerStalled
        eval_time: 4m
        exp_alerts:
          - exp_labels: { job: bad, instance: a, severity: critical }
            exp_annotations: { summary: "The worker a has stopped making progress." }

  - interval: 1m
    input_series:
      - { series: 'l10n_export_service_up{job="bad",service="primary"}', values: 0x10 }
      - { series: 'l10n_export_service_up{job="bad",service="storage"}', values: 0x10 }
      - { series: 'l10n_export_service_up{job="bad",service="mail"}', values: 0x10 }
      - { series: 'l10n_export_backlog{job="bad",state="building"}', values: 1x10 }
      - { series: 'l10n_export_outbox{job="bad",channel="mail"}', values: 1x10 }
      - { series: 'l10n_export_service_up{job="good",service="storage"}', values: 0x10 }
      - { series: 'l10n_export_service_up{job="good",service="mail"}', values: 0x10 }
      - { series: 'l10n_export_backlog{job="good",state="building"}', values: 0x10 }
      - { series: 'l10n_export_outbox{job="good",channel="mail"}', values: 0x10 }
    alert_rule_test:
      - alertname: L10nExportServiceDown
        eval_time: 6m
        exp_alerts:
          - exp_labels: { job: bad, service: primary, severity: critical }
            exp_annotations: { summary: "Workers cannot use the primary." }
          - exp_labels: { job: bad, service: storage, severity: critical }
            exp_annotations: { summary: "Workers cannot use the storage." }
          - exp_labels: { job: bad, service: mail, severity: critical }
            exp_annotations: { summary: "Workers cannot use the mail." }

  - interval: 1m
    input_series:
      - { series: 'l10n_export_replica_up{job="bad",replica="r"}', values: 0x10 }
      - { series: 'l10n_export_replica_up{job="good",replica="r"}', values: 1x3 0x6 }
    alert_rule_test:
      - alertname: L10nExportReplicaDown
        eval_time: 6m
        exp_alerts:
          - exp_labels: { job: bad, replica: r, severity: warning }
            exp_annotations: { summary: "The replica r does not answer." }

  - interval: 1m
    input_series:
      - { series: 'l10n_export_source_up{job="bad",source="weblate"}', values: 0x10 }
      - { series: 'l10n_export_source_up{job="good",source="weblate"}', values: 1x3 0x6 }
    alert_rule_test:
      - alertname: L10nExportSourceDown
        eval_time: 6m
        exp_alerts:
          - exp_labels: { job: bad, source: weblate, severity: warning }
            exp_annotations: { summary: "The source weblate cannot be read, and its exports wait." }

  - interval: 1m
    input_series:
      - { series: 'l10n_export_replica_lag_seconds{job="bad",replica="r"}', values: 0+60x10 }
      - { series: 'l10n_export_replica_lag_seconds{job="good",replica="r"}', values: 0x8 3600 0 }
    alert_rule_test:
      - alertname: L10nExportReplicaLagging
        eval_time: 9m
        exp_alerts:
          - exp_labels: { job: bad, replica: r, severity: warning }
            exp_annotations: { summary: "The replica r is more than 2 minutes behind." }

  - interval: 1m
    input_series:
      - { series: 'l10n_export_backlog_oldest_seconds{job="bad",instance="a"}', values: 0+60x40 }
      - { series: 'l10n_export_backlog_oldest_seconds{job="bad",instance="b"}', values: 0+60x40 }
      - { series: 'l10n_export_paused{job="bad"}', values: 0x40 }
      - { series: 'l10n_export_backlog_oldest_seconds{job="good"}', values: 0+60x40 }
      - { series: 'l10n_export_paused{job="good"}', values: 1x40 }
    alert_rule_test:
      - alertname: L10nExportBacklogOld
        eval_time: 38m
        exp_alerts:
          - exp_labels: { job: bad, severity: warning }
            exp_annotations: { summary: "A request has been waiting for more than 30 minutes." }

  - interval: 1m
    input_series:
      - { series: 'l10n_export_paused{job="bad"}', values: 1x70 }
      - { series: 'l10n_export_paused{job="good"}', values: 0x30 1x40 }
    alert_rule_test:
      - alertname: L10nExportPaused
        eval_time: 65m
        exp_alerts:
          - exp_labels: { job: bad, severity: warning }
            exp_annotations: { summary: "Exports have been paused for an hour." }

  - interval: 1m
    input_series:
      - { series: 'l10n_export_primary_transaction_seconds_count{job="bad"}', values: 0+100x10 }
      - { series: 'l10n_export_primary_transaction_seconds_bucket{job="bad",le="1"}', values: 0+99x10 }
      - { series: 'l10n_export_primary_transaction_seconds_count{job="good"}', values: 0+100x10 }
      - { series: 'l10n_export_primary_transaction_seconds_bucket{job="good",le="1"}', values: 0+100x10 }
      - { series: 'l10n_export_primary_transaction_seconds_bucket{job="good",le="0.5"}', values: 0+50x10 }
    alert_rule_test:
      - alertname: L10nExportPrimarySlow
        eval_time: 10m
        exp_alerts:
          - exp_labels: { job: bad, severity: warning }
            exp_annotations: { summary: "Several transactions on the primary took more than a second." }

  - interval: 1m
    input_series:
      - { series: 'l10n_export_exports_total{job="bad",outcome="failed"}', values: 0+1x30 }
      - { series: 'l10n_export_exports_total{job="bad",outcome="done"}', values: 0+2x30 }
      - { series: 'l10n_export_exports_total{job="good",outcome="failed"}', values: 0+1x30 }
      - { series: 'l10n_export_exports_total{job="good",outcome="done"}', values: 0+50x30 }
    alert_rule_test:
      - alertname: L10nExportFailures
        eval_time: 30m
        exp_alerts:
          - exp_labels: { job: bad, severity: warning }
            exp_annotations: { summary: "Several exports failed in half an hour, more than a tenth of all." }

  - interval: 1m
    input_series:
      - { series: 'l10n_export_retries_total{job="bad"}', values: 0+1x30 }
      - { series: 'l10n_export_retries_total{job="good"}', values: 0x15 2x15 }
    alert_rule_test:
      - alertname: L10nExportRetries
        eval_time: 30m
        exp_alerts:
          - exp_labels: { job: bad, severity: warning }
            exp_annotations: { summary: "Exports keep being started again after errors or crashes." }

  - interval: 1m
    input_series:
      - { series: 'l10n_export_outbox_oldest_seconds{job="bad",channel="mail"}', values: 0+60x40 }
      - { series: 'l10n_export_outbox_oldest_seconds{job="good",channel="webhook"}', values: 0+60x40 }
    alert_rule_test:
      - alertname: L10nExportMailStuck
        eval_time: 38m
        exp_alerts:
          - exp_labels: { job: bad, severity: warning }
            exp_annotations: { summary: "A mail has been unsent for more than 30 minutes." }

  - interval: 1m
    input_series:
      - { series: 'l10n_export_worker_errors_total{job="bad",instance="a"}', values: 0+5x20 }
      - { series: 'l10n_export_worker_errors_total{job="good",instance="b"}', values: 0 1x20 }
    alert_rule_test:
      - alertname: L10nExportWorkerErrors
        eval_time: 20m
        exp_alerts:
          - exp_labels: { job: bad, instance: a, severity: warning }
            exp_annotations: { summary: "A background duty of a keeps failing." }

  - interval: 1m
    input_series:
      - { series: 'l10n_export_mail_blocked{job="bad"}', values: 2x70 }
      - { series: 'l10n_export_mail_blocked{job="good"}', values: 0x7 1x1 0x60 }
      - { series: 'l10n_export_undeleted_archives{job="bad"}', values: 1x70 }
      - { series: 'l10n_export_undeleted_archives{job="good"}', values: 0x50 9x20 }
    alert_rule_test:
      - alertname: L10nExportMailBlocked
        eval_time: 9m
        exp_alerts:
          - exp_labels: { job: bad, severity: critical }
            exp_annotations: { summary: "The mail server refuses our sender, login or quota." }
      - alertname: L10nExportArchivesUndeleted
        eval_time: 65m
        exp_alerts:
          - exp_labels: { job: bad, severity: warning }
            exp_annotations: { summary: "The store will not delete expired archives." }
