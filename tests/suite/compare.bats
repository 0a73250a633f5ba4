#!/usr/bin/env bats
# swaplock compare. Most subjects are scripts that print a chosen metric, so no test depends on speed.
# shellcheck disable=SC2317,SC2154,SC2016
load common

compare() {
  timeout 200 "$swaplock" compare --export-json results.json "$@"
}

# Prints a rate that depends on the lock, with a little noise.
write_rigged_program() {
  cat >rigged <<'SCRIPT'
#!/bin/bash
case ${SWAPLOCK_LOCK:-native} in ttas) rate=2 ;; mcs) rate=1 ;; *) rate=1.5 ;; esac
echo "${SWAPLOCK_LOCK:-native} ${SWAPLOCK_STATS:-} ${LD_PRELOAD:+preloaded}" >>log
printf '\e[1m%s,%03d.5\e[0m ops/s\r\n' "${rate%.*}" $(($(wc -l <log) % 7 + (${#rate} > 1 ? 500 : 0)))
SCRIPT
  chmod +x rigged
}

@test "it ranks the locks, and gives the line to paste" {
  write_rigged_program
  run --separate-stderr -0 compare --locks mcs,ttas --runs 8 --metric '(\S+) ops/s' -- ./rigged "it's"
  holds results.json '.format == 1 and [.results[] | [.lock, .verdict]] == [["ttas", "faster"], ["native", "tie"], ["mcs", "slower"]]'
  holds results.json 'result("ttas") | .status == "ok" and (.values | length == 8 and all(. > 2000 and . < 2007))
    and .interval[0] < .speedup and .speedup < .interval[1] and .interval[0] > 1.3 and .interval[1] < 1.36
    and (.runs | length == 8 and all(.wall_ns > 0 and .peak_memory_bytes > 1e5))'
  contains "$output" '^ttas .*############ +1.33 .* faster'
  contains "$stderr" 'round 2 of 8 \(ETA [0-9]+:[0-9]+\)'
  lacks "$output$stderr" $'\e'
  contains "$(env -u SWAPLOCK_LOCK bash -c "rigged() { :; }; $(grep LD_PRELOAD <<<"$output" | sed 's|./rigged|sh -c '\''echo $LOCK $0'\''|')")" "^ttas it's$"
}

@test "the table's figures agree with its ranking, and an interval shows its side of 1" {
  # By their medians ttas would come second. futex is better by a hair in every round.
  cat >skewed <<'SCRIPT'
#!/bin/bash
lock=${SWAPLOCK_LOCK:-native} && echo >>"$lock"
case $lock in ttas) echo $(($(wc -l <ttas) == 2 ? 90000 : 2000)) ;; mcs) echo 3000 ;; futex) echo 1002 ;; *) echo 1000 ;; esac
SCRIPT
  chmod +x skewed
  run --separate-stderr -0 compare --locks mcs,ttas,futex --runs 4 --warmup 0 --metric '\d+' -- ./skewed
  [[ $(awk 'NR > 1 && NR < 6 { print $1, $2 }' <<<"$output" | xargs) == "ttas 5.18k mcs 3k futex 1k native 1k" ]]
  contains "$output" '^futex .* 1\.002 - 1\.002 +faster'
}

@test "an interval is the textbook's, widened for the number of intervals" {
  write_rigged_program
  compare --locks mcs,ttas --runs 5 --warmup 0 --metric '(\S+) ops/s' -- ./rigged
  # Student's t for 4 degrees of freedom and a chance of 0.05 / 2 is 3.4954.
  holds results.json '[result("mcs"), result("ttas")] as $both | result("native").values as $native | [$both[]
    | ([.values, $native] | transpose | map(.[0] / .[1] | log)) as $logs | ($logs | add / 5) as $mean
    | (.interval[1] / .speedup | log) / ([$logs[] | (. - $mean) * (. - $mean)] | add / 4 / 5 | sqrt) - 3.4954 | fabs] | max < 0.001'
}

@test "rounds are shuffled, timed without statistics, and native has nothing preloaded" {
  write_rigged_program
  LD_PRELOAD=$library compare --locks mcs,ttas --runs 20 --warmup 2 --lower-is-better --metric '(\S+) ops/s' -- ./rigged
  holds results.json '.results[0].lock == "mcs"'
  [[ $(sort log | uniq -c | xargs) == "1 mcs full preloaded 22 mcs off preloaded 22 native 1 ttas full preloaded 22 ttas off preloaded" ]]
  (($(head -66 log | cut -d' ' -f1 | paste - - - | sort -u | wc -l) > 2))
  [[ $(head -66 log | cut -d' ' -f1 | paste - - - | grep -c 'mcs.*mcs\|ttas.*ttas') == 0 ]]
}

@test "equal locks tie, and a real program gets contention figures" {
  run -0 compare --locks all --runs 2 --warmup 0 --metric 'counted (\d+)' --check-output -- "$examples/counter" "$(($(nproc) + 2))" 300
  holds results.json '(.results | length) == '"$("$swaplock" list --names | wc -l)"' and all(.results[]; .verdict == "tie" and (.output_differs | not))'
  holds results.json 'result("ticket").contention | .acquisitions >= 900 and .max_overtakes == 0'
  contains "$output" 'No winner'
  contains "$output" 'threads outnumber'
}

@test "a lock that fails, crashes or hangs is shown as such, and leaves nothing running" {
  run -0 compare --locks tas,cas,mcs,ttas --runs 2 -- sh -c \
    'case $SWAPLOCK_LOCK in tas) exit 3 ;; cas) kill -KILL $$ ;; mcs) setsid sleep 300 & echo $! >pid; sleep 300 ;; esac'
  holds results.json '[result("tas", "cas", "mcs", "ttas") | .status] == ["failed", "failed", "timeout", "ok"] and result("tas").speedup == null'
  contains "$output" 'tas +failed: exit status 3'
  contains "$output" 'cas +failed: signal 9'
  contains "$output" 'mcs +timeout: still running after 5'
  contains "$output" 'nothing was intercepted'
  [[ ! -e /proc/$(<pid) ]]
}

@test "a failing native run or a useless metric stops it, and spares an earlier export" {
  echo earlier >results.json
  run -1 compare -- sh -c 'echo the cause >&2; exit 4'
  contains "$output" 'native run failed: exit status 4'
  contains "$output" 'the cause'
  run -1 compare --metric '(\S+) ops' -- echo 1,5 ops
  contains "$output" "'1,5' is ambiguous"
  run -1 compare --prepare false -- true
  [[ $(<results.json) == earlier ]]
}

@test "bad flags are refused before anything runs" {
  for flags in '--locks ttas,nope' '--locks native' '--runs 1' '--metric (' '--sweep n=1,2' '--sweep n' '--ready true' '--export-csv no/such/file' '--locks fischer' '--locks all --wait all --sem all'; do
    # shellcheck disable=SC2086
    run -2 "$swaplock" compare $flags -- touch ran
    [[ ${#lines[@]} == 1 && ! -e ran ]]
  done
}

@test "output that differs from native is flagged, and cannot win" {
  run -0 compare --locks ttas,mcs --runs 2 --check-output --metric '(\d+)/s' -- sh -c '[ "$SWAPLOCK_LOCK" = ttas ] && echo 9/s || echo 1/s'
  holds results.json 'result("ttas").output_differs and (result("mcs").output_differs | not) and .conclusions[0].winner == null'
  contains "$output" 'output under ttas differs'
  contains "$(compare --locks ttas --runs 2 --check-output -- date +%N 2>&1)" 'varies even without the library'
}

@test "it warns when contention is too low to matter" {
  contains "$(compare --locks ttas --runs 2 -- "$programs/subject" count 1 2>&1)" 'contention is too low'
}

@test "it varies the other primitives" {
  compare --rwlock readers,fair --sem lock,fifo --barrier turnstile --runs 2 -- sh -c 'echo "$SWAPLOCK_SEM $SWAPLOCK_RWLOCK $SWAPLOCK_BARRIER" >>log'
  holds results.json '(.results | length) == 5 and result("pthread+sem=fifo+rwlock=fair+barrier=turnstile").status == "ok"'
  [[ $(grep -c 'fifo fair turnstile' log) == 4 ]]
}

@test "a sweep, with preparation, cleaning up and every export" {
  compare --locks ttas,mcs --runs 2 --warmup 0 --sweep 'n=1,<b>;2' --prepare 'echo {n} >>prepared' --cleanup 'echo {n} >>cleaned' \
    --metric 'rate (\d+)' --export-csv results.csv --export-markdown results.md --export-html page.html -- sh -c 'echo "$0" >>ran; echo rate 5' '{n}'
  cmp prepared ran && cmp cleaned ran
  [[ $(sort ran | uniq -c | xargs) == "8 1 8 <b>;2" ]]
  holds results.json '.parameter == "n" and ([.results[].parameter] | unique) == ["1", "<b>;2"]'
  contains "$(<results.csv)" '^ttas,"<b>;2",ok,tie,0,2,5,1,1,1,'
  contains "$(<results.md)" '^### n = \\<b\\>;2$'
  contains "$(<results.md)" '^\| ttas \| 5 \| 1.00 \|'
  page=$(rendered page.html)
  lacks "$page" '<b>|NaN'
  [[ $(grep -o '<polyline' <<<"$page" | wc -l) == 2 && $(grep -o 'class="intervals"' <<<"$page" | wc -l) == 2 ]]
}

@test "an export to stdout moves the table to stderr" {
  "$swaplock" compare --locks ttas --runs 2 --export-json - -- true >results.json 2>table
  holds results.json 'result("native") | .speedup == 1 and (.values | all(. == floor and . > 1000))'
  contains "$(<table)" '^native '
}

@test "a server runs under each lock, and its client does not" {
  export MEMCACHED_PORT_FILENAME=$PWD/port
  run -0 compare --locks ttas --runs 2 --warmup 0 --prepare 'rm -f port' --ready 'test -s port' --metric '^served (\d+)' \
    --client 'echo "[$LD_PRELOAD]" >>clients; memcslap --servers=127.0.0.1:$(awk "/^TCP/ { print \$3 }" port) --execute-number=2000 && echo served 2000' \
    -- memcached --user="$(id -un)" --listen=127.0.0.1 --port=-1 --udp-port=0 --pidfile="$PWD/pid"
  holds results.json 'all(.results[]; .status == "ok" and (.values | length == 2)) and result("ttas").contention.acquisitions > 2000'
  [[ $(sort -u clients) == "[]" ]]
  run ! bash -c ': </dev/tcp/127.0.0.1/$(awk "/^TCP/ { print \$3 }" port)'
}

@test "a server that dies under a lock fails that lock" {
  run -0 compare --locks ttas,mcs --runs 2 --prepare 'rm -f up' --ready 'test -e up' --client true -- sh -c '[ "$SWAPLOCK_LOCK" != mcs ] || exit 5; touch up; sleep 300'
  holds results.json 'result("ttas").status == "ok" and (result("mcs").reason | test("server ended by itself, with exit status 5"))'
}

@test "Ctrl-C keeps the results so far, and leaves no child behind" {
  env --default-signal=INT "$swaplock" compare --locks ttas --warmup 0 --timeout 100 --export-json results.json -- \
    sh -c 'echo >>log; [ $(wc -l <log) -lt 7 ] || { sleep 300 & echo $! >pid; wait; }' >table 2>&1 3>&- &
  comparing=$!
  eventually test -s pid
  kill -INT $comparing
  wait $comparing || status=$?
  ((status == 130))
  holds results.json '.interrupted and all(.results[]; .status == "ok" and (.values | length == 3))'
  contains "$(<table)" '^ttas .* (tie|inconclusive|faster|slower) '
  [[ ! -e /proc/$(<pid) ]]
}

@test "a run during which the command was suspended is repeated" {
  compare --locks ttas --runs 2 --warmup 0 -- sh -c 'echo >>log; [ $(wc -l <log) != 2 ] || { kill -CONT $PPID; sleep 0.2; }'
  [[ $(wc -l <log) == 6 ]]
}

@test "it warns of a server that was there already, and of a failed run with statistics" {
  contains "$(compare --locks ttas --runs 2 --ready true --client true -- sleep 300 2>&1)" 'Is another server running'
  contains "$(compare --locks ttas --runs 2 -- sh -c '[ "${SWAPLOCK_STATS:-off}" = off ]' 2>&1)" 'ttas has no contention figures'
}

@test "a metric in a unit of time is better when lower, and a wide tie is inconclusive" {
  speeds='case $SWAPLOCK_LOCK in ttas) echo took 10 ms ;; mcs) echo x >>turns; echo took $(($(wc -l <turns) % 2 ? 30 : 270)) ms ;; *) echo took 90 ms ;; esac'
  run -0 compare --locks ttas,mcs,futex --runs 4 --metric 'took (\d+)' -- sh -c "$speeds"
  holds results.json '.lower_is_better and .results[0].lock == "ttas" and result("mcs").verdict == "tie"'
  contains "$output" 'in ms, a time, so lower is better'
  contains "$output" '^mcs .* inconclusive'
  contains "$output" '^futex .* tie'
  run -0 compare --locks ttas --runs 2 --metric 'took (\d+)' --higher-is-better -- sh -c "$speeds"
  holds results.json 'result("ttas").verdict == "slower"'
}
