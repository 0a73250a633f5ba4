#!/usr/bin/env bats
# Valgrind and the sanitizers find the program's bugs, and none of the library's.
# shellcheck disable=SC2317,SC2154
load common

subject=programs/race_detector_subject.c

at() {
  echo "race_detector_subject.c:$(line_of $subject "planted $1")\\)"
}

@test "a correct program gives no errors, under every lock and tool" {
  check() {
    for tool in helgrind drd memcheck; do
      report=$(under "$1" valgrind --tool="$tool" --error-exitcode=9 "$programs/race_detector_subject" 2>&1) || { echo "$report" && false; }
      contains "$report" 'ERROR SUMMARY: 0 errors'
      contains "$report" "^swaplock: lock $1,"
    done
  }
  for_each_lock check
}

@test "planted bugs are reported at the program's own lines, under every lock" {
  race=$(at race) unlock=$(at unlock) inversion=$(at inversion) freed=$(at 'use after free')
  export race unlock inversion freed
  check() {
    report=$(quietly_under "$1" valgrind -q --tool=helgrind "$programs/race_detector_subject" bugs 2>&1)
    contains "$(grep -A3 'Possible data race' <<<"$report")" "$race"
    contains "$(grep -A10 'unlocked lock at .* currently held by' <<<"$report")" "$unlock"
    contains "$(grep -A24 'lock order .* violated' <<<"$report")" "$inversion"
    report=$(quietly_under "$1" valgrind -q --tool=drd "$programs/race_detector_subject" bugs 2>&1)
    contains "$(grep -A1 'Conflicting' <<<"$report")" "$race"
    contains "$(grep -A10 'Mutex not locked by calling thread' <<<"$report")" "$unlock"
    contains "$report" 'Destroying locked mutex'
    report=$(quietly_under "$1" valgrind -q --leak-check=full "$programs/race_detector_subject" freed 2>&1)
    contains "$(grep -A10 'Invalid read' <<<"$report")" "$freed"
    contains "$report" '200 bytes in 1 blocks are definitely lost'
  }
  for_each_lock check
}

@test "the other primitives' designs are clean, and hide no race" {
  races="$(at 'after a barrier') $(at 'under two permits') $(at 'under a read lock')"
  export races
  check() {
    IFS=, read -r tool lock semaphore rwlock <<<"$1"
    set -- "$lock" SWAPLOCK_SEM="$semaphore" SWAPLOCK_RWLOCK="$rwlock" SWAPLOCK_BARRIER=turnstile valgrind -q --tool="$tool"
    quietly_under "$@" --error-exitcode=9 "$programs/race_detector_subject"
    quietly_under "$@" --error-exitcode=9 "$examples/rendezvous"
    report=$(quietly_under "$@" "$programs/race_detector_subject" other-bugs 2>&1)
    for race in $races; do contains "$report" "$race"; done
  }
  for_each "$(echo {helgrind,drd},{pthread,filter},fifo,readers {helgrind,drd},{ttas,pthread},binary,writers {helgrind,drd},mcs,pthread,fair)" check
}

@test "swaplock run sets valgrind up" {
  run -0 "$swaplock" run --valgrind helgrind --lock filter -- "$programs/race_detector_subject"
  contains "$output" 'Helgrind'
  contains "$output" 'ERROR SUMMARY: 0 errors'
  contains "$output" 'using filter: '
  lacks "$output" 'Note:|more processes'
  run -0 "$swaplock" run --valgrind drd --lock ttas -- "$programs/race_detector_subject" bugs
  contains "$output" "$(at race)"
}

@test "the documented ways to combine it with ASan and TSan work" {
  for compiler in gcc clang; do
    for sanitizer in address thread; do
      $compiler -pthread -g -O1 -D_GNU_SOURCE -I"$root" -fsanitize=$sanitizer "$root/tests/$subject" -o subject
      preload=$library
      [[ $compiler == clang ]] || preload=$(gcc -print-file-name="lib${sanitizer:0:1}san.so"):$library
      run -0 timeout 60 setarch -R env LD_PRELOAD="$preload" LOCK=filter ./subject
      contains "$output" 'swaplock: lock filter'
      lacks "$output" Sanitizer
      [[ $sanitizer == thread ]] || continue
      run timeout 60 setarch -R env LD_PRELOAD="$preload" LOCK=filter ./subject bugs
      contains "$output" 'ThreadSanitizer: data race'
    done
  done
}

@test "ThreadSanitizer accepts every algorithm's own edges, and refuses a relaxed release" {
  run -0 timeout 200 setarch -R "$programs/tsan_edges"
  [[ ${#lines[@]} == $("$swaplock" list --names | grep -cv ^pthread) ]]
  run ! timeout 60 setarch -R "$programs/tsan_edges" broken
  contains "$output" 'ThreadSanitizer: data race'
}
