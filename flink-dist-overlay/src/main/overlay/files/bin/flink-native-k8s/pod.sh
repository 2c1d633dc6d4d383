# shellcheck shell=bash disable=SC2153
# Starts the one Flink process of a pod, as flink-console.sh would.

# shellcheck source=java.sh
source "${BASH_SOURCE[0]%/*}/java.sh"

load_settings

# tune_jemalloc SETTINGS: unless the user has settings of their own.
tune_jemalloc() {
  if [[ $LD_PRELOAD == *libjemalloc* && ! -L /etc/malloc.conf ]]; then
    export MALLOC_CONF=${MALLOC_CONF-$1}
  fi
}

# tune_jvm: a script may define its own, to add to TUNING once the user's options are expanded.
tune_jvm() { :; }

# exec_service SERVICE MAIN_CLASS ARGUMENT...
exec_service() {
  # Users' JVM options may refer to these variables of flink-console.sh.
  local SERVICE=$1
  local FLINK_LOG_PREFIX=$FLINK_LOG_DIR/flink-$FLINK_IDENT_STRING-$SERVICE-0-$HOSTNAME
  local log=$FLINK_LOG_PREFIX.log out=$FLINK_LOG_PREFIX.out err=$FLINK_LOG_PREFIX.err
  # shellcheck disable=SC2086
  FLINK_ENV_JAVA_OPTS=$(eval echo $FLINK_ENV_JAVA_OPTS)
  tune_jvm

  local log4j=$FLINK_CONF_DIR/log4j-console.properties
  [[ -f $log4j ]] || log4j=$FLINK_BIN_DIR/flink-native-k8s/log4j-pod.properties
  set_log_options "$log" "$log4j" "$FLINK_CONF_DIR/logback-console.xml"

  { mkdir -p "$FLINK_PID_DIR" && echo $$ >"$FLINK_PID_DIR/flink-$FLINK_IDENT_STRING-$SERVICE.pid"; } 2>/dev/null
  echo "Starting $SERVICE as a console application on host $HOSTNAME."
  if [[ $STD_REDIRECT_TO_FILE == true ]]; then
    LOG_OPTIONS=(-Dconsole.log.level=OFF "${LOG_OPTIONS[@]}")
    exec >"$out" 2>"$err"
  fi
  exec_java ":$INTERNAL_HADOOP_CLASSPATHS" "${@:2}"
}
