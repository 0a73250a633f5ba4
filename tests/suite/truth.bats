#!/usr/bin/env bats
# The figures are true, also where they are sampled.
# shellcheck disable=SC2317,SC2154,SC2016
load common

# The blame that goes to a function or its wrappers, as a time and as a share.
blame='def blamed_ns($function): [.sites[] | select(any(.stack[:2][]; .function == $function)).caused_wait_ns] | add;
       def blame($function): blamed_ns($function) / .wait_ns;'

# against_itself "FLAGS" "ARGUMENTS" FILTER: in the filter, $truth is what the program measured.
against_itself() {
  # shellcheck disable=SC2086
  profile $1 -- "$programs/measures_itself" $2 >truth.json
  holds report.json "$blame $(<truth.json) as \$truth | object(\"measured\") | $3"
}

# blames "FLAGS" CASE OBJECT FUNCTION [FILTER]: the function gets nearly all that the program saw it cause, and the
# other lines little more than the rest.
blames() {
  # shellcheck disable=SC2086
  profile $1 -- "$programs/culprits" "$2" >truth.json
  holds report.json "$blame $(<truth.json) as \$truth | .processes[0].duration_ns as \$run | object(\"$3\") | blamed_ns(\"$4\") as \$ns"'
    | $ns > 0.85 * $truth.caused_ns and .wait_ns - $ns < $truth.wait_ns - 0.9 * $truth.caused_ns and '"${5:-true}"
}

counts='.acquisitions == $truth.acquisitions and ([.sites[] | select(.stack[1].function == "slow_turn").acquisitions] | add) == $truth.slow_turns'
waits='(.wait_ns / $truth.wait_ns - 1 | fabs) < 0.05'
exact_shares='(blame("slow_turn") - $truth.slow_share | fabs) < 0.03'
# Blame lies between the share of waiting that followed a slow acquisition, and the share of the time held.
shares='blame("slow_turn") as $share | [$truth.slow_share, $truth.slow_held_share] | $share > min - 0.15 and $share < max + 0.15'
shares="($shares)"

@test "counts, waits and blame agree with what a program measures itself" {
  for lock in $(few_or_all "pthread mcs" "ttas hybrid"); do
    against_itself "--lock $lock" '4 20000 60000 2 5000' "$counts and $waits and $shares"
  done
}

@test "they still do on a saturated lock, where most holds are not seen" {
  for lock in $(few_or_all "pthread hybrid" ttas); do
    against_itself "--lock $lock" '8 200 10000 50 100' "$counts and $waits and $shares and .caused_wait_sampled"
    against_itself "--lock $lock" '6 0 1500000 20000 0' "$counts and $shares and .hold_max_ns >= 1e6"
  done
}

@test "a stall is noticed by a lone waiter whose other waits are brief" {
  for lock in pthread hybrid; do
    against_itself "--lock $lock" '2 100 25000000 100000 0' "$counts"' and .hold_max_ns >= 24e6 and .hold_max_ns < $truth.hold_limit_ns + 5e5
      and blamed_ns("slow_turn") > 0.85 * $truth.slow_share * $truth.wait_ns
      and blamed_ns("quick_turn") < (1.1 - $truth.slow_share) * $truth.wait_ns'
  done
}

@test "threads that need the recording to grow sleep until it has" {
  timeout 120 strace -f -o calls -e trace=futex,truncate -e inject=truncate:delay_enter=100000 -E LD_PRELOAD="$library" -E SWAPLOCK_RECORD=rec \
    "$programs/measures_itself" 16 100000 100000 2 0 &>/dev/null
  (($(grep -c 'truncate(' calls) > 2 && $(grep -c ETIMEDOUT calls) < 100))
}

@test "with --full they agree too, and nothing is an estimate" {
  against_itself '--full --lock hybrid' '8 200 10000 50 100' "$counts and $waits and $exact_shares
    and ([.hold_sampled, .caused_wait_sampled, .wait_percentiles_sampled] | any | not) and ([.wait_histogram[][1]] | add) == .contended"
  lacks "$(grep -Ev '% +(running|preempted|asleep)' report.txt)" '~' # only samples can tell what the holder did
}

@test "the reader that kept the writer out is blamed, and a writer for keeping readers out" {
  for design in pthread writers fair; do
    blames "--rwlock $design" readers catalogue scan_catalogue '$ns > 100e6'
    blames "--rwlock $design" writer catalogue rebuild_catalogue '$ns > 100e6 and .hold_max_ns >= 4e6'
  done
}

@test "a reader is blamed when it slips in ahead of a writer that has been woken" {
  blames '' reader-slips-in catalogue slip_in_and_read '$ns > 100e6'
}

@test "a hold that stalls thousands of threads is blamed for it" {
  profile -- "$programs/culprits" crowd
  holds report.json "$blame"' object("ledger") | .wait_ns > 1e13 and blame("hold_up_a_crowd") > 0.8'
}

@test "callers whose return addresses add up alike are counted apart" {
  profile -- "$programs/culprits" crossed-callers
  holds report.json '[object("ledger").sites[].acquisitions] | sort == [100000, 900000]'
}

@test "a lock that passes from a finished thread to a new one has changed owner" {
  profile -- "$programs/culprits" one-after-another
  holds report.json 'object("ledger") | .acquisitions == 300 and .owner_changes == 299'
}

@test "a rare stall is never missed, and never multiplied" {
  for lock in pthread ttas hybrid ticket; do
    blames "--lock $lock" rare-stall ledger stall_now_and_then '.hold_max_ns >= 29e6 and .hold_ns >= 270e6 and .hold_ns <= $run and $ns >= 270e6 and $ns <= $run'
    profile --lock $lock -- "$programs/culprits" impatient
    holds report.json "$blame"' object("ledger") | .timeouts == 1 and .hold_max_ns >= 15e6 and blame("impatient") == 1'
  done
}

@test "a stall is seen although all its waiters fell asleep before it began" {
  for lock in pthread pthread-adaptive ttas hybrid mcs; do
    profile --lock $lock -- "$programs/culprits" first-woken
    holds report.json "$blame"' object("ledger") | ([.sites[] | select(.stack[0].function == "stall_after_waiting").hold_max_ns] | max) >= 195e6
      and blamed_ns("stall_after_waiting") > 300e6'
  done
}

@test "a spinning waiter blames the holder, and its stall is seen" {
  for flags in '--lock ttas --wait spin' '--lock ticket --wait yield'; do
    blames "$flags" rare-stall ledger stall_now_and_then '.hold_max_ns >= 29e6 and .hold_ns >= 250e6'
  done
}

@test "sampled holds add up to the time held" {
  profile -- "$programs/culprits" steady-holds
  holds report.json '.processes[0].duration_ns as $run | object("ledger") | .hold_sampled and .hold_ns >= 480e6 and .hold_ns <= $run'
  # Samples are densest at first, so without their weights the median would be that of the start.
  profile -- "$programs/culprits" slow-start
  holds report.json 'object("ledger") | .hold_sampled and .hold_median_ns < 20e3 and .hold_ns >= 50e6'
}

@test "counts and contended counts are exact after SIGKILL" {
  for lock in pthread hybrid; do
    run -137 profile --lock $lock -- "$programs/subject" end-after-waits
    holds report.json 'object("first") | .acquisitions == 42 and .contended == 21 and .wait_ns >= 180e6'
  done
}

@test "the recording names its threads, and says whose release ended each wait" {
  profile --record rec -- "$programs/culprits" rare-stall
  "$programs/print_timeline" rec/*.swaplock >timeline.json
  holds timeline.json '(.threads | map({(.name): .}) | add) as $named | $named.bystander.wait_ns >= 270e6
    and ([.waits[] | select(.tid == $named.bystander.tid and .holder_tid == $named.staller.tid).stands_for_ns] | add) >= 270e6'
  profile --record gone -- "$programs/subject" times
  "$programs/print_timeline" gone/*.swaplock >timeline.json
  holds timeline.json '([.threads[].tid] | unique | length) == 22 and (.waits | length) == 21'
}

@test "a wait that is left by a jump still counts" {
  profile -- "$programs/culprits" jump
  holds report.json 'object("permits").wait_ns > 100e6 and .processes[0].waiting == []'
}

@test "a full timeline is thinned, and keeps its start and its total" {
  profile --full --lock mcs --record rec -- "$programs/measures_itself" 4 1000 1000 2 0
  "$programs/print_timeline" rec/*.swaplock >timeline.json
  holds timeline.json "$(jq '.processes[0].objects[0]' report.json)"' as $lock | ([.waits[].stands_for_ns] | add) as $total | ([.waits[].start_ns] | min) as $start
    | (.waits | length) == ([16128, $lock.contended] | min) and ($total / $lock.wait_ns - 1 | fabs) < 0.001
    and (([.waits[] | select(.start_ns < $start + 1e9).stands_for_ns] | add) / $total - 0.5 | fabs) < 0.2'
}

@test "SWAPLOCK_SEM=lock takes its permits under the chosen lock" {
  # Only a lock with seats can be entered without one.
  profile --lock bakery -- "$programs/culprits" permits
  holds report.json 'object("permits") | .acquisitions == 300 and .seatless >= 1'
}

@test "a thread keeps its seat for as long as it lives" {
  # The main thread and 21 waiters each come in once as a guest.
  profile --lock bakery -- "$programs/subject" times
  holds report.json 'object("first").seatless == 22'
}

@test "mutexes that are used once cost no system call each" {
  for setting in "ttas SWAPLOCK_RECORD=rec" "mcs SWAPLOCK_STATS=off"; do
    timeout 120 strace -f -o calls -E LD_PRELOAD="$library" -E LOCK="${setting% *}" -E "${setting#* }" "$programs/subject" many 400000 2>/dev/null
    (($(wc -l <calls) < 4000))
  done
}
