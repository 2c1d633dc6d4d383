package org.apache.flink.kubernetes.e2e;

import static org.apache.flink.kubernetes.e2e.harness.Waiting.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.fabric8.kubernetes.api.model.Pod;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.apache.flink.kubernetes.e2e.harness.Checkout;
import org.apache.flink.kubernetes.e2e.harness.Command;
import org.apache.flink.kubernetes.e2e.harness.CommandResult;
import org.apache.flink.kubernetes.e2e.harness.Distribution;
import org.apache.flink.kubernetes.e2e.harness.FlinkCluster;
import org.apache.flink.kubernetes.e2e.harness.TestNamespace;
import org.apache.flink.kubernetes.e2e.jobs.SumJob;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** Either side may be stock's, and the overlay works wherever it is installed. */
class DistributionsIT {
    @RegisterExtension static final TestNamespace NAMESPACE = new TestNamespace();

    private static final String OUR_JAR = "flink-native-k8s";

    @Test
    void stocksClientDeploysAndUsesOurImage() {
        FlinkCluster flink =
                NAMESPACE.flink("stock-client").withClient(Distribution.stock()).startSession();

        assertThat(librariesInPodOf(flink)).contains(OUR_JAR);
        runsAJobAndStops(flink);
    }

    @Test
    void ourClientDeploysAndUsesStocksImage() {
        FlinkCluster flink =
                NAMESPACE.flink("stock-image").withImage(Distribution.stock()).startSession();

        assertThat(librariesInPodOf(flink)).contains("flink-dist").doesNotContain(OUR_JAR);
        runsAJobAndStops(flink);
    }

    @Test
    void theTarballInstalledIntoACleanDistributionElsewhereRunsAJob(@TempDir Path elsewhere)
            throws IOException {
        assertThat(elsewhere.startsWith(Checkout.path(""))).as("inside the checkout").isFalse();
        Path home = elsewhere.resolve("flink-2.3.0");
        Path unpacked = elsewhere.resolve("flink-native-k8s-overlay");
        Command.of("cp", "-R", Distribution.stock().home(), home).succeed();
        Command.of("tar", "-xf", Checkout.path("target/flink-native-k8s-overlay.tar.gz"))
                .directory(elsewhere)
                .succeed();

        Command.of(unpacked.resolve("install.sh"), home).succeed();
        Command.of("rm", "-r", unpacked).succeed();

        try (Stream<Path> libraries = Files.list(home.resolve("lib"))) {
            assertThat(libraries).anyMatch(jar -> jar.getFileName().toString().startsWith(OUR_JAR));
        }
        Distribution installed = new Distribution(home, Distribution.ours().imageArchive());
        runsAJobAndStops(NAMESPACE.flink("installed").withClient(installed).startSession());
    }

    private static String librariesInPodOf(FlinkCluster flink) {
        Pod jobManager = flink.awaitJobManagerPods(1).get(0);
        return NAMESPACE.pods().exec(jobManager, "ls", "/opt/flink/lib").succeed().stdout();
    }

    private static void runsAJobAndStops(FlinkCluster flink) {
        assertThat(flink.taskManagerPods()).isEmpty();

        CommandResult run = flink.runCommand(SumJob.class, "--count", 1000).succeed();

        assertThat(run.stdout()).containsPattern("sum .*: 500500");
        assertThat(flink.taskManagerPods()).hasSize(1);

        flink.stopSession();

        eventually("the cluster's objects to go")
                .untilAsserted(() -> assertThat(flink.objects()).isEmpty());
    }
}
