package org.apache.flink.kubernetes.e2e.credentials;

import java.nio.file.Path;
import java.util.List;
import org.apache.flink.kubernetes.e2e.harness.Command;
import org.apache.flink.kubernetes.e2e.harness.LocalCluster;

/** A user's key and its certificate from the local cluster's authority. */
record ClientCertificate(Path key, Path certificate) {
    /** The key is made by the given arguments to openssl. */
    static ClientCertificate issue(String user, String keyCommand, Path folder) {
        ClientCertificate issued =
                new ClientCertificate(folder.resolve("user.key"), folder.resolve("user.crt"));
        List<String> words = List.of(keyCommand.split(" "));
        Command.of("openssl", words.get(0), "-out", issued.key, words.subList(1, words.size()))
                .succeed();
        Command.of(
                        "openssl",
                        "req",
                        "-x509",
                        "-subj",
                        "/CN=" + user,
                        "-key",
                        issued.key,
                        "-out",
                        issued.certificate)
                .arguments(
                        "-CA",
                        LocalCluster.pki().resolve("ca.crt"),
                        "-CAkey",
                        LocalCluster.pki().resolve("ca.key"))
                .succeed();
        return issued;
    }
}
