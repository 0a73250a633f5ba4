#!/usr/bin/env bats
# Other people's programs read our exports.
# shellcheck disable=SC2317,SC2154,SC2016
load ../suite/common

@test "go tool pprof shows holders by default and waiters on request, with lines" {
  profile --record rec -- "$programs/findings" fan-in
  "$swaplock" report --format pprof rec >locks.pb.gz
  contains "$(go tool pprof -raw locks.pb.gz)" ' contentions/count delay/nanoseconds$'
  top=$(go tool pprof -top -lines -unit=ns -nodefraction=0 locks.pb.gz)
  contains "$(grep -A1 'flat%' <<<"$top")" " [78][0-9.]+% .* print_receipt .*findings.c:$(line_of programs/findings.c 'int print_receipt')"
  total=$(grep -oP 'of \K\d+(?=ns total)' <<<"$top")
  holds report.json "(.findings[0].wait_ns - $total | fabs) < 100"
  contains "$(go tool pprof -top -sample_index=waiter_delay locks.pb.gz)" ' (99\.[0-9]+|100)% +customer$'
  contains "$(go tool pprof -tags locks.pb.gz)" 'till'
}

@test "DevTools' parser finds a named track for each thread, the waits, and an arrow from each release" {
  profile --record rec -- "$programs/findings" fan-in
  "$swaplock" report --format trace rec >trace.json
  node "$root/tests/viewers/read_trace.mjs" "$build/node_modules" trace.json >parsed.json
  holds parsed.json "$(jq '.processes[0].thread_list[] | select(.name == "customer").wait_ns' report.json)"' as $ns
    | (.threads[] | select(.name == "customer").slices | map(select(.name == "wait till"))) as $waits
    | (($waits | map(.dur) | add) * 1000 / $ns - 1 | fabs) < 0.01
    and (.arrows | map(select(. == ["cashier: release till", "customer: get till"])) | length) == ($waits | length)'
}

@test "a trace of very many waits stays under a million events" {
  for _ in {1..18}; do
    quietly_under mcs SWAPLOCK_STATS=full SWAPLOCK_RECORD=rec "$examples/counter" 4 20000
  done
  "$swaplock" report --format trace rec >trace.json
  (($(wc -l <trace.json) > 100000 && $(wc -l <trace.json) < 1000000))
}
