#!/usr/bin/env bats
# Configuration, and the summary at exit.
# shellcheck disable=SC2317,SC2154
load common

@test "the summary has exact counts under every lock" {
  check() {
    summary=$(under "$1" "$programs/known_counts" 2>&1 >stdout-"$1")
    [[ ! -s stdout-$1 ]]
    contains "$summary" "^swaplock: lock $1, wait park, pid [0-9]+: "
    contains "$summary" 'mutexes: 10003 used, 907834 acquisitions, .* 7 failed tries, 2 timeouts'
    contains "$summary" 'semaphores: 1 used, 321 acquisitions'
    contains "$summary" 'condition variables: 1 used, .* asleep, 1 timeouts'
    contains "$summary" 'stayed with glibc: process-shared mutex x1 \(55 acquisitions\)'
    contains "$(grep -A1 'most waited for' <<<"$summary")" '^ +100002 +[<0-9.]+% .* m?s  mutex hot_mutex$'
    contains "$summary" '^ +777777 +0.0% +0 ns +0 ns  mutex quiet_mutex$'
    contains "$summary" '^ +30000 .* x10000 first used at use_buckets\+0x'
  }
  for_each_lock check
}

@test "it counts acquisitions without a seat, and the other primitives" {
  contains "$(under bakery "$examples/counter" 3 1 2>&1)" '^ +3 acquisitions without a seat'
  summary=$(under ttas SWAPLOCK_RWLOCK=fair SWAPLOCK_BARRIER=turnstile "$programs/subject" others 2>&1)
  contains "$summary" 'rwlock fair, barrier turnstile'
  contains "$summary" 'reader-writer locks: 1 used, 5002 acquisitions, 1 contended, .*\(0 ns to read, .* m?s to write\)'
  contains "$summary" 'spin locks: 1 used, 5000 acquisitions'
  contains "$summary" 'barriers: 1 used, 150 arrivals, 100 blocked'
}

@test "a stripped program's mutex is named by module and offset" {
  strip -o stripped "$programs/subject"
  offset=$(nm "$programs/subject" | awk '$3 == "first" { sub(/^0+/, "", $1); print $1 }')
  contains "$(under ttas ./stripped count 5 2>&1)" "mutex stripped\\+0x$offset$"
}

@test "nothing is printed by a process that took no lock, or with statistics off" {
  [[ -z $(under ttas true 2>&1) ]]
  [[ -z $(under ttas SWAPLOCK_STATS=off "$programs/subject" count 5 2>&1) ]]
}

@test "a bad value stops the program before main with status 2" {
  run --separate-stderr -2 under tts echo ran
  [[ -z $output && ${#stderr_lines[@]} == 1 ]]
  contains "$stderr" "LOCK='tts' is not valid; the nearest is '(tas|ttas)'. Choices: pthread, .*, fischer"
  run -2 under ttas SWAPLOCK_WAIT=never "$programs/early_lock"
  run -2 under fischer SWAPLOCK_UNSAFE=0 true
}

@test "a misspelt variable draws a warning, and the program runs" {
  run -0 under $' Fast_Mutex\r' SWAPLOCK_WIAT=spin "$programs/subject" count 1
  contains "$output" 'SWAPLOCK_WIAT is not an option.*SWAPLOCK_WAIT'
  contains "$output" 'lock fast-mutex, wait park'
}

@test "each process logs its own counts, and %p is its pid" {
  run -0 under ttas SWAPLOCK_LOG=log-%p "$programs/subject" tree
  [[ -z $output ]]
  for log in log-*; do contains "$(<"$log")" "pid ${log#log-}:"; done
  [[ $(cat log-* | grep -oP 'used, \K\d+' | sort -n | xargs) == "11 30" ]]
}

@test "a relative log survives chdir, and an unwritable one is reported" {
  mkdir elsewhere
  under ttas SWAPLOCK_LOG=log "$programs/descriptors" chdir elsewhere
  [[ -s log && ! -e elsewhere/log ]]
  run -0 under ttas SWAPLOCK_LOG=missing/log "$programs/subject" count 7
  contains "$output" "cannot write the log '.*/missing/log': No such file or directory"
  contains "$output" '7 acquisitions'
}

@test "nothing lands in a descriptor that the program has reused" {
  under ttas "$programs/descriptors" reuse-all data
  [[ -e data && ! -s data ]]
}

@test "the summary comes before a program closes stderr" {
  contains "$(under ttas "$programs/descriptors" close-stderr 2>&1)" '1 acquisitions'
}

@test "a daemon does not hold its parent's pipe open" {
  # shellcheck disable=SC2016
  run timeout 20 bash -c 'LD_PRELOAD=$library LOCK=ttas "$programs/descriptors" daemon "$PWD/stop" 2>&1 3>&- | cat'
  touch stop
  ((status == 0))
}

@test "a closed pipe does not change the exit status" {
  { under ttas "$programs/descriptors" broken-pipe gone 2>&1 && touch succeeded; } | { exec <&- && touch gone; }
  [[ -e succeeded ]]
}

@test "a server that redirects its output lets go of the pipe" {
  # Only the program may hold the pipe, so it gets no wrapper.
  LD_PRELOAD=$library "$programs/descriptors" redirect saw-the-end 2>&1 | { cat && touch saw-the-end; }
  ((PIPESTATUS[0] == 0))
}
