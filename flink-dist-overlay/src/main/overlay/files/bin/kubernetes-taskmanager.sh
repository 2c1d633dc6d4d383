#!/usr/bin/env bash
# The command of a TaskManager pod.

script=$0
[[ ! -L $script ]] || script=$(readlink -f "$script")
# shellcheck source=flink-native-k8s/pod.sh
source "$(dirname "$script")/flink-native-k8s/pod.sh"

FLINK_ENV_JAVA_OPTS+=" $FLINK_ENV_JAVA_OPTS_TM"
JVM_ARGS+=" $FLINK_TM_JVM_MEM_OPTS"
exec_service kubernetes-taskmanager org.apache.flink.kubernetes.taskmanager.KubernetesTaskExecutorRunner \
  --configDir "$FLINK_CONF_DIR" "$@"
