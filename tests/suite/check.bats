#!/usr/bin/env bats
# swaplock check: possible deadlocks, misuse, and suppressions.
# shellcheck disable=SC2317,SC2154,SC2016
load common

export orders=$build/orders

# The cases of some programs, each as PROGRAM:CASE.
cases_of() {
  for program in "$@"; do "$orders/$program" | sed "s/^/$program:/"; done
}

# checked STATUS PROGRAM:CASE [FLAG...]: leaves CASE.json.
checked() {
  local status=0
  timeout 100 "$swaplock" check --export-json "${2#*:}.json" "${@:3}" -- "$orders/${2%:*}" "${2#*:}" || status=$?
  ((status == $1))
}
export -f checked

@test "each unsafe program draws one report" {
  check() {
    checked 66 "$1"
    holds "${1#*:}.json" '.format == 1 and (.cycles | length) == 1 and .misuse == [] and .cycles[0].confirmed == null'
  }
  AT_ONCE=8 for_each "$(cases_of unsafe_c unsafe_cc)" check
  (($(cases_of unsafe_c unsafe_cc | wc -l) >= 15))
  holds seven_philosophers.json '.cycles[0].locks | sort == [range(7) | "forks[\(.)]"]'
  holds three_mutexes.json '.cycles[0] | (.locks | sort) == ["a", "b", "c"] and ([.edges[].tid] | unique | length) == 3
    and all(.edges[]; .held_stack[0].function == "\(.held)_then_\(.asked)" and .asked_stack[0].function == .held_stack[0].function)'
  holds one_worker_of_a_pool.json '.cycles[0] | .needs_another_worker == (.edges[0].tid == .edges[1].tid)'
  holds last_of_many_short_lived_mutexes.json '.cycles[0].locks_uncertain'
  holds two_mutexes.json '.cycles[0] | .needs_another_worker == false and .locks_uncertain == false'
  holds transfers_among_heap_accounts.json '.cycles[0].edges | length == 2 and all(.held_stack[0].function == "transfer" and .asked_stack[0].line == .held_stack[0].line + 1)'
}

@test "no safe program is accused, on glibc's lock or another" {
  check() {
    checked 0 "$1"
    LOCK=ticket checked 0 "$1"
    holds "${1#*:}.json" '.cycles == [] and .misuse == [] and .notes == []'
  }
  AT_ONCE=8 for_each "$(cases_of safe_c safe_cc)" check
  (($(cases_of safe_c safe_cc | wc -l) >= 15))
  run -3 "$swaplock" check -- sh -c '"$orders/safe_c" one_order; exit 3'
  contains "$output" 'found 0 possible deadlocks and 0 misuses among 2 lock orders'
}

@test "misuse that glibc lets pass is reported" {
  check() {
    local name=${1#*:}
    checked 66 "$1"
    holds "$name.json" '.cycles == [] and (.misuse | map(.kind)) == ["'"${name//_/-}"'"] and (.misuse[0].stack[0].file | endswith("misuse.c"))'
  }
  AT_ONCE=6 for_each "$(cases_of misuse_c)" check
}

@test "a mutex that threads unlock for each other is not taken to be held" {
  run -66 "$swaplock" check --export-json found.json -- "$programs/subject" hand-back
  holds found.json '.cycles == [] and (.misuse | map(.kind)) == ["unlock-by-non-owner", "unlock-by-non-owner"]'
}

@test "--confirm makes at least nine cycles in ten happen, and leaves nothing running" {
  check() { checked 66 "$1" --confirm; }
  AT_ONCE=16 for_each "$(cases_of unsafe_c unsafe_cc)" check
  jq -s '[.[].cycles[].confirmed]' ./*.json >all
  holds all 'all(. != null) and (map(select(.)) | length) >= 0.9 * length'
  run -66 "$swaplock" check --confirm -- "$orders/unsafe_c" two_mutexes
  contains "$output" 'Possible deadlock 1, confirmed'
  contains "$output" 'and waits for mutex [ab]'
  [[ ! -e /proc/$(grep -oP 'The deadlock itself, in process \K\d+' <<<"$output") ]]
}

@test "a deadlock that really happens ends the check" {
  run -66 timeout 60 "$swaplock" check --export-json found.json -- "$examples/philosophers" naive
  holds found.json '.cycles | length == 1 and .[0].confirmed and (.[0].locks | length) == 5'
  run -66 timeout 60 "$swaplock" check -- "$programs/subject" hang self
  contains "$output" 'asks for a lock that it holds'
  run -124 "$swaplock" check --timeout 0.5 -- "$programs/hangs" read
}

@test "the printed line hides its report, however the file is saved" {
  both='"$orders/unsafe_c" two_mutexes & "$orders/unsafe_cc" recursive_mutexes & "$orders/misuse_c" unlock_of_free_lock; wait'
  run -66 "$swaplock" check --export-json all.json -- sh -c "$both"
  grep -A1 'To hide' <<<"$output" | grep -E '^ +(cycle|misuse):' >lines
  [[ $(wc -l <lines) == 3 ]]
  { printf '\xef\xbb\xbf# known\n\n' && sed 's/$/  # why\r/' lines; } >windows
  iconv -t UTF-16 lines >wide
  tr '\n' '\r' <lines | head -c -1 >mac
  for file in windows wide mac; do run -0 "$swaplock" check --suppress $file -- sh -c "$both"; done
  grep a_then_b lines >one
  run -66 "$swaplock" check --suppress one --export-json rest.json -- sh -c "$both"
  holds rest.json '(.cycles | length) == 1 and (.misuse | length) == 1 and .suppressed == 1'
  printf 'cycle: f\r\n\r\ncycel: g\r\n' >typo
  run -2 "$swaplock" check --suppress typo -- touch ran
  contains "$output" "typo, line 3: 'cycel: g' must begin with"
  [[ ! -e ran ]]
}

@test "a line hides a report only if each of its patterns matches" {
  for line in 'a_then_b, elsewhere' 'elsewhere, a_then_b'; do
    echo "cycle: $line" >known
    checked 66 unsafe_c:two_mutexes --suppress known
  done
}

@test "a suppressed cycle does not hide an equal one with other callers" {
  for old in 'old_way_*' 'new_way_*' 'mutex a' 'unsafe.c:*, gate'; do
    echo "cycle: $old" >known
    run -66 "$swaplock" check --suppress known -- "$orders/unsafe_c" two_pairs_through_one_helper
    contains "$output" 'found 1 possible deadlock '
  done
  printf 'cycle: old_way_*\ncycle: new_way_*\n' >known
  run -0 "$swaplock" check --suppress known -- "$orders/unsafe_c" two_pairs_through_one_helper
}

@test "processes that outlive the check are mentioned" {
  run -0 "$swaplock" check -- sh -c 'sleep 2 >/dev/null 2>&1 3>&- &'
  contains "$output" 'left 1 process running in the background'
  run -67 "$swaplock" check -- sh -c '"$programs/hangs" epoll >/dev/null 2>&1 3>&- &'
  contains "$output" 'left 1 process running in the background'
}

@test "a mutex that stays held is a note, unless it kept a thread waiting before the exit" {
  run -0 "$swaplock" check -- "$programs/hangs" left-held
  contains "$output" '^Note: .* ended while it held mutex outer .*, but nobody asked for it again'
  run -0 "$swaplock" check -- "$programs/hangs" left-held-for-the-exit
  contains "$output" '^Note: .* ended while it held mutex outer .*, but the program was exiting'
  run -66 "$swaplock" check -- "$programs/hangs" left-held-long-before
  contains "$output" '^Misuse: .* ended while it held mutex outer'
}

@test "mutexes that come and go do not fill a small recording" {
  export SWAPLOCK_RECORD_MB=2
  checked 0 safe_c:many_short_lived_mutexes
  checked 0 safe_cc:short_lived_accounts_ordered_by_address
  checked 66 unsafe_c:after_many_short_lived_mutexes
  checked 66 unsafe_c:last_of_many_short_lived_mutexes
  holds last_of_many_short_lived_mutexes.json '.complete and .cycles[0].locks_uncertain'
  holds after_many_short_lived_mutexes.json '.complete and (.cycles | map(.locks | sort)) == [["a", "b"]]'
}

@test "a cycle inside a library shows the library's frames" {
  run -66 "$swaplock" check -- /usr/bin/python3 "$root/tests/programs/sqlite_backups.py"
  contains "$output" 'in .*sqlite3_backup_(init|step|finish)'
}

@test "reaching the bound on memory is said" {
  run -0 env SWAPLOCK_RECORD_MB=1 "$swaplock" check -- "$programs/subject" many 1000000
  lacks "$output" 'limit'
  run -67 env SWAPLOCK_RECORD_MB=1 "$swaplock" check -- "$programs/server" nest 60000
  contains "$output" 'reached its limit of 1 MiB .* not checked'
}

@test "programs behave under the check as they do on glibc" {
  mkdir rec
  for lock in pthread mcs; do quietly_under $lock _SWAPLOCK_CHECK=order SWAPLOCK_RECORD=rec "$programs/contract"; done
}
