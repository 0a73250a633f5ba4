#!/usr/bin/env bats
# Programs with thousands of processes or threads.
# shellcheck disable=SC2317,SC2154,SC2016
load ../suite/common

@test "8,000 children leave under 100 MB" {
  quietly_under ttas SWAPLOCK_RECORD=rec "$programs/server" children 8000
  [[ $(find rec -type f | wc -l) == 8000 ]]
  (($(du -sm rec | cut -f1) < 90 && $(du -sm --apparent-size rec | cut -f1) < 90))
}

# instructions COMMAND...: a measure of work that a busy machine does not change.
instructions() {
  valgrind --tool=callgrind --callgrind-out-file=/dev/null "$@" 2>&1 >output | grep -oP 'Collected : \K\d+'
}

@test "ten times the stuck threads cost a report no more than ten times the work" {
  for case in ring readers; do
    for count in 100 1000; do quietly_under pthread SWAPLOCK_RECORD=$case-$count "$programs/crowds" $case $count; done
    for format in text json; do
      (($(instructions "$swaplock" report --format $format $case-1000) < 11 * $(instructions "$swaplock" report --format $format $case-100)))
    done
  done
  "$swaplock" report --format json ring-1000 >ring.json
  holds ring.json '.processes[0].waiting | length == 1000 and all(.in_cycle)'
  "$swaplock" report --format json readers-1000 >readers.json
  holds readers.json '.processes[0].waiting | length == 1000 and all((.holders | length) + .unlisted_holders == 1000) and any(.unlisted_holders == 0)'
}

@test "a report on 2,000 processes fits in the size of their recordings" {
  quietly_under pthread SWAPLOCK_RECORD=rec "$programs/crowds" processes 2000
  run -0 prlimit --data="$(du -sb rec | cut -f1)" "$swaplock" report rec
  contains "$output" ' in 2000 processes'
}
