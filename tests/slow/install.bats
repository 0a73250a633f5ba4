#!/usr/bin/env bats
# Installing, and the package. Each test builds the whole project again.
# shellcheck disable=SC2317,SC2154,SC2016
load ../suite/common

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
