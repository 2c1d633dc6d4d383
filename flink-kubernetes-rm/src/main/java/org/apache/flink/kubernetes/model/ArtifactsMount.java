package org.apache.flink.kubernetes.model;

import io.fabric8.kubernetes.api.model.EmptyDirVolumeSource;
import org.apache.flink.client.cli.ArtifactFetchOptions;

/** The folder that a JobManager fetches artifacts into. It outlives a restart of the container. */
final class ArtifactsMount {
    private ArtifactsMount() {}

    static void apply(PodDraft pod) {
        if (pod.role() == Role.JOB_MANAGER) {
            pod.mount(
                    "user-artifacts-volume",
                    pod.cluster().get(ArtifactFetchOptions.BASE_DIR),
                    volume -> volume.setEmptyDir(new EmptyDirVolumeSource()));
        }
    }
}
