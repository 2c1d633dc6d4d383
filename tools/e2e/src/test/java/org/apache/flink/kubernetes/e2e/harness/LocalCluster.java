package org.apache.flink.kubernetes.e2e.harness;

import io.fabric8.kubernetes.client.Config;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientBuilder;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** The cluster of {@code tools/cluster}, in whose network the tests run. */
public final class LocalCluster {
    private static final Map<String, Path> PATHS = new ConcurrentHashMap<>();
    private static final Map<Path, String> IMAGES = new ConcurrentHashMap<>();

    private LocalCluster() {}

    /** The administrator's. */
    public static Path kubeconfig() {
        return path("kubeconfig");
    }

    /** Holds the cluster's certificate authority: {@code ca.crt} and {@code ca.key}. */
    public static Path pki() {
        return path("pki");
    }

    /** An administrator's client with fabric8's own defaults, which the caller closes. */
    public static KubernetesClient newClient(String namespace) {
        Config config = Config.fromKubeconfig(kubeconfig().toFile());
        config.setNamespace(namespace);
        config.setUserAgent("e2e-harness");
        return new KubernetesClientBuilder().withConfig(config).build();
    }

    /** Puts an image on the nodes unless it is there, and returns a name that only it has. */
    public static String load(Path imageArchive) {
        return IMAGES.computeIfAbsent(
                imageArchive, archive -> tool("load", archive).succeed().stdout().strip());
    }

    /** A command inside a node's namespaces, where {@code ctr} and {@code iptables} work. */
    public static Command onNode(String node, Object... words) {
        return tool("node", node).arguments(words);
    }

    static Path path(String what) {
        return PATHS.computeIfAbsent(
                what, name -> Path.of(tool("path", name).succeed().stdout().strip()));
    }

    static Command tool(Object... words) {
        return Command.of(Checkout.path("tools/cluster")).arguments(words);
    }
}
