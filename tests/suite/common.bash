# shellcheck shell=bash
# Loaded by every test file.
bats_require_minimum_version 1.5.0

root=$(realpath "$BATS_TEST_DIRNAME/../..")
build=$(cd "$root" && realpath "${B:-build}")
export root build library=${LIBRARY:-$build/libswaplock.so} swaplock=$build/swaplock programs=$build/tests examples=$build/examples
export G_DEBUG=fatal-criticals # A broken precondition of GLib must fail the test.
unset LOCK LD_PRELOAD "${!SWAPLOCK_@}"

setup() {
  cd "$BATS_TEST_TMPDIR" || return
}

# under LOCK [NAME=VALUE...] COMMAND...
under() {
  timeout --kill-after=5 300 env LD_PRELOAD="$library" SWAPLOCK_UNSAFE=1 LOCK="$1" "${@:2}"
}

quietly_under() {
  under "$1" SWAPLOCK_LOG=/dev/null "${@:2}"
}

# for_each WORDS FUNCTION: calls the function with each word, a few at a time, and shows failures.
for_each() {
  [[ -n $1 ]]
  export -f under quietly_under contains holds first_cpu "${2?}"
  # shellcheck disable=SC2016
  xargs -n 1 -P "${AT_ONCE:-$(($(nproc) + 1))}" bash -c \
    'out=$(bash -eo pipefail -c "$0 \"\$0\"" "$1" 2>&1) || { echo "FAILED under $1: $out"; exit 1; }' "$2" <<<"$1"
}

# One lock of each sort, or those in $UNDER, which may be "all".
locks_under_test() {
  case ${UNDER:-} in
  all) "$swaplock" list --names ;;
  *) xargs -n 1 <<<"${UNDER:-pthread hybrid ttas mcs tournament filter fast-mutex}" ;;
  esac
}

# few_or_all "FEW" "MORE": the first list, and under `make test-full` the second too.
few_or_all() {
  [[ ${UNDER:-} == all ]] && echo "$1 $2" || echo "$1"
}

for_each_lock() {
  for_each "$(locks_under_test)" "$1"
}

# The same, for a slow variant of a test: by default it leaves most locks to `make test-full`.
for_some_locks() {
  UNDER=${UNDER:-hybrid ttas filter} for_each_lock "$1"
}

# profile [FLAGS] -- COMMAND...: leaves report.json and report.txt.
profile() {
  timeout 120 "$swaplock" run --export-json report.json "$@" 2>report.txt
}

# contains TEXT REGEX
contains() {
  grep -Eq -- "$2" <<<"$1" || { printf 'no match for %s in:\n%s\n' "$2" "$1" && return 1; }
}

lacks() {
  ! grep -Eq -- "$2" <<<"$1" || { printf 'a match for %s in:\n%s\n' "$2" "$1" && return 1; }
}

# holds FILE FILTER: the jq filter is true of the file.
holds() {
  jq -e "def object(\$name): .processes[].objects[] | select(.name == \$name);
         def result(\$lock): .results[] | select(.lock == \$lock); $2" "$1" >/dev/null ||
    { echo "not true: $2" && jq -c 'del(.. | .stack?, .wait_histogram?)' "$1" | head -c 4000 && return 1; }
}

# line_of FILE MARK: the number of the line with that comment.
line_of() {
  grep -nF -- "$2" "$root/tests/$1" | cut -d: -f1
}

# eventually COMMAND...: waits up to 30 s for it to succeed.
eventually() {
  local tries
  for ((tries = 0; tries < 600; tries++)); do
    ! "$@" >/dev/null 2>&1 || return 0
    sleep 0.05
  done
  "$@"
}

# The page as Chromium has it once its scripts have run.
rendered() {
  local flags=(--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
    --disable-component-update --disable-sync --user-data-dir="$BATS_TEST_TMPDIR/chromium")
  ((EUID)) || flags+=(--no-sandbox)
  G_DEBUG='' timeout 90 chromium "${flags[@]}" --dump-dom "file://$PWD/$1" 2>/dev/null | sed -n '/<main>/,/<\/main>/p' | tr '\n' ' '
}

first_cpu() {
  grep -oP 'Cpus_allowed_list:\s*\K\d+' /proc/self/status
}

needs_root() {
  ((EUID == 0)) || skip "it needs root"
}

# glibc's own files, which before 2.34 are two.
glibc_files() {
  ldd "$programs/contract" | awk '/lib(c|pthread).so/ { print $3 }'
}

# on_terminal COLUMNS COMMAND...: what the command prints on a terminal of that width.
on_terminal() {
  local words=("${@:2}")
  script -qec "stty cols $1; ${words[*]@Q}" /dev/null </dev/null | tr -d '\r'
}
