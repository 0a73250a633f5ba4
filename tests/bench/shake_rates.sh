#!/usr/bin/env bash
# Prints the table of docs/deadlocks.md: how many runs it takes to make each program of
# tests/programs/rare.c fail, plain and shaken.
set -euo pipefail
build=$(realpath "${B:-build}")
plain_runs=1000 shaken_runs=300

# runs_to_failure CASE RUNS [LIBRARY]: a run that takes two seconds has hung.
runs_to_failure() {
  local seed failures=0
  for ((seed = 1; seed <= $2; seed++)); do
    timeout 2 env LD_PRELOAD="${3:-}" SWAPLOCK_LOG=/dev/null SWAPLOCK_SHAKE=$seed "$build/tests/rare" "$1" || failures=$((failures + 1))
  done >/dev/null 2>&1
  if ((failures)); then echo $((($2 + failures / 2) / failures)); else echo "over $2"; fi
}

echo '| Bug | Runs to a failure, plain | Shaken |'
echo '|---|--:|--:|'
for name in $("$build/tests/rare" | grep -vE '^(sound|late)_'); do
  echo "| ${name//_/ } | $(runs_to_failure "$name" $plain_runs) | $(runs_to_failure "$name" $shaken_runs "$build/libswaplock.so") |"
done
