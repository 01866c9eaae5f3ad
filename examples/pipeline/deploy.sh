#!/bin/sh
# Deploys a configuration file from a pipeline, and keeps it only if it works. It needs altod and jq.
#
#   deploy.sh FILE [COMMENT]
#
# ALTOD_URL, ALTOD_USER and ALTOD_PASSWORD say which daemon it is, and who logs in.
#   WAIT    the seconds that the sources and the replicas get to follow (default: 60)
#   REVIEW  a command that must succeed between the diff and the apply, such as one that asks for an approval
set -eu

file=${1:?usage: deploy.sh FILE [COMMENT]}
comment=${2:-$(git log -1 --format='%h %s' 2>/dev/null || echo "$file")}
wait=${WAIT:-60}

altod validate "$file" --no-files

# The exit code 3 means that there are differences.
diff=$(altod diff "$file" --json) || [ $? -eq 3 ]
base=$(printf '%s' "$diff" | jq -er .revision)

# A run that was killed may have left a change that nobody has checked. It would be confirmed together with this one.
history=$(altod history --json)
if printf '%s' "$history" | jq -e '.["pending-confirmation"]' >/dev/null; then
  echo "An earlier change awaits its confirmation: confirm or cancel it first." >&2
  exit 1
fi

if printf '%s' "$diff" | jq -e '.changes == [] and (.["hidden-changes"] | not)' >/dev/null; then
  echo "Revision $base matches $file."
  exit 0
fi
# This only shows the changes. If a revision has come in between, the apply below is refused.
altod diff "$file" || [ $? -eq 3 ]
sh -c "${REVIEW:-true}"

# If this script dies from here on, the daemon undoes the change by itself.
status=0
outcome=$(altod apply "$file" --json --comment "$comment" --expect-revision "$base" \
  --confirm-timeout $((wait + 60)) --wait "$wait") || status=$?
case $status in
  0)
    if printf '%s' "$outcome" | jq -e .changed >/dev/null; then altod confirm; fi
    ;;
  3)
    printf '%s' "$outcome" | jq -r '.obstacles[]' >&2
    altod cancel --expect-revision "$(printf '%s' "$outcome" | jq -r .revision)" --comment "undo: $comment"
    ;;
esac
exit "$status"
