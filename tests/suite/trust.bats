#!/usr/bin/env bats
# A green status means that swaplock looked and found nothing, and an export is whole.
# shellcheck disable=SC2317,SC2154,SC2016
load common

export clean="$build/orders/safe_c one_order" inverts="$build/orders/unsafe_c two_mutexes"

teardown() {
  [[ -z ${public:-} ]] || rm -rf "$public"
}

compile() { cc -g -O1 -D_GNU_SOURCE -I"$root" -pthread "$@"; }

# cannot_tell REASON COMMAND...: the check and both gates exit with 67, and give the reason.
cannot_tell() {
  run -67 timeout 100 "$swaplock" check --export-json check.json -- "${@:2}"
  contains "$output" "$1"
  holds check.json '(.complete | not) and .cycles == [] and (.unseen | any(test("'"$1"'")))'
  for gate in --max-wait=100 --fail-on-deadlock; do
    run -67 timeout 100 "$swaplock" run $gate --export-json report.json -- "${@:2}"
    contains "$output" "$1"
    lacks "$output" 'not the problem'
    holds report.json '.summary | (.complete | not) and (.unseen | any(test("'"$1"'"))) and (.verdict | test("not the problem") | not)'
  done
}

@test "a static program is not seen, alone or among others, however it is started" {
  compile -static "$root/tests/orders/unsafe.c" -o static
  cannot_tell './static is statically linked' ./static two_mutexes
  cannot_tell 'static is statically linked' sh -c '$clean; ./static two_mutexes; $clean'
  for how in 'os.system("./static")' 'subprocess.run("./static")' 'os.waitpid(os.posix_spawn("./static", ["x"], os.environ), 0)' \
    'os.execve(os.open("static", os.O_RDONLY), ["x"], os.environ)' 'os.execlp("env", "env", "./static")'; do
    run -67 "$swaplock" check -- /usr/bin/python3 -c "import os, subprocess; $how"
  done
  run -0 "$swaplock" check --allow-incomplete -- ./static two_mutexes
  run -3 "$swaplock" run --max-wait 5 --allow-incomplete -- sh -c './static; exit 3'
  run -0 "$swaplock" run -- ./static two_mutexes
  run -66 "$swaplock" check -- sh -c './static; $inverts'
  cannot_tell 'copy ran without the library, and has since been' sh -c 'cp static copy; ./copy two_mutexes; cp /bin/true copy'
}

@test "a program that has lost the library's variables is not seen" {
  cannot_tell 'without this run.s LD_PRELOAD' sh -c 'env -u LD_PRELOAD $inverts'
  cannot_tell 'without this run.s LD_PRELOAD' sh -c 'SWAPLOCK_RECORD=elsewhere $inverts'
  run -67 "$swaplock" check -- sh -c 'env -u _SWAPLOCK_CHECK $inverts'
}

@test "a threaded program whose own locks bypass pthreads is not seen" {
  threads='static void *run(void *unused) { LOCK; return unused; } int main(void) { in_threads(2, run, NULL); }'
  with_lock() { compile -DLOCK="$2" -x c - "${@:3}" -o "$1" <<<$'#undef TRUE\n#include "tests/support/check.h"\n'"$threads"; }
  # shellcheck disable=SC2046
  with_lock glib 'static GMutex m; g_mutex_lock(&m); g_mutex_unlock(&m); lock_and_unlock(&(pthread_mutex_t){0})' -include glib.h $(pkg-config --cflags --libs glib-2.0)
  cannot_tell 'glib has locks from GLib' sh -c './glib; true'
  cannot_tell 'copy (was removed or changed|has locks from GLib)' sh -c 'cp glib copy; ./copy; rm copy'
  with_lock vanishing 'unlink("copy"); lock_and_unlock(&(pthread_mutex_t){0})'
  run -67 "$swaplock" check -- sh -c 'cp vanishing copy; ./copy'
  contains "$output" 'copy was removed or changed'
  with_lock rust 'puts("/rustc/0123/library/std/src/sync/mutex.rs"); lock_and_unlock(&(pthread_mutex_t){0})'
  cannot_tell 'rust is a Rust program' ./rust
  with_lock futex 'syscall(SYS_futex, &unused, 1, 1)' -include sys/syscall.h
  cannot_tell 'futex started threads but took no pthread lock' ./futex
  with_lock either 'getenv("LOCKS") ? lock_and_unlock(&(pthread_mutex_t){0}) : (void)syscall(SYS_gettid)' -include sys/syscall.h
  run -0 "$swaplock" check -- sh -c './either; LOCKS=1 ./either; ./either'
  with_lock no_locks 'usleep(1)'
  run -0 "$swaplock" check -- ./no_locks
}

@test "a clean program stays clear among commands that never lock, fail to start or are killed at once" {
  script='ls / >/dev/null; $clean | cat; env -i true; ./missing; for i in 1 2 3 4 5 6 7 8; do ls & kill $!; done; wait; sleep 1 >&- 2>&- 3>&- &'
  run -0 "$swaplock" check --export-json check.json -- bash -c "$script"
  holds check.json '.complete and .unseen == []'
  run -0 "$swaplock" run --max-wait 100 --fail-on-deadlock --export-json report.json -- bash -c "$script"
  holds report.json '.summary | .complete and .outcome == "finished"'
  run -0 "$swaplock" check -- sh -c 'for i in $(seq 300); do env true; done'
  loader=$(ldd /bin/true | awk '/ld-linux/ { print $1 }')
  run -0 "$swaplock" check -- sh -c 'ldd /bin/true; $0 $clean' "$loader"
}

@test "a run that removes its own recordings is not seen" {
  mkdir tmp
  TMPDIR=$PWD/tmp cannot_tell 'recordings were removed' sh -c '$inverts; rm -r "$SWAPLOCK_RECORD"/*.swaplock; $clean'
}

@test "the calls that start a program still pass on its words and environment" {
  compile -include tests/support/check.h -x c - -o starter <<<'int main(void) {
    char *own[] = {"WORD=two", NULL};
    if (!fork()) execl("/bin/sh", "sh", "-c", "echo $0 $WORD", "l", NULL);
    if (wait(NULL) && !fork()) execlp("sh", "sh", "-c", "echo $0 $WORD", "lp", NULL);
    if (wait(NULL) && !fork()) execle("/bin/sh", "sh", "-c", "echo $0 $WORD", "le", NULL, own);
    wait(NULL);
    FAILS_WITH(execl("/nowhere", "x", NULL), ENOENT);
    EQUAL(pclose(popen("exit 4", "r")), 4 << 8); }'
  run --separate-stderr -0 env WORD=one "$swaplock" run -- ./starter
  [[ $output == $'l one\nlp one\nle two' ]]
}

@test "a full temporary folder, and a child cut off by its user and network, are not seen" {
  needs_root
  mkdir full
  for options in size=64k nr_inodes=1; do
    run -67 unshare --mount sh -c 'mount -t tmpfs -o $0 none full; cat /dev/zero >full/filler; TMPDIR=full exec "$swaplock" check -- $inverts' $options
    contains "$output" 'could not record in .*full'
  done
  public=$(mktemp -d /tmp/swaplock-test-XXXXXX)
  cp "$swaplock" "$library" "$build/orders/unsafe_c" "$public"
  chmod 755 "$public"
  swaplock=$public/swaplock cannot_tell 'could not reach' unshare --net setpriv --reuid 65534 "$public/unsafe_c" two_mutexes
  run -66 "$public/swaplock" check -- setpriv --reuid 65534 "$public/unsafe_c" two_mutexes
  run -66 "$public/swaplock" check -- unshare --net "$public/unsafe_c" two_mutexes
}

@test "a full recording and a search that gives up are no all-clear" {
  run -67 env SWAPLOCK_RECORD_MB=1 "$swaplock" run --max-wait 100 -- "$programs/server" keep-writing
  contains "$output" '^Not seen: the recording reached its limit'
  run -67 timeout 100 "$swaplock" check --export-json check.json -- "$programs/crowds" maze 12
  holds check.json '(.complete | not) and (.unseen[0] | test("too many lock orders"))'
}

@test "what was not seen stays with the recordings, and stands under the page's verdict" {
  run -0 "$swaplock" run --record rec -- sh -c '$clean; env -u LD_PRELOAD $clean'
  contains "$("$swaplock" report rec | head -2 | tr '\n' ' ')" '^Cannot tell whether locks matter.* Not seen: .*safe_c was started without'
  "$swaplock" report --format html rec >page.html
  contains "$(rendered page.html)" '<h1>Cannot tell whether locks matter[^<]*</h1><p class="notice">Not seen: [^<]*safe_c'
  mkdir old && cp "$root/tests/samples/coverage-1.json" old/.coverage-1.json
  "$swaplock" report --format json old >report.json
  holds report.json '.summary | .outcome == "failed" and (.unseen[0] | test("statically linked"))'
}

@test "a run that hung or timed out is not told that locks are not the problem" {
  run -124 profile --timeout 1.5 -- "$programs/manners" wait-in-vain
  holds report.json '.summary | .outcome == "hung" and (.verdict | startswith("The program seems to have hung"))'
  run -0 profile -- sh -c 'timeout 1.5 "$programs/manners" wait-in-vain; true'
  holds report.json '.summary.outcome == "hung"'
  run -124 profile --timeout 0.5 -- sh -c '"$programs/subject" count 1; sleep 30'
  holds report.json '.summary | .outcome == "timed-out" and (.verdict | startswith("The program ran until its timeout"))'
}

@test "diff gives no verdict on a run that failed, hung, or was not seen" {
  exported() { "$swaplock" run --export-json "$1.json" --record "$1" "${@:2}" >/dev/null 2>&1 || true; }
  exported busy -- "$programs/manners" heap 1
  exported calm -- "$programs/subject" count 1
  exported failed -- sh -c '"$programs/subject" count 1; exit 1'
  exported crashed -- "$programs/subject" end kill
  exported unseen -- sh -c 'env -u LD_PRELOAD "$programs/subject" count 1'
  exported late --timeout 0.3 -- sh -c '"$programs/subject" count 1; sleep 30'
  exported empty -- true
  for after in failed{,.json,/*.swaplock} crashed{,.json} unseen{,.json} late{,.json} empty.json; do
    run -0 "$swaplock" diff busy.json "$after"
    contains "$output" '^Cannot compare: the run after '
    lacks "$output" 'better|worse'
    run -67 "$swaplock" diff --max-increase 5 busy.json "$after"
    run -67 "$swaplock" diff --max-increase 5 "$after" busy.json
    run -0 "$swaplock" diff --max-increase 5 --allow-incomplete busy.json "$after"
  done
  contains "$("$swaplock" diff late late.json)" '^Waiting for locks is about the same'
  run -0 "$swaplock" diff --max-increase 1 busy calm
  contains "$output" '^Waiting for locks got better'
  run -66 "$swaplock" diff --max-increase 1 calm busy
  contains "$output" '^Waiting for locks got worse'
  run -0 "$swaplock" diff --max-increase 90% calm busy
  { printf '\xef\xbb\xbf' && sed 's/$/\r/' busy.json; } >windows.json
  iconv -t UTF-16 busy.json >wide.json
  for saved in windows wide; do [[ $("$swaplock" diff calm $saved.json) == "$("$swaplock" diff calm busy.json)" ]]; done
}

@test "diff counts a member that stands out with its group" {
  for place in heap global; do
    for tills in 1 16; do profile -- "$programs/manners" $place $tills && mv report.json $tills.json; done
    holds 1.json '.findings | length == 2'
    run -0 "$swaplock" diff --all 16.json 1.json
    [[ $(grep -c ' mutex ' <<<"$output") == 1 ]]
  done
}

@test "an export that does not fit leaves the old file" {
  needs_root
  mkdir disk
  run -0 unshare --mount bash -c 'mount -t tmpfs -o size=32k none disk && cd disk || exit
    echo old | tee plain linked && ln linked twin; cat /dev/zero >filler
    for file in plain linked new; do "$swaplock" run --export-html $file -- "$programs/server" count 2>>../errors; echo "$? $(cat $file)"; done 2>/dev/null; ls -A'
  contains "$(xargs <<<"$output")" ' 1 old 1 old 1 filler linked plain twin$'
  [[ $(grep -c 'cannot write .*No space left' errors) == 3 ]]
}

@test "an export keeps the file's links and mode" {
  echo old | tee real linked >/dev/null && chmod 640 real && ln -s real link && ln linked twin
  "$swaplock" run --export-json link --export-html linked -- "$programs/subject" count 1 2>/dev/null
  [[ -L link && $(stat -c %a real) == 640 ]]
  holds real '.format == 1'
  contains "$(tail -1 twin)" '</html>'
}

@test "under a memory cap a report is whole, or fails" {
  quietly_under ttas SWAPLOCK_RECORD=rec "$programs/crowds" processes 300
  for format in json html; do
    "$swaplock" report --format $format rec >whole
    failures=0
    for ((mib = 2; ; mib += 1 + mib / 4)); do
      ! prlimit --core=0 --data=$((mib << 20)) "$swaplock" report --format $format rec >capped 2>>errors || break
      failures=$((failures + 1))
    done
    ((failures > 2))
    cmp whole capped
  done
  contains "$(<errors)" 'swaplock: out of memory'
}

@test "with the JSON on stdout, the program's own output goes to stderr" {
  for command in run check; do
    "$swaplock" $command --export-json - -- sh -c 'echo chatter; $clean' >out.json 2>errors
    holds out.json '.format == 1'
    contains "$(<errors)" '^chatter$'
  done
}

@test "CSV has the time in loops of tries, and processes with one id get their own tracks" {
  profile --record rec -- "$programs/findings" trylock-loop
  "$swaplock" report --format csv rec >table.csv
  [[ $(head -1 table.csv) == *,top_waiter,retry_ns ]]
  grep -q ",$(jq '.findings[0].retry_ns' report.json)$" table.csv
  needs_root
  profile --record twins -- sh -c 'for i in 1 2; do unshare --pid --fork "$programs/server" count; done'
  holds report.json '[.processes[].pid] == [1, 1]'
  "$swaplock" report --format trace twins >trace.json
  holds trace.json '[.traceEvents[] | select(.cat == "wait").pid] | unique | length == 2'
}
