package org.apache.flink.kubernetes.e2e.harness;

import io.fabric8.kubernetes.client.Config;
import io.fabric8.kubernetes.client.utils.Serialization;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Writes a kubeconfig with one cluster, user and context, all called "test". */
public final class Kubeconfig {
    private static final String NAME = "test";

    private final Map<String, Object> cluster = new LinkedHashMap<>();
    private final Map<String, Object> user = new LinkedHashMap<>();

    private Kubeconfig() {}

    public static Kubeconfig ofServer(String url) {
        return new Kubeconfig().cluster("server", url);
    }

    /** Trusts the local API server, and has no credentials yet. */
    public static Kubeconfig ofLocalCluster() {
        Config administrator = Config.fromKubeconfig(LocalCluster.kubeconfig().toFile());
        return ofServer(administrator.getMasterUrl())
                .cluster("certificate-authority-data", administrator.getCaCertData());
    }

    public Kubeconfig cluster(String field, Object value) {
        cluster.put(field, value);
        return this;
    }

    public Kubeconfig user(String field, Object value) {
        user.put(field, value);
        return this;
    }

    public Map<String, Object> document() {
        return Map.of(
                "apiVersion",
                "v1",
                "kind",
                "Config",
                "current-context",
                NAME,
                "contexts",
                named("context", Map.of("cluster", NAME, "user", NAME)),
                "clusters",
                named("cluster", cluster),
                "users",
                named("user", user));
    }

    /** Writes a new file that only its owner can read. */
    public Path writeIn(Path folder) {
        return Io.unchecked(
                () ->
                        Files.writeString(
                                Files.createTempFile(folder, "kubeconfig", ".yaml"),
                                Serialization.asYaml(document())));
    }

    private static List<Object> named(String field, Map<String, Object> value) {
        return List.of(Map.of("name", NAME, field, value));
    }
}
