#!/usr/bin/env bash
# Checks formatting, clang-tidy, the shell and Python, and that the source has no warnings.
set -euo pipefail
cd "$(dirname "$0")/.."

files() {
  find locks config preload cli tests scripts .ci -type f \( "$@" \) | sort
}

tidy() {
  xargs -P "$(nproc)" -I {} clang-tidy --quiet {} -- -I. -D_GNU_SOURCE "$@" 2>&1 | { grep -v 'warnings\? generated' || true; }
}

echo "clang-format"
files -name '*.[ch]' -o -name '*.cc' | xargs clang-format --dry-run --Werror

echo "layers"
scripts/check-layers.sh

echo "shellcheck"
files -name '*.sh' -o -name '*.bash' -o -name '*.bats' -o -path .ci/run | xargs shellcheck --external-sources

echo "pyflakes and mypy"
files -name '*.py' | xargs pyflakes3
files -name '*.py' | xargs /usr/bin/mypy --strict --cache-dir=/dev/null --no-error-summary

echo "warnings"
make -s -j"$(nproc)" B="${B:-build}/strict" WERROR=-Werror all

echo "clang-tidy"
read -ra includes < <(pkg-config --cflags glib-2.0 | sed 's/-I/-isystem/g')
files -name '*.c' -not -path 'tests/verify/*' |
  tidy -std=gnu11 "${includes[@]}" -DLOCK_ID=filter -DVERSION='""' -DLIBRARY_FROM_COMMAND='""'
files -path 'tests/verify/*.c' | tidy -std=gnu11 -DLOCK_ATOMICS_HEADER='"tests/verify/seam.h"'
files -name '*.cc' | tidy -std=c++17
