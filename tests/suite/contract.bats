#!/usr/bin/env bats
# Programs that work on glibc work under every lock.
# shellcheck disable=SC2317,SC2154
load common

@test "the contract holds on plain glibc" {
  "$programs/contract"
}

@test "every lock meets the contract" {
  check() { quietly_under "$1" "$programs/contract"; }
  for_each_lock check
}

@test "the library's invariants hold in the debug build" {
  export debug=LD_PRELOAD=$build/debug/libswaplock.so
  grep -qa 'broken invariant' "${debug#*=}"
  check() { quietly_under "$1" "$debug" SWAPLOCK_RECORD=rec SWAPLOCK_SEM=fifo SWAPLOCK_RWLOCK=fair "$programs/contract"; }
  for_each "$(few_or_all "pthread hybrid" "ttas mcs filter")" check
  check() { quietly_under "$1" "$debug" "$programs/measures_itself" 6 0 100000 2000 0; }
  for_each "pthread ttas hybrid" check
}

@test "every lock meets the contract with statistics off" {
  check() { under "$1" SWAPLOCK_STATS=off "$programs/contract"; }
  for_some_locks check
}

@test "every lock works when waiters only yield or spin" {
  check() {
    quietly_under "$1" SWAPLOCK_WAIT=yield "$programs/contract" --any-policy
    quietly_under "$1" SWAPLOCK_WAIT=spin "$programs/contract" --any-policy
  }
  for_some_locks check
}

@test "locks work on one CPU, with few seats, and with nothing sampled" {
  check() {
    quietly_under "$1" SWAPLOCK_SEATS=3 SWAPLOCK_STATS=full taskset -c "$(first_cpu)" "$programs/contract" --any-policy
  }
  for_each_lock check
}

@test "every lock works before constructors, inside malloc and on hand-made stacks" {
  check() {
    for program in early_lock own_allocator hand_made_stack; do
      contains "$(under "$1" "$programs/$program" 2>&1 || echo failed)" "^swaplock: lock $1,"
      under "$1" SWAPLOCK_STATS=off "$programs/$program"
      quietly_under "$1" "$programs/$program"
    done
  }
  for_each_lock check
}

@test "the classic problems get the right answers under every lock" {
  check() {
    quietly_under "$1" "$examples/counter" 4 1000
    for example in bounded_buffer philosophers rendezvous; do quietly_under "$1" "$examples/$example"; done
  }
  for_each_lock check
}

@test "l-exclusion, renaming and bounded timestamps work with real threads" {
  for example in l_exclusion renaming timestamps; do timeout 120 "$examples/$example"; done
}

@test "locks that promise first come, first served keep it, and others need not" {
  check() { quietly_under "$1" "$programs/contract" waiters_are_served_in_order_of_arrival; }
  fair=$("$swaplock" list | awk '/first come, first served/ { print $1 }')
  [[ $(sort <<<"$fair" | xargs) == "bakery black-white clh mcs semaphore ticket" ]]
  for_each "$fair" check
  run ! check reciprocating
}

@test "hybrid hands over to an overdue waiter, and withdraws that if it is stopped" {
  quietly_under hybrid "$programs/contract" a_release_goes_to_a_waiter_that_is_overdue
  quietly_under hybrid "$programs/contract" a_sleeper_withdraws_a_hand_over_to_a_stopped_waiter
}

@test "waiters that a signal has stopped hold nobody up, under the locks that keep no queue" {
  check() { quietly_under "$1" "$programs/contract" stopped_waiters_hold_nobody_up; }
  for_each "pthread tas ttas futex hybrid" check
}

@test "a thread that is stopped at any instruction holds up no other lock" {
  [[ $(uname -m) == x86_64 ]] || skip "it single-steps with x86-64's trap flag"
  # mcs needs the most for a first use: a record, state and a queue node.
  quietly_under mcs SWAPLOCK_RECORD=rec SWAPLOCK_SEM=fifo SWAPLOCK_RWLOCK=fair "$programs/stopped_everywhere"
}

@test "a sleeper that a release has missed wakes by itself" {
  check() { quietly_under "$1" "$programs/contract" a_waiter_that_a_release_has_missed_looks_again; }
  for_each "tas cas ttas hybrid" check
}

@test "a million mutexes cost at most 512 bytes each" {
  check() { quietly_under "$1" "$programs/contract" a_million_mutexes_cost_at_most_512_bytes_each; }
  # central-server has the layout of the other seated locks, but needs minutes for two million turns.
  for_each "$(locks_under_test | grep -vx central-server)" check
}

@test "any number of mutexes work after memory has run out" {
  check() { quietly_under "$1" "$programs/contract" locking_works_when_memory_has_run_out; }
  for_each_lock check
}

@test "random sequences of calls return what glibc returns" {
  for seed in 1 2 3; do "$programs/random_calls" "$seed" >"glibc-$seed"; done
  run ! cmp -s glibc-1 glibc-2
  check() {
    local seed=0 design
    for design in lock fifo binary; do
      seed=$((seed + 1))
      quietly_under "$1" SWAPLOCK_SEM="$design" "$programs/random_calls" "$seed" | diff "glibc-$seed" - | head
    done
  }
  for_each_lock check
}

@test "every design of the other primitives meets the contract" {
  check() {
    IFS=, read -r lock semaphore rwlock barrier stats <<<"$1"
    set -- "$lock" SWAPLOCK_SEM="$semaphore" SWAPLOCK_RWLOCK="$rwlock" SWAPLOCK_BARRIER="$barrier" SWAPLOCK_STATS="$stats"
    quietly_under "$@" "$programs/contract" --other-primitives
    for example in bounded_buffer readers_writers rendezvous barrier; do quietly_under "$@" "$examples/$example"; done
    [[ $rwlock == pthread ]] || quietly_under "$@" "$programs/contract" "rwlock_policy_$rwlock" a_child_of_a_reader_sees_no_waiting_writer
    [[ $semaphore != fifo ]] || quietly_under "$@" "$programs/contract" a_post_goes_to_the_longest_waiter
    [[ $semaphore == pthread || $lock,$semaphore == pthread,lock ]] || quietly_under "$@" "$programs/contract" a_cancelled_waiter_passes_a_post_on
  }
  designs=("fifo,readers,turnstile" "binary,writers,turnstile" "lock,fair,pthread" "pthread,pthread,pthread")
  for_each "$(for design in "${designs[@]}"; do few_or_all "$(echo {pthread,mcs},"$design",on hybrid,"$design",off)" \
    "$(echo {pthread,mcs,filter},"$design",off {hybrid,filter},"$design",on)"; done)" check
}

@test "the policy checks tell the policies apart" {
  run ! quietly_under ttas SWAPLOCK_RWLOCK=readers "$programs/contract" rwlock_policy_fair
  run ! quietly_under ttas SWAPLOCK_RWLOCK=fair "$programs/contract" rwlock_policy_writers
}

@test "fischer stops the program when it admits two holders" {
  run under fischer SWAPLOCK_DELAY_US=0 prlimit --core=0 "$examples/counter" 8 100000000
  ((status == 134))
  contains "$output" "two holders"
}

@test "the library exports every version of each call that it replaces, and nothing else" {
  # shellcheck disable=SC2046
  "$root/tests/check_exports.sh" objdump "$library" $(glibc_files)
}
