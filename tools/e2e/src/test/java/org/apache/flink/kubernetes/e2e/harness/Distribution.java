package org.apache.flink.kubernetes.e2e.harness;

import java.nio.file.Path;

/** An unpacked Flink and the image that goes with it. */
public record Distribution(Path home, Path imageArchive) {
    public static Distribution ours() {
        return builtIn("target");
    }

    public static Distribution stock() {
        return builtIn("target/stock");
    }

    private static Distribution builtIn(String folder) {
        return new Distribution(
                Checkout.path(folder + "/flink"), Checkout.path(folder + "/flink-image.tar"));
    }

    /** The image's name on the nodes. The first call loads it. */
    public String image() {
        return LocalCluster.load(imageArchive);
    }

    public Command bin(String script, Object... arguments) {
        return Command.of(home.resolve("bin").resolve(script)).arguments(arguments);
    }

    public Path wordCountJar() {
        return home.resolve("examples/streaming/WordCount.jar");
    }
}
