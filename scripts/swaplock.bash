# shellcheck shell=bash
# Completion for swaplock. Commands, flags and choices come from the command itself.

_swaplock_choices() {
  case $1 in
  --lock) swaplock list --names ;;
  --locks) swaplock list --names && echo all ;;
  --wait | --sem | --rwlock | --barrier)
    local variable=SWAPLOCK_${1#--}
    swaplock --help | awk -v name="${variable^^}" '$1 == name { gsub(/\|/, " ", $NF); print $NF }'
    ;;
  --format) echo text json csv folded folded-holders html pprof trace ;;
  --by) echo thread process ;;
  --valgrind) echo helgrind drd memcheck ;;
  --pick) echo first last ;;
  esac
}

_swaplock() {
  local word=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} listed='' choices i
  COMPREPLY=()
  for ((i = 2; i < COMP_CWORD; i++)); do
    [[ ${COMP_WORDS[i]} == -- ]] || continue
    ((i + 1 < COMP_CWORD)) || mapfile -t COMPREPLY < <(compgen -c -- "$word")
    return
  done
  if ((COMP_CWORD == 1)); then
    choices="compare run attach check shake report top diff list --help --version --print-library"
  elif [[ $word == -* ]]; then
    choices=$(swaplock "${COMP_WORDS[1]}" --help 2>/dev/null | awk '/^  --/ { print $1 }')
  else
    choices=$(_swaplock_choices "$previous")
    [[ $word != *,* ]] || listed=${word%,*},
  fi
  mapfile -t COMPREPLY < <(compgen -P "$listed" -W "$choices" -- "${word##*,}")
}

complete -o default -F _swaplock swaplock
