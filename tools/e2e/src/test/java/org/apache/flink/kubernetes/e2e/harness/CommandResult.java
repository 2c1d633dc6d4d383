package org.apache.flink.kubernetes.e2e.harness;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.List;

/** What a command did. */
public record CommandResult(
        String commandLine, int exitCode, String stdout, String stderr, Duration elapsed) {
    /** Standard output, then standard error. */
    public String output() {
        return stdout + stderr;
    }

    public List<String> lines() {
        return output().lines().toList();
    }

    public CommandResult requireSuccess() {
        assertThat(exitCode).as("%s", this).isZero();
        return this;
    }

    public CommandResult requireFailure() {
        assertThat(exitCode).as("%s", this).isNotZero();
        return this;
    }

    @Override
    public String toString() {
        return "%s%nexited with %d after %d ms:%n%s"
                .formatted(commandLine, exitCode, elapsed.toMillis(), output());
    }
}
