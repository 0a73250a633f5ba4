#!/usr/bin/env bash
# Runs two browsers, with their sandboxes on, and MariaDB. Each runs as an ordinary user in an empty
# network namespace. Rounds take the locks in turn, with and without a recording.
#
#     large.sh [ROUNDS [APPLICATION...]]
set -euo pipefail
build=$(realpath "${B:-build}")
rounds=${1:-4} applications=("${@:2}")
((${#applications[@]})) || applications=(chromium firefox mariadb)
locks=(hybrid pthread ttas mcs futex)

# An ordinary user may not be able to read the build folder.
scratch=$(mktemp -d /tmp/swaplock-apps-XXXXXX)
trap 'rm -rf "$scratch"' EXIT
chmod 755 "$scratch"
cp "$build/libswaplock.so" "$scratch"
echo '<p id=sum></p><script>sum.textContent = "sum " + (20 + 22)</script>' >"$scratch/page.html"
home=$scratch/home

isolated() {
  local enter=(unshare --net --user --map-current-user)
  ((EUID)) || enter=(unshare --net setpriv --reuid 65534 --regid 65534 --clear-groups)
  timeout --kill-after=5 120 "${enter[@]}" env -i -C "$home" HOME="$home" TMPDIR="$home" PATH="$PATH:/usr/sbin" "$@"
}

check_chromium() {
  isolated "${under[@]}" chromium --headless --disable-gpu --no-first-run --disable-background-networking \
    --disable-component-update --dump-dom "file://$scratch/page.html" | grep 'sum 42'
}

check_firefox() {
  isolated "${under[@]}" firefox-esr --headless --no-remote --profile "$home" --screenshot "$home/page.png" \
    "file://$scratch/page.html" && [[ -s $home/page.png ]]
}

check_mariadb() {
  local socket=--socket=$home/socket server tries rows
  isolated mkdir data
  isolated "${under[@]}" mariadbd --no-defaults --datadir="$home/data" "$socket" --skip-networking --skip-grant-tables \
    --innodb-log-file-size=8M --innodb-flush-log-at-trx-commit=0 &
  server=$!
  for ((tries = 0; tries < 600; tries++)); do
    ! isolated mariadb --no-defaults "$socket" -e 'create database shop; create table shop.sales (n int)' 2>/dev/null || break
    sleep 0.1
  done
  isolated mariadb-slap --no-defaults "$socket" --create-schema=shop --no-drop --concurrency=8 --number-of-queries=4000 \
    --query='insert into sales values (1)'
  rows=$(isolated mariadb --no-defaults "$socket" -Ne 'select sum(n) from shop.sales; shutdown')
  wait "$server" && [[ $rows == 4000 ]]
}

# The report or the summary shows that it really ran on the lock.
ran_under() {
  if [[ -d $home/recordings ]]; then "$build/swaplock" report --format csv "$home/recordings"; else cat "$home/log"; fi |
    grep -cE "lock $1,|,$1,mutex,"
}

failed=0
for application in "${applications[@]}"; do
  for ((round = 0; round < rounds; round++)); do
    lock=${locks[round % ${#locks[@]}]}
    under=(LD_PRELOAD="$scratch/libswaplock.so" LOCK="$lock" SWAPLOCK_LOG="$home/log")
    ((round % 2)) || under+=(SWAPLOCK_RECORD="$home/recordings")
    rm -rf "$home" && mkdir "$home"
    ((EUID)) || chown 65534:65534 "$home"
    if ! { "check_$application" && ran_under "$lock"; } >"$scratch/output" 2>&1 ||
      grep -aE 'sandbox violation|seccomp-bpf failure|exited on signal|Received signal' "$scratch/output"; then
      echo "FAILED $application with ${under[*]:1}"
      tail -n 20 "$scratch/output"
      failed=$((failed + 1))
    fi
  done
done
echo "$((rounds * ${#applications[@]} - failed)) passed, $failed failed"
((failed == 0))
