#!/usr/bin/env bats
# A report calls the culprit what its author would.
# shellcheck disable=SC2317,SC2154,SC2016
load common

culprit_is() { holds report.json ".findings[0].culprits[0] | .function == \"$1\" and .line > 0"; }

@test "wrappers are told by returning with the lock held, and a jump to the release is not such a return" {
  profile -- "$programs/names_cxx" wrappers
  culprit_is rotate_journal
  holds report.json '.findings[0].waiters[0].function == "rotate_journal"'
  profile -- "$programs/names_cxx" jump
  culprit_is append_line
}

@test "inlined frames survive split debug information, and nested lambdas are readable" {
  c++ -O1 -g -gsplit-dwarf -pthread -o app "$root/tests/programs/names.cc" -ldl
  profile -- ./app inlined
  culprit_is drop_page
  profile -- ./app lambda
  culprit_is 'lambda in run_tasks'
}

@test "a lock without a symbol is named after where it is fought over" {
  profile -- "$programs/names_cxx" heap
  holds report.json '.findings[0].name | test("^used in fill_cart")'
}

@test "a library that has no path to it keeps its names, also in a later report" {
  c++ -O1 -g -shared -fPIC -DPLUGIN -o plugin.so "$root/tests/programs/names.cc"
  ways=(memfd)
  ((EUID)) || ways+=(deleted chroot mount)
  for way in "${ways[@]}"; do
    mkdir "$way"
    profile --record "rec-$way" -- "$programs/names_cxx" "$way" "$PWD/plugin.so" "$PWD/$way"
    culprit_is draw_tile
    contains "$("$swaplock" report "rec-$way")" 'held by .*draw_tile'
  done
}

@test "--object leads with one screen, however many locks match" {
  strip -o bare "$programs/subject"
  profile --record rec -- ./bare stacks 200
  details=$("$swaplock" report --object mutex rec)
  (($(wc -l <<<"$details") < 50))
  contains "$details" '^[0-9]+ more match'
}
