package org.apache.flink.kubernetes.e2e.harness;

import io.fabric8.kubernetes.api.model.Pod;
import java.net.URL;
import java.util.List;

/** Firewall rules on a pod's node that keep it from the API server, open connections included. */
public final class NetworkCut implements AutoCloseable {
    public enum Mode {
        /** Packets vanish, so requests hang. */
        DROP("DROP"),
        /** Connections are reset or refused. */
        REJECT("REJECT", "--reject-with", "tcp-reset");

        private final List<String> target;

        Mode(String... target) {
            this.target = List.of(target);
        }
    }

    private final String node;
    private final List<List<Object>> rules;
    private boolean healed;

    NetworkCut(Pod pod, URL apiServer, Mode mode) {
        node = pod.getSpec().getNodeName();
        String podAddress = pod.getStatus().getPodIP();
        // In the FORWARD chain, the service's address has already become the API server's own.
        rules =
                List.of(
                        List.of(
                                "-s",
                                podAddress,
                                "-d",
                                apiServer.getHost(),
                                "--dport",
                                apiServer.getPort(),
                                "-j",
                                mode.target),
                        List.of(
                                "-d",
                                podAddress,
                                "-s",
                                apiServer.getHost(),
                                "--sport",
                                apiServer.getPort(),
                                "-j",
                                mode.target));
        change("--insert");
    }

    @Override
    public void close() {
        if (!healed) {
            healed = true;
            change("--delete");
        }
    }

    private void change(String action) {
        rules.forEach(
                rule ->
                        LocalCluster.onNode(
                                        node,
                                        "iptables",
                                        "--wait",
                                        action,
                                        "FORWARD",
                                        "-p",
                                        "tcp",
                                        rule)
                                .succeed());
    }
}
