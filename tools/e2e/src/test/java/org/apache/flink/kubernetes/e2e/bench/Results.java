package org.apache.flink.kubernetes.e2e.bench;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The samples of both sides, and their tables. */
final class Results {
    private final Map<Scenario, Map<Side, List<Sample>>> samples = new EnumMap<>(Scenario.class);

    void add(Scenario scenario, Side side, Sample sample) {
        samples.computeIfAbsent(scenario, key -> new EnumMap<>(Side.class))
                .computeIfAbsent(side, key -> new ArrayList<>())
                .add(sample);
    }

    private List<Sample> sorted(Scenario scenario, Side side) {
        return samples.get(scenario).get(side).stream()
                .sorted(Comparator.comparingDouble(Sample::value))
                .toList();
    }

    /** Those that both sides have completed. */
    List<Scenario> scenarios() {
        return samples.keySet().stream()
                .filter(scenario -> samples.get(scenario).size() == 2)
                .toList();
    }

    List<Scenario> scenariosWithPhases() {
        return scenarios().stream()
                .filter(scenario -> !median(scenario, Side.OURS).phases().isEmpty())
                .toList();
    }

    /** A real run, so that its phases add up; of an even number, the upper of the middle two. */
    Sample median(Scenario scenario, Side side) {
        List<Sample> sorted = sorted(scenario, side);
        return sorted.get(sorted.size() / 2);
    }

    String ratioTable() {
        StringBuilder table =
                header(
                        Stream.of(
                                "Scenario",
                                "Unit",
                                "Stock",
                                "Ours",
                                "Ours / stock",
                                "Target",
                                "Runs"));
        for (Scenario scenario : scenarios()) {
            double ratio =
                    median(scenario, Side.OURS).value() / median(scenario, Side.STOCK).value();
            table.append(
                    row(
                            Stream.of(
                                    scenario,
                                    scenario.unit,
                                    medianAndRange(scenario, Side.STOCK),
                                    medianAndRange(scenario, Side.OURS),
                                    format("%.2f", ratio),
                                    format(
                                            "%.2f%s",
                                            scenario.targetRatio, remarkOn(scenario, ratio)),
                                    samples.get(scenario).values().stream()
                                            .map(runs -> "" + runs.size())
                                            .collect(joining(" + ")))));
        }
        return table.toString();
    }

    /** Only the target for throughput allows for noise. */
    private String remarkOn(Scenario scenario, double ratio) {
        if (ratio <= scenario.targetRatio) {
            return "";
        }
        return scenario == Scenario.THROUGHPUT && mayBeNoise(scenario)
                ? ", within noise"
                : ", missed";
    }

    /** A drifting machine widens stock's range, so a loss in every pair of runs is no noise. */
    private boolean mayBeNoise(Scenario scenario) {
        List<Sample> stock = samples.get(scenario).get(Side.STOCK);
        List<Sample> ours = samples.get(scenario).get(Side.OURS);
        double ourMedian = median(scenario, Side.OURS).value();
        return stock.stream().anyMatch(run -> run.value() >= ourMedian)
                && IntStream.range(0, Math.min(stock.size(), ours.size()))
                        .anyMatch(run -> ours.get(run).value() <= stock.get(run).value());
    }

    String phaseTable() {
        StringBuilder table =
                header(
                        Stream.concat(
                                Stream.of("Seconds"),
                                Arrays.stream(Phase.values()).map(phase -> phase.label)));
        for (Scenario scenario : scenariosWithPhases()) {
            for (Side side : Side.values()) {
                Map<Phase, Double> phases = median(scenario, side).phases();
                Stream<String> cells =
                        Arrays.stream(Phase.values())
                                .map(
                                        phase ->
                                                phases.containsKey(phase)
                                                        ? format("%.1f", phases.get(phase))
                                                        : "");
                table.append(row(Stream.concat(Stream.of(scenario + ", " + side), cells)));
            }
        }
        return table.toString();
    }

    private String medianAndRange(Scenario scenario, Side side) {
        List<Sample> sorted = sorted(scenario, side);
        return format(
                "%.1f (%.1f to %.1f)",
                median(scenario, side).value(),
                sorted.get(0).value(),
                sorted.get(sorted.size() - 1).value());
    }

    private static StringBuilder header(Stream<String> titles) {
        List<String> columns = titles.toList();
        return new StringBuilder(row(columns.stream()) + "|---".repeat(columns.size()) + "|\n");
    }

    private static String row(Stream<?> cells) {
        return cells.map(Object::toString).collect(joining(" | ", "| ", " |\n"));
    }

    static String format(String pattern, Object... values) {
        return String.format(Locale.ROOT, pattern, values);
    }
}
