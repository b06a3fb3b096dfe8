#!/usr/bin/env bash
# Runs the demo from an empty folder, and checks what it saves and that it leaves nothing behind.
# With no arguments it checks `npm run demo`; otherwise the arguments are the command to check.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
[ $# -gt 0 ] || set -- npm --prefix "$checkout" run demo

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir "$scratch/here" "$scratch/tmp" "$scratch/unpacked"
cd "$scratch/here"

fail() {
  echo "check-demo: $*" >&2
  exit 1
}

TMPDIR=$scratch/tmp "$@"

tar -xzf ./*.tar.gz -C "$scratch/unpacked"
diff -r "$checkout/config/sample" "$scratch/unpacked" || fail 'the archive differs from the sample'
if compgen -G "$scratch/tmp/l10n-export-*"; then fail 'temporary files were left'; fi
running=$(find /proc/[0-9]*/cwd -maxdepth 0 -lname "$scratch/tmp/*" 2>/dev/null || true)
[ -z "$running" ] || fail "servers were left running: $running"
echo 'check-demo: the archive holds the sample, and nothing was left behind'
