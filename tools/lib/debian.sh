# shellcheck shell=bash
# Gets missing programs from Debian's packages. Needs console.sh.

refresh_package_lists() {
  [[ -z ${PACKAGE_LISTS_ARE_FRESH:-} ]] || return 0
  as_root apt-get update -qq >&2
  PACKAGE_LISTS_ARE_FRESH=yes
}

as_root() {
  if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# require_programs PROGRAM:PACKAGE...
require_programs() {
  local pair packages=()
  for pair in "$@"; do
    command -v "${pair%%:*}" >/dev/null || packages+=("${pair#*:}")
  done
  ((${#packages[@]} > 0)) || return 0
  if ! command -v apt-get >/dev/null || { ((EUID != 0)) && ! command -v sudo >/dev/null; }; then
    fail "some programs are missing, and cannot be installed from here." \
      "Install these Debian packages, or your system's equivalents: ${packages[*]}"
  fi
  step "Installing ${packages[*]}"
  refresh_package_lists
  as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends -o DPkg::Lock::Timeout=300 "${packages[@]}" >/dev/null
}
