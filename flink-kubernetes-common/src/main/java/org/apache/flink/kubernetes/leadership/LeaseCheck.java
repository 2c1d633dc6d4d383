package org.apache.flink.kubernetes.leadership;

import java.util.Set;
import java.util.concurrent.CopyOnWriteArraySet;
import java.util.function.BooleanSupplier;
import org.apache.flink.annotation.Internal;

/**
 * Lets the resource manager ask the election whether another JobManager may have taken over.
 *
 * <p>After a pause, Flink's revocation queues behind messages that are already waiting, such as a
 * TaskManager's farewell, to which Flink responds by deleting the pod. Flink gives the two parts no
 * other way to each other than this static one.
 */
@Internal
public final class LeaseCheck {
    private static final Set<BooleanSupplier> DOUBTS = new CopyOnWriteArraySet<>();

    private LeaseCheck() {}

    /** Always false unless this process uses Kubernetes high availability. Does not block. */
    public static boolean isInDoubt() {
        return DOUBTS.stream().anyMatch(BooleanSupplier::getAsBoolean);
    }

    public static void register(BooleanSupplier inDoubt) {
        DOUBTS.add(inDoubt);
    }

    public static void unregister(BooleanSupplier inDoubt) {
        DOUBTS.remove(inDoubt);
    }
}
