package org.apache.flink.kubernetes.e2e.bench;

import java.time.Duration;
import java.time.Instant;
import java.util.EnumMap;
import java.util.Map;

/** Divides a stretch of time into phases. What happened outside of it takes none of it. */
final class Timeline {
    private final Instant start;
    private final Instant end;
    private final Map<Phase, Double> phases = new EnumMap<>(Phase.class);
    private Instant reached;

    Timeline(Instant start, Instant end) {
        this.start = start;
        this.end = end;
        this.reached = start;
    }

    /** Gives the phase all the time from the previous milestone to this one. */
    Timeline spend(Phase phase, Instant milestone) {
        Instant next = milestone.isAfter(end) ? end : milestone;
        if (next.isAfter(reached)) {
            phases.merge(phase, seconds(reached, next), Double::sum);
            reached = next;
        }
        return this;
    }

    Sample finish(Phase last) {
        spend(last, end);
        return new Sample(seconds(start, end), Map.copyOf(phases));
    }

    private static double seconds(Instant from, Instant to) {
        return Duration.between(from, to).toNanos() / 1e9;
    }
}
