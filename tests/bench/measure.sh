#!/usr/bin/env bash
# Runs benchmarks under several contenders in shuffled rounds, and prints each figure's median:
#
#     measure.sh REGEX CONTENDER...      prints: benchmark <tab> contender <tab> figure <tab> median
#
# A contender is glibc, floor, a rival such as @nsync, the full path of a library to preload, or a lock.
# A lock runs with statistics off; LOCK+stats turns them on, LOCK+record records too,
# and LOCK+NAME=VALUE sets SWAPLOCK_NAME.
set -euo pipefail
here=$(dirname "$0")
# shellcheck source=tests/bench/contenders.sh
source "$here/contenders.sh"

filter=$1
shift
for ((round = 0; round < ${BENCH_ROUNDS:-7}; round++)); do
  for contender in $(shuf -e "$@"); do
    program=$build/bench/pthread
    [[ $contender != @* ]] || program=$build/bench/${contender#@}
    set_up_contender "$contender"
    wanted=$filter
    [[ $contender != floor ]] || wanted=alone # it excludes nobody
    timeout 600 "${launch[@]}" "$program" --benchmark_filter="$wanted" --benchmark_format=json |
      jq -r --arg who "$contender" '.benchmarks[] | (.name | split("/")[:2] | join("/")) as $name
        | to_entries[] | select(.key | IN("ops", "cpu", "spread", "p99_ns", "longest_ns"))
        | [$name, $who, .key, .value] | @tsv'
  done
done | medians
