#!/usr/bin/env bash
# Makes each change of mutants.sh in a copy of the project, and checks that a test notices it.
#
#     run.sh [TEXT]     only the mutants whose names contain TEXT
set -euo pipefail
here=$(realpath "$(dirname "$0")")
wanted=${1:-} caught=0 missed=0
copy=$(mktemp -d)
trap 'rm -rf "$copy"' EXIT
cd "$here/../.."
cp -r Makefile locks config preload cli tests scripts docs "$copy"
cd "$copy"
export B=build MAKEFLAGS=

build_for_verify() { make -s -j"$(nproc)" build/verify/verify; }
build_for_suite() { make -s -j"$(nproc)" all portable-tests build/tests/{findings,names}_cxx build/orders/{safe,unsafe}_{c,cc}; }
verify() { timeout 600 build/verify/verify "$1"; }
suite() { (($(bats --count --filter "$2" "tests/suite/$1.bats"))) && timeout 900 bats --filter "$2" "tests/suite/$1.bats"; }

stop() {
  echo "$1" >&2
  cat log >&2
  exit 2
}

mutant() {
  local name=$1 file=$2 script=$3 check=("${@:4}")
  [[ $name == *"$wanted"* ]] || return 0
  { "build_for_${check[0]}" && "${check[@]}"; } >log 2>&1 || stop "The check fails even without $name:"
  cp "$file" original
  sed -i "$script" "$file"
  ! cmp -s "$file" original || stop "The source has changed, so there is no way to make $name."
  "build_for_${check[0]}" >log 2>&1 || stop "The source does not build with $name:"
  if "${check[@]}" >log 2>&1; then
    echo "MISSED  $name" && missed=$((missed + 1))
  else
    echo "caught  $name" && caught=$((caught + 1))
  fi
  cp original "$file"
}

# shellcheck source=tests/mutants/mutants.sh
source "$here/mutants.sh"
echo "$caught caught, $missed missed"
((caught && !missed))
