# shellcheck shell=bash
# Completes commands and options from pepctl's own help, and file names for the rest.
_pepctl() {
  local current=${COMP_WORDS[COMP_CWORD]} word words command=()
  for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
    _pepctl_commands "$1" "${command[@]}" | grep -qxF -- "$word" || break
    command+=("$word")
  done
  if [ "${COMP_WORDS[COMP_CWORD - 1]}" = --server ]; then
    words="httpd nginx"
  elif [[ $current == -* ]]; then
    words=$("$1" "${command[@]}" --help | sed -nE 's/^  (-h,)?(--[a-z-]+).*/\2/p')
  else
    words=$(_pepctl_commands "$1" "${command[@]}")
  fi
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}

_pepctl_commands() {
  "$@" --help | sed -nE '/^Subcommands:/,$s/^  ([a-z]+).*/\1/p'
}

complete -o default -F _pepctl pepctl
