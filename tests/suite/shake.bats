#!/usr/bin/env bats
# swaplock shake, and SWAPLOCK_SHAKE.
# shellcheck disable=SC2317,SC2154,SC2016
load common

# shaken FLAG... -- COMMAND...: leaves shake.json.
shaken() {
  timeout 300 "$swaplock" shake --export-json shake.json "$@"
}

@test "it finds bugs that plain runs hide" {
  check() {
    local status=0
    timeout 300 "$swaplock" shake --runs 1000 --seed 1 --export-json "$1.json" -- "$programs/rare" "$1" 2>"$1.txt" || status=$?
    ((status == 66))
    holds "$1.json" '.format == 1 and .failures[0].seed == .runs and (.failures[0] | .hang == false and .status > 0 and .repeats >= 2)'
  }
  for_each "late_lost_update late_stale_read_lock" check
  contains "$(<late_lost_update.txt)" 'rare.c:[0-9]+'
  contains "$(<late_lost_update.txt)" 'that seed failed again in [0-9]+ of [0-9]+ tries'
  contains "$(<late_lost_update.txt)" "swaplock shake --seed $(jq .runs late_lost_update.json) --runs 1 -- .*rare late_lost_update"
}

@test "a run that hangs is explained" {
  run -66 shaken --runs 1000 --seed 1 -- "$programs/rare" late_two_orders
  contains "$output" 'waits for mutex (one|two) in'
  holds shake.json '.failures[0] | .hang and .status == null and (.explanation | contains("cycle"))'
}

@test "a correct program never fails, and millions of calls end" {
  run -0 shaken --runs 10 -- "$programs/rare" sound_queue
  contains "$output" 'no failure in 10 shaken runs'
  holds shake.json '.runs == 10 and .failures == []'
  run -0 shaken --runs 2 --timeout 100 -- "$programs/rare" sound_millions_of_calls
}

@test "delays are bounded, though each of thousands of threads starts afresh" {
  run -0 shaken --runs 3 --seed 21 --timeout 20 -- "$programs/rare" sound_thousands_of_threads
}

@test "a command that fails without delays is no find" {
  run -3 shaken -- sh -c 'printf "broken \033[2J\n"; exit 3'
  contains "$output" 'with no delays at all'
  contains "$output" 'broken .x1b'
  holds shake.json '.fails_without_delays and .failures == [] and .runs == 0'
  for status in 66 67; do run -1 shaken -- sh -c "exit $status"; done
  run -124 shaken --timeout 0.3 -- sleep 30
  # What the first run leaves behind breaks all later ones.
  run -1 shaken -- sh -c '"$programs/rare" sound_queue && mkdir left-over'
  contains "$output" 'once it had been run before'
}

@test "a command with nothing to shake gives 67" {
  run -67 shaken -- true
  holds shake.json '.nothing_to_shake and .runs == 0'
  run -0 shaken --allow-incomplete -- true
  run -2 shaken --seed minus -- true
  contains "$output" '--seed'
}

@test "it shows progress on a terminal only, and a signal ends it cleanly" {
  slow=(sh -c '"$programs/rare" sound_queue; sleep 0.4')
  contains "$(on_terminal 80 "$swaplock" shake --runs 4 -- "${slow[@]}")" $'\e\\[Kswaplock: shaking, run [0-9] of 4'
  run -0 shaken --runs 3 -- "${slow[@]}"
  lacks "$output" $'\e'
  mkdir scratch
  TMPDIR=$PWD/scratch "$swaplock" shake -- sh -c 'echo $$ >pid; exec sleep 100' 3>&- &
  eventually test -s pid
  kill $!
  wait $! || [[ $? == 143 ]]
  [[ ! -e /proc/$(<pid) && -z $(ls scratch) ]]
}

@test "the variable shakes any lock, with statistics off too, and programs still work" {
  check() {
    local seed=0
    while quietly_under "$1" SWAPLOCK_STATS=off SWAPLOCK_SHAKE=$((++seed)) "$programs/rare" late_lost_update; do ((seed < 1000)); done
    quietly_under "$1" SWAPLOCK_SHAKE=$seed "$programs/rare" sound_queue
  }
  for_each "pthread ttas mcs" check
  quietly_under ttas SWAPLOCK_SHAKE=3 valgrind -q --tool=helgrind --error-exitcode=9 "$programs/rare" sound_queue
}
