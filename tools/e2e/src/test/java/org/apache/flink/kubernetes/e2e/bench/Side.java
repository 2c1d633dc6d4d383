package org.apache.flink.kubernetes.e2e.bench;

import java.util.Locale;
import org.apache.flink.kubernetes.e2e.harness.Distribution;

enum Side {
    STOCK,
    OURS;

    Distribution distribution() {
        return this == STOCK ? Distribution.stock() : Distribution.ours();
    }

    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
