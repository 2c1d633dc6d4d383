package org.apache.flink.kubernetes.highavailability;

import java.io.IOException;
import java.io.Serializable;
import java.util.Base64;
import java.util.Optional;
import org.apache.flink.kubernetes.highavailability.KubernetesStateHandleStore.StateHandleWithDeleteMarker;
import org.apache.flink.runtime.state.RetrievableStateHandle;
import org.apache.flink.runtime.state.StreamStateHandle;
import org.apache.flink.util.InstantiationUtil;

/**
 * The value of a stored entry: a handle to the file that holds the payload.
 *
 * @param marked whether the entry is being removed, and counts as absent
 */
record Pointer(RetrievableStateHandle<?> handle, boolean marked) {

    static Pointer decode(String value) throws IOException {
        try {
            Object decoded =
                    InstantiationUtil.deserializeObject(
                            Base64.getDecoder().decode(value), Pointer.class.getClassLoader());
            if (decoded instanceof StateHandleWithDeleteMarker stored) {
                return stored.toPointer();
            }
            throw new IOException("It holds no state handle");
        } catch (ClassNotFoundException | RuntimeException e) {
            throw new IOException(e.toString(), e);
        }
    }

    /** For removing an entry, which must work even if it is garbled. */
    static Optional<Pointer> tryDecode(String value) {
        try {
            return Optional.of(decode(value));
        } catch (IOException e) {
            return Optional.empty();
        }
    }

    /** A garbled entry is live, so that recovery stops at it. */
    static boolean isLive(String value) {
        return tryDecode(value).filter(Pointer::marked).isEmpty();
    }

    String encode() throws IOException {
        return Base64.getEncoder()
                .encodeToString(
                        InstantiationUtil.serializeObject(new StateHandleWithDeleteMarker(this)));
    }

    Pointer withMark() {
        return new Pointer(handle, true);
    }

    Optional<String> file() {
        return handle instanceof StreamStateHandle stream
                ? stream.maybeGetPath().map(Object::toString)
                : Optional.empty();
    }

    <T extends Serializable> T load(Class<T> type) throws IOException {
        try {
            return type.cast(handle.retrieveState());
        } catch (IOException | ClassNotFoundException | RuntimeException e) {
            throw new IOException("Its file " + file().orElse("") + " gave " + e, e);
        }
    }
}
