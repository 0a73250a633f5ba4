#!/usr/bin/env bats
# A program cannot tell that the library is there.
# shellcheck disable=SC2317,SC2154,SC2016
load common

# every_way LOCK CASE...: with statistics off, with a recording, and under the check.
every_way() {
  under "$1" SWAPLOCK_STATS=off "$programs/unaware" "${@:2}" &&
    quietly_under "$1" SWAPLOCK_RECORD="$PWD/rec-$1" "$programs/unaware" "${@:2}" &&
    LOCK=$1 SWAPLOCK_UNSAFE=1 timeout 100 "$swaplock" check -- "$programs/unaware" "${@:2}"
}
export -f every_way

# Skips the test if the case cannot run here even on plain glibc.
needs_case() {
  run "$programs/unaware" "$1"
  ((status != 77)) || skip "this user may not run the case $1"
  ((status == 0))
}

@test "the program's first thread-specific key is 0" {
  needs_case first_key
  every_way ttas first_key
}

@test "threads on ever new stacks leave no memory behind" {
  every_way mcs new_stacks
}

@test "a small program can lock all its memory" {
  needs_case locked_memory
  check() { every_way "$1" locked_memory; }
  for_each_lock check
}

@test "without memory, every lock goes on, and says if it is no longer the chosen one" {
  needs_case no_memory
  check() {
    under "$1" SWAPLOCK_STATS=off "$programs/unaware" no_memory 2>"$1.txt"
    quietly_under "$1" SWAPLOCK_RECORD="rec-$1" "$programs/unaware" no_memory
  }
  for_each_lock check
  under filter SWAPLOCK_STATS=off "$programs/unaware" no_memory 2>filter.txt
  contains "$(<filter.txt)" 'out of memory .* plain test-and-set lock'
  under ticket SWAPLOCK_STATS=off SWAPLOCK_SEM=fifo "$programs/unaware" no_memory
}

@test "tries keep processes apart on a private mutex, under the locks that live inside it" {
  check() {
    under "$1" SWAPLOCK_STATS=off "$programs/unaware" tries_across_processes
    quietly_under "$1" "$programs/unaware" tries_across_processes
  }
  AT_ONCE=1 for_each "pthread hybrid tas cas ttas-plain ttas futex" check
}

@test "under glibc's lock, a signal wakes the waiter with the highest real-time priority" {
  needs_case priorities
  every_way pthread priorities
}

@test "under hybrid, a crowd that a signal has interrupted still wakes one by one" {
  (($(under hybrid SWAPLOCK_STATS=off "$programs/unaware" signalled_crowd) < 15))
}

@test "a process that starts on one CPU spins once a thread waits on another" {
  (($(nproc) > 1)) || skip "it needs two CPUs"
  spins=$((0x$(nm "$library" | awk '$3 == "wait_tuning" { print $1 }') + 4))
  run -0 taskset -c "$(first_cpu)" env LD_PRELOAD="$library" LOCK=ticket SWAPLOCK_STATS=off timeout 60 "$programs/unaware" spins $spins
  ((lines[0] == 0 && lines[1] > 0))
}

@test "a wait that a signal handler leaves by siglongjmp is over" {
  profile --fail-on-deadlock -- "$programs/unaware" jump_out
  holds report.json '.processes[0].waiting == [] and object("mutex").wait_ns < object("counted_mutex").wait_ns'
}

@test "a wait goes on if a signal handler only jumps within itself" {
  run -66 profile --fail-on-deadlock --timeout 60 -- "$programs/unaware" jump_inside
  run -66 profile --fail-on-deadlock --timeout 60 -- "$programs/unaware" jump_inside on-own-stack
}

@test "under glibc's lock, a handler may signal the condition that its thread is about to wait on" {
  needs_case signal_in_handler
  every_way pthread signal_in_handler
}

@test "conditions that are destroyed leave no memory behind" {
  (($(quietly_under pthread "$programs/unaware" many_conditions) < 4000))
}

@test "a library's program headers may lie where they are not mapped" {
  cc -g -shared -fPIC "$root/tests/support/plugin.c" -o plugin.so
  every_way ttas moved_headers ./plugin.so
  quietly_under ttas LD_PRELOAD="$build/debug/libswaplock.so" SWAPLOCK_RECORD=rec "$programs/unaware" moved_headers ./plugin.so
}
