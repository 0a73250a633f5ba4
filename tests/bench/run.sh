#!/usr/bin/env bash
# Measures the figures of docs/performance.md, and writes a copy of the page that has them.
#
#     run.sh PART...     locks, rivals, waits, signalling, statistics, first_use, sampler, apps, helgrind
#                        or, for tables that the page leaves out: spin, primitives, report
set -euo pipefail
here=$(dirname "$0")
# shellcheck source=tests/bench/contenders.sh
source "$here/contenders.sh"
# shellcheck source=tests/bench/tables.sh
source "$here/tables.sh"
results=$scratch/results

# measure "BENCHMARKS" CONTENDER...
measure() {
  "$here/measure.sh" "^($(tr ' ' '|' <<<"$1"))/" "${@:2}" >"$results"
}

# measure_table NAME "BENCHMARKS" BASELINE CONTENDER...
measure_table() {
  measure "${@:2}"
  table "$results" ops "${@:2}" | tee "$scratch/table" | section "$1"
}

# matrix RIVAL BASELINE CONTENDER...
matrix() {
  awk -F '\t' -v rival="$1" -v contenders="${*:2}" -f "$here/figures.awk" -f "$here/matrix.awk" "$results"
}

part_locks() {
  describe_machine | section machine
  # shellcheck disable=SC2046
  measure_table locks "$(echo alone/{never-threaded,threaded} contended/{2,8,64}-short-little)" glibc floor $("$build/swaplock" list --names)
  grep -v floor "$scratch/table" | cut -d '|' -f 1,2,4- | chart locks "throughput relative to glibc"
}

# cost MEAN PAIR...
cost() {
  awk -F '\t' -v mean="$1" -v pairs="${*:2}" -f "$here/figures.awk" -f "$here/cost.awk" "$results"
}

recorded=(pthread+record/glibc ttas+record/ttas hybrid+record/hybrid)

part_statistics() {
  measure "$(echo alone/threaded contended/{2,8,64}-{empty,short,long}-little)" glibc ttas hybrid {pthread,ttas,hybrid}+record ttas+STATS=full
  cost "" "${recorded[@]}" ttas+STATS=full/ttas | section statistics
  measure "$(echo {primitive/,saturated/8-}{recursive-mutex,write-lock,spin-lock,semaphore} primitive/read-lock)" glibc ttas hybrid {pthread,ttas,hybrid}+record
  cost "" "${recorded[@]}" | section "primitives statistics"
}

part_first_use() {
  measure "$(echo first-use/{400000-kept,200-threads})" glibc {pthread,ttas,hybrid}+record mcs
  cost "" {{pthread,ttas,hybrid}+record,mcs}/glibc | section "first use"
}

part_rivals() {
  local contenders=(glibc @adaptive @absl @nsync ttas hybrid)
  measure contended "${contenders[@]}"
  matrix @nsync "${contenders[@]}" | section rivals
}

part_waits() {
  local cells figure contenders=(glibc @nsync @absl ttas mcs hybrid)
  cells=$(echo waits/{2,8,64}-{short,long}-little)
  BENCH_SECONDS=0.3 measure "$cells" "${contenders[@]}"
  for figure in p99_ns longest_ns spread cpu; do table "$results" "$figure" "$cells" "${contenders[@]}" | section "$figure"; done
}

part_spin() {
  measure_table spin "$(echo alone/threaded contended/{2,8}-short-little)" glibc \
    @ck_fas ttas+WAIT=spin @ck_cas cas+WAIT=spin @ck_ticket ticket+WAIT=spin @ck_mcs mcs+WAIT=spin @ck_clh clh+WAIT=spin
}

part_signalling() {
  measure_table signalling "$(echo signalling/{condition-ping-pong,bounded-queue,semaphore-ping-pong,passed-objects})" glibc hybrid ttas mcs
}

part_primitives() {
  measure_table primitives "$(echo primitive/{semaphore,read-lock,write-lock,spin-lock,barrier})" glibc pthread pthread+stats hybrid \
    hybrid+SEM=fifo+RWLOCK=fair+BARRIER=turnstile hybrid+SEM=binary+RWLOCK=readers hybrid+RWLOCK=writers pthread+RWLOCK=fair
}

part_report() {
  local count round began
  for count in 10000 100000 1000000; do
    "$build/swaplock" run --record "$scratch/$count" -- "$build/tests/subject" many "$count" 2>/dev/null
    for ((round = 0; round < BENCH_ROUNDS; round++)); do
      began=$(date +%s%N)
      "$build/swaplock" report "$scratch/$count" >/dev/null
      printf '%s\treport\ttime_ns\t%s\n' "$count" $(($(date +%s%N) - began))
    done
  done | medians >"$results"
  table "$results" time_ns "10000 100000 1000000" report | section report
}

# microbenchmark_apart COMMAND...: its table for the applications, and below their mean its row for sysbench.
microbenchmark_apart() {
  grep -v sysbench "$results" >"$scratch/applications"
  results=$scratch/applications "$@"
  "$@" | sed -n 's/sysbench_mutex/sysbench mutex, a microbenchmark/p'
}

part_apps() {
  "$here/measure_apps.sh" glibc pthread+record {ttas,hybrid}{,+record} check >"$results"
  microbenchmark_apart matrix "" glibc ttas hybrid | section apps
  microbenchmark_apart cost yes "${recorded[@]}" | section "apps statistics"
  microbenchmark_apart cost yes check/glibc | section check
}

# The throughput that sampling leaves a program, and the share of a CPU that `attach` takes, its report included.
part_sampler() {
  local case round program TIMEFORMAT='%R %U %S'
  BENCH_APPS='db_bench kccachetest' "$here/measure_apps.sh" run run-unsampled >"$results"
  cost yes run/run-unsampled | section "sampler throughput"
  for ((round = 0; round < 3; round++)); do
    for case in records records-and-crowd; do
      "$build/tests/foreign" $case 6.5 >/dev/null &
      program=$!
      sleep 0.5
      { time "$build/swaplock" attach --duration 5.5 $program >/dev/null; } 2>&1 |
        awk -v name=$case '{ printf "sampler/%s\tattach\tcpu\t%f\n", name, ($2 + $3) / $1 }'
      wait $program
    done
  done | medians >"$results"
  table "$results" cpu "sampler/records sampler/records-and-crowd" attach | section "sampler cpu"
}

# One round of a twentieth of the work, or it would take an hour.
part_helgrind() {
  BENCH_ROUNDS=1 BENCH_DIVISOR=20 "$here/measure_apps.sh" glibc helgrind >"$results"
  microbenchmark_apart cost yes helgrind/glibc | section helgrind
}

export BENCH_ROUNDS=${BENCH_ROUNDS:-7}
for part in "$@"; do "part_$part"; done
printf '\nThe page with these figures is %s\n' "$page_folder/performance.md"
