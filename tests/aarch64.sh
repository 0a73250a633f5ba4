#!/usr/bin/env bash
# Runs the cross-built contract tests under qemu-user, for every lock.
set -euo pipefail
build=$(realpath "${B:-build}")
cross=$build/aarch64

# The architecture's own cipher for signing pointers is very slow to emulate, so qemu uses a simpler one.
emulate() {
  timeout --kill-after=5 300 qemu-aarch64 -cpu max,pauth-impdef=on -L /usr/aarch64-linux-gnu -E LD_PRELOAD="$cross/libswaplock.so" "$@"
}

check_lock() {
  export LOCK=$1 SWAPLOCK_UNSAFE=1
  local cases=--emulated
  # qemu-user aborts if the child of a threaded process starts a thread, as this lock does.
  [[ $1 != central-server ]] || cases=--emulated-without-forks
  SWAPLOCK_LOG=/dev/null emulate "$cross/tests/contract" "$cases" &&
    emulate "$cross/tests/early_lock" 2>&1 | grep "^swaplock: lock $1,"
}

check_designs() {
  LOCK=$1 SWAPLOCK_SEM=$2 SWAPLOCK_RWLOCK=$3 SWAPLOCK_BARRIER=turnstile SWAPLOCK_LOG=/dev/null \
    emulate "$cross/tests/contract" permits_are_neither_lost_nor_made a_writer_is_always_alone "rwlock_policy_$3" \
    each_round_of_a_barrier_has_one_serial_thread
}

check_symbols() {
  "$(dirname "$0")/check_exports.sh" aarch64-linux-gnu-objdump "$cross/libswaplock.so" /usr/aarch64-linux-gnu/lib/libc.so.6
}

check_signed_stacks() {
  local folder
  folder=$(mktemp -d)
  SWAPLOCK_RECORD=$folder emulate "$cross/tests/known_counts"
  "$build/swaplock" report --all "$folder" >"$folder/report"
  grep -E '30000 acquisitions.* < main ' "$folder/report" && rm -r "$folder"
}

if (($#)); then
  if output=$("check_$1" "${@:2}" 2>&1); then echo "ok $*"; else echo "FAILED $*: $output"; fi
  exit
fi

checks=$("$build/swaplock" list --names | sed 's/^/lock /' && printf '%s\n' symbols signed_stacks 'designs ttas fifo fair' 'designs mcs binary writers')
results=$(xargs -L 1 -P "$(nproc)" "$0" <<<"$checks")
grep -v '^ok ' <<<"$results" || true
passed=$(grep -c '^ok ' <<<"$results" || true)
failed=$(($(wc -l <<<"$checks") - passed))
echo "$passed passed, $failed failed"
((failed == 0))
