package org.apache.flink.kubernetes.e2e.credentials;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.utils.Serialization;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.flink.kubernetes.cause.DiagnosedException;
import org.apache.flink.kubernetes.e2e.harness.Kubeconfig;
import org.apache.flink.kubernetes.e2e.harness.TestNamespace;
import org.apache.flink.util.ExceptionUtils;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** The {@code exec} plugins through which cloud providers hand out credentials. */
class CredentialPluginIT {
    @RegisterExtension static final TestNamespace NAMESPACE = new TestNamespace();

    private static final String API_VERSION = "client.authentication.k8s.io/v1";
    private static final String PLUGIN =
            """
            #!/bin/sh
            cd "$(dirname "$0")"
            echo run >> runs
            printf '%s\\n' "$@" "$REGION" > arguments
            printf '%s' "$KUBERNETES_EXEC_INFO" > request
            [ -z "$WARNING" ] || echo "$WARNING" >&2
            cat output
            exit "${EXIT_CODE:-0}"
            """;

    private final Map<String, Object> exec =
            new HashMap<>(Map.of("apiVersion", API_VERSION, "command", "./plugin"));

    @TempDir Path folder;

    @BeforeEach
    void installPlugin() throws IOException {
        Files.setPosixFilePermissions(
                Files.writeString(folder.resolve("plugin"), PLUGIN),
                PosixFilePermissions.fromString("rwx------"));
    }

    @Test
    void thePluginGetsItsArgumentsAsTextAndRunsOnceForSeveralClients() throws IOException {
        List<String> arguments = List.of("two words", "$HOME", "a;b", "it's \"quoted\"", "");
        exec.put("args", arguments);
        exec.put("env", List.of(Map.of("name", "REGION", "value", "north")));
        exec.put("provideClusterInfo", true);
        answerWith(Map.of("token", NAMESPACE.tokenOf("flink")));
        Path kubeconfig = kubeconfig();

        assertThat(WhoAmI.with(kubeconfig)).isEqualTo(NAMESPACE.userOf("flink"));
        assertThat(WhoAmI.with(kubeconfig)).isEqualTo(NAMESPACE.userOf("flink"));

        assertThat(Files.readAllLines(folder.resolve("runs"))).hasSize(1);
        assertThat(Files.readAllLines(folder.resolve("arguments")))
                .startsWith(arguments.toArray(String[]::new))
                .endsWith("north");
        JsonNode request =
                Serialization.unmarshal(
                        Files.readString(folder.resolve("request")), JsonNode.class);
        assertThat(request.path("apiVersion").asText()).isEqualTo(API_VERSION);
        assertThat(request.at("/spec/cluster/server").asText())
                .isEqualTo(NAMESPACE.client().getMasterUrl().toString());
    }

    @Test
    void aWarningGoesToTheTerminalAndNotIntoTheCredential() throws IOException {
        answerWith(Map.of("token", NAMESPACE.tokenOf("flink")));

        var result =
                WhoAmI.inNewJvm()
                        .environment("KUBECONFIG", kubeconfig())
                        .environment("WARNING", "Update me: {now}")
                        .succeed();

        assertThat(result.stdout().strip()).isEqualTo(NAMESPACE.userOf("flink"));
        assertThat(result.stderr()).contains("Update me: {now}");
    }

    @Test
    void aTokenIsRenewedOnceItsTimeIsUp() throws IOException {
        answerWith(
                Map.of(
                        "token",
                        NAMESPACE.tokenOf("default"),
                        "expirationTimestamp",
                        Instant.now().minusSeconds(1).toString()));
        try (KubernetesClient client = WhoAmI.connect(kubeconfig())) {
            assertThat(WhoAmI.of(client)).isEqualTo(NAMESPACE.userOf("default"));

            answerWith(Map.of("token", NAMESPACE.tokenOf("flink")));

            assertThat(WhoAmI.of(client)).isEqualTo(NAMESPACE.userOf("flink"));
        }
    }

    @Test
    void aRefusedTokenIsRenewedWithoutFailingTheRequest() throws IOException {
        answerWith(Map.of("token", "revoked"));
        try (KubernetesClient client = WhoAmI.connect(kubeconfig())) {
            answerWith(Map.of("token", NAMESPACE.tokenOf("flink")));

            assertThat(WhoAmI.of(client)).isEqualTo(NAMESPACE.userOf("flink"));
        }
    }

    @Test
    void aRefusedTokenIsRenewedForAWatchToo() throws IOException {
        answerWith(Map.of("token", "revoked"));
        try (KubernetesClient client = WhoAmI.connect(kubeconfig())) {
            answerWith(Map.of("token", NAMESPACE.tokenOf("flink")));

            FirstEvent.awaitIn(client, NAMESPACE.name());
        }
        assertThat(Files.readAllLines(folder.resolve("runs"))).hasSize(2);
    }

    @Test
    void aPluginMayGiveACertificate() throws IOException {
        ClientCertificate issued =
                ClientCertificate.issue("bob", "ecparam -genkey -name prime256v1 -noout", folder);
        answerWith(
                Map.of(
                        "clientCertificateData",
                        Files.readString(issued.certificate()),
                        "clientKeyData",
                        Files.readString(issued.key())));

        assertThat(WhoAmI.with(kubeconfig())).isEqualTo("bob");
    }

    @Test
    void aMissingPluginIsNamedWithItsInstallHint() {
        exec.put("command", "no-such-plugin");
        exec.put("installHint", "Install it with your provider's installer.");

        assertThatThrownBy(() -> WhoAmI.connect(kubeconfig()))
                .isInstanceOf(DiagnosedException.class)
                .hasMessageContainingAll(
                        "'no-such-plugin' cannot be started", "your provider's installer");
    }

    @Test
    void aFailingPluginStopsTheClient() throws IOException {
        exec.put("env", List.of(Map.of("name", "EXIT_CODE", "value", "3")));
        answerWith(Map.of("token", NAMESPACE.tokenOf("flink")));

        assertThatThrownBy(() -> WhoAmI.connect(kubeconfig()))
                .isInstanceOf(DiagnosedException.class)
                .hasMessageContaining("exit code 3");
    }

    @Test
    void outputThatCannotBeReadIsNotRepeated() throws IOException {
        Files.writeString(folder.resolve("output"), "topsecret");

        assertThatThrownBy(() -> WhoAmI.connect(kubeconfig()))
                .hasMessageContaining("no ExecCredential")
                .satisfies(
                        failure ->
                                assertThat(ExceptionUtils.stringifyException(failure))
                                        .doesNotContain("topsecret"));
    }

    private void answerWith(Map<String, String> status) throws IOException {
        Files.writeString(
                folder.resolve("output"),
                Serialization.asJson(
                        Map.of(
                                "apiVersion",
                                API_VERSION,
                                "kind",
                                "ExecCredential",
                                "status",
                                status)));
    }

    private Path kubeconfig() {
        return Kubeconfig.ofLocalCluster().user("exec", exec).writeIn(folder);
    }
}
