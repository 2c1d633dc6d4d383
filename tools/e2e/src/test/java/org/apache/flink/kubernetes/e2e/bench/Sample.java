package org.apache.flink.kubernetes.e2e.bench;

import java.util.Map;

/** One measurement in its scenario's unit. If there are phases, they add up to the value. */
record Sample(double value, Map<Phase, Double> phases) {
    Sample(double value) {
        this(value, Map.of());
    }
}
