package org.apache.flink.kubernetes.e2e.credentials;

import com.fasterxml.jackson.databind.JsonNode;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.utils.Serialization;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.kubernetes.api.KubernetesClients;
import org.apache.flink.kubernetes.e2e.harness.Command;

/** Asks the API server whom it takes our client for. */
final class WhoAmI {
    private static final String REVIEW =
            "{\"apiVersion\":\"authentication.k8s.io/v1\",\"kind\":\"SelfSubjectReview\"}";

    private WhoAmI() {}

    static String of(KubernetesClient client) {
        String answer =
                client.raw("/apis/authentication.k8s.io/v1/selfsubjectreviews", "POST", REVIEW);
        return Serialization.unmarshal(answer, JsonNode.class)
                .at("/status/userInfo/username")
                .asText();
    }

    static KubernetesClient connect(Path kubeconfig) {
        Configuration configuration = new Configuration();
        configuration.setString("kubernetes.config.file", kubeconfig.toString());
        return KubernetesClients.create(configuration);
    }

    static String with(Path kubeconfig) {
        try (KubernetesClient client = connect(kubeconfig)) {
            return of(client);
        }
    }

    /** For tests of environment variables, which one JVM cannot vary. */
    static Command inNewJvm(Object... arguments) {
        return Command.of(
                        Path.of(System.getProperty("java.home"), "bin", "java"),
                        "-XX:TieredStopAtLevel=1",
                        "-cp",
                        System.getProperty("java.class.path"),
                        WhoAmI.class.getName())
                .arguments(arguments);
    }

    /** Given a file and a text, replaces the file's content once the client has been made. */
    public static void main(String[] args) throws IOException {
        try (KubernetesClient client = KubernetesClients.create(new Configuration())) {
            if (args.length == 2) {
                Files.writeString(Path.of(args[0]), args[1]);
            }
            System.out.println(of(client));
        }
    }
}
