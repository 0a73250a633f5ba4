#!/usr/bin/env bats
# Windows and diff, on a kept recording, so that every figure is known in advance.
# shellcheck disable=SC2317,SC2154,SC2016
load common

# In the sample, a writer waits for the rwlock from 0.7 ms to 32 ms, and nothing is taken after 40 ms.
sample() {
  gzip -dc "$root/tests/samples/recording-3.swaplock.gz" >sample.swaplock
  "$swaplock" report --format json "$@" sample.swaplock
}

@test "a window counts only its own part of a wait that straddles its edge" {
  sample --from 0.010 --to 0.020 >inside.json
  holds inside.json 'object("app+0x8220").wait_ns - 10e6 | fabs < 0.1e6'
}

@test "two windows share out the acquisitions" {
  sample >whole.json && sample --to 0.5 >early.json && sample --from 0.5 >late.json
  for file in whole early; do holds $file.json 'object("app+0x8200").acquisitions == 5000'; done
  holds late.json '[object("app+0x8200").acquisitions] | all(. == 0)'
}

@test "diff's headline follows the share of time lost, and not the time" {
  # The sample ends in a deadlock, and diff gives no verdict on that.
  sample | jq '.summary.outcome = "finished" | .processes[].waiting = []' >before.json
  # scaled WAIT LENGTH: the same report with those times multiplied.
  scaled() { jq ".findings[].wait_ns *= $1 | .summary |= (.active_ns *= $2 | .thread_ns *= $2 | .duration_ns *= $2)" before.json; }
  scaled 0.5 1 >less.json && scaled 3 3 >longer.json && scaled 1.5 3 >more-but-longer.json
  contains "$("$swaplock" diff before.json less.json)" '^Waiting for locks got better: 98.7% of thread time before, 49.3% after'
  contains "$("$swaplock" diff less.json before.json)" '^Waiting for locks got worse'
  contains "$("$swaplock" diff before.json longer.json)" '^Waiting for locks is about the same'
  contains "$("$swaplock" diff before.json more-but-longer.json)" '^Waiting for locks got better'
}
