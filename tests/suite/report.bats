#!/usr/bin/env bats
# Recordings, and reports on programs whose answer is known.
# shellcheck disable=SC2317,SC2154,SC2016
load common

record() {
  quietly_under ttas SWAPLOCK_RECORD=rec "$@"
}

@test "counts are exact, for objects and for call sites" {
  for lock in pthread hybrid bakery; do
    profile --lock $lock -- "$programs/known_counts"
    holds report.json '.format == 1 and .processes[0].lock == "'$lock'"'
    holds report.json 'object("hot_mutex") | .kind == "mutex" and .acquisitions == 100002 and .failed_trylocks == 7 and .timeouts == 2
      and .contended >= 1 and .wait_max_ns >= 50e6 and .owner_changes >= 5'
    holds report.json '[object("hot_mutex").sites[] | select(.stack[0].line == '"$(line_of programs/known_counts.c "hammer's line")"') | .acquisitions] == [100000]'
    holds report.json 'object("quiet_mutex") | .acquisitions == 777777 and .contended == 0 and .owner_changes == 0 and .hold_sampled'
    holds report.json '.processes[0].objects | map(select(.count == 10000)) | length == 1 and .[0].acquisitions == 30000 and (.[0].name | test("use_buckets"))'
    holds report.json 'object("shared_mutex") | .stayed_with_glibc == "process-shared" and .acquisitions == 55'
  done
}

@test "times agree with a program's known sleeps" {
  profile -- "$programs/subject" times
  holds report.json 'object("first") | .contended == 21 and .max_waiters == 1 and .owner_changes == 41 and (.hold_sampled | not)
    and .wait_ns >= 180e6 and .wait_median_ns >= 3.5e6 and .wait_median_ns < .wait_p99_ns and .wait_p99_ns >= 87e6
    and .hold_ns >= 180e6 and .hold_max_ns >= 100e6 and ([.sites[].caused_wait_ns] | add) == .wait_ns'
}

@test "full statistics sample nothing" {
  profile --full -- "$programs/subject" count 50000
  holds report.json 'object("first") | .acquisitions == 50000 and (.hold_sampled | not)'
}

@test "the slow holder is blamed, past C++ wrappers, and an idle pool is kept apart" {
  slow=$(line_of programs/slow_holder.cc 'slow line') quick=$(line_of programs/slow_holder.cc 'quick line')
  for compiler in "g++ -O0" "g++ -O2" "clang++ -O2"; do
    $compiler -pthread -g "$root/tests/programs/slow_holder.cc" -o shop
    profile -- ./shop
    (($(wc -l <report.txt) <= 24))
    contains "$(<report.txt)" '^1\. mutex shop::till'
    contains "$(sed -n 5p report.txt)" "held by .* shop::audit \\(slow_holder.cc:$slow\\) < shop::work"
    contains "$(grep waiters report.txt)" "shop::sell \\(slow_holder.cc:$quick\\)"
    contains "$(grep -A1 'not contention' report.txt)" 'condition shop::closing'
  done
}

@test "an unfair lock shows its overtakes, and a fair one none" {
  for lock in pthread ttas; do
    profile --full --lock $lock -- "$programs/subject" overtake
    holds report.json 'object("first").max_overtakes == 5'
  done
  for lock in ticket mcs; do
    for flag in --full ''; do
      profile $flag --lock $lock -- "$examples/counter" 4 5000
      holds report.json 'object("counter_lock") | .max_overtakes == 0 and .acquisitions == 20000'
    done
  done
  # Only the four first calls have no seat, and can pass one another.
  profile --full --lock bakery -- "$examples/counter" 4 5000
  holds report.json 'object("counter_lock").max_overtakes < 4'
}

@test "overtakes that a guarantee seems to rule out are explained by the seats" {
  contains "$("$swaplock" list)" '^ +peterson +overtaken at most once, among 2 seats'
  profile --full --lock peterson -- "$programs/subject" overtake-guest
  holds report.json 'object("first").max_overtakes > 1'
  contains "$(paste -sd' ' report.txt)" 'only among threads that have a seat. A mutex has up to 2 seats'
  profile --full --lock ttas -- "$programs/subject" overtake-guest
  lacks "$(cat report.txt)" 'have a seat'
}

@test "reader-writer locks, spin locks and barriers are profiled" {
  for design in pthread fair; do
    profile --rwlock $design --barrier turnstile -- "$programs/subject" others
    holds report.json 'object("table") | .kind == "rwlock" and .acquisitions == 5002 and .read_wait_ns == 0 and .write_wait_ns >= 30e6
      and (.sites | max_by(.caused_wait_ns) | .mode == "read" and .stack[0].line == '"$(line_of programs/subject.c "reader's line")"')'
    holds report.json '(object("spinner") | .kind == "spinlock" and .acquisitions == 5000) and (object("meeting") | .acquisitions == 150 and .contended == 100)'
  done
}

@test "a global array of locks is one row" {
  profile -- "$programs/subject" array
  holds report.json '.processes[0].objects | length == 1 and .[0].count == 500 and (.[0].name | startswith("stripes"))'
}

@test "a recording survives _exit, a crash and SIGKILL, and is private" {
  for how in _exit crash kill; do
    run ! record "$programs/subject" end $how
  done
  "$swaplock" report --format json rec >report.json
  holds report.json '[object("first").acquisitions] == [12345, 12345, 12345] and all(.processes[]; .state == "vanished")'
  [[ $(stat -c %a rec rec/* | xargs) == "700 600 600 600" ]]
}

@test "each forked or exec'd process has its own recording" {
  profile -- "$programs/subject" tree
  holds report.json '[object("first").acquisitions] == [11, 20, 30] and .processes[1].pid == .processes[2].pid and .processes[1].parent_pid == .processes[0].pid'
}

@test "past the limit, objects share a row and no acquisition is lost" {
  SWAPLOCK_RECORD_MB=1 profile --record rec -- "$programs/subject" stacks 4096
  contains "$(<report.txt)" 'limit of 1 MiB'
  holds report.json '([.processes[0].objects[].acquisitions] | add) == 4098 and object("(all that did not fit)").acquisitions > 1000'
  (($(stat -c %s rec/*) <= 1 << 20))
}

@test "a missing folder or a full disk does not stop the program" {
  run -0 under ttas SWAPLOCK_RECORD=no/such/folder "$programs/subject" count 9
  contains "$output" 'cannot record in .*No such file'
  contains "$output" '9 acquisitions'
  # A limit on file size fails where a full disk does, and needs no mount.
  run -0 prlimit --fsize=1000 env LD_PRELOAD="$library" SWAPLOCK_RECORD=none "$programs/subject" count 9
  contains "$output" 'cannot record in'
  [[ -z $(ls none) ]]
  run -0 prlimit --fsize=300000 env LD_PRELOAD="$library" SWAPLOCK_RECORD=rec "$programs/subject" stacks 4096
  contains "$output" 'cannot extend'
  contains "$output" '4098 acquisitions'
  contains "$("$swaplock" report rec)" 'could not grow'
}

@test "a million mutexes make one row" {
  profile -- "$programs/subject" many 1000000
  holds report.json '.processes[0].objects | length == 1 and .[0].count == 1000000 and .[0].acquisitions == 1000000'
}

@test "a library that was opened by a relative path, and closed, has names and lines" {
  cc -g -shared -fPIC "$root/tests/support/plugin.c" -o plugin.so
  profile -- "$programs/subject" dlopen ./plugin.so
  holds report.json 'object("plugin_mutex").sites[0].stack[0] | .function == "plugin_work" and .module == "plugin.so"
    and .line == '"$(line_of support/plugin.c "plugin's line")"
}

@test "stripped binaries, separate debug files and changed binaries" {
  objcopy --only-keep-debug "$programs/subject" app.debug
  objcopy --strip-all --add-gnu-debuglink=app.debug "$programs/subject" app
  record ./app count 3
  contains "$("$swaplock" report --all rec)" 'lock_and_unlock \(check.h:[0-9]+\) < lock_times \(subject.c:'
  rm app.debug
  contains "$("$swaplock" report --all rec)" '3 acquisitions, 0 contended: app\+0x[0-9a-f]+ < app\+0x'
  cp "$programs/known_counts" app
  report=$("$swaplock" report --all rec)
  contains "$report" 'app has changed since it was recorded'
  lacks "$report" 'known_counts.c'
}

@test "a truncated, corrupt or newer recording gets a clear message" {
  record "$programs/subject" count 3
  mv rec/* good.swaplock
  refused() {
    run -1 "$swaplock" report bad.swaplock
    contains "$output" "^swaplock: 'bad.swaplock' $1"
  }
  patched() {
    cp good.swaplock bad.swaplock
    printf %b "$2" | dd of=bad.swaplock bs=1 seek="$1" conv=notrunc status=none
  }
  for size in 0 5 100 4096 8000; do
    head -c $size good.swaplock >bad.swaplock
    refused 'is truncated'
  done
  patched 0 'ELF' && refused 'is not a swaplock recording'
  patched 8 '\x63' && refused 'has format version 99, which is newer'
  patched 14 '\x63' && refused 'is truncated'
  patched 12 '\x63' && refused 'is corrupt'
  patched 258 '\x00\x63' && refused 'is corrupt'
  gzip -dc "$root/tests/samples/recording-1.swaplock.gz" | head -c 65536 >bad.swaplock
  refused 'is truncated'
  run -1 "$swaplock" report bad.swaplock good.swaplock
  contains "$output" 'mutex first'
  run -1 "$swaplock" report rec
  contains "$output" 'holds no recordings'
}

@test "the samples of every released format still read the same" {
  for sample in 1:report-1 2:report-1-of-recording-2 3:report-1-of-recording-3; do
    gzip -dc "$root/tests/samples/recording-${sample%:*}.swaplock.gz" >old.swaplock
    "$swaplock" report --format json old.swaplock >now.json
    # Later versions may add fields, but every old one must keep its value. Names in libc depend on its build.
    jq -e --slurpfile now now.json 'def portable: del(.. | objects | select(.module == "libc.so.6"));
      portable as $old | ($now[0] | portable) as $new | all($old | paths(scalars); . as $path | ($old | getpath($path)) == ($new | getpath($path)))' \
      "$root/tests/samples/${sample#*:}.json"
  done
  "$swaplock" report --format json "$root/tests/samples/1.samples.json" >now.json
  holds now.json '.findings[0] | .source == "sampled" and .wait_ns > 1e9'
  "$swaplock" compare --locks ttas --runs 2 --export-json compare.json -- "$programs/subject" count 1
  run -66 "$swaplock" check --export-json check.json -- "$examples/transfer"
  run -66 "$swaplock" shake --runs 1000 --export-json shake.json -- "$programs/rare" late_lost_update
  for format in compare check shake; do
    jq -e --slurpfile now $format.json '([paths | map(strings)] - ($now[0] | [paths | map(strings)])) == []' "$root/tests/samples/$format-1.json"
  done
}

record_hostile_names() {
  name=$'=<img src=x onerror=alert(1)></script>;",\e[31m'
  objcopy --redefine-sym "hostile=@${name#=<img src=x }" "$programs/subject" app
  run -0 under ttas SWAPLOCK_RECORD=rec ./app hostile "$name" $'\xff'
}

@test "names from the program stay text in the terminal, CSV, JSON and folded stacks" {
  record_hostile_names
  lacks "$output" $'\e'
  for format in text csv json folded html trace; do
    "$swaplock" report --format $format rec >"report.$format"
    lacks "$(<"report.$format")" $'\e'
    iconv -f utf-8 -t utf-8 "report.$format" >/dev/null
  done
  holds report.trace 'any(.traceEvents[]; .name == "wait @onerror=alert(1)></script>;\",\\x1b[31m")'
  lacks "$("$swaplock" report --format pprof rec | gzip -d | tr -d '\0' | grep -a -o 'script>.*31m')" $'\e'
  lacks "$("$swaplock" report --by thread rec && "$swaplock" report --by process rec && "$swaplock" diff --all rec report.json)" $'\e'
  holds report.json '.processes[0].objects[0].name == "@onerror=alert(1)></script>;\",\\x1b[31m"'
  contains "$(<report.csv)" ",mutex,\"'@onerror=alert\\(1\\)></script>;\"\",.x1b.31m\",1,2,1,"
  contains "$(<report.folded)" '^announce_and_lock \(subject.c:[0-9]+\);lock_and_unlock [^;]*;mutex @[^;]* [0-9]+$'
}

@test "the page shows names as text, and loads nothing from elsewhere" {
  record_hostile_names
  "$swaplock" report --format html rec >page.html
  lacks "$(sed 's|http://www.w3.org/2000/svg||' page.html)" 'https?:|<link|<script src'
  page=$(rendered page.html)
  contains "$page" '<td class="text">mutex @onerror=alert\(1\)&gt;&lt;/script&gt;'
  contains "$page" '&lt;img src=x'
  lacks "$page" '<img'
}

@test "the page has a table that sorts, a histogram and flame graphs" {
  record "$programs/known_counts"
  "$swaplock" report --format html rec >page.html
  first_row() { grep -oP '<tbody><tr[^>]*><td class="text">\K[^<]*' <<<"$1" | head -1; }
  page=$(rendered page.html)
  [[ $(first_row "$page") == "mutex hot_mutex" ]]
  contains "$page" 'class="histogram".*<rect'
  contains "$page" 'Who made threads wait.*class="flames".*Where they waited.*fail_then_wait'
  echo '<script>document.getElementById("idle").click(); document.querySelectorAll("th")[2].click()</script>' >>page.html
  [[ $(first_row "$(rendered page.html)") == "mutex quiet_mutex" ]]
}
