#!/usr/bin/env bash
# The entry point of the image that tests and the benchmark compare ours with. It does the start-up
# work of the official image and no more: one run of Flink's config tool, and jemalloc.

options=("-Djobmanager.rpc.address=${JOB_MANAGER_RPC_ADDRESS:-$HOSTNAME}" -Dblob.server.port=6124 -Dquery.server.port=6125)
[[ -z $TASK_MANAGER_NUMBER_OF_TASK_SLOTS ]] || options+=("-Dtaskmanager.numberOfTaskSlots=$TASK_MANAGER_NUMBER_OF_TASK_SLOTS")
while IFS=: read -r key value; do
  [[ -z $key ]] || options+=("-D$key=$value")
done <<<"${FLINK_PROPERTIES//[[:blank:]]/}"
"$FLINK_HOME/bin/config-parser-utils.sh" "$FLINK_HOME/conf" "$FLINK_HOME/bin" "$FLINK_HOME/lib" "${options[@]}"

if [[ ${DISABLE_JEMALLOC:-false} == false ]]; then
  LD_PRELOAD=$(echo /usr/lib/*/libjemalloc.so.2)
  export LD_PRELOAD
fi

case $1 in
  jobmanager | standalone-job | taskmanager) exec "$FLINK_HOME/bin/$1.sh" start-foreground "${@:2}" ;;
  history-server) exec "$FLINK_HOME/bin/historyserver.sh" start-foreground "${@:2}" ;;
  *) exec "$@" ;;
esac
