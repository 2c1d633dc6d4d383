package org.apache.flink.kubernetes.highavailability.election;

import static org.apache.flink.kubernetes.naming.HaNames.LEADER_PREFIX;

import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.flink.runtime.leaderelection.LeaderInformation;

/** The addresses that one term's components publish, and how they are stored. */
final class LeaderKeys {
    private final Map<String, String> published = new ConcurrentHashMap<>();

    /** Empty if the key is absent or cannot be parsed. */
    static LeaderInformation read(Map<String, String> data, String component) {
        String[] parts = data.getOrDefault(LEADER_PREFIX + component, "").split(",", 2);
        if (parts.length < 2) {
            return LeaderInformation.empty();
        }
        try {
            return LeaderInformation.known(UUID.fromString(parts[0]), parts[1]);
        } catch (IllegalArgumentException notAUuid) {
            return LeaderInformation.empty();
        }
    }

    static void removeAll(Contents contents) {
        contents.data().keySet().removeIf(key -> key.startsWith(LEADER_PREFIX));
    }

    void publish(String component, LeaderInformation leader) {
        if (leader.isEmpty()) {
            published.remove(LEADER_PREFIX + component);
        } else {
            published.put(
                    LEADER_PREFIX + component,
                    leader.getLeaderSessionID() + "," + leader.getLeaderAddress());
        }
    }

    /** Writes the whole set, which also undoes whatever others did to these keys. */
    void writeTo(Contents contents) {
        removeAll(contents);
        contents.data().putAll(published);
    }
}
