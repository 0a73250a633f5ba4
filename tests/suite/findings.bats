#!/usr/bin/env bats
# The report names the right culprit, in C and in optimised C++.
# shellcheck disable=SC2317,SC2154,SC2016
load common

# culprit(FUNCTION) is that function's share of a finding's blame.
terms='def culprit($function): [.culprits[] | select(.function == $function).share] | add;
       def finding($name): .findings[] | select(.name == $name);'

c() { profile --record rec -- "$programs/findings" "$1"; }
cxx() { profile --record rec -- "$programs/findings_cxx" "$1"; }
finds() { holds report.json "$terms $1"; }
line_in_cxx() { line_of programs/findings.cc "$1"; }

teardown() {
  [[ -z ${background:-} ]] || kill "$background" 2>/dev/null || true
}

@test "culprits are rolled up by line, then by caller, on one screen of 80 columns" {
  # A sleep can run over by tens of milliseconds, so the shares to expect are those that the program measured.
  c fan-in >truth.json
  finds "$(<truth.json)"' as $truth | .summary.active_ns as $all | .summary.duration_ns as $run | .findings[0] | .kind == "mutex" and .name == "till"
    and (culprit("print_receipt") - $truth.caused_ns / $truth.wait_ns | fabs) < 0.05
    and .culprits[0].line == '"$(line_of programs/findings.c 'int print_receipt')"' and (.culprits[0].callers | length) == 4
    and (.share_of_thread_time - $truth.wait_ns / $all | fabs) < 0.01 and .busy > 0.95 * $truth.caused_ns / $run and .busy <= 1'
  percent() { LC_ALL=C printf '%.1f%%' "$(jq ".findings[0].$1 * 100" report.json)"; }
  screen=$(on_terminal 80 "$swaplock" report rec)
  (($(wc -l <<<"$screen") <= 24 && $(wc -L <<<"$screen") <= 80))
  contains "$screen" "^Locks matter: waiting for them took $(percent share_of_thread_time) of thread time"
  contains "$screen" "^The run took [0-9.]+ m?s, with 3 threads. The worst lock was ~?$(percent busy) busy"
  contains "$screen" "^ +$(jq '.findings[0].culprits[0].callers[0].share * 100 | round' report.json)% from sell_"
  contains "$screen" '% from 2 other callers'
  contains "$screen" '^Next: holds are long .* sleeps in culprit_sleeps'
}

@test "in C++ they are the program's own lines, without std's plumbing" {
  cxx fan-in
  finds '.findings[0] | (culprit("shop::Till::print_receipt") - 0.8 | fabs) < 0.05 and (.name | test("shop::Till::glance"))
    and .culprits[0].line == '"$(line_in_cxx "receipt's line")"' and (.culprits[0].callers | length == 4 and all(.text | test("^lambda")))'
  lacks "$(<report.txt)" 'std::|operator'
  for case in "readers:long reader's line" "rare-stall:staller's line" "semaphore:shopper's line"; do
    cxx "${case%:*}"
    finds '.findings[0].culprits[0] | .share > 0.85 and (.function | startswith("lambda")) and .line == '"$(line_in_cxx "${case#*:}")"
  done
}

@test "one short wait is not a problem" {
  for language in c cxx; do
    $language harmless
    finds '.summary | (.locks_matter | not) and .threads == 2 and .share_of_thread_time < 0.02 and .duration_ns > 600e6 and .next == null'
    contains "$(head -1 report.txt)" '^Locks are not the problem'
    lacks "$(<report.txt)" '100(\.0)?%'
  done
}

@test "locks matter to one starved thread, however many others run freely" {
  profile --no-sampling -- "$programs/findings" one-starved
  finds '.summary | .locks_matter and .share_of_thread_time < 0.02'
}

@test "a poll every 10 ms is a wait, and one every 70 ms is not" {
  c slow-polls
  finds '(object("till").retry_ns > 300e6) and (object("till").retry_ns < .summary.duration_ns) and (object("safe") | .failed_trylocks > 2 and .retry_ns == 0)'
}

@test "short holds suggest compare" {
  c short-holds
  contains "$(<report.txt)" "^Next: holds are short .*swaplock compare"
}

@test "forked workers are merged" {
  c workers
  finds '(.findings | map(.name)) == ["till", "opening"] and .findings[0].processes == 8 and .summary.threads == 36'
  contains "$("$swaplock" report --by process rec)" '^ +[0-9.]+ m?s +[0-9.]+% +4 +[0-9]+  opening '
  cxx workers
  finds '.findings | length == 1 and .[0].processes == 8'
}

@test "a hot member has its own row" {
  c hot-member
  finds '[.findings[:3][].name] | sort == ["branches[5]", "building.back_door", "lockers[37]"]'
  cxx hot-member
  finds '[.findings[:2][] | select(.count == 1).name] | sort | .[1] == "shop::lockers[37]" and (.[0] | test("Locker::use .*busiest"))'
  strip --strip-debug -o bare "$programs/findings"
  profile -- ./bare hot-member
  finds 'finding("lockers[37]").wait_ns > 0'
  contains "$(<report.txt)" 'For lines, build bare with -g, or use --symbols'
}

@test "a hot lock is told from cold ones behind one wrapper, by the same name in every run" {
  for _ in 1 2 3 4 5 6; do
    c wrapper
    finds '.findings[0] | .count == 1 and (.name | test("with_shelf")) and (.name | test("dust") | not)'
    jq -c '[.processes[].objects[].name] | sort' report.json >>names
  done
  [[ $(sort -u names | wc -l) == 1 ]]
}

@test "time lost in a trylock loop counts, and time spent working between tries does not" {
  c trylock-loop
  finds '.findings[0] | .wait_ns > 250e6 and .retry_ns > 250e6 and culprit("take_stock") > 0.9 and .waiters[0].function == "keep_asking"'
  cxx trylock-loop
  finds '.findings[0] | .retry_ns > 200e6 and culprit("shop::Safe::fill") > 0.9'
  # On one CPU the worker is often preempted, which must not pass for sleep.
  profile -- taskset -c "$(first_cpu)" "$programs/findings" trylock-or-work
  finds 'object("till") | .failed_trylocks > 30 and .retry_ns < 30e6'
}

@test "a semaphore is a lock if those who take it post it, in Python too" {
  c semaphores
  finds '(.findings | map(.name)) == ["fitting_room"] and (.findings[0] | culprit("try_on")) == 1 and object("orders").wait_ns > 100e6'
  profile -- /usr/bin/python3 "$root/tests/programs/python_locks.py"
  # The joins are sleep, and they take over a second.
  finds '.findings[0].kind == "semaphore" and .findings[0].wait_ns > 400e6 and (.processes[0].thread_list | max_by(.life_ns) | .wait_ns < 100e6)'
}

@test "blame follows a holder that was itself waiting" {
  c nested
  finds 'finding("till") | culprit("fill_safe") > 0.8 and .culprits[0].through == "safe"'
  cxx nested
  finds '.findings[0] | (.name | test("Till")) and culprit("shop::Safe::fill") > 0.8'
}

@test "a window leaves out the start-up, or the steady state" {
  for language in c cxx; do
    rm -rf rec
    $language start-up
    "$swaplock" report --format json --to 0.9 rec >early.json
    "$swaplock" report --format json --from 0.9 rec >late.json
    holds report.json "$(<early.json) as \$early | $(<late.json) as \$late"' | [$early, $late | .findings[]] as $parts
      | ($parts | length) == 2 and $parts[0].name == .findings[0].name and $parts[1].name == .findings[1].name
      and ($parts[1].wait_ns / .findings[1].wait_ns - 1 | fabs) < 0.01 and $parts[1].estimated and $parts[1].culprits[0].share > 0.99
      and $late.summary.threads == 4 and $late.summary.from_ns == 9e8'
  done
  contains "$("$swaplock" report --from 0.9 rec)" '^From 0.900 s to .*~ is an estimate'
  run -2 "$swaplock" report --from 500 rec
  contains "$output" 'past the end'
  run -2 "$swaplock" report --from 2 --to 1 rec
  gzip -dc "$root/tests/samples/recording-1.swaplock.gz" >old.swaplock
  run -1 "$swaplock" report --from 0 old.swaplock
  contains "$output" 'version 1 has no timeline'
}

@test "--object, --top and --by thread drill down" {
  c start-up
  details=$("$swaplock" report --object TILL rec)
  contains "$details" '^1\. mutex till'
  contains "$details" 'site +120 acquisitions'
  lacks "$details" 'opening'
  lacks "$("$swaplock" report --top 1 rec)" '^2\. '
  run -1 "$swaplock" report --object nothing rec
  threads=$("$swaplock" report --by thread rec)
  [[ $(grep -c ' opener .*opening' <<<"$threads") -ge 2 && $(grep -c ' server' <<<"$threads") == 3 ]]
}

@test "recording into a folder that has an earlier run draws a warning" {
  run -0 "$swaplock" run --record rec -- "$programs/subject" count 1
  lacks "$output" 'earlier runs'
  run -0 "$swaplock" run --record rec -- "$programs/subject" count 1
  contains "$output" "'rec' also holds recordings of earlier runs"
  run -2 "$swaplock" report --object first --by thread rec
}

@test "the exit summary demangles names" {
  contains "$(under ttas "$programs/findings_cxx" hot-member 2>&1)" 'mutex shop::lockers\+0x'
}

@test "--symbols finds debug files, a package is named, and no server is asked unless told" {
  mkdir symbols
  objcopy --only-keep-debug "$programs/findings" symbols/app.debug
  strip -o app "$programs/findings"
  profile --record rec -- ./app fan-in
  contains "$("$swaplock" report --symbols symbols rec)" 'print_receipt \(findings.c:'
  # libdw loads its client library only to ask a server. This one is a folder.
  asks() { DEBUGINFOD_URLS=file://$PWD/symbols DEBUGINFOD_CACHE_PATH=$PWD/cache "$swaplock" report "$@" rec >/dev/null && [[ -e cache ]]; }
  run ! asks
  if ldconfig -p | grep -q libdebuginfod; then asks --debuginfod; fi
  profile -- /usr/bin/python3 "$root/tests/programs/python_locks.py"
  contains "$(<report.txt)" 'install (lib)?python3[^ ]*-dbgsym'
}

@test "diff matches locks across a rebuild, and allows for the length of the run" {
  # The second build has its lines elsewhere, holds the safe for less, and runs twice as long.
  build() { sed "$1" "$root/tests/programs/findings.c" | cc -x c - -D_GNU_SOURCE -I"$root" -O1 -g -pthread -o app; }
  build '' && profile -- ./app wrapper && mv report.json before.json
  build '1s/^/\n\n/; s/\(restock\|browse\), 100/\1, 200/' && profile -- ./app wrapper && mv report.json longer.json
  [[ $("$swaplock" diff before.json longer.json | grep -c 'mutex .*with_shelf') == 1 ]]
  build '' && profile -- ./app fan-in && mv report.json before.json
  build '1s/^/\n\n/; s/cashier, 30/cashier, 60/' && profile -- ./app fan-in && mv report.json longer.json
  contains "$("$swaplock" diff before.json longer.json)" '^same .* mutex till'
  build '/int print_receipt/s/4000/0/' && profile --record after -- ./app fan-in
  run -0 "$swaplock" diff before.json after
  contains "$output" '^better .* held by print_receipt'
  contains "$output" '^worse .* held by count_cash'
  contains "$("$swaplock" diff "$root/tests/samples/report-1.json" before.json)" '^better .* none +mutex '
  run -1 "$swaplock" diff before.json "$root/tests/samples/compare-1.json"
  contains "$output" 'not a report'
}

@test "--max-wait and --fail-on-deadlock gate a job" {
  run -66 "$swaplock" run --max-wait 10% -- "$programs/findings" fan-in
  contains "$output" 'failed: waiting for locks took .* over --max-wait 10'
  run -0 "$swaplock" run --max-wait 10 --fail-on-deadlock --lock native -- "$programs/findings" harmless
  run -66 timeout 60 "$swaplock" run --fail-on-deadlock --export-html page.html -- "$examples/philosophers" naive
  contains "$(rendered page.html)" '<main><h1>A deadlock in process [0-9]+</h1><p[^>]*>thread .* waits for mutex forks\['
  run -2 "$swaplock" run --max-wait lots -- true
}

@test "top fits 50 columns, shows a history, and quits on q" {
  "$swaplock" run --record rec -- "$programs/subject" hang holder >ready 2>/dev/null 3>&- &
  background=$!
  eventually test -s ready
  terminal() { tmux -S "$PWD/socket" "$@"; }
  terminal new-session -d -x 50 -y 24 "'$swaplock' top --interval 0.1 rec; echo \$? >ended" 3>&-
  shows() { terminal capture-pane -pJ >screen && grep -Eq "$1" screen; }
  eventually shows '^[*#]{10} +[01]\.[0-9]+ +0  first'
  (($(sed 's/ *$//' screen | wc -L) <= 50))
  terminal send-keys q
  eventually test -s ended
  [[ $(<ended) == 0 ]]
}

@test "on the page, dragging selects a window, search filters, and idle locks are hidden" {
  c start-up
  "$swaplock" report --format html rec >page.html
  after() { cat page.html - >driven.html <<<"<script>$1</script>" && rendered driven.html; }
  findings_in() { grep -oP '<h3>\d\. mutex \K\w+' <<<"$1" | xargs; }
  drag='const area = document.getElementById("drag"), box = area.getBoundingClientRect();
    for (const [type, at] of [["pointerdown", 0.5], ["pointermove", 0.8], ["pointerup", 1]])
      area.dispatchEvent(new PointerEvent(type, { clientX: box.left + at * box.width }));'
  page=$(after '')
  [[ $(findings_in "$page") == "opening till" ]]
  contains "$page" 'By lock.*mutex opening.*By thread.*server [0-9]+'
  contains "$page" '<tr tabindex="0" class="chosen"><td class="text">mutex opening'
  page=$(after "$drag")
  [[ $(findings_in "$page") == till ]]
  contains "$page" 'swaplock report --from 0\.[0-9]+ --to 1\.'
  lacks "$page" '<td class="text">mutex opening'
  contains "$(after "$drag document.getElementById('idle').click()")" '<td class="text">mutex opening'
  [[ $(findings_in "$(after 'search.value = "SERVE"; search.dispatchEvent(new Event("input"))')") == till ]]
}
