#!/usr/bin/env bats
# Call stacks stay right, however many ways lead to a lock.
# shellcheck disable=SC2317,SC2154,SC2016
load common

@test "fibers and recursion make only a few stacks, so a later culprit keeps its name" {
  for case in fibers recursion; do
    profile -- "$programs/stacks" $case
    holds report.json '(object("scratch") | .acquisitions == 40000 and (.sites | length) <= 4) and .summary.complete and .processes[0].notes == []
      and (object("journal").sites | max_by(.caused_wait_ns).stack[1].function) == "write_journal"'
  done
}

@test "a full table of stacks is said, and the calling line is still known" {
  profile -- "$programs/stacks" full-table
  holds report.json '([.processes[0].objects[].acquisitions] | add) == 40002 and .findings[0].culprits[0].function == "take"
    and any(.processes[0].notes[]; test("stacks"))'
}

@test "hundreds of callers of one wrapper are counted apart" {
  strip -o bare "$programs/stacks" # or stacks that read the same would be merged
  profile -- ./bare callers
  holds report.json '[.processes[0].objects[0].sites[].acquisitions] | length == 300 and all(. == 1000)'
}

@test "a plugin that is loaded where another was has its own names" {
  for name in parse_xml parse_csv; do
    cc -O1 -g -shared -fPIC -D_GNU_SOURCE -DPLUGIN=$name -I"$root" -o $name.so "$root/tests/programs/stacks.c"
  done
  profile -- "$programs/stacks" plugins ./parse_xml.so ./parse_csv.so
  holds report.json 'def calls($name): [object("scratch").sites[] | select(any(.stack[]; .function == $name)).acquisitions] | add;
    calls("parse_xml") == 3000 and calls("parse_csv") == 7000'
}

@test "a caller's slot is not read once its memory may have gone" {
  for lock in pthread ttas; do quietly_under $lock "$programs/stacks" shrinking-stack; done
  timeout 60 "$swaplock" check -- "$programs/stacks" shrinking-stack
}
