package org.apache.flink.kubernetes.highavailability.election;

import java.util.Optional;
import org.apache.flink.annotation.Internal;

/** What is known about the JobManagers' containers. No method blocks. */
@Internal
public interface Containers {
    /** The run that this process lives in, once that is known. */
    Optional<ContainerRun> own();

    /**
     * Whether there is proof that the run has ended. Looks out for it from now on, and for no
     * other.
     */
    boolean hasEnded(ContainerRun run);

    void stopLookingOut();
}
