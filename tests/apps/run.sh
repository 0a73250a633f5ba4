#!/usr/bin/env bash
# Runs real programs under each lock and checks their results.
#
#     run.sh [CONTENDER...]      default: every lock, the other primitives' designs, and check
set -euo pipefail
here=$(dirname "$0")
# shellcheck source=tests/bench/contenders.sh
source "$here/../bench/contenders.sh"
# shellcheck source=tests/apps/applications.sh
source "$here/applications.sh"

round_trip() {
  run_limited "$@" <"$APPS_INPUT/text" >"$scratch/packed" &&
    run_limited "$1" -d <"$scratch/packed" | cmp - "$APPS_INPUT/text"
}

check_pigz() { round_trip pigz -1 -p 4 -b 32; }
check_xz() { round_trip xz -0 -T 4 --block-size=65536; }
check_zstd() { round_trip zstd -1 -T4 -B65536; }

check_sysbench_mutex() {
  run_limited sysbench mutex --threads=8 --mutex-num=2 --mutex-locks=2000 --mutex-loops=50 run |
    grep -E 'total number of events: +8$'
}

check_sysbench_threads() {
  run_limited sysbench threads --threads=8 --thread-yields=10 --events=100 --time=0 run |
    grep -E 'total number of events: +100$'
}

check_db_bench() { read_database "$APPS_INPUT/database" 4 1500 | grep -F '(1500 of 1500 found)'; }
check_kccachetest() { run_limited kccachetest wicked -th 4 1500 | grep -x ok; }

check_memcached() {
  drive_memcached --threads=2 --concurrency=8 --execute_number=4000 --verify=1 >"$scratch/client" &&
    [[ $(grep -cxE '(get_misses|verify_misses|verify_failed): 0' "$scratch/client") == 3 ]]
}

# No --mutex-ops: even on glibc, stress-ng 0.15 fails if its first thread finishes them too soon.
# No real-time priority: two such threads that spin can keep a worker from starting before its time is up.
check_stress_ng() {
  local ordinary=(prlimit --rtprio=0)
  ((EUID)) || ordinary+=(setpriv --bounding-set -sys_nice --inh-caps -sys_nice)
  run_limited "${ordinary[@]}" stress-ng --temp-path "$scratch" --verify --mutex 1 --sem 1 --timeout 1 2>&1 |
    grep ' successful run completed'
}

check_python() { [[ $(run_limited /usr/bin/python3 "$here/threads.py") == 1999000 ]]; }

# Both orders, because each library's first call can come from inside the other.
with_allocator() {
  local shim=$build/libswaplock.so usual=("${launch[@]}") launch
  launch=("${usual[@]}" LD_PRELOAD="$shim:$1") && check_kccachetest &&
    launch=("${usual[@]}" LD_PRELOAD="$1:$shim") && check_kccachetest &&
    "${launch[@]}" grep -F "$1" /proc/self/maps
}

check_jemalloc() { with_allocator libjemalloc.so.2; }
check_tcmalloc() { with_allocator libtcmalloc_minimal.so.4; }

applications=(pigz xz zstd sysbench_mutex sysbench_threads db_bench kccachetest memcached stress_ng python jemalloc tcmalloc)

# The summary in the log shows that the program really ran on the lock. stress-ng's workers leave
# by _exit, so for them it is the recordings that show it.
ran_under() {
  if [[ $1 == check ]]; then
    jq -e '.cycles == [] and .misuse == [] and .notes == []' "$scratch/check.json" >/dev/null
  else
    grep -qs "^swaplock: lock ${1%%+*}," "$scratch/log" || [[ $2 == stress_ng && -d $scratch/recordings ]]
  fi
}

check_all_under() {
  local application
  for application in "${applications[@]}"; do
    if [[ $1 == check ]]; then
      launch=("$build/swaplock" check --export-json "$scratch/check.json" -- env)
    else
      set_up_contender "$1+record+LOG=$scratch/log"
    fi
    rm -f "$scratch/log" "$scratch/check.json"
    if "check_$application" >"$scratch/output" 2>&1 && ran_under "$1" "$application"; then
      echo "ok $1 $application"
    else
      echo "FAILED $1 $application"
      tail -n 20 "$scratch/output"
    fi
  done
}

if [[ -n ${APPS_INPUT:-} ]]; then
  check_all_under "$1"
  exit
fi

export APPS_INPUT=$scratch
seq 300000 >"$scratch/text"
create_database "$scratch/database"
if (($#)); then
  contenders=("$@")
else
  mapfile -t contenders < <("$build/swaplock" list --names)
  contenders+=(ttas+SEM=fifo+RWLOCK=readers+BARRIER=turnstile mcs+SEM=binary+RWLOCK=writers
    pthread+SEM=fifo+RWLOCK=fair+BARRIER=turnstile hybrid+SEM=pthread+RWLOCK=fair check)
fi
printf '%s\n' "${contenders[@]}" | xargs -P "$(nproc)" -n 1 "$0" | tee "$scratch/results" | grep -v '^ok ' || true
passed=$(grep -c '^ok ' "$scratch/results" || true)
failed=$((${#contenders[@]} * ${#applications[@]} - passed))
echo "$passed passed, $failed failed"
((failed == 0))
