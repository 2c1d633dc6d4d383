package org.apache.flink.kubernetes.e2e.bench;

import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.client.Watch;
import io.fabric8.kubernetes.client.Watcher;
import io.fabric8.kubernetes.client.WatcherException;
import io.fabric8.kubernetes.client.utils.Serialization;
import java.time.Instant;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.flink.kubernetes.e2e.harness.LocalCluster;
import org.apache.flink.kubernetes.e2e.harness.Pods;
import org.apache.flink.kubernetes.e2e.harness.TestNamespace;

/**
 * When pods got how far. Kubernetes' own timestamps are whole seconds, so these come from a watch,
 * from containerd and from log lines of Flink's runtime. All nodes share this machine's clock.
 */
final class Milestones implements Watcher<Pod>, AutoCloseable {
    private final Map<String, Instant> creations = new ConcurrentHashMap<>();
    private final TestNamespace namespace;
    private final Watch watch;

    Milestones(TestNamespace namespace) {
        this.namespace = namespace;
        this.watch = namespace.client().pods().watch(this);
    }

    Timeline addStartOfTaskManager(Timeline timeline, Phase beforeCreation, Pod pod) {
        return timeline.spend(beforeCreation, podCreated(pod))
                .spend(Phase.SCHEDULING, containerCreated(pod))
                .spend(Phase.JVM_START, logged(pod, "Connecting to ResourceManager"))
                .spend(
                        Phase.REGISTRATION,
                        logged(pod, "Successful registration at resource manager"));
    }

    Timeline addStartOfJobManager(Timeline timeline, Phase beforeContainer, Pod pod) {
        return timeline.spend(beforeContainer, containerCreated(pod))
                .spend(Phase.JVM_START, logged(pod, "Rest endpoint listening"));
    }

    Timeline addTakeoverBy(Timeline timeline, Pod leader) {
        return timeline.spend(
                        Phase.ELECTION,
                        logged(leader, "DefaultDispatcherRunner was granted leadership"))
                .spend(
                        Phase.REGISTRATION,
                        logged(leader, "Registering TaskManager with ResourceID"));
    }

    Instant podCreated(Pod pod) {
        return Objects.requireNonNull(
                creations.get(pod.getMetadata().getUid()), "The watch missed a pod");
    }

    private static Instant containerCreated(Pod pod) {
        String id = Pods.mainContainerOf(pod).getContainerID().replace("containerd://", "");
        String info =
                LocalCluster.onNode(pod.getSpec().getNodeName(), "ctr", "containers", "info", id)
                        .succeed()
                        .stdout();
        return Instant.parse(Serialization.unmarshal(info, Map.class).get("CreatedAt").toString());
    }

    private Instant logged(Pod pod, String text) {
        return namespace
                .client()
                .pods()
                .withName(Pods.nameOf(pod))
                .usingTimestamps()
                .getLog()
                .lines()
                .filter(line -> line.contains(text))
                .map(line -> Instant.parse(line.substring(0, line.indexOf(' '))))
                .findFirst()
                .orElseThrow(
                        () -> new AssertionError(Pods.nameOf(pod) + " has not logged: " + text));
    }

    @Override
    public void eventReceived(Action action, Pod pod) {
        creations.putIfAbsent(pod.getMetadata().getUid(), Instant.now());
    }

    @Override
    public void onClose(WatcherException cause) {
        // Later creations are missed, which podCreated reports.
    }

    @Override
    public void close() {
        watch.close();
    }
}
