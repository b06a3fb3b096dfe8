# The whole service on one machine, for trying it out. See docs/reference/local-servers.md.
# The passwords are public, so every port is published on loopback only.

x-check: &check
  interval: 2s
  timeout: 5s
  retries: 30

x-postgres: &postgres
  image: postgres:18.6-trixie
  restart: unless-stopped
  shm_size: 256mb

x-app: &app
  build: .
  init: true
  environment:
    DATABASE_URL: postgres://postgres:local-only@primary:5432/l10n_export
    REPLICA_DATABASE_URL: postgres://postgres:local-only@replica:5432/l10n_export
    REDIS_URL: redis://redis:6379
    S3_BUCKET: l10n-export
    S3_ENDPOINT: http://s3:8333
    # Links are opened on the host, where the name "s3" means nothing.
    S3_PUBLIC_ENDPOINT: http://127.0.0.1:${S3_PORT:-8333}
    AWS_REGION: us-east-1
    AWS_ACCESS_KEY_ID: l10n-export
    AWS_SECRET_ACCESS_KEY: local-only
    AWS_EC2_METADATA_DISABLED: "true"
    SMTP_URL: smtp://mail:1025
    MAIL_FROM: exports@example.org
    OPERATOR_EMAIL: operator@example.org
    MONITOR_PORT: "9464"

services:
  primary:
    <<: *postgres
    environment:
      POSTGRES_DB: l10n_export
      POSTGRES_PASSWORD: local-only
      REPLICATION_PASSWORD: local-only
    volumes:
      - primary:/var/lib/postgresql
      - ./config/compose/allow-replica.sh:/docker-entrypoint-initdb.d/allow-replica.sh:ro
    ports:
      - 127.0.0.1:${PRIMARY_PORT:-54320}:5432
    healthcheck:
      <<: *check
      # Over TCP, which stays closed while the image runs its first-time scripts.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=postgres]

  replica:
    <<: *postgres
    user: postgres
    entrypoint: [bash, /start-replica.sh]
    environment:
      PRIMARY_HOST: primary
      REPLICATION_PASSWORD: local-only
    volumes:
      - replica:/var/lib/postgresql
      - ./config/compose/start-replica.sh:/start-replica.sh:ro
    ports:
      - 127.0.0.1:${REPLICA_PORT:-54321}:5432
    depends_on:
      primary: { condition: service_healthy }
    healthcheck:
      <<: *check
      test: [CMD-SHELL, "psql -Atc 'SELECT status FROM pg_stat_wal_receiver' | grep -qx streaming"]

  redis:
    image: redis:8.10.0
    restart: unless-stopped
    # Nothing is saved: a worker's sweep fills the queue again from PostgreSQL.
    command: [redis-server, --maxmemory-policy, noeviction, --save, ""]
    healthcheck:
      <<: *check
      test: [CMD-SHELL, redis-cli ping | grep -qx PONG]

  s3:
    image: chrislusf/seaweedfs:4.48
    restart: unless-stopped
    command: [mini, -dir=/data, -master.telemetry=false]
    environment:
      AWS_ACCESS_KEY_ID: l10n-export
      AWS_SECRET_ACCESS_KEY: local-only
      # Created at start.
      S3_BUCKET: l10n-export
    volumes:
      - s3:/data
    ports:
      - 127.0.0.1:${S3_PORT:-8333}:8333
    healthcheck:
      <<: *check
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:8333/healthz"]

  mail:
    image: axllent/mailpit:v1.31.4
    restart: unless-stopped
    environment:
      MP_SMTP_DISABLE_RDNS: "true"
    ports:
      - 127.0.0.1:${MAIL_PORT:-8025}:8025
    healthcheck:
      <<: *check
      test: [CMD, /mailpit, readyz]

  migrate:
    <<: *app
    command: [migrate]
    depends_on:
      primary: { condition: service_healthy }

  worker:
    <<: *app
    command: [work]
    restart: unless-stopped
    depends_on:
      migrate: { condition: service_completed_successfully }
      replica: { condition: service_healthy }
      redis: { condition: service_healthy }
      s3: { condition: service_healthy }
      mail: { condition: service_healthy }
    healthcheck:
      <<: *check
      interval: 10s
      retries: 6
      test: [CMD, node, -e, "fetch('http://127.0.0.1:9464/healthz').then((r) => process.exit(r.ok ? 0 : 1))"]

volumes:
  primary:
  replica:
  s3:
