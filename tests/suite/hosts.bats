#!/usr/bin/env bats
# Programs that replace parts of libc, enter sandboxes, or have odd stacks.
# shellcheck disable=SC2317,SC2154,SC2016
load common

@test "a program may replace libc's functions with ones that lock" {
  check() {
    contains "$(under "$1" "$programs/replaces_libc" 2>&1 || echo failed)" " 1200 .* mutex counted_mutex"
    quietly_under "$1" SWAPLOCK_RECORD="rec-$1" "$programs/replaces_libc"
  }
  for_each_lock check
}

@test "the library calls only a short list of libc's functions, none of them to take a mutex" {
  nm -D --undefined-only "$library" | awk '$1 == "U" { sub(/@.*/, "", $2); print $2 }' >imports
  run -1 grep -vxE '_*(clone|environ|errno_location|register_atfork|sigsetjmp|getauxval)|abort|clock_gettime|on_exit|stderr|_*pthread_(.*attr_.*|.*cancel.*)' imports
  [[ $(objdump -p "$library" | awk '/NEEDED/ && !/libpthread/ { print $2 }') == libc.so.6 ]]
}

@test "under a fake clock, timed waits end and the statistics keep real time" {
  fake=$(faketime now printenv LD_PRELOAD)
  export fake=${fake/libfaketime.so/libfaketimeMT.so}
  check() {
    for setting in "$library:$fake +400d" "$fake:$library -400d"; do
      quietly_under "$1" LD_PRELOAD="${setting% *}" FAKETIME="${setting#* }" SWAPLOCK_RECORD="rec-$1" timeout 60 "$programs/server" count time-out
    done
  }
  for_each_lock check
  # The longest sleep is 100 ms on a clock that runs a hundred times too fast.
  began=$(date +%s%N)
  profile --lock ttas -- faketime -f '+400d x100' "$programs/subject" times
  holds report.json "$(($(date +%s%N) - began))"' as $real | .processes[-1] | .duration_ns < $real and (.objects[0] | .wait_max_ns >= 1e6 and .wait_ns < $real)'
  run -124 faketime -f +400d "$swaplock" run --timeout 1.5 --export-json report.json -- "$programs/subject" hang holder
  holds report.json '.processes[0].waiting[0].waited_ns | . > 0.2e9 and . < 20e9'
}

@test "without a recording, locking makes only the listed system calls" {
  check() { quietly_under "$1" "$programs/sandboxed" kill unseen; }
  for_each_lock check
  quietly_under mcs SWAPLOCK_SEM=fifo "$programs/sandboxed" kill unseen fork
}

@test "a sandbox that kills does not stop the program, its exit or its recording" {
  check() {
    under "$1" "$programs/sandboxed" kill prctl
    under "$1" SWAPLOCK_RECORD="rec-$1" "$programs/sandboxed" kill seccomp
  }
  for_each_lock check
  # The sampler would sometimes add the child, which cannot record.
  profile --no-sampling --lock hybrid -- "$programs/sandboxed" kill prctl fork
  holds report.json '.processes | length == 1 and (.[0] | ([.objects[].count] | add) > 1024 and .state == "exited")'
  holds report.json 'object("counted_mutex") | .acquisitions == 1200 and .sites[0].stack[0].function == "count_under_lock"'
  contains "$(<report.txt)" '1 of the processes forked from process [0-9]+ could not record: a sandbox forbids it'
}

@test "a sandbox may allow only the waits that glibc's mutex needs" {
  for lock in pthread ttas hybrid; do quietly_under $lock "$programs/sandboxed" untimed; done
}

@test "a sandbox may answer with a signal whose handler locks" {
  check() {
    under "$1" "$programs/sandboxed" trap unseen
    under "$1" SWAPLOCK_RECORD="rec-$1" "$programs/sandboxed" trap unseen fork
  }
  for_each_lock check
}

@test "a program may forbid the cycle counter" {
  [[ $(uname -m) == x86_64 ]] || skip "only x86-64 can"
  profile --lock hybrid -- "$programs/server" count forbid-counter count
  holds report.json 'object("counted_mutex") | .acquisitions == 2400 and .wait_ns > 0 and .wait_ns < 100e9'
}

@test "unwinding survives wrong tables, a switched stack and the loader's lock" {
  check() {
    quietly_under "$1" "$programs/odd_stacks"
    quietly_under "$1" SWAPLOCK_RECORD="rec-$1" SWAPLOCK_STATS=full "$programs/odd_stacks"
  }
  for_each_lock check
}

@test "stacks lead through signal frames, realigned frames and closed libraries, on old glibc too" {
  cc -g -shared -fPIC "$root/tests/support/plugin.c" -o plugin.so
  for build_of in "$library" "$build/debug/libswaplock.so"; do
    rm -rf rec
    quietly_under ttas LD_PRELOAD="$build_of" SWAPLOCK_RECORD=rec "$programs/odd_stacks" once
    quietly_under ttas LD_PRELOAD="$build_of" SWAPLOCK_RECORD=rec "$programs/subject" dlopen ./plugin.so
    "$swaplock" report --format json rec >report.json
    holds report.json '[object("in_aligned_frame", "in_handler").sites[0].stack[-2:][].function] == ["realigns_its_stack", "main", "realigns_its_stack", "main"]'
    holds report.json 'object("plugin_mutex").sites[0].stack | .[0].function == "plugin_work" and .[-1].function == "main"'
  done
}
