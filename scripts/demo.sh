#!/usr/bin/env bash
# Compares a few locks on a small contended program, and shows the statistics of two.
set -euo pipefail
build=${B:-build}

show() {
  printf '\n$ %s\n' "$1"
  bash -c "$1" 2>&1
}

echo "Four threads count visitors under one mutex. The metric is visitors a second."
show "$build/swaplock compare --runs 7 --locks hybrid,ttas,tournament,filter,fast-mutex \\
    --metric '(\\S+) visitors/s' -- $build/examples/counter 4 300000"
show "LD_PRELOAD=$build/libswaplock.so LOCK=filter $build/examples/counter 4 50000"
show "$build/swaplock run --lock ttas -- $build/examples/counter"
