package org.apache.flink.kubernetes.e2e.ha;

import io.fabric8.kubernetes.api.model.Pod;
import java.util.List;
import org.apache.flink.kubernetes.e2e.harness.Pods;

/** Stays equal for as long as a pod is neither replaced, stopped nor restarted. */
record PodRun(String name, String containerId, boolean running) {

    static List<PodRun> of(List<Pod> pods) {
        return pods.stream()
                .map(
                        pod ->
                                new PodRun(
                                        Pods.nameOf(pod),
                                        pod.getStatus().getContainerStatuses().isEmpty()
                                                ? ""
                                                : Pods.mainContainerOf(pod).getContainerID(),
                                        Pods.isRunning(pod)))
                .toList();
    }
}
