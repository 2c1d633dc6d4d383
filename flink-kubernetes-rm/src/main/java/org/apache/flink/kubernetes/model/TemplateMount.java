package org.apache.flink.kubernetes.model;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.fabric8.kubernetes.api.model.ConfigMapVolumeSource;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import java.util.List;
import java.util.Map;

/** Carries the TaskManagers' template to the JobManager, which builds their pods. */
final class TemplateMount {
    static final String DIRECTORY = "/opt/flink/pod-template";
    static final String FILE = "taskmanager-pod-template.yaml";

    private TemplateMount() {}

    static void apply(PodDraft jobManager) {
        Cluster cluster = jobManager.cluster();
        if (cluster.files().template(Role.TASK_MANAGER).isPresent()) {
            ConfigMapVolumeSource source =
                    ShippedFiles.source(
                            cluster.names().podTemplateConfigMap(),
                            ShippedFiles.items(List.of(FILE)));
            jobManager.mount(
                    "pod-template-volume", DIRECTORY, volume -> volume.setConfigMap(source));
        }
    }

    static List<HasMetadata> objects(Cluster cluster) {
        ObjectMeta metadata = cluster.metadata(cluster.names().podTemplateConfigMap());
        return cluster.files().template(Role.TASK_MANAGER).stream()
                .<HasMetadata>map(
                        template ->
                                ShippedFiles.configMap(
                                        metadata, Map.of(FILE, template.text().getBytes(UTF_8))))
                .toList();
    }
}
