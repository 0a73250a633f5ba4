#!/usr/bin/env bats
# Waits that the library cannot see are sampled from outside, by `run`, `attach` and `top`.
# shellcheck disable=SC2317,SC2154,SC2016,SC2030,SC2031
load common

setup_file() {
  export glib=$BATS_FILE_TMPDIR/glib static=$BATS_FILE_TMPDIR/static
  compile() { cc -O1 -g -pthread -D_GNU_SOURCE -I"$root" "$root/tests/programs/foreign.c" "$@"; }
  compile -DWITH_GLIB -o "$glib" -lglib-2.0
  compile -static -o "$static"
}

teardown() {
  [[ -z ${background:-} ]] || kill -KILL "$background" 2>/dev/null || true
}

# in_background COMMAND...: returns once it has threads. What it prints goes to truth.json.
in_background() {
  "$@" >truth.json 3>&- &
  background=$!
  has_threads() { (($(stat -c %h "/proc/$background/task") > 3)); }
  eventually has_threads
}

attach() { timeout 60 "$swaplock" attach --export-json report.json "$@" >report.txt; }

# found FAMILY FUNCTION: the first finding is that, and has about the wait that the program measured.
found() {
  holds report.json "$(<truth.json) as \$truth | .summary.locks_matter and (.findings[0] | .source == \"sampled\" and .estimated
    and .family == \"$1\" and .waiters[0].function == \"$2\" and (.wait_ns / \$truth.wait_ns - 1 | fabs) < 0.25)"
}

@test "run names the locks of GLib, of stdio and of a static program, and counts no wait twice" {
  run -66 profile --max-wait 20 -- sh -c '"$glib" gmutex 1.2 >truth.json'
  found GMutex use_gmutex
  holds report.json '.findings[0].name == "left_gmutex" and .summary.complete and .summary.threads == 5'
  profile -- "$static" stream 1.2 >truth.json
  found stdio use_stream
  profile --lock hybrid -- "$programs/foreign" records 0.8 >truth.json
  holds report.json "$(<truth.json)"' as $truth | [.findings[].source] == ["library"] and (.summary.wait_ns / $truth.wait_ns - 1 | fabs) < 0.05'
  run -67 profile --no-sampling --max-wait 20 -- "$glib" gmutex 0.3
}

@test "Rust's mutex is named in both of its manglings, and its channels are idle" {
  command -v rustc >/dev/null || skip "it needs rustc"
  for flag in '' -Csymbol-mangling-version=v0; do
    rustc -O -g $flag -o rust "$root/tests/programs/foreign.rs"
    profile -- ./rust >truth.json
    found Rust foreign::restock
    holds report.json '[.findings[].name] == ["foreign::STOCK"]'
  done
}

@test "a futex of no known family is a finding if it acts as a lock, and idle if it is a queue" {
  profile -- "$programs/foreign" home-made 1.2 >truth.json
  found unknown use_home_made_lock
  holds report.json '.summary.complete | not'
  profile --max-wait 1 -- "$programs/foreign" futex-queue 0.8
  holds report.json '.findings == [] and .summary.complete'
}

@test "a barrier and a busy queue on a futex are not taken for locks" {
  for case in futex-barrier busy-futex-queue; do
    profile -- "$programs/foreign" $case 1
    holds report.json '.findings == []'
  done
}

@test "attach reports on a running process, and its samples can be kept, narrowed and compared" {
  in_background "$glib" gmutex 2
  run -66 attach --record rec --max-wait 20 --export-html page.html "$background"
  wait "$background"
  found GMutex use_gmutex
  contains "$(<report.txt)" '^1\. GMutex left_gmutex: ~'
  contains "$(rendered page.html)" 'GMutex left_gmutex.*use_gmutex'
  "$swaplock" report --format json --from 0.5 --to 1 rec >window.json
  holds window.json '.findings[0] | .name == "left_gmutex" and .wait_ns > 0.7e9 and .wait_ns < 2e9'
  contains "$("$swaplock" diff rec report.json)" '^same .* left_gmutex'
  for format in csv trace folded; do contains "$("$swaplock" report --format $format rec)" left_gmutex; done
  head -c 100 rec/*.samples.json >cut.samples.json
  run -1 "$swaplock" report cut.samples.json
  contains "$output" 'cannot be read'
}

@test "attach stops at its duration and at Ctrl-C, disturbs no call, and sees a mutex's holder" {
  in_background "$programs/foreign" records 30
  attach --duration 1.2 "$background"
  holds report.json '.summary.duration_ns < 2e9 and .processes[0].state == "running" and (.findings[0]
    | .family == "pthread" and .name == "records" and (.holder_activity[0] | .function == "await_disk" and .state == "sleeping"))'
  rm report.json
  timeout --preserve-status -s INT 1 env --default-signal=INT "$swaplock" attach --export-json report.json "$background"
  holds report.json '.findings[0].name == "records"'
  contains "$("$swaplock" top --interval 0.5 "$background")" 'sampled +pthread records'
  mkdir scratch
  run -130 timeout --preserve-status -s INT 0.5 env --default-signal=INT TMPDIR="$PWD/scratch" "$swaplock" top --interval 20 "$background"
  [[ -z $(ls scratch) ]]
}

@test "threads that come and go, an exec and a crowd of idle threads are all followed" {
  for case in short-lives:store_record exec:use_stream records-and-crowd:store_record; do
    in_background "$programs/foreign" "${case%:*}" 1.5
    attach "$background"
    holds report.json '.summary.locks_matter and .findings[0].waiters[0].function == "'"${case#*:}"'"'
  done
}

@test "attach works for an ordinary user, and inside pid and mount namespaces" {
  needs_root
  folder=$(mktemp -d /tmp/swaplock-attach-XXXXXX)
  chmod 777 "$folder" && cp "$swaplock" "$programs/foreign" "$folder"
  nobody=(setpriv --reuid 65534 --regid 65534 --clear-groups env TMPDIR="$folder")
  in_background "${nobody[@]}" "$folder/foreign" stream 1
  run "${nobody[@]}" "$folder/swaplock" attach $$
  refusal=$output
  run "${nobody[@]}" "$folder/swaplock" attach --duration 0.5 "$background"
  rm -r "$folder"
  contains "$refusal" 'no permission .* with sudo'
  contains "$output" 'waiters .*use_stream|kernel.yama.ptrace_scope'
  mkdir hidden
  unshare --pid --mount --kill-child sh -c 'mount -t tmpfs none hidden && cp "$programs/foreign" hidden && exec hidden/foreign records 1.2' 3>&- &
  background=$!
  attach "$background"
  holds report.json '.findings[0] | .name == "records" and .holder_activity[0].function == "await_disk"'
  run -1 "$swaplock" attach "$background"
  contains "$output" 'there is no process'
}

@test "a hang on locks that bypass pthreads shows each waiter" {
  run -124 profile --timeout 2.2 -- "$glib" gmutex-deadlock 30
  contains "$(head -4 report.txt | paste -sd' ')" 'suspected hang.* GMutex right_gmutex in left_then_right'
  contains "$(head -4 report.txt)" 'GMutex left_gmutex in right_then_left'
}

@test "a pool built on a condition variable is a lock, and workers that wait for orders are idle" {
  for lock in pthread hybrid; do
    profile --lock $lock -- "$programs/foreign" seats 0.5 >truth.json
    holds report.json "$(<truth.json)"' as $truth | .summary.locks_matter and (.findings[0] | .name == "seat_freed"
      and .waiters[0].function == "take_seat" and (.wait_ns / $truth.wait_ns - 1 | fabs) < 0.25)'
    profile --lock $lock -- "$programs/foreign" kitchen 0.5
    holds report.json 'object("order_placed") | .wait_ns > 1e9 and (.is_lock | not)'
  done
  profile -- "$programs/foreign" row 0.5
  holds report.json '.summary.locks_matter and .findings[0].waiters[0].function == "lock_row"'
  in_background "$programs/foreign" row 1
  attach "$background"
  found condition lock_row
  in_background "$programs/foreign" kitchen 0.7
  attach "$background"
  holds report.json '.summary.locks_matter | not'
}

@test "the advice follows from what the holder was doing" {
  profile --lock ttas -- "$programs/foreign" records 1.2
  holds report.json '(.findings[0].holder_activity[0] | .function == "await_disk" and .state == "sleeping" and .share > 0.55)
    and (.summary.next | test("move await_disk|sleeps in await_disk"))'
  contains "$(<report.txt)" 'holder +~[0-9]+% +asleep in await_disk'
  profile -- taskset -c "$(first_cpu)" "$programs/foreign" preempted 1.2
  holds report.json '.findings[0].holder_activity[0].state == "preempted" and (.summary.next | test("fewer threads"))'
  profile -- "$programs/foreign" stall 1
  holds report.json '.summary.next | test("rare stalls in stall_once") and (test("[0-9] ms") | not)'
}

@test "idle threads do not dilute the share of time lost" {
  profile -- "$programs/foreign" records 1
  mv report.json alone.json
  run -66 profile --max-wait 30 -- "$programs/foreign" records-and-pool 1
  holds report.json "$(jq .summary alone.json)"' as $alone | .summary
    | (.share_of_thread_time - $alone.share_of_thread_time | fabs) < 0.1 and .thread_ns > 7 * $alone.thread_ns'
}
