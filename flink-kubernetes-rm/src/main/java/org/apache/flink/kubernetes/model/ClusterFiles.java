package org.apache.flink.kubernetes.model;

import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import org.apache.flink.annotation.Internal;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.kubernetes.template.PodTemplate;

/** The files that go into a cluster's objects, read once so that building those needs no I/O. */
@Internal
public final class ClusterFiles {
    private final Map<Role, PodTemplate> templates;
    private final Map<String, byte[]> logging;
    private final Map<String, byte[]> hadoop;
    private final Map<String, byte[]> keytab;
    private final Map<String, byte[]> krb5;

    /** All but the templates are keyed by file name, and empty when there is nothing to ship. */
    ClusterFiles(
            Map<Role, PodTemplate> templates,
            Map<String, byte[]> logging,
            Map<String, byte[]> hadoop,
            Map<String, byte[]> keytab,
            Map<String, byte[]> krb5) {
        this.templates = templates;
        this.logging = logging;
        this.hadoop = hadoop;
        this.keytab = keytab;
        this.krb5 = krb5;
    }

    /** The files that the configuration and the environment name on the user's machine. */
    public static ClusterFiles readOnClient(Configuration configuration) {
        return new ClusterFileReader(configuration, System.getenv()).onClient();
    }

    /** The files that the client had mounted into this pod and that TaskManagers need as well. */
    public static ClusterFiles readInJobManager(Configuration configuration) {
        return new ClusterFileReader(configuration, System.getenv()).inJobManager(Path.of("/"));
    }

    Optional<PodTemplate> template(Role role) {
        return Optional.ofNullable(templates.get(role));
    }

    Map<String, byte[]> logging() {
        return logging;
    }

    Map<String, byte[]> hadoop() {
        return hadoop;
    }

    Map<String, byte[]> keytab() {
        return keytab;
    }

    Map<String, byte[]> krb5() {
        return krb5;
    }
}
