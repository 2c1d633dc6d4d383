package org.apache.flink.kubernetes.e2e.harness;

import io.fabric8.kubernetes.api.model.ContainerStatus;
import io.fabric8.kubernetes.api.model.Pod;
import java.nio.file.Files;
import java.nio.file.Path;

/** Saves what a namespace looked like when a test failed. */
final class FailureReport {
    private static final String KINDS =
            "deployments,jobs,pods,services,configmaps,persistentvolumeclaims";

    private FailureReport() {}

    static void save(TestNamespace namespace, Path folder) {
        Io.unchecked(() -> Files.createDirectories(folder));
        save(namespace.kubectl("get", KINDS, "-o", "yaml"), folder.resolve("objects.yaml"));
        save(namespace.kubectl("events"), folder.resolve("events.txt"));
        for (Pod pod : namespace.client().pods().list().getItems()) {
            String name = pod.getMetadata().getName();
            save(
                    namespace.kubectl("logs", name, "--all-containers", "--ignore-errors"),
                    folder.resolve(name + ".log"));
            for (ContainerStatus container : pod.getStatus().getContainerStatuses()) {
                if (container.getRestartCount() > 0) {
                    save(
                            namespace.kubectl(
                                    "logs", name, "--previous", "-c", container.getName()),
                            folder.resolve(name + "." + container.getName() + ".previous.log"));
                }
            }
        }
        System.err.println("Saved objects, events and pod logs in " + folder);
    }

    private static void save(Command command, Path file) {
        Io.unchecked(() -> Files.writeString(file, command.run().output()));
    }
}
