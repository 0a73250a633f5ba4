#!/usr/bin/env bats
# swaplock run, top and list, and explaining hangs.
# shellcheck disable=SC2317,SC2154,SC2016
load common

teardown() {
  [[ -z ${background:-} ]] || kill "$background" 2>/dev/null || true
}

@test "arguments, stdin, stdout and the exit status pass through" {
  run --separate-stderr -7 "$swaplock" run sh -c 'cat; printf "[%s]" "$@"; exit 7' - 'a b' '' --lock '$x' <<<in
  [[ $output == $'in\n[a b][][--lock][$x]' ]]
  run -137 "$swaplock" run -- "$programs/subject" end kill
  contains "$output" 'ended by signal 9'
  contains "$output" ' 12345 '
  run -127 "$swaplock" run -- ./no-such-program
}

@test "signals reach the program" {
  "$swaplock" run -- sh -c 'trap "touch relayed" WINCH; trap "exit 42" TERM; touch ready; while :; do sleep 0.05; done' 3>&- &
  background=$!
  eventually test -e ready
  kill -WINCH "$background"
  eventually test -e relayed
  kill "$background"
  wait "$background" || status=$?
  ((status == 42))
}

@test "an existing LD_PRELOAD is kept, and the library is found beside the command" {
  mkdir 'odd: place'
  cp "$swaplock" "$library" 'odd: place'
  run -0 env LD_PRELOAD=libm.so.6 'odd: place/swaplock' run -- cat /proc/self/maps
  contains "$output" '/libm[.-]'
  contains "$output" 'odd: place/libswaplock\.so'
}

@test "it leaves nothing behind, and reports only on its own run" {
  mkdir temporary
  TMPDIR=temporary "$swaplock" run -- "$programs/subject" count 1
  [[ -z $(ls temporary) ]]
  "$swaplock" run --record rec -- "$programs/subject" count 111
  run -0 "$swaplock" run --record rec -- "$programs/subject" count 222
  contains "$output" ' 222 '
  lacks "$output" ' 111 '
}

@test "it says why nothing was intercepted" {
  echo 'int main(void) { return 0; }' >main.c
  cc -static main.c -o static
  cc main.c -o plain
  # Go and Rust are recognised by these marks, so their toolchains are not needed here.
  objcopy --add-section .go.buildinfo=main.c plain go
  cc main.c -x c - -o rust <<<'const char *source = "/rustc/0123/library/std/src/sync/mutex.rs";'
  for case in 'static:statically linked' 'go:a Go program' 'rust:a Rust program' 'plain:used no pthread lock'; do
    run -0 "$swaplock" run -- "./${case%:*}"
    contains "$output" "nothing was intercepted: ./${case%:*} .*${case#*:}"
  done
  ((EUID == 0)) || skip "only root can make a program setuid to another user"
  chown nobody plain && chmod u+s plain
  contains "$("$swaplock" run -- ./plain 2>&1)" 'is setuid'
}

@test "bad flags are refused before anything runs" {
  for flags in '--lock tts' '--timeout soon' '--timeout -1' '--valgrind cachegrind' '--lok ttas' '--export-json no/such/file' '--lock fischer'; do
    # shellcheck disable=SC2086
    run -2 "$swaplock" run $flags -- touch ran
    [[ ${#lines[@]} == 1 && ! -e ran ]]
  done
  contains "$("$swaplock" run --lok ttas 2>&1)" 'the nearest is --lock'
  contains "$("$swaplock" reprot 2>&1)" "the nearest is 'report'"
}

@test "the philosophers' deadlock is announced with each thread, mutex and line" {
  line=$(line_of examples/philosophers.c 'lock(&forks[second]);' | head -1)
  for lock in pthread hybrid bakery; do
    "$swaplock" run --lock $lock --record $lock -- "$examples/philosophers" naive 2>errors 3>&- &
    background=$!
    eventually test -s errors
    eventually bash -c '(($(grep -c "held by" errors) == 5))'
    contains "$(<errors)" 'deadlock'
    [[ $(grep -oP "thread \\d+ .* waits for mutex \\Kforks\\S*(?= in philosopher \\(philosophers.c:$line\\))" errors | sort -u | wc -l) == 5 ]]
    contains "$("$swaplock" report $lock)" 'deadlock'
    contains "$("$swaplock" top --interval 0.1 $lock)" 'deadlock'
    kill "$background"
    wait "$background" || true
    rm errors
  done
}

@test "a cycle through a reader-writer lock, and a thread that waits for itself" {
  for how in "--rwlock pthread -- $programs/subject hang rwlock" "--rwlock fair -- $programs/subject hang rwlock" "-- $programs/subject hang self" \
    "-- $programs/subject hang without-main"; do
    # shellcheck disable=SC2086
    run -124 "$swaplock" run --timeout 2.5 $how
    contains "$output" 'deadlock'
    contains "$output" 'held to read by thread|held by the same thread'
  done
}

@test "a deadlock that strikes in a saturated loop is traced to the right holders" {
  for lock in pthread ttas hybrid; do
    run -124 profile --timeout 2.5 --lock $lock -- "$programs/hot_deadlock"
    holds report.json '.processes[0] | .pid as $main | [.waiting[] | select(.in_cycle)] | length == 2
      and (.[] | select(.tid == $main) | .name == "left" and .holders[0].stack[0].function == "left_first")
      and (.[] | select(.tid != $main) | .name == "right" and .holders[0].tid == $main)'
  done
}

@test "a holder is remembered however many other busy locks it takes" {
  run -124 profile --timeout 2.5 --lock ticket -- "$programs/no_deadlock"
  holds report.json '.processes[0].waiting | length >= 2 and all(.in_cycle | not)'
}

@test "a long wait that ends is no deadlock" {
  run -0 "$swaplock" run -- "$programs/subject" hang signal
  lacks "$output" 'deadlock'
}

@test "a timeout explains where the program was stuck, and ends all of it" {
  run -124 "$swaplock" run --timeout 1.5 -- sh -c 'trap "" TERM; setsid sleep 300 & echo $! >pid; "$programs/subject" hang holder'
  lacks "$output" 'deadlock'
  contains "$output" 'waits for mutex first in '
  contains "$output" "held by thread [0-9]+ \\(subject\\) since hang \\(subject.c:$(line_of programs/subject.c "sleeper's line")\\)"
  [[ ! -e /proc/$(<pid) ]]
  run -124 "$swaplock" run --timeout 1.5 --sem fifo --barrier turnstile -- "$programs/subject" hang others
  for wait in 'waits for spinlock spinner' 'sleeps on barrier meeting' 'sleeps on semaphore never_posted'; do contains "$output" "$wait"; done
}

@test "top shows rates of a running program, by folder or by pid, and refreshes on a terminal" {
  "$swaplock" run --record rec -- "$programs/subject" hang holder >ready 2>/dev/null 3>&- &
  background=$!
  eventually test -s ready
  for target in rec "$background"; do
    run -0 timeout 20 "$swaplock" top --interval 0.3 "$target"
    lacks "$output" $'\e'
    contains "$(grep -A1 'acquisitions/s' <<<"$output")" ' (0\.[5-9]|1\.)[0-9]+ +0 +0  mutex first$'
    contains "$output" '^ +0.00 +[0-9.]+k +0  mutex second$'
    contains "$output" 'held by thread'
  done
  screens=$(script -qec "timeout 2 '$swaplock' top --interval 0.1 rec" /dev/null </dev/null | grep -c $'\e\\[H' || true)
  ((screens > 1))
  run -1 "$swaplock" top "$(</proc/sys/kernel/pid_max)" # which no process can have
  contains "$output" 'there is no process'
}

@test "list shows every lock and design" {
  run -0 "$swaplock" list
  for name in $("$swaplock" list --names) fifo binary readers writers fair turnstile; do contains "$output" "^  $name "; done
}
