#!/usr/bin/env bash
# Prints the table of docs/deadlocks.md: what swaplock, helgrind and ThreadSanitizer say of each case.
set -euo pipefail
cd "$(dirname "$0")/../.."
build=$(realpath "${B:-build}")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# verdict TRUTH PATTERN COMMAND...
verdict() {
  local output said=safe
  output=$(timeout 120 "${@:3}" 2>&1) || true
  ! grep -Eq "$2" <<<"$output" || said=unsafe
  if [[ $said == "$1" ]]; then
    echo right
  elif grep -Eq 'CHECK failed|DEADLYSIGNAL' <<<"$output"; then
    echo '**aborts**'
  else
    [[ $1 == safe ]] && echo '**accuses**' || echo '**misses**'
  fi
}

echo '| Program | Truth | swaplock | helgrind | ThreadSanitizer |'
echo '|---|---|---|---|---|'
for source in unsafe.c unsafe.cc safe.c safe.cc; do
  truth=${source%.*} program=$build/orders/${source/./_} compiler=gcc language=
  [[ $source == *.c ]] || compiler='g++ -std=c++17' language=' (C++)'
  $compiler -g -O1 -D_GNU_SOURCE -I. -pthread -fsanitize=thread "tests/orders/$source" -o "$scratch/sanitized"
  for name in $("$program"); do
    printf '| %s | %s | %s | %s | %s |\n' "${name//_/ }$language" "$truth" \
      "$(verdict "$truth" 'Possible deadlock' "$build/swaplock" check -- "$program" "$name")" \
      "$(verdict "$truth" 'lock order .* violated' valgrind --tool=helgrind --fair-sched=yes "$program" "$name")" \
      "$(verdict "$truth" lock-order-inversion setarch -R "$scratch/sanitized" "$name")"
  done
done
