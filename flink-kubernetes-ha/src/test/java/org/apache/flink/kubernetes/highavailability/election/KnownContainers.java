package org.apache.flink.kubernetes.highavailability.election;

import java.time.Instant;
import java.util.Optional;
import java.util.Set;

/** Containers of which the test says which have ended. */
public record KnownContainers(String ownId, Set<String> endedIds) implements Containers {

    @Override
    public Optional<ContainerRun> own() {
        return Optional.of(new ContainerRun("pod", "uid", "main", ownId, Instant.EPOCH));
    }

    @Override
    public boolean hasEnded(ContainerRun run) {
        return endedIds.contains(run.containerId());
    }

    @Override
    public void stopLookingOut() {}
}
