package org.apache.flink.kubernetes.e2e.packaging;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import org.apache.flink.kubernetes.e2e.harness.Command;

/** A Java home that runs the scripts' helper JVMs, and only writes down the final command line. */
final class JavaRecorder {
    /** How a script started its process, and how many other JVMs it needed for that. */
    record Launch(List<String> arguments, List<String> variables, int helpers) {}

    private static final String SCRIPT =
            """
            #!/bin/bash
            notes=$(dirname "$0")/..
            if [[ $* == *BashJavaUtils* || $* == *XshowSettings* ]]; then
              echo >>"$notes/helpers"
              exec "%s/bin/java" -XX:TieredStopAtLevel=1 "$@"
            fi
            printf '%%s\\0' "$@" >"$notes/arguments"
            for name in FLINK_{BIN,CONF,LIB,OPT,PLUGINS}_DIR HADOOP_CONF_DIR JAVA_HOME MAX_LOG_FILE_NUMBER ROOT_LOG_LEVEL; do
              echo "$name=${!name}"
            done >"$notes/variables"
            """;

    private final Path home;

    JavaRecorder(Path home) throws IOException {
        this.home = home;
        String realHome = System.getProperty("java.home");
        Path java = Files.createDirectories(home.resolve("bin")).resolve("java");
        Files.writeString(java, SCRIPT.formatted(realHome));
        Files.setPosixFilePermissions(java, PosixFilePermissions.fromString("rwxr-xr-x"));
        Files.copy(Path.of(realHome, "release"), home.resolve("release"));
    }

    Path home() {
        return home;
    }

    Launch record(Command script) throws IOException {
        Path helpers = Files.writeString(home.resolve("helpers"), "");
        Files.deleteIfExists(home.resolve("arguments"));
        script.succeed();
        List<String> arguments =
                List.of(Files.readString(home.resolve("arguments")).split("\0", -1));
        return new Launch(
                arguments.subList(0, arguments.size() - 1),
                Files.readAllLines(home.resolve("variables")),
                Files.readAllLines(helpers).size());
    }
}
