# shellcheck shell=bash
# Progress and errors. Both go to stderr, which leaves stdout to a command's result.

step() {
  printf '==> %s\n' "$*" >&2
}

# fail CAUSE [REMEDY...]
fail() {
  printf 'error: %s\n' "$1" >&2
  shift
  (($# == 0)) || printf '       %s\n' "$@" >&2
  exit 1
}
