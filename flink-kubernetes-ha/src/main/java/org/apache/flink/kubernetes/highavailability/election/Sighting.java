package org.apache.flink.kubernetes.highavailability.election;

import io.fabric8.kubernetes.api.model.ConfigMap;
import java.time.Duration;
import java.util.Optional;
import java.util.TreeMap;
import javax.annotation.Nullable;

/**
 * The lock as a contender last saw it, and when its lease runs out by that contender's monotonic
 * clock. The times in the record are never read. Expiry does not prove that the holder has stopped.
 *
 * @param configMap null if there is none
 */
record Sighting(@Nullable ConfigMap configMap, long expiresAt) {

    /** The sighting that follows this one. */
    Sighting then(@Nullable ConfigMap seen, Duration ownLease, long now) {
        Sighting next = new Sighting(seen, expiresAt);
        if (next.lastSignOfLife().equals(lastSignOfLife())) {
            return next;
        }
        Optional<LockRecord> record = LockRecord.in(next.contents());
        if (record.isEmpty()) {
            // Deleting a held lock does not release it: its holder may not have noticed yet.
            return new Sighting(seen, holder().isEmpty() ? now : now + ownLease.toNanos());
        }
        Duration lease = record.get().lease().isZero() ? ownLease : record.get().lease();
        return new Sighting(seen, next.holder().isEmpty() ? now : now + lease.toNanos());
    }

    String holder() {
        return LockRecord.holderIn(contents());
    }

    Contents contents() {
        return configMap == null
                ? new Contents(new TreeMap<>(), new TreeMap<>())
                : Contents.of(configMap);
    }

    /** Changes with each renewal, even if the holder's wall clock stands still. */
    private String lastSignOfLife() {
        var annotations = contents().annotations();
        return annotations.get(LockRecord.ANNOTATION)
                + annotations.getOrDefault(Contender.WRITE_ANNOTATION, "");
    }
}
