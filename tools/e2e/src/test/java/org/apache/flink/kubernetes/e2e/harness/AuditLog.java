package org.apache.flink.kubernetes.e2e.harness;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** The requests that the API server has answered in one namespace since this object was made. */
public final class AuditLog {
    /** The verb is Kubernetes' own: get, list, watch, create, update, patch, delete. */
    public record Request(
            String user,
            String userAgent,
            String verb,
            String resource,
            String name,
            String uri,
            int status) {}

    private static final ObjectMapper JSON = new ObjectMapper();

    private final Path file = LocalCluster.path("audit-log");
    private final long start = Io.unchecked(() -> Files.size(file));
    private final TestNamespace namespace;

    AuditLog(TestNamespace namespace) {
        this.namespace = namespace;
    }

    public List<Request> requests() {
        // A watch is logged when it starts and again when it ends.
        Map<String, Request> byId = new LinkedHashMap<>();
        for (String line : completeLines()) {
            JsonNode event = Io.unchecked(() -> JSON.readTree(line));
            if (namespace.name().equals(event.at("/objectRef/namespace").asText())) {
                byId.putIfAbsent(event.path("auditID").asText(), requestOf(event));
            }
        }
        return List.copyOf(byId.values());
    }

    public List<Request> requestsBy(String serviceAccount) {
        String user = namespace.userOf(serviceAccount);
        return requests().stream().filter(request -> request.user().equals(user)).toList();
    }

    /** The first and the last line may have been caught half written. */
    private List<String> completeLines() {
        String text =
                Io.unchecked(
                        () -> {
                            try (InputStream log = Files.newInputStream(file)) {
                                log.skipNBytes(start);
                                return new String(log.readAllBytes(), StandardCharsets.UTF_8);
                            }
                        });
        return text.substring(0, text.lastIndexOf('\n') + 1)
                .lines()
                .filter(line -> line.startsWith("{\"kind\":\"Event\""))
                .toList();
    }

    private static Request requestOf(JsonNode event) {
        return new Request(
                event.at("/user/username").asText(),
                event.path("userAgent").asText(),
                event.path("verb").asText(),
                event.at("/objectRef/resource").asText(),
                event.at("/objectRef/name").asText(),
                event.path("requestURI").asText(),
                event.at("/responseStatus/code").asInt());
    }
}
