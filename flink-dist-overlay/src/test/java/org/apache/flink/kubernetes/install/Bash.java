package org.apache.flink.kubernetes.install;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;

/** What a piece of bash printed, on either stream, and how it ended. */
record Bash(int exitCode, String output) {
    static final Path OVERLAY = Path.of("src/main/overlay").toAbsolutePath();
    static final Path LAUNCHER = OVERLAY.resolve("files/bin/flink-native-k8s");

    static Bash run(String script, Map<String, Object> variables)
            throws IOException, InterruptedException {
        ProcessBuilder builder = new ProcessBuilder("bash", "-c", script).redirectErrorStream(true);
        variables.forEach((name, value) -> builder.environment().put(name, value.toString()));
        Process process = builder.start();
        String output = new String(process.getInputStream().readAllBytes(), UTF_8);
        return new Bash(process.waitFor(), output);
    }
}
