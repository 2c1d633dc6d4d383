package org.apache.flink.kubernetes.api;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class BackoffTest {
    @Test
    void doublesUpToTheLimitAndStaysThere() {
        Backoff backoff = new Backoff(Duration.ofSeconds(1), Duration.ofSeconds(5));

        assertThat(
                        IntStream.of(1, 2, 3, 4, Integer.MAX_VALUE)
                                .mapToLong(failures -> backoff.after(failures).toSeconds()))
                .containsExactly(1L, 2L, 4L, 5L, 5L);
    }
}
