#!/usr/bin/env bats
# Programs with thousands of processes or threads.
# shellcheck disable=SC2317,SC2154,SC2016
load ../suite/common

@test "8,000 children leave under 100 MB" {
  quietly_under ttas SWAPLOCK_RECORD=rec "$programs/server" children 8000
  [[ $(find rec -type f | wc -l) == 8000 ]]
  (($(du -sm rec | cut -f1) < 90 && $(du -sm --apparent-size rec | cut -f1) < 90))
}
