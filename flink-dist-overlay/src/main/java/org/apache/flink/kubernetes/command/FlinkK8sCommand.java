package org.apache.flink.kubernetes.command;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.PrintWriter;
import org.apache.flink.annotation.Internal;
import org.apache.flink.kubernetes.terminal.Terminal;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.ScopeType;

/** The main class of {@code bin/flink-k8s}. */
@Internal
@Command(
        name = "flink-k8s",
        description = "Looks at a Flink cluster's configuration before it is deployed.",
        subcommands = {RenderCommand.class, DoctorCommand.class})
public final class FlinkK8sCommand {
    @Option(
            names = {"-h", "--help"},
            usageHelp = true,
            scope = ScopeType.INHERIT,
            description = "Shows this help.")
    boolean help;

    private FlinkK8sCommand() {}

    public static void main(String[] args) {
        Terminal.attach();
        // Manifests are UTF-8, whatever the locale is.
        System.exit(commandLine().setOut(new PrintWriter(System.out, true, UTF_8)).execute(args));
    }

    static CommandLine commandLine() {
        return new CommandLine(new FlinkK8sCommand())
                // What follows the jar is the application's, letter for letter.
                .setStopAtPositional(true)
                .setExpandAtFiles(false)
                .setExecutionExceptionHandler(
                        (failure, command, arguments) -> {
                            Terminal.fail(failure);
                            return 1;
                        });
    }
}
