#!/usr/bin/env bash
# Starts a streaming replica of PRIMARY_HOST, and copies the primary first if need be.
set -euo pipefail

if [ ! -s "$PGDATA/PG_VERSION" ]; then
  # Copied under another name, so that a copy cut short is never taken for a database.
  rm -rf "$PGDATA.new"
  PGPASSWORD=$REPLICATION_PASSWORD pg_basebackup --host "$PRIMARY_HOST" --username replicator \
    --pgdata "$PGDATA.new" --slot replica --write-recovery-conf --checkpoint fast
  chmod 700 "$PGDATA.new"
  mv -T "$PGDATA.new" "$PGDATA"
fi
exec postgres -c hot_standby_feedback=on
