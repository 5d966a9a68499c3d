# shellcheck shell=bash
# Runs the phases of a script, shows a phase's output only if it fails, and sums up.

phase_folder=$(mktemp -d)
trap 'rm -rf "$phase_folder"' EXIT

# note TEXT: what the summary says of the current phase.
note() {
  echo "$*" >"$phase_log.note"
}

# phase NAME COMMAND...: returns the command's status. PHASE_OUTPUT=live shows the output anyway.
phase() {
  local name=$1 start=$SECONDS status=0 verdict=ok phase_log
  shift
  phase_log=$(mktemp -p "$phase_folder")
  note ""
  echo "$name ..."
  if [ "${PHASE_OUTPUT:-}" = live ]; then
    "$@" 2>&1 | tee "$phase_log"
    status=${PIPESTATUS[0]}
  else
    "$@" >"$phase_log" 2>&1 || { status=$?; tail -n 200 "$phase_log"; }
  fi
  [ "$status" -eq 0 ] || verdict=FAILED
  printf '%-32s %-6s %5d s  %s\n' "$name" "$verdict" $((SECONDS - start)) "$(cat "$phase_log.note")" |
    tee -a "$phase_folder/summary"
  return "$status"
}

# Left alone, a script's background job would ignore Ctrl-C.
in_background() {
  (trap - INT; "$@") &
}

# Fails if any phase failed.
sum_up() {
  wait
  printf '\n%s, %d s in all:\n' "$0" "$SECONDS"
  cat "$phase_folder/summary"
  ! grep -q ' FAILED ' "$phase_folder/summary"
}
