package org.apache.flink.kubernetes.e2e.deployment;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.flink.kubernetes.e2e.harness.CommandResult;
import org.apache.flink.kubernetes.e2e.harness.FlinkCluster;
import org.apache.flink.kubernetes.e2e.harness.TestNamespace;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** {@code bin/flink-k8s render}, as the distribution has it. */
class RenderIT {
    @RegisterExtension static final TestNamespace NAMESPACE = new TestNamespace();

    @TempDir Path scratch;

    @Test
    void needsNoClusterOrLocaleAndPrintsWhatTheApiServerAccepts() throws IOException {
        Path template =
                Files.writeString(
                        scratch.resolve("pod.yaml"), "metadata: {annotations: {owner: Jörg 数据}}");
        FlinkCluster cluster =
                NAMESPACE
                        .flink("rendered")
                        .with("kubernetes.pod-template-file.default", template)
                        .with("kubernetes.rest-service.ingress.host", "flink.example")
                        .with("kubernetes.jobmanager.disruption-budget.min-available", 1)
                        .with("kubernetes.namspace", "typo")
                        .with("s3.secret-key", "hunter2");

        CommandResult rendered =
                cluster.bin("flink-k8s", "render", cluster.dynamicProperties())
                        .environment("LC_ALL", "C")
                        .environment("KUBECONFIG", scratch.resolve("absent"))
                        .succeed();

        assertThat(rendered.stdout()).contains("Jörg 数据").doesNotContain("hunter2");
        assertThat(rendered.stderr()).contains("The nearest known one is kubernetes.namespace");
        assertThat(
                        NAMESPACE
                                .kubectl(
                                        "create",
                                        "--dry-run=server",
                                        "--validate=strict",
                                        "-o",
                                        "name",
                                        "-f",
                                        "-")
                                .input(rendered.stdout())
                                .succeed()
                                .stdout()
                                .lines())
                .contains(
                        "deployment.apps/rendered",
                        "ingress.networking.k8s.io/rendered-rest",
                        "poddisruptionbudget.policy/rendered-jobmanager",
                        "pod/rendered-taskmanager-1-1");
    }

    @Test
    void aBrokenTemplateIsRefusedWithItsLineAndNothingIsCreated() throws IOException {
        Path template =
                Files.writeString(scratch.resolve("pod.yaml"), "spec:\n  containers: none\n");
        FlinkCluster cluster =
                NAMESPACE
                        .flink("broken")
                        .with("kubernetes.pod-template-file.taskmanager", template);

        CommandResult deploy = cluster.sessionCommand().run().requireFailure();

        assertThat(deploy.output()).contains(template + ", line 2", "a list at .spec.containers");
        assertThat(deploy.lines()).hasSizeLessThan(10);
        assertThat(cluster.objects()).isEmpty();
    }
}
