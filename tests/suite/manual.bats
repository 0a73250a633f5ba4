#!/usr/bin/env bats
# The manual and the shell's completion agree with the product.
# shellcheck disable=SC2317,SC2154,SC2016
load common

@test "bash completes commands, flags and locks" {
  complete_words() {
    PATH=$build:$PATH bash -c 'source "$root/scripts/swaplock.bash"; COMP_WORDS=(swaplock "$@"); COMP_CWORD=$#; _swaplock; echo "${COMPREPLY[*]}"' - "$@"
  }
  [[ $(complete_words r) == "run report" ]]
  [[ $(complete_words compare --export-h) == --export-html ]]
  [[ $(complete_words run --lock tou) == tournament ]]
  [[ $(complete_words compare --locks ttas,bak) == ttas,bakery ]]
  [[ $(complete_words run --rwlock f) == fair ]]
}

@test "the docs name every flag, variable and lock" {
  manual=$(sed 's/\\-/-/g' "$root/docs/man/swaplock.1")
  for command in compare run attach check shake report top diff list; do
    contains "$("$swaplock" $command --help)" '^Examples:'
    for flag in $("$swaplock" $command --help | grep -oP '^  \K--[a-z-]+'); do contains "$manual" "${flag}[ \"]|$flag$"; done
  done
  "$swaplock" --help | grep -oP 'SWAPLOCK_\w+' | sort -u >variables
  for page in options.md man/libswaplock.7; do grep -oP 'SWAPLOCK_[A-Z_]+' "$root/docs/$page" | sort -u | diff variables -; done
  # The first three columns of the table are the registry's.
  "$swaplock" list --markdown | tail -n +3 >rows
  sed -n '/^| `LOCK=`/,/^$/p' "$root/docs/algorithms.md" | grep '^| `[a-z]' | cut -d'|' -f1-4 | sed 's/$/|/' | diff rows -
}
