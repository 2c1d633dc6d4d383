# shellcheck shell=bash
# Says what this machine lacks before anything is built or started.

require_root() {
  [[ $(uname -s) == Linux ]] ||
    fail "the local cluster needs Linux, and this is $(uname -s)." "Run it in a Linux virtual machine."
  ((EUID == 0)) ||
    fail "the local cluster needs root, to create namespaces and cgroups." "Run the command with sudo."
}

check_machine() {
  [[ $CACHE != /var/lib/* && $CACHE != /var/log/* && $CACHE != /run/* ]] ||
    fail "the cache $CACHE lies in a folder that each node replaces with its own." \
      "Point XDG_CACHE_HOME outside /var/lib, /var/log and /run."
  require_programs ip:iproute2 iptables:iptables jq:jq openssl:openssl

  unshare --net --mount --uts --pid --fork true 2>/dev/null ||
    fail "this process may not create namespaces." "In a container, run it as a privileged one."
  require_kernel_feature bridge ip link add probe type bridge
  require_kernel_feature veth ip link add probe type veth peer name peer
  require_kernel_feature nf_nat iptables -t nat -A POSTROUTING -j MASQUERADE
  require_kernel_feature br_netfilter test -e /proc/sys/net/bridge/bridge-nf-call-iptables
  require_kernel_feature overlay grep -qw overlay /proc/filesystems
  check_cgroups
}

# require_kernel_feature MODULE PROBE...: the probe's network namespace ends with it.
require_kernel_feature() {
  unshare --net "${@:2}" >/dev/null 2>&1 ||
    fail "the kernel lacks $1, which the local cluster needs." "Load it with: modprobe $1"
}
