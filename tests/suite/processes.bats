#!/usr/bin/env bats
# Process trees, servers and containers.
# shellcheck disable=SC2317,SC2154,SC2016
load common

teardown() {
  [[ -z ${background:-} ]] || pkill -KILL -P "$background" || true
  [[ -z ${public:-} ]] || rm -rf "$public"
  [[ -z ${cgroup:-} ]] || rmdir "$cgroup"
}

@test "a helper with one thread adds nothing to its stderr, but is logged and recorded" {
  [[ -z $(under ttas sh -c '"$programs/subject" count 5; :' 2>&1) ]]
  contains "$(under ttas sh -c 'exec "$programs/subject" count 5' 2>&1)" '5 acquisitions'
  contains "$(under ttas sh -c '"$programs/server" count; :' 2>&1)" '1200 acquisitions'
  under ttas SWAPLOCK_LOG=log SWAPLOCK_RECORD=rec sh -c '"$programs/subject" count 5; :'
  contains "$(<log)" '5 acquisitions'
  contains "$("$swaplock" report rec)" ' 5 .* mutex first'
}

@test "a script may use LOCK for its own ends, but not misspell a lock" {
  in_script() { under "$1" bash -c 'export LOCK=$0; "$programs/server" count; exit' "$2" 2>&1; }
  for own in /var/lock/job job.lock yes 1 '' ./ttas; do contains "$(in_script ticket "$own")" '^swaplock: lock ticket,'; done
  contains "$(in_script '' /var/lock/job)" '^swaplock: lock pthread,'
  contains "$(in_script ticket mcs)" '^swaplock: lock mcs,'
  contains "$(under ttas sh -c 'LOCK=mcs sh -c "LOCK=/run/x exec \$programs/server count"' 2>&1)" '^swaplock: lock mcs,'
  for slip in hybird tikcet mcss; do
    run -2 in_script ticket $slip
    contains "$output" "LOCK='$slip' is not valid"
  done
  run -2 under /var/lock/job true
}

@test "relative paths survive chdir and exec" {
  mkdir -p '100%p/elsewhere'
  cd '100%p'
  cp "$library" .
  env LD_PRELOAD=./libswaplock.so SWAPLOCK_LOG=log SWAPLOCK_RECORD=rec "$programs/descriptors" chdir elsewhere "$programs/subject" count 77
  [[ -z $(ls elsewhere) ]]
  contains "$(<log)" '77 acquisitions'
  contains "$("$swaplock" report rec)" ' 77 '
}

@test "a daemon that closes its streams lets go of them, and xz gets its summary" {
  LD_PRELOAD=$library "$programs/descriptors" close-streams saw-the-end 2>&1 | { cat && touch saw-the-end; }
  ((PIPESTATUS[0] == 0))
  seq 100000 >numbers
  contains "$(under ttas xz -T2 --block-size=65536 -0 numbers 2>&1)" 'mutexes: [0-9]+ used'
}

@test "a recording takes no descriptor from under another thread" {
  quietly_under ttas SWAPLOCK_RECORD=rec "$programs/descriptors" race-for-0
  (($(stat -c %s rec/*) > 200000))
}

@test "a full disk does not stop the program, on btrfs either" {
  needs_root
  truncate -s 160M btrfs.image
  mkfs.btrfs -q -m single btrfs.image >/dev/null
  mkdir disk
  unshare --mount mount -o loop btrfs.image disk || skip "this machine cannot mount btrfs"
  for mount in '-t tmpfs -o size=20M none' '-o loop btrfs.image'; do
    run -0 unshare --mount bash -ec 'mount $0 disk; head -c 600K /dev/zero >disk/room; sync
      cat /dev/zero >disk/filler || true; sync; cat /dev/zero >>disk/filler || true; rm disk/room; sync
      env LD_PRELOAD="$library" SWAPLOCK_RECORD=disk/rec "$programs/server" keep-writing' "$mount"
    contains "$output" 'cannot (extend|record in) .*No space left'
    contains "$output" ' 12480 acquisitions'
  done
}

@test "a recording that cannot get its name is let go of" {
  run -0 timeout 60 strace -f -o /dev/null -e inject=renameat:error=ENOSPC -E LD_PRELOAD="$library" -E SWAPLOCK_RECORD=rec \
    python3 -c 'print(open("/proc/self/maps").read())'
  contains "$output" 'cannot record in .*No space left'
  lacks "$output" '\.swaplock'
  [[ -z $(ls rec) ]]
}

@test "where there is no profile, run says why" {
  run -0 "$swaplock" run -- prlimit --fsize=1000 "$programs/subject" count 9
  contains "$output" 'there is no profile: 1 process could not record in .*: File too large'
  lacks "$output" 'no (pthread )?lock'
}

@test "a process that changes its user or root is profiled, and its recording stays private" {
  needs_root
  mkdir jail
  for steps in 'close setuid' 'setresuid close' 'chroot jail setuid' 'fork setuid'; do
    rm -rf rec
    # shellcheck disable=SC2086
    quietly_under ttas SWAPLOCK_RECORD=rec "$programs/server" $steps count grow
    "$swaplock" report --format json rec >report.json
    holds report.json '.processes | length == 1 and .[0].notes == [] and ([.[0].objects[].count] | add) == 2049'
    holds report.json 'object("counted_mutex").acquisitions == 1200'
    [[ $(stat -c %a:%u rec rec/* | xargs) == "700:0 600:0" ]]
  done
  quietly_under ttas SWAPLOCK_RECORD=late "$programs/server" setuid fork count
  contains "$("$swaplock" report late)" 'could not record: Permission denied'
}

@test "run profiles programs that start as another user" {
  needs_root
  public=$(mktemp -d /tmp/swaplock-test-XXXXXX)
  cp "$swaplock" "$library" "$programs/server" "$public"
  chmod 755 "$public"
  mkdir jail
  for command in "$public/server chroot jail setuid fork" "setpriv --reuid 65534 $public/server"; do
    rm -rf rec
    # shellcheck disable=SC2086
    swaplock=$public/swaplock profile --record rec -- $command count grow
    holds report.json '([.processes[].objects[].acquisitions] | add) >= 3248 and .notes == []'
    [[ $(stat -c %a:%u rec rec/* | sort -u | xargs) == "600:0 700:0" ]]
    (($(du -sm --apparent-size rec | cut -f1) < 10))
  done
  run -124 profile --timeout 1.5 -- memcached -u nobody -s "$public/../$(basename "$public").socket"
  rm -f "$public.socket"
  holds report.json '.processes[0] | (.command | startswith("memcached")) and (.objects | length) > 3'
}

@test "a process in other pid and time namespaces is alive, with right times and a deadlock notice" {
  needs_root
  unshare --pid --time --fork true || skip "this machine has no time namespaces"
  "$swaplock" run --record rec -- unshare --pid --time --monotonic 100000 --fork --kill-child --mount-proc \
    "$examples/philosophers" naive 2>errors 3>&- &
  background=$!
  eventually grep -q 'held by thread [2-6] (philosophers)' errors
  contains "$(<errors)" 'deadlock'
  "$swaplock" report --format json rec >report.json
  holds report.json '.processes[0] | .pid == 1 and .state == "running" and .duration_ns < 60e9
    and (.waiting | length == 5 and all(.waited_ns > 1e9 and .waited_ns < 60e9))'
  contains "$("$swaplock" top --interval 0.1 "$background")" 'deadlock'
  pkill -KILL -P "$background"
  wait "$background" || true
  "$swaplock" report --format json rec >report.json
  holds report.json '.processes[0].duration_ns | . > 1e9 and . < 60e9'
}

@test "waits in progress at a SIGKILL count up to the last moment known, with a note" {
  quietly_under ttas SWAPLOCK_RECORD=rec "$programs/server" get-stuck >pid 3>&- &
  eventually test -s pid
  kill -KILL "$(<pid)"
  wait $! || true
  "$swaplock" report --format json rec >report.json
  holds report.json '.processes[0] | (.waiting[0].waited_ns > 1e6) and (.notes[0] | test("last moment known"))'
  # The command sees it alive twice a second, and must not count the time after its end.
  profile -- sh -c '"$programs/server" get-stuck >pid2 & sleep 1.7; kill -KILL $!; sleep 1'
  holds report.json '.processes[0] | .duration_ns > 0.9e9 and .waiting[0].waited_ns < .duration_ns and (.notes | length == 1)'
}

@test "compare counts a cgroup's CPU quota" {
  needs_root
  (($(nproc) > 1)) || skip "it needs two CPUs"
  mkdir "/sys/fs/cgroup/cpu/swaplock-$$" || skip "it needs version 1 of the CPU controller"
  cgroup=/sys/fs/cgroup/cpu/swaplock-$$
  echo 150000 >"$cgroup/cpu.cfs_quota_us"
  run -0 sh -c 'echo $$ >"$0/cgroup.procs" && exec "$swaplock" compare --locks ttas --runs 2 -- "$examples/counter" 2 100' "$cgroup"
  contains "$(tr -s '\n ' ' ' <<<"$output")" 'threads outnumber the 1.5 CPUs'
}

@test "run says that a child is a 32-bit program" {
  [[ $(uname -m) == x86_64 ]] || skip "it is written for x86"
  # It sleeps for 1.5 s, and exits.
  as --32 -o nap.o <<<'.globl _start; _start: push $500000000; push $1; mov %esp, %ebx; xor %ecx, %ecx; mov $162, %eax; int $0x80
    xor %ebx, %ebx; mov $1, %eax; int $0x80'
  ld -m elf_i386 nap.o -o nap
  run "$swaplock" run -- sh -c './nap && "$programs/subject" count 1'
  ((status != 126)) || skip "this kernel runs no 32-bit programs"
  contains "$output" 'nap is a 32-bit program'
}
