# shellcheck shell=bash
# Shared by the benchmark scripts.
build=$(realpath "${B:-build}")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# Sets `launch` to the words that run a program under a contender (see measure.sh).
set_up_contender() {
  local extras extra
  IFS=+ read -ra extras <<<"$1"
  case $1 in
  glibc | @*) launch=(env) ;;
  run) launch=(sh -c 'exec "$@" 2>/dev/null' - "$build/swaplock" run -- env) ;;
  run-unsampled) launch=(sh -c 'exec "$@" 2>/dev/null' - "$build/swaplock" run --no-sampling -- env) ;;
  check) launch=("$build/swaplock" check -- env) ;;
  # memcached sets its limit to 1024 descriptors. valgrind keeps 12, and allows no change of the rest.
  helgrind) launch=(prlimit --nofile=1036 valgrind --tool=helgrind --fair-sched=yes --log-file=/dev/null) ;;
  floor) launch=(env LD_PRELOAD="$build/bench/floor.so") ;;
  /*) launch=(env LD_PRELOAD="$1") ;;
  *) launch=(env LD_PRELOAD="$build/libswaplock.so" SWAPLOCK_LOCK="${extras[0]}" SWAPLOCK_UNSAFE=1
    SWAPLOCK_STATS=off SWAPLOCK_LOG=/dev/null) ;;
  esac
  for extra in "${extras[@]:1}"; do
    case $extra in
    stats) launch+=(SWAPLOCK_STATS=on) ;;
    record) launch+=(SWAPLOCK_STATS=on SWAPLOCK_RECORD="$scratch/recordings") ;;
    *) launch+=("SWAPLOCK_$extra") ;;
    esac
  done
  rm -rf "$scratch/recordings"
}

# Reduces lines of three keys and a value to the median for each set of keys.
medians() {
  sort -t $'\t' -k1,1V -k2,3 -k4,4g | awk -F '\t' '
    function flush() { if (n) printf "%s\t%.6g\n", key, (v[int((n + 1) / 2)] + v[int(n / 2) + 1]) / 2 }
    { k = $1 FS $2 FS $3; if (k != key) { flush(); key = k; n = 0 } v[++n] = $4 }
    END { flush() }'
}
