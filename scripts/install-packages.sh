#!/usr/bin/env bash
# Installs the Debian packages that are missing from the named sets, and says which.
#
#     install-packages.sh build|test|viewers|apps|bench|aarch64|distros|compilers|lint|deb...
set -euo pipefail

declare -A sets=(
  [build]="gcc g++ make libc6-dev pkg-config valgrind libdw-dev libglib2.0-dev libjansson-dev zlib1g-dev"
  [test]="bats libcmocka-dev clang libclang-rt-dev jq chromium memcached libmemcached-tools git strace man-db dpkg-dev
    faketime btrfs-progs procps xz-utils python3 tmux"
  [viewers]="golang-go$(command -v npm >/dev/null || echo ' npm')"
  [apps]="jq pigz xz-utils zstd sysbench rocksdb-tools kyotocabinet-utils memcached libmemcached-tools stress-ng
    python3 libjemalloc2 libtcmalloc-minimal4 chromium firefox-esr iproute2 mariadb-server-core mariadb-client"
  [bench]="libbenchmark-dev libnsync-dev libabsl-dev libck-dev jq gnuplot-nox"
  [aarch64]="gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user"
  [distros]="debootstrap gcc-11"
  [compilers]="gcc-12 gcc-13 gcc-14 clang-19"
  [lint]="clang-format clang-tidy shellcheck pyflakes3 mypy"
  [deb]="dpkg-dev"
)

if ! command -v dpkg-query >/dev/null; then
  echo "This is not Debian, so nothing is installed. The equivalents of these are needed:"
  for set in "$@"; do echo "  ${sets[$set]}"; done
  exit
fi

# Debian 11 has clang's sanitizers in the package of clang itself.
! grep -qx VERSION_CODENAME=bullseye /etc/os-release || sets[test]=${sets[test]/libclang-rt-dev/}

missing=()
for set in "$@"; do
  for package in ${sets[$set]?there is no set of packages called $set}; do
    dpkg-query --show --showformat='${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed || missing+=("$package")
  done
done
((${#missing[@]})) || exit 0

echo "Installing with apt-get: ${missing[*]}"
as_root=()
if ((EUID)); then
  command -v sudo >/dev/null || { echo "That needs root, and there is no sudo. Install them as root, then try again." >&2 && exit 1; }
  as_root=(sudo)
fi
"${as_root[@]}" apt-get -qq update
"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq install --no-install-recommends "${missing[@]}" >/dev/null
