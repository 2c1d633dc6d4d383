package org.apache.flink.kubernetes.e2e.bench;

import static org.apache.flink.kubernetes.e2e.bench.Results.format;

import java.util.Arrays;

/** The timed scenarios as SVG: a bar for each side's median run, divided into phases. */
final class Chart {
    private static final int WIDTH = 860;
    private static final int MARGIN = 12;
    private static final int SIDE_LEFT = 140;
    private static final int BAR_LEFT = 185;
    private static final int LONGEST_BAR = 610;
    private static final int ROW = 18;
    private static final int BAR = 14;
    private static final int LEGEND_ENTRY = 118;

    private final StringBuilder shapes = new StringBuilder();
    private int top = MARGIN;

    private Chart() {}

    static String of(Results results) {
        double longest =
                results.scenariosWithPhases().stream()
                        .flatMap(
                                scenario ->
                                        Arrays.stream(Side.values())
                                                .map(side -> results.median(scenario, side)))
                        .mapToDouble(Sample::value)
                        .max()
                        .orElse(1);
        Chart chart = new Chart();
        chart.legend();
        for (Scenario scenario : results.scenariosWithPhases()) {
            chart.top += MARGIN;
            chart.text(MARGIN, scenario.toString());
            for (Side side : Side.values()) {
                chart.bar(side, results.median(scenario, side), LONGEST_BAR / longest);
            }
        }
        return chart.toSvg();
    }

    private void legend() {
        for (Phase phase : Phase.values()) {
            int left = MARGIN + phase.ordinal() * LEGEND_ENTRY;
            box(left, BAR, phase);
            text(left + ROW, phase.label);
        }
        top += ROW;
    }

    private void bar(Side side, Sample sample, double pixelsPerSecond) {
        text(SIDE_LEFT, side.toString());
        double left = BAR_LEFT;
        for (Phase phase : Phase.values()) {
            if (sample.phases().containsKey(phase)) {
                double width = sample.phases().get(phase) * pixelsPerSecond;
                box(left, width, phase);
                left += width;
            }
        }
        text(left + 6, format("%.1f s", sample.value()));
        top += ROW;
    }

    private void box(double left, double width, Phase phase) {
        shapes.append(
                format(
                        "<rect x='%.1f' y='%d' width='%.1f' height='%d' fill='%s'/>\n",
                        left, top, width, BAR, phase.colour));
    }

    private void text(double left, String text) {
        shapes.append(format("<text x='%.1f' y='%d'>%s</text>\n", left, top + BAR - 2, text));
    }

    private String toSvg() {
        return format(
                """
                <svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' font-family='sans-serif' font-size='13'>
                <rect width='100%%' height='100%%' fill='white'/>
                %s</svg>
                """,
                WIDTH, top + MARGIN, shapes);
    }
}
