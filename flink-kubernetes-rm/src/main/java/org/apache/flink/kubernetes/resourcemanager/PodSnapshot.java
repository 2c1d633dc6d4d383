package org.apache.flink.kubernetes.resourcemanager;

import io.fabric8.kubernetes.api.model.Pod;
import java.util.Map;

/**
 * The TaskManager pods at one moment, by name.
 *
 * @param departed the last state of each pod that has gone since the previous snapshot
 * @param listedAtNanos every pod created before this time is in {@code live} unless it is gone
 */
record PodSnapshot(Map<String, Pod> live, Map<String, Pod> departed, long listedAtNanos) {}
