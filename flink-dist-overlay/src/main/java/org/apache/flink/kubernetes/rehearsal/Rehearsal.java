package org.apache.flink.kubernetes.rehearsal;

import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.apache.flink.annotation.Internal;

/**
 * A Flink program that does a little of all that clients, JobManagers and TaskManagers do, so that
 * its JVM can archive the classes that they need. It uses the loopback interface only.
 */
@Internal
public final class Rehearsal {
    private static final Duration TIME_LIMIT = Duration.ofMinutes(10);

    private Rehearsal() {}

    public static void main(String[] args) throws Exception {
        // An installation must not hang on what only saves time.
        CompletableFuture.delayedExecutor(TIME_LIMIT.toSeconds(), TimeUnit.SECONDS)
                .execute(() -> Runtime.getRuntime().halt(1));

        Path folder = Files.createTempDirectory("rehearsal");
        ClusterRehearsal.run(folder);
        ApiRehearsal.run(folder);
        UnrehearsedClasses.load();
    }
}
