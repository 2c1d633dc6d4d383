package org.apache.flink.kubernetes.api;

import io.fabric8.kubernetes.client.KubernetesClientException;
import java.time.Duration;
import java.util.function.Supplier;
import org.apache.flink.annotation.Internal;

/** Repeats a blocking API call through transient failures. The call must be safe to repeat. */
@Internal
public record Retries(Duration patience) {
    /** Rides out a hiccup without keeping a person waiting for an API server that is down. */
    public static final Retries BRIEFLY = new Retries(Duration.ofSeconds(5));

    private static final Backoff BACKOFF =
            new Backoff(Duration.ofMillis(100), Duration.ofSeconds(2));

    public <T> T call(Supplier<T> request) {
        long start = System.nanoTime();
        for (int failures = 1; ; failures++) {
            try {
                return request.get();
            } catch (KubernetesClientException e) {
                Duration delay = BACKOFF.after(failures);
                if (!ApiErrors.isTransient(e)
                        || delay.plusNanos(System.nanoTime() - start).compareTo(patience) > 0) {
                    throw e;
                }
                try {
                    Thread.sleep(delay.toMillis());
                } catch (InterruptedException interrupted) {
                    Thread.currentThread().interrupt();
                    throw e;
                }
            }
        }
    }
}
