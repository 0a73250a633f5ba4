#!/usr/bin/env bash
# Prints the table of docs/deadlocks.md: how many cases swaplock, helgrind and ThreadSanitizer judge
# rightly, and which they do not.
set -euo pipefail
cd "$(dirname "$0")/../.."
build=$(realpath "${B:-build}")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# verdict TOOL PATTERN COMMAND...: prints the tool, the truth, the verdict and the case.
verdict() {
  local output said=safe
  output=$(timeout 120 "${@:3}" 2>&1) || true
  ! grep -Eq "$2" <<<"$output" || said=unsafe
  printf '%s\t%s\t%s\t%s\n' "$1" "$truth" $said "${name//_/ }"
}

for source in unsafe.c unsafe.cc safe.c safe.cc; do
  truth=${source%.*} program=$build/orders/${source/./_} compiler=gcc
  [[ $source == *.c ]] || compiler='g++ -std=c++17'
  $compiler -g -O1 -D_GNU_SOURCE -I. -pthread -fsanitize=thread "tests/orders/$source" -o "$scratch/sanitized"
  for name in $("$program"); do
    verdict swaplock 'Possible deadlock' "$build/swaplock" check -- "$program" "$name"
    verdict helgrind 'lock order .* violated' valgrind --tool=helgrind --fair-sched=yes "$program" "$name"
    verdict ThreadSanitizer lock-order-inversion setarch -R "$scratch/sanitized" "$name"
  done
done | awk -F '\t' '
  !($1 in seen) { seen[$1]; tools[++count] = $1 }
  { cases[$1, $2]++; reported[$1, $2] += $3 == "unsafe" }
  $2 != $3 { wrong[$1, $2] = wrong[$1, $2] (wrong[$1, $2] ? "; " : "") $4 }
  END {
    print "| Tool | Unsafe programs found | Safe programs accused | It misses | It accuses |"
    print "|---|--:|--:|---|---|"
    for (i = 1; i <= count; i++) {
      tool = tools[i]
      printf "| %s | %d of %d | %d of %d | %s | %s |\n", tool, reported[tool, "unsafe"], cases[tool, "unsafe"],
        reported[tool, "safe"], cases[tool, "safe"], wrong[tool, "unsafe"], wrong[tool, "safe"]
    }
  }'
