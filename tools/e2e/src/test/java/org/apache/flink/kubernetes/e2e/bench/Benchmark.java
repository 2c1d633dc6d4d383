package org.apache.flink.kubernetes.e2e.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.flink.kubernetes.e2e.harness.Checkout;
import org.apache.flink.kubernetes.e2e.harness.FlinkCluster;
import org.apache.flink.kubernetes.e2e.harness.TestNamespace;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.parallel.Isolated;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** What {@code tools/bench} runs. A trial fails if Flink does, and never for being slow. */
@Isolated
class Benchmark {
    @RegisterExtension static final TestNamespace NAMESPACE = new TestNamespace();

    private static final Results RESULTS = new Results();

    /** The side that goes first changes with each run, so that drift favours neither. */
    static List<Arguments> trials() {
        List<Arguments> trials = new ArrayList<>();
        for (int run = 1; run <= Integer.parseInt(System.getenv("BENCH_RUNS")); run++) {
            for (String name : System.getenv("BENCH_SCENARIOS").split(" ", -1)) {
                for (Side side :
                        run % 2 == 1
                                ? List.of(Side.STOCK, Side.OURS)
                                : List.of(Side.OURS, Side.STOCK)) {
                    trials.add(Arguments.of(name, side, run));
                }
            }
        }
        return trials;
    }

    @ParameterizedTest
    @MethodSource("trials")
    void trial(String name, Side side, int run) throws InterruptedException {
        FlinkCluster flink =
                withFlinksDefaults(String.join("-", name, side.toString(), "" + run), side);
        Milestones milestones = NAMESPACE.closeLater(new Milestones(NAMESPACE));
        StartTrials start = new StartTrials(NAMESPACE, flink, milestones);
        FaultTrials fault = new FaultTrials(NAMESPACE, flink, milestones);

        Map<Scenario, Sample> samples =
                switch (name) {
                    case "cold" -> start.cold();
                    case "on-demand" -> start.onReadyCluster();
                    case "throughput" -> start.throughput();
                    case "tm-kill" -> Map.of(Scenario.TM_KILL, fault.killTaskManager());
                    case "tm-evict" -> Map.of(Scenario.TM_EVICT, fault.evictTaskManager());
                    case "jm-kill" -> Map.of(Scenario.JM_KILL, fault.killLeader(1));
                    case "jm-kill-standby" -> Map.of(Scenario.JM_KILL_STANDBY, fault.killLeader(2));
                    case "jm-delete-standby" ->
                            Map.of(Scenario.JM_DELETE_STANDBY, fault.deleteLeader(2));
                    default -> throw new IllegalArgumentException("There is no scenario " + name);
                };

        samples.forEach(
                (scenario, sample) -> {
                    RESULTS.add(scenario, side, sample);
                    System.out.println(
                            Results.format(
                                    "Run %d, %s, %s: %.1f %s",
                                    run, scenario, side, sample.value(), scenario.unit));
                });
    }

    /** Takes back what the harness does to make tests cheap, but for the small CPU requests. */
    private static FlinkCluster withFlinksDefaults(String clusterId, Side side) {
        return NAMESPACE
                .flink(clusterId)
                .withClient(side.distribution())
                .withImage(side.distribution())
                .without("jobmanager.memory.process.size")
                .without("taskmanager.memory.process.size")
                .without("env.java.opts.jobmanager")
                .without("env.java.opts.taskmanager")
                .without("metrics.fetcher.update-interval");
    }

    @AfterAll
    static void report() throws IOException {
        Path folder = Files.createDirectories(Checkout.path("target/bench"));
        Files.writeString(
                folder.resolve("tables.md"), RESULTS.ratioTable() + "\n" + RESULTS.phaseTable());
        Files.writeString(folder.resolve("performance.svg"), Chart.of(RESULTS));
    }
}
