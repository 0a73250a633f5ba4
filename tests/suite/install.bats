#!/usr/bin/env bats
# Installing, the package, and the docs' agreement with the product.
# shellcheck disable=SC2317,SC2154,SC2016
load common

make_in() {
  env -u B -u MAKEFLAGS -u MFLAGS make -s -j"$(nproc)" -C "$@"
}

@test "a clone builds with clang and without warnings, installs, runs and uninstalls" {
  git -C "$root" rev-parse HEAD >/dev/null 2>&1 || skip "not a git checkout"
  git clone -q "file://$root" clone
  make_in clone CC=clang WERROR=-Werror PREFIX=/opt/sl DESTDIR="$PWD/staged" install
  [[ $(staged/opt/sl/bin/swaplock --version) == "swaplock "[0-9]* ]]
  run -0 staged/opt/sl/bin/swaplock run --lock bakery -- "$programs/known_counts"
  contains "$output" ' 100002 .* mutex hot_mutex'
  timeout 200 env LD_PRELOAD="$PWD/staged/opt/sl/lib/libswaplock.so" SWAPLOCK_LOG=/dev/null LOCK=hybrid "$programs/contract"
  make_in clone PREFIX=/opt/sl DESTDIR="$PWD/staged" uninstall
  [[ -z $(find staged -type f) ]]
}

@test "the package has everything, and works outside the checkout" {
  make_in "$root" B="$build" deb
  dpkg-deb --extract "$build"/swaplock_*.deb tree
  contains "$(dpkg-deb --field "$build"/swaplock_*.deb Depends)" 'libdw1.*libjansson4'
  # The loader's own folder is what makes the bare name work.
  folder=$(dirname "$(find tree -name libswaplock.so)")
  contains "$(LD_DEBUG=libs LD_PRELOAD=libnone.so env true 2>&1)" "[=:]${folder#tree}:.*\\(system search path\\)"
  contains "$(LD_LIBRARY_PATH=$folder LD_PRELOAD=libswaplock.so LOCK=ttas "$programs/subject" count 4 2>&1)" 'lock ttas'
  contains "$(tree/usr/bin/swaplock run -- cat /proc/self/maps 2>&1)" "$PWD/$folder/libswaplock.so"
  for page in swaplock libswaplock; do
    run --separate-stderr -0 man --warnings -M tree/usr/share/man $page
    [[ -z $stderr ]]
  done
  [[ -s tree/usr/share/bash-completion/completions/swaplock && -s tree/usr/share/doc/swaplock/copyright ]]
}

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
  for command in compare run check report top diff list; do
    contains "$("$swaplock" $command --help)" '^Examples:'
    for flag in $("$swaplock" $command --help | grep -oP '^  \K--[a-z-]+'); do contains "$manual" "${flag}[ \"]|$flag$"; done
  done
  "$swaplock" --help | grep -oP 'SWAPLOCK_\w+' | sort -u >variables
  for page in options.md man/libswaplock.7; do grep -oP 'SWAPLOCK_[A-Z_]+' "$root/docs/$page" | sort -u | diff variables -; done
  # The first three columns of the table are the registry's.
  "$swaplock" list --markdown | tail -n +3 >rows
  sed -n '/^| `LOCK=`/,/^$/p' "$root/docs/algorithms.md" | grep '^| `[a-z]' | cut -d'|' -f1-4 | sed 's/$/|/' | diff rows -
}
