# shellcheck shell=bash
# Debian with a JRE, in place of the Dockerfile's public base image: building needs no registry.

# make_base_image FOLDER
make_base_image() {
  local folder=$1
  require_programs mmdebstrap:mmdebstrap
  step "Making the base image from Debian's packages (about a minute, once)"
  # This machine's proxy settings apply, and the hook keeps them out of the result.
  apt-config dump | grep -E '^Acquire::(https?::|Check-)' >"$folder/apt.conf" || true
  # shellcheck disable=SC2016
  quietly mmdebstrap --variant=essential --include=openjdk-17-jre-headless,libjemalloc2,mawk \
    --aptopt="$folder/apt.conf" \
    --dpkgopt='path-exclude=/usr/share/man/man?/*' --dpkgopt='path-exclude=/usr/share/locale/*' \
    --customize-hook=': >"$1/etc/apt/apt.conf.d/99mmdebstrap" && : >"$1/etc/apt/sources.list"' \
    bookworm "$folder/rootfs.tar"
  rm "$folder/apt.conf"
}
