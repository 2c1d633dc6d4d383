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
 * @param seenAlive whether the holder wrote while we watched; a first sighting may be years old
 */
record Sighting(@Nullable ConfigMap configMap, long expiresAt, boolean seenAlive) {

    /** The sighting that follows this one. */
    Sighting then(@Nullable ConfigMap seen, Duration ownLease, long now) {
        Sighting next = new Sighting(seen, expiresAt, seenAlive);
        if (next.lastSignOfLife().equals(lastSignOfLife())) {
            return next;
        }
        Optional<LockRecord> record = LockRecord.in(next.contents());
        if (record.isEmpty()) {
            // Deleting a held lock does not release it: its holder may not have noticed yet.
            return new Sighting(seen, holder().isEmpty() ? now : now + ownLease.toNanos(), false);
        }
        Duration lease = record.get().lease().isZero() ? ownLease : record.get().lease();
        return next.holder().isEmpty()
                ? new Sighting(seen, now, false)
                : new Sighting(seen, now + lease.toNanos(), configMap != null);
    }

    boolean hasExpired(long now) {
        return now - expiresAt >= 0;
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
