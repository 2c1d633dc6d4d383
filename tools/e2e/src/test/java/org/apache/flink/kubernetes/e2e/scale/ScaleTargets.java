package org.apache.flink.kubernetes.e2e.scale;

import static org.apache.flink.kubernetes.e2e.scale.Report.format;

import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import java.util.stream.Collectors;

/** Tabulates the trials that ran, and judges each target for which they suffice. */
final class ScaleTargets {
    private static final double MAX_STEP_MILLIS = 100;

    /** What one run may differ from the next by. */
    private static final double NOISE_IN_GROWTH = 1.25;

    private final Report report;

    ScaleTargets(Report report) {
        this.report = report;
    }

    void ofPods(List<PodTrial.Result> results) {
        report.table(
                "TaskManager pods",
                List.of(
                        "Trial",
                        "Pods created",
                        "All created (s)",
                        "All registered (s)",
                        "Heap added (MiB)",
                        "Requests",
                        "Remark"),
                results.stream()
                        .map(
                                run ->
                                        List.of(
                                                run.trial(),
                                                run.created(),
                                                run.secondsToCreate(),
                                                run.secondsToServe(),
                                                run.heapMebibytes(),
                                                run.requests(),
                                                run.detail()))
                        .toList());
        report.table(
                "The resource manager's main thread",
                List.of(
                        "Trial",
                        "Steps",
                        "CPU in all (s)",
                        "Longest step, elapsed (ms)",
                        "Longest steps, CPU (ms)",
                        "Samples in the longest, while pods start"),
                results.stream().map(run -> stepRow(run.trial(), run.steps())).toList());

        for (PodTrial.Result run : results) {
            Trial trial = run.trial();
            if (!trial.stock()) {
                report.judge(
                        trial + ": exactly the pods asked for",
                        run.created() == trial.count(),
                        run.created() + " created");
                shortSteps(trial, run.steps());
            }
        }
        List<PodTrial.Result> medians =
                medianRuns(results, PodTrial.Result::trial, PodTrial.Result::secondsToServe);
        for (PodTrial.Result peer : medians) {
            if (peer.trial().stock()) {
                medians.stream()
                        .filter(ours -> ours.trial().isOursBeside(peer.trial()))
                        .forEach(ours -> besideStock(ours, peer));
            }
        }
        Series<PodTrial.Result> series = new Series<>(medians, PodTrial.Result::trial, "pods");
        series.judgeGrowth("time", PodTrial.Result::secondsToServe);
        series.judgeGrowth("heap", PodTrial.Result::heapMebibytes);
        series.judgeGrowth("API requests", PodTrial.Result::requests);
    }

    void ofJobs(List<JobTrial.Result> results) {
        report.table(
                "Jobs with high availability",
                List.of(
                        "Trial",
                        "All running (s)",
                        "All running after a kill (s)",
                        "Heap added (MiB)",
                        "Requests a second",
                        "To the TaskManager (bytes a second)"),
                results.stream()
                        .map(
                                run ->
                                        List.of(
                                                run.trial(),
                                                run.secondsToRun(),
                                                run.secondsToRecover(),
                                                run.heapMebibytes(),
                                                run.requestsPerSecond(),
                                                Math.round(run.bytesPerSecond())))
                        .toList());
        results.stream()
                .filter(run -> !run.trial().stock())
                .forEach(run -> shortSteps(run.trial(), List.of(run.vitals())));
        Series<JobTrial.Result> series =
                new Series<>(
                        medianRuns(results, JobTrial.Result::trial, JobTrial.Result::secondsToRun),
                        JobTrial.Result::trial,
                        "jobs");
        series.judgeGrowth("time", JobTrial.Result::secondsToRun);
        series.judgeGrowth("time to recover", JobTrial.Result::secondsToRecover);
        series.judgeGrowth("heap", JobTrial.Result::heapMebibytes);
        series.judgeGrowth("API requests", JobTrial.Result::requestsPerSecond);
    }

    /** One run for each trial; of an even number, the upper of the middle two. */
    private static <T> List<T> medianRuns(
            List<T> results, Function<T, Trial> trialOf, ToDoubleFunction<T> seconds) {
        return results.stream()
                .sorted(Comparator.comparingDouble(seconds))
                .collect(Collectors.groupingBy(trialOf.andThen(Trial::toString)))
                .values()
                .stream()
                .map(runs -> runs.get(runs.size() / 2))
                .toList();
    }

    private void besideStock(PodTrial.Result ours, PodTrial.Result stock) {
        double ratio = ours.secondsToServe() / stock.secondsToServe();
        report.judge(
                ours.trial() + ": no longer than stock, by the medians",
                ratio <= 1,
                format("%.2f of its time", ratio));
    }

    private void shortSteps(Trial trial, List<Vitals> stretches) {
        List<Map.Entry<String, Double>> longest = longestSteps(stretches);
        report.judge(
                format("%s: no step over %.0f ms of CPU", trial, MAX_STEP_MILLIS),
                !longest.isEmpty() && longest.get(0).getValue() <= MAX_STEP_MILLIS,
                longest.isEmpty() ? "no step was timed" : describe(longest.get(0)));
    }

    static List<?> stepRow(Trial trial, List<Vitals> stretches) {
        return List.of(
                trial,
                stretches.stream().mapToLong(Vitals::steps).sum(),
                stretches.stream().mapToDouble(Vitals::stepsCpuSeconds).sum(),
                Math.round(
                        stretches.stream().mapToDouble(Vitals::longestWallMillis).max().orElse(0)),
                longestSteps(stretches).stream()
                        .limit(6)
                        .map(ScaleTargets::describe)
                        .collect(Collectors.joining("<br>")),
                stretches.get(0).profileOfLongest());
    }

    private static List<Map.Entry<String, Double>> longestSteps(List<Vitals> stretches) {
        Map<String, Double> byPlace = new HashMap<>();
        for (Vitals stretch : stretches) {
            stretch.longestSteps()
                    .forEach((place, millis) -> byPlace.merge(place, millis, Math::max));
        }
        return byPlace.entrySet().stream()
                .sorted(Map.Entry.comparingByValue(Comparator.reverseOrder()))
                .toList();
    }

    private static String describe(Map.Entry<String, Double> step) {
        return format("%.0f (%s)", step.getValue(), step.getKey());
    }

    /** Our trials of one kind, by size. */
    private final class Series<T> {
        private final List<T> runs;
        private final Function<T, Trial> trialOf;

        Series(List<T> results, Function<T, Trial> trialOf, String kind) {
            this.trialOf = trialOf;
            this.runs =
                    results.stream()
                            .filter(
                                    run ->
                                            !trialOf.apply(run).stock()
                                                    && trialOf.apply(run).kind().equals(kind))
                            .sorted(Comparator.comparing(trialOf.andThen(Trial::count)))
                            .toList();
        }

        void judgeGrowth(String what, ToDoubleFunction<T> figure) {
            for (int i = 1; i < runs.size(); i++) {
                Trial small = trialOf.apply(runs.get(i - 1));
                Trial large = trialOf.apply(runs.get(i));
                double count = (double) large.count() / small.count();
                double growth =
                        figure.applyAsDouble(runs.get(i)) / figure.applyAsDouble(runs.get(i - 1));
                report.judge(
                        format(
                                "%s to %s: %s in step with the count (up to %.1f times)",
                                small, large, what, count * NOISE_IN_GROWTH),
                        growth <= count * NOISE_IN_GROWTH,
                        format("%.1f times", growth));
            }
        }
    }
}
