package org.apache.flink.kubernetes.e2e.deployment;

import static org.assertj.core.api.Assertions.assertThat;

import org.apache.flink.kubernetes.e2e.harness.Checkout;
import org.apache.flink.kubernetes.e2e.harness.FlinkCluster;
import org.apache.flink.kubernetes.e2e.harness.TestNamespace;
import org.apache.flink.kubernetes.e2e.jobs.CountingJob;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class PrestartIT {
    @RegisterExtension static final TestNamespace NAMESPACE = new TestNamespace();

    @Test
    void applicationGetsExactlyItsTaskManagersBeforeItsJobAsks() {
        FlinkCluster cluster =
                NAMESPACE
                        .flink("early")
                        .withSharedFolder()
                        .with("taskmanager.numberOfTaskSlots", 2);

        cluster.applicationCommand(
                        "-p",
                        3,
                        "-c",
                        CountingJob.class.getName(),
                        "local://" + NAMESPACE.sharedFolder().copyOf(Checkout.jobsJar()))
                .succeed();
        cluster.rest().awaitOnlyJob().awaitCheckpointAfter(0);

        assertThat(NAMESPACE.pods().logs(cluster.jobManagerPods().get(0)))
                .contains("need request 2 new workers, current worker number 0")
                .containsSubsequence(
                        "Creating pod early-taskmanager-1-2", "Received resource requirements")
                .doesNotContain("early-taskmanager-1-3");
    }
}
