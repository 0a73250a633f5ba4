#!/usr/bin/env bats
# The command does not change how a program lives, and goes away when it is asked to.
# shellcheck disable=SC2317,SC2154,SC2016,SC2030,SC2031
load common

setup() {
  cd "$BATS_TEST_TMPDIR" || return
  mkdir temporary
  export TMPDIR=$PWD/temporary
}

teardown() {
  [[ -z ${background:-} ]] || kill "$background" 2>/dev/null || true
}

# as_job HOW ACTION COMMAND...
as_job() { timeout 60 "$programs/job" "$@"; }

# like_no_wrapper EXPECTED HOW ACTION CASE...: what the shell sees, bare and under run and check.
like_no_wrapper() {
  local wrapper
  for wrapper in '' run check; do
    run -0 as_job "$2" "$3" ${wrapper:+"$swaplock" "$wrapper"} "$programs/manners" "${@:4}"
    [[ $(grep -xE 'stopped|ended with .*' <<<"$output" | xargs) == "$1" ]]
  done
  [[ -z $(ls -A temporary) ]]
}

@test "a hang-up and Ctrl-C arrive once, however they are sent" {
  like_no_wrapper 'ended with 0' leader hang-up catch 1
  like_no_wrapper 'ended with 0' foreground group-hang-up catch 1
  like_no_wrapper 'ended with 0' foreground ctrl-c catch 2
}

@test "a program that suspends itself stops its job, and one that catches Ctrl-Z does not" {
  like_no_wrapper 'stopped ended with 0' foreground nothing suspend "$(kill -l TSTP)"
  like_no_wrapper 'stopped ended with 0' foreground nothing suspend "$(kill -l STOP)"
  like_no_wrapper 'ended with 0' foreground ctrl-z catch "$(kill -l TSTP)"
}

@test "a stopped program can be resumed by itself, and still times out" {
  "$swaplock" run -- sh -c 'echo $$ >pid; exec "$programs/manners" suspend 19' >output 2>&1 3>&- &
  background=$!
  eventually grep -q 'State:.T' "/proc/$background/status"
  kill -CONT "$(<pid)"
  eventually grep -q 'process .*manners suspend' output
  run -124 timeout -s KILL 60 "$swaplock" run --timeout 0.5 -- "$programs/manners" suspend 19
}

@test "a signal to the parent reaches whoever started the command" {
  for case in tell-parent tell-parent-and-go; do
    run -0 timeout 60 bash -c 'trap "echo told" USR1; "$swaplock" run -- "$programs/manners" $0 2>/dev/null; echo "status $?"' $case
    [[ $output == $'told\nstatus 0' ]]
  done
}

@test "compare says that a program wants the terminal" {
  for case in read-terminal set-terminal; do
    run -0 as_job foreground nothing "$swaplock" compare --locks ttas -- timeout 100 "$programs/manners" $case
    contains "$output" '^ended with 1'
    contains "$output" 'it wants the terminal'
  done
}

@test "report and top cut no call of a holder short" {
  for case in write poll; do
    "$swaplock" run --record $case -- "$programs/manners" $case "$case.over" >ready 2>/dev/null 3>&- &
    background=$!
    shows() { "$swaplock" report "$case" | grep 'which is now'; }
    eventually shows
    for _ in {1..15}; do
      contains "$("$swaplock" report $case)" 'held by thread .* since hold_and_work'
      "$swaplock" top --interval 0.001 $case >/dev/null
    done
    touch $case.over
    wait "$background"
  done
}

@test "a blocked holder's stack is read without ptrace, and a running one's only on request" {
  # Without optimisation every frame needs the frame pointer, which the kernel does not tell.
  cc -g -O0 -D_GNU_SOURCE -I"$root" -pthread "$root/tests/programs/hangs.c" -o hangs
  shows() { strace -f -o calls -e trace=ptrace "$swaplock" report "${@:2}" | grep -E "which is now $1"; }
  for case in read compute; do
    env LD_PRELOAD="$library" SWAPLOCK_RECORD=$case ./hangs $case 3>&- &
    background=$!
    eventually shows '(in (libc_)?read < await_reply .* < hold_and_call|running)' $case
    lacks "$(<calls)" ptrace
    [[ $case == read ]] || shows 'in compute .* < hold_and_call' --ptrace $case
    kill "$background"
  done
}

# Ends the command in the background with SIGTERM, and leaves its status in $status.
terminate() {
  kill -TERM "$background"
  eventually test ! -e "/proc/$background/exe"
  status=0
  wait "$background" || status=$?
  [[ -z $(ls -A temporary) ]]
}

@test "SIGTERM ends --confirm with no further run, though the program exits tidily" {
  for stuck_in in 1 2; do
    rm -f runs
    "$swaplock" check --confirm -- sh -c 'trap "exit 0" TERM; echo $$ >>runs; [ "$(wc -l <runs)" -gt 1 ] || { "$0/unsafe_c" two_mutexes; "$0/unsafe_c" three_mutexes; }
      [ "$(wc -l <runs)" != $1 ] || { touch waiting; while :; do sleep 0.05; done; }' "$build/orders" $stuck_in 2>errors 3>&- &
    background=$!
    eventually rm waiting
    terminate
    ((status == 66 && $(wc -l <runs) == stuck_in))
    contains "$(<errors)" 'found 2 possible deadlocks'
    [[ ! -e /proc/$(tail -1 runs) ]]
  done
}

@test "SIGTERM ends a long analysis and a stalled export" {
  # The command hangs in its analysis, as it asks which package has the program's symbols.
  mkdir bin
  printf '#!/bin/sh\necho $$ >asking\nexec sleep 100\n' >bin/dpkg-query && chmod +x bin/dpkg-query
  PATH=$PWD/bin:$PATH "$swaplock" run -- /usr/bin/python3 "$root/tests/programs/python_locks.py" 2>/dev/null 3>&- &
  background=$!
  eventually test -s asking
  terminate
  ((status == 143))
  [[ ! -e /proc/$(<asking) ]]
  mkfifo pipe
  exec 7<>pipe
  strip -o bare "$programs/server" # so that each stack is a row, and the page overfills the pipe
  "$swaplock" run --export-html pipe -- ./bare grow count 2>errors 3>&- &
  background=$!
  head -c 1 <&7 >/dev/null
  terminate
  ((status == 143))
}
