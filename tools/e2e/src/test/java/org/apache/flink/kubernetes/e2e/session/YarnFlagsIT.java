package org.apache.flink.kubernetes.e2e.session;

import static org.assertj.core.api.Assertions.assertThat;

import io.fabric8.kubernetes.api.model.Pod;
import org.apache.flink.kubernetes.e2e.harness.CommandResult;
import org.apache.flink.kubernetes.e2e.harness.FlinkCluster;
import org.apache.flink.kubernetes.e2e.harness.TestNamespace;
import org.apache.flink.kubernetes.e2e.harness.Waiting;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class YarnFlagsIT {
    @RegisterExtension static final TestNamespace NAMESPACE = new TestNamespace();

    private static FlinkCluster unconfigured(String id) {
        return NAMESPACE
                .flink(id)
                .without("kubernetes.cluster-id")
                .without("jobmanager.memory.process.size")
                .without("taskmanager.memory.process.size");
    }

    @Test
    void aSessionIsStartedAttachedToAndStoppedAsOnYarn() {
        FlinkCluster cluster = unconfigured("from-yarn");

        // With -d, the input is not read.
        cluster.sessionCommand(
                        "-nm", "from-yarn", "-jm", 1000, "-tm", "1200m", "-s", 3, "-n", 2, "-d")
                .input("stop\n")
                .succeed();

        Waiting.eventually("two TaskManagers, though no job asks for any")
                .until(
                        () -> cluster.rest().get("/overview"),
                        overview ->
                                overview.path("taskmanagers").asInt() == 2
                                        && overview.path("slots-total").asInt() == 6);
        assertThat(cluster.jobManagerPods())
                .extracting(YarnFlagsIT::memoryOf)
                .containsExactly("1000Mi");
        assertThat(cluster.taskManagerPods())
                .extracting(YarnFlagsIT::memoryOf)
                .containsExactly("1200Mi", "1200Mi");

        assertThat(
                        cluster.sessionCommand("-id", "from-yarn", "-s", 9)
                                .input("quit\n")
                                .succeed()
                                .output())
                .contains("JobManager Web Interface", "is not changed by -s", "Detached");

        cluster.sessionCommand("-id", "from-yarn").input("stop\n").succeed();

        assertThat(NAMESPACE.client().apps().deployments().withName("from-yarn").get())
                .matches(left -> left == null || left.isMarkedForDeletion());
    }

    @Test
    void attachingToAnUnknownIdStartsNothing() {
        FlinkCluster cluster = unconfigured("typo");

        assertThat(cluster.sessionCommand("-id", "typo").run().requireFailure().stderr())
                .contains("Error:", "typo");
        assertThat(cluster.objects()).isEmpty();
    }

    @Test
    void theQueryCountsTheTaskManagersThatNodesAndQuotasHaveRoomFor() {
        FlinkCluster cluster =
                unconfigured("asking")
                        .with(
                                "kubernetes.taskmanager.node-selector",
                                "kubernetes.io/hostname:node1");
        NAMESPACE.quota("queue", "requests.memory=7Gi,secrets=9");

        assertThat(cluster.sessionCommand("-q", "-tm", "2g", "-nm", "asking").succeed().stdout())
                .contains("A TaskManager requests cpu 0.25, memory 2048Mi.")
                .containsPattern("node1 +[0-9.]+ of [0-9.]+ +[0-9]+Mi of [0-9]+Mi +[0-9]+\n")
                .containsPattern("node2 .* 0 \\(selector or taint\\)")
                .containsPattern("queue +requests.memory +7168Mi of 7168Mi +3\n")
                .containsPattern("queue +secrets +9 of 9 +-\n");
        assertThat(cluster.objects()).isEmpty();

        CommandResult restricted =
                cluster.with("kubernetes.config.file", NAMESPACE.kubeconfigOf("default"))
                        .sessionCommand("-q")
                        .succeed();
        assertThat(restricted.stderr())
                .contains("may not list the nodes", "may not list the quotas");
    }

    private static String memoryOf(Pod pod) {
        return pod.getSpec()
                .getContainers()
                .get(0)
                .getResources()
                .getLimits()
                .get("memory")
                .toString();
    }
}
