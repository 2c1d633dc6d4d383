package org.apache.flink.kubernetes.naming;

import java.util.Map;
import org.apache.flink.annotation.Internal;

/** The labels by which stock, the Flink Kubernetes Operator and dashboards find our objects. */
@Internal
public final class Labels {
    public static final String TYPE = "type";
    public static final String TYPE_VALUE = "flink-native-kubernetes";
    public static final String APP = "app";
    public static final String COMPONENT = "component";
    public static final String JOB_MANAGER = "jobmanager";
    public static final String TASK_MANAGER = "taskmanager";

    private Labels() {}

    public static Map<String, String> common(String clusterId) {
        return Map.of(TYPE, TYPE_VALUE, APP, clusterId);
    }

    public static Map<String, String> jobManager(String clusterId) {
        return Map.of(TYPE, TYPE_VALUE, APP, clusterId, COMPONENT, JOB_MANAGER);
    }

    public static Map<String, String> taskManager(String clusterId) {
        return Map.of(TYPE, TYPE_VALUE, APP, clusterId, COMPONENT, TASK_MANAGER);
    }
}
