#!/usr/bin/env bash
# Makes a root of the oldest and the newest Debian, and in each builds the project and runs its tests.
# Then it runs the oldest's library everywhere. It needs root, and keeps the roots for the next run.
#
#     distros.sh [roots | tests SUITE | compilers | portable]      default: all of them
set -euo pipefail
self=$(realpath "$0")
cd "$(dirname "$self")/.."
roots=${ROOTS:-$(realpath -m "${B:-build}")/distros}
oldest=bullseye newest=trixie oldest_glibc=2.28

((EUID == 0)) || { echo "Making and entering a Debian root needs root." >&2 && exit 1; }

# inside SUITE COMMAND...: in that root's copy of the project. Its mounts vanish afterwards.
inside() {
  # shellcheck disable=SC2016
  unshare --mount bash -ec '
    mount --bind "$0" "$0"
    for folder in proc sys dev; do mount --rbind /$folder "$0/$folder"; done
    cd "$0" && mkdir -p host && pivot_root . host && cd /swaplock
    exec env -i HOME=/root LANG=C.UTF-8 PATH=/usr/local/bin:/usr/bin:/usr/sbin:/bin:/sbin "$@"' "$roots/$1" "${@:2}"
}

copy_project() {
  mkdir -p "$roots/$1/swaplock"
  find "$roots/$1/swaplock" -mindepth 1 -maxdepth 1 ! -name build -exec rm -rf {} +
  git ls-files -z --cached --others --exclude-standard | tar --null --ignore-failed-read -cT - .git | tar -xC "$roots/$1/swaplock"
}

make_root() {
  local root=$roots/$1 mirror
  # shellcheck disable=SC2016
  mirror=${MIRROR:-$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | head -1)}
  if [[ ! -e $root/made ]]; then
    mkdir -p "$root"
    debootstrap --variant=minbase "$1" "$root" "$mirror" >"$root.log" || { tail "$root.log" && exit 1; }
    printf '#!/bin/sh\nexit 101\n' | install /dev/stdin "$root/usr/sbin/policy-rc.d" # starts no servers
    echo force-unsafe-io >"$root/etc/dpkg/dpkg.cfg.d/unsafe-io"
    cp /etc/hosts "$root/etc/hosts"
    touch "$root/made"
  fi
  copy_project "$1"
  inside "$1" scripts/install-packages.sh build test
}

make_roots() {
  make_root $oldest
  make_root $newest
  inside $newest scripts/install-packages.sh compilers
  # Debian 11's bats is too old for the tests. It is only scripts, so the newest's runs there too.
  for part in libexec/bats-core lib/bats-core bin/bats; do
    mkdir -p "$roots/$oldest/usr/local/${part%/*}"
    cp -aT "$roots/$newest/usr/$part" "$roots/$oldest/usr/local/$part"
  done
}

run_tests() {
  echo "== make test on $1"
  copy_project "$1"
  inside "$1" make -s test test-full
}

try_compilers() {
  copy_project $newest
  for compiler in gcc-12 gcc-13 gcc-14 clang-19; do
    for flags in debian fedora; do
      echo "== $compiler with the flags of $flags"
      inside $newest tests/build_with.sh "build/$compiler-$flags" $compiler $flags
    done
  done
  echo "== gcc-10 with the flags of fedora"
  inside $oldest tests/build_with.sh build/gcc-10-fedora gcc-10 fedora
  echo "== gcc-11 with the flags of fedora"
  tests/build_with.sh "${B:-build}/gcc-11-fedora" gcc-11 fedora
}

run_oldest_everywhere() {
  local library=$roots/$oldest/swaplock/build/libswaplock.so needed
  echo "== the library that $oldest built"
  inside $oldest make -s -j"$(nproc)" all
  needed=$(objdump -p "$library" | sed -n '/^Version References/,$p' | grep -oP 'GLIBC_\K[\d.]+' | sort -V | tail -1)
  echo "It needs glibc $needed."
  [[ $(printf '%s\n' "$needed" $oldest_glibc | sort -V | tail -1) == "$oldest_glibc" ]]
  cp "$library" "$roots/$newest/oldest.so"
  inside $newest env LIBRARY=/oldest.so bats tests/suite/hosts.bats -f .
  inside $newest env LIBRARY=/oldest.so bats tests/suite/contract.bats -f 'meets the contract$'
  LIBRARY=$library bats tests/suite/hosts.bats
  LIBRARY=$library bats tests/suite/contract.bats -f 'meets the contract$'
}

case ${1:-all} in
  roots) make_roots ;;
  tests) run_tests "$2" ;;
  compilers) try_compilers ;;
  portable) run_oldest_everywhere ;;
  inside) inside "${@:2}" ;;
  all)
    make_roots
    run_tests $oldest
    run_tests $newest
    try_compilers
    run_oldest_everywhere
    ;;
  *) echo "There is no step called '$1'. See the top of $0." >&2 && exit 2 ;;
esac
