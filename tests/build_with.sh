#!/usr/bin/env bash
# Builds with one compiler and a distribution's packaging flags, without warnings, and tries the result.
#
#     build_with.sh FOLDER COMPILER debian|fedora
set -euo pipefail
cd "$(dirname "$0")/.."
folder=$1 compiler=$2

if [[ $3 == debian ]]; then
  eval "$(DEB_BUILD_MAINT_OPTIONS='hardening=+all optimize=+lto' dpkg-buildflags --export=sh)"
else # as in redhat-rpm-config, without its plug-ins
  CFLAGS='-O2 -flto=auto -ffat-lto-objects -fexceptions -g -grecord-gcc-switches -pipe -Wall -Werror=format-security
    -fstack-protector-strong -fasynchronous-unwind-tables -fstack-clash-protection -fno-omit-frame-pointer'
  [[ $(uname -m) != x86_64 ]] || CFLAGS+=' -fcf-protection -mno-omit-leaf-frame-pointer'
  CPPFLAGS='-Wp,-U_FORTIFY_SOURCE,-D_FORTIFY_SOURCE=2 -Wp,-D_GLIBCXX_ASSERTIONS'
  LDFLAGS='-Wl,-z,relro -Wl,--as-needed -Wl,-z,now -Wl,--build-id=sha1'
fi

make -s -j"$(nproc)" B="$folder" CC="$compiler" WERROR=-Werror CFLAGS="${CFLAGS//$'\n'/}" CPPFLAGS="$CPPFLAGS" \
  LDFLAGS="$LDFLAGS" all "$folder/tests/contract" "$folder/tests/replaces_libc" "$folder/tests/known_counts"
for lock in pthread hybrid bakery; do
  for program in contract replaces_libc; do
    timeout 200 env LD_PRELOAD="$(realpath "$folder/libswaplock.so")" SWAPLOCK_LOG=/dev/null LOCK=$lock "$folder/tests/$program"
  done
done
report=$("$folder/swaplock" run --all --lock ttas -- "$folder/tests/known_counts" 2>&1)
grep -E '30000 acquisitions.* < main ' <<<"$report"
