package org.apache.flink.kubernetes.e2e.scale;

import java.time.Duration;
import org.apache.flink.kubernetes.e2e.harness.Distribution;
import org.apache.flink.kubernetes.e2e.harness.FlinkCluster;
import org.apache.flink.kubernetes.e2e.harness.TestNamespace;

/**
 * One argument of {@code tools/scale}, such as {@code stock-pods=1000}.
 *
 * @param kind pods, failover or jobs
 * @param position among the arguments, which tells repetitions apart
 */
record Trial(boolean stock, String kind, int count, int position) {
    private static final String STOCK = "stock-";

    static Trial parse(String text, int position) {
        String[] parts = text.replace(STOCK, "").split("=", 2);
        return new Trial(text.startsWith(STOCK), parts[0], Integer.parseInt(parts[1]), position);
    }

    /** With high availability, and with Flink's defaults for the JobManager. */
    FlinkCluster cluster(TestNamespace namespace) {
        Distribution distribution = stock ? Distribution.stock() : Distribution.ours();
        FlinkCluster flink =
                namespace
                        .flink(toString().replace('=', '-') + "-" + position)
                        .withClient(distribution)
                        .withImage(distribution)
                        .withHighAvailability()
                        .without("jobmanager.memory.process.size")
                        .without("metrics.fetcher.update-interval");
        Vitals.install(namespace, flink, "jobmanager");
        return flink;
    }

    Duration patience() {
        return Duration.ofSeconds(90 + count / 10);
    }

    boolean isOursBeside(Trial other) {
        return !stock && kind.equals(other.kind) && count == other.count;
    }

    @Override
    public String toString() {
        return (stock ? STOCK : "") + kind + "=" + count;
    }
}
