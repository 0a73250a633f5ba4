#!/usr/bin/env bash
# Checks the library's exported functions against one build of glibc.
#
#     check_exports.sh OBJDUMP LIBRARY GLIBC_FILE...
set -euo pipefail
objdump=$1 library=$2
replaced='^((_*pthread_(mutex|cond|rwlock|spin|barrier)|mtx|cnd|sem)_\w+|fclose|dlclose|f?exec[lv]\w*|posix_spawnp?|system|popen|(_|sig)?longjmp|__longjmp_chk|(pthread|thrd)_(create|join)|pthread_(try|timed)join_np|set(|e|re|res)uid|chroot|prctl|syscall) '

functions() {
  "$objdump" -T "$@" | awk '/ DF / && !/\*UND\*/ { gsub(/[()]/, ""); print $NF, $(NF - 1) }' | sort -u
}

wanted=$(functions "${@:3}" | grep -E "$replaced" | grep -vE '^sem_(open|close|unlink) |PRIVATE|^posix_spawnp? GLIBC_2.2.5')
(($(wc -l <<<"$wanted") > 70))
wrong=$(comm -23 - <(functions "$library") <<<"$wanted" | sed 's/^/missing: /' && functions "$library" | sed -E "/$replaced/d; s/^/extra: /")
[[ -z $wrong ]] || { echo "$wrong" && exit 1; }
