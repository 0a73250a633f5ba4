#!/usr/bin/env bash
# Checks that each folder includes only folders below it, so that no two include each other.
set -euo pipefail
cd "${1:-$(dirname "$0")/..}"

declare -A may_include=(
  [locks/core]=""
  [locks/sync]="locks/core"
  [locks]="locks/core"
  [config]="locks"
  [preload/runtime]="config locks locks/core"
  [preload/mutex]="preload/runtime locks locks/core locks/sync"
  [preload/recording]="preload/runtime config locks/core"
  [preload/stacks]="preload/recording preload/runtime config locks/core"
  [preload/stats]="preload/stacks preload/recording preload/runtime config locks/core"
  [preload/order]="preload/stats preload/stacks preload/recording preload/runtime config locks/core"
  [preload/shake]="preload/stacks preload/runtime locks/core"
  [preload/calls]="preload/shake preload/order preload/stats preload/stacks preload/recording preload/mutex preload/runtime locks/core locks/sync"
  [preload]="preload/calls preload/shake preload/order preload/stats preload/mutex preload/runtime"
  [cli/common]="config"
  [cli/recording]="cli/common config preload/recording/recording.h"
  [cli/symbols]="cli/recording cli/common"
  [cli/profile]="locks/registry.h cli/symbols cli/recording cli/common"
  [cli/findings]="cli/profile cli/recording cli/common"
  [cli/report]="cli/findings cli/profile cli/symbols cli/recording cli/common"
  [cli/check]="cli/run cli/report cli/profile cli/symbols cli/recording cli/common config"
  [cli/diff]="cli/profile cli/report cli/common"
  [cli/sampler]="cli/profile cli/symbols cli/recording cli/common"
  [cli/run]="cli/sampler cli/findings cli/report cli/profile cli/recording cli/common config preload/recording/recording.h"
  [cli/compare]="cli/run/service.h cli/profile cli/recording cli/common config locks"
  [cli/shake]="cli/run cli/report cli/profile cli/recording cli/common config"
  [cli]="cli/shake cli/sampler cli/check cli/diff cli/findings cli/symbols cli/run cli/compare cli/report cli/profile cli/recording cli/common config locks"
)

status=0
while IFS=: read -r file line header; do
  folder=${file%/*} header=${header#*\"} header=${header%\"*}
  [[ ! -e $folder/$header ]] || header=$(realpath --relative-to=. "$folder/$header")
  allowed=" $folder ${may_include[$folder]?$folder has no place among the layers in $0} "
  [[ $allowed == *" ${header%/*} "* || $allowed == *" $header "* ]] && continue
  echo "$file:$line: $folder may not include $header" >&2
  status=1
done < <(grep -rn '^#include "' --include='*.[ch]' locks config preload cli)
exit "$status"
