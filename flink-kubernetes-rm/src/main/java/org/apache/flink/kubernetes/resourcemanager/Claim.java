package org.apache.flink.kubernetes.resourcemanager;

import java.util.OptionalLong;

/**
 * A pod that Flink has asked for or holds.
 *
 * @param granted whether Flink has been told of the pod, which it is once the pod has a node
 * @param createdAtNanos when the API server confirmed the pod, if it has
 */
record Claim(boolean granted, OptionalLong createdAtNanos) {
    static final Claim REQUESTED = new Claim(false, OptionalLong.empty());
    static final Claim ADOPTED = new Claim(true, OptionalLong.empty());

    Claim grant() {
        return new Claim(true, createdAtNanos);
    }

    Claim confirm(long nowNanos) {
        return new Claim(granted, OptionalLong.of(nowNanos));
    }

    /** A pod that came and went during a gap in the watch shows only by its absence. */
    boolean shouldBeIn(PodSnapshot snapshot) {
        return createdAtNanos.isPresent()
                && snapshot.listedAtNanos() - createdAtNanos.getAsLong() > 0;
    }
}
