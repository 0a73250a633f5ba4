#!/usr/bin/env bats
# Real hangs are explained, and long waits are left alone.
# shellcheck disable=SC2317,SC2154,SC2016
load common

teardown() {
  [[ -z ${background:-} ]] || kill "$background" 2>/dev/null || true
}

@test "a real hang is explained and ended, by check and by run" {
  check() {
    local case=${1%:*} company=${1#*:} status=0
    timeout 60 "$swaplock" check --export-json "$case.json" -- "$programs/hangs" "$case" "$company" 2>"$case.txt" || status=$?
    ((status == 66))
    holds "$case.json" '(.hangs | length) == 1 and (.hangs[0].waiting | length) > 0'
    contains "$(<"$case.txt")" '(waits for mutex outer|sleep on condition work) in '
    timeout 60 "$swaplock" run --fail-on-deadlock -- "$programs/hangs" "$case" "$company" || status=-$?
    ((status == -66))
  }
  AT_ONCE=5 for_each "relock:awake owner-ended:awake join:awake lost-wake-up:idle future:idle" check
  run -66 timeout 60 "$swaplock" check -- "$programs/hangs" upgrade awake
  contains "$output" 'asks for a lock that it holds'
}

@test "a thread that waits for its own mutex is only suspected, if another has unlocked it before" {
  run -124 "$swaplock" run --fail-on-deadlock --timeout 7 -- "$programs/hangs" relock-after-a-signal awake
  contains "$output" 'A suspected hang.*the waiter itself'
}

@test "a long wait that ends by itself is never cut short" {
  check() { timeout 60 "$swaplock" run --fail-on-deadlock --allow-incomplete -- "$programs/hangs" "$1" idle; }
  AT_ONCE=6 for_each "sleep child unlocked-by-another signal unseen-turns shared-futex" check
  run -0 timeout 60 "$swaplock" check -- "$programs/hangs" child idle
}

@test "a hang shows what the holder is doing, and idle threads take one line" {
  run -124 "$swaplock" run --timeout 1 -- "$programs/hangs" read idle
  contains "$output" 'which is now in (libc_)?read < await_reply \(hangs.c:[0-9]+\) < hold_and_call'
  contains "$(grep -A1 'which is now' <<<"$output")" '^  idle: 10 threads sleep on condition work$'
  contains "$output" 'The worst lock was ~?[0-9]{2,3}[.0-9]*% busy' # though the hold never ended
  lacks "$output" 'deadlock|suspected'
  run -124 "$swaplock" run --timeout 1 -- "$programs/hangs" compute
  contains "$output" 'which is now in compute \(hangs.c:[0-9]+\) < hold_and_call'
}

@test "looking at a holder leaves the program as it was" {
  # Stopping the thread would make its epoll_wait fail.
  "$swaplock" run --record rec -- "$programs/hangs" epoll 2>/dev/null 3>&- &
  background=$!
  shows() { "$swaplock" report rec | grep "$1"; }
  eventually shows 'which is now in epoll_wait < await_event'
  wait "$background"
}

@test "where tracing is denied, it says what it can" {
  strace -f -o /dev/null -E LD_PRELOAD="$library" -E SWAPLOCK_RECORD=rec "$programs/hangs" read 3>&- &
  background=$!
  shows() { "$swaplock" report rec | grep -E "$1"; }
  eventually shows 'which is now .*(read|pipe)'
  pkill -P "$background"
}

@test "deadlocks through a join, semaphores, a condition, a fork or two processes are announced" {
  check() {
    local status=0
    timeout 60 "$swaplock" run --fail-on-deadlock -- "$programs/hangs" "$1" idle 2>"$1.txt" || status=$?
    ((status == 66))
  }
  AT_ONCE=5 for_each "join semaphores monitor fork processes" check
  contains "$(<join.txt)" 'thread [0-9]+ \(hangs\) waits in pthread_join for thread'
  contains "$(<semaphores.txt)" 'waits for semaphore knife in eat'
  contains "$(<monitor.txt)" 'sleeps on condition news in await_news'
  contains "$(<fork.txt)" 'inherited locked across fork'
  contains "$(<processes.txt)" 'held by thread [0-9]+ \(hangs\) of process [0-9]+ since two_processes'
}

@test "while another thread could still post or signal, a hang is only suspected" {
  check() {
    local status=0
    "$swaplock" run --timeout 4.5 --fail-on-deadlock -- "$programs/hangs" "$1" awake 2>"$1.txt" || status=$?
    ((status == 124))
    contains "$(head -1 "$1.txt")" 'A suspected hang'
    ! grep deadlock "$1.txt"
  }
  for_each "semaphores monitor" check
  run -66 "$swaplock" run --timeout 30 --fail-on-deadlock -- "$programs/hangs" join awake
}
