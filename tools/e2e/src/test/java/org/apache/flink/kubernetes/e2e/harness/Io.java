package org.apache.flink.kubernetes.e2e.harness;

import java.io.IOException;
import java.io.UncheckedIOException;

/** Spares the tests the checked exceptions of files, sockets and processes. */
final class Io {
    interface Call<T> {
        T call() throws IOException, InterruptedException;
    }

    private Io() {}

    static <T> T unchecked(Call<T> call) {
        try {
            return call.call();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new IllegalStateException("Interrupted", e);
        }
    }
}
