#!/usr/bin/env bash
# measure.sh for real applications:      measure_apps.sh CONTENDER...
set -euo pipefail
here=$(dirname "$0")
# shellcheck source=tests/bench/contenders.sh
source "$here/contenders.sh"
# shellcheck source=tests/apps/applications.sh
source "$here/../apps/applications.sh"

threads=${BENCH_THREADS:-8} divisor=${BENCH_DIVISOR:-1}

# Each prints its throughput.
measure_db_bench() { read_database "$scratch/database" "$threads" $((40000 / divisor)) | awk '/^readrandom/ { print $5 }'; }

measure_kccachetest() {
  run_limited kccachetest order -th "$threads" $((100000 / divisor)) | awk '/^time:/ { s += $2 } END { print 1 / s }'
}

measure_sysbench_mutex() {
  run_limited sysbench mutex --threads="$threads" --mutex-num=1 --mutex-locks=$((300000 / divisor)) --mutex-loops=100 run |
    awk '/total time:/ { print 1 / $3 }'
}

measure_memcached() {
  drive_memcached --threads=1 --concurrency=32 --execute_number=$((60000 / divisor)) | grep -oP 'TPS: \K\d+'
}

create_database "$scratch/database"
for ((round = 0; round < ${BENCH_ROUNDS:-11}; round++)); do
  for application in ${BENCH_APPS:-db_bench kccachetest sysbench_mutex memcached}; do
    for contender in $(shuf -e "$@"); do
      set_up_contender "$contender"
      figure=$("measure_$application" 2> >(grep -v "^swaplock: found 0" >&2))
      printf 'apps/%s\t%s\tops\t%s\n' "$application" "$contender" "$figure"
    done
  done
done | medians
