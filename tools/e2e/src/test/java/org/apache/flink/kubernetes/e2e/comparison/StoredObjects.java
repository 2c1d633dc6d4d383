package org.apache.flink.kubernetes.e2e.comparison;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.fabric8.kubernetes.api.model.HasMetadata;
import io.fabric8.kubernetes.client.utils.KubernetesSerialization;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** Takes from an object what would also differ between two deploys by stock. */
final class StoredObjects {
    private static final KubernetesSerialization SERIALIZATION = new KubernetesSerialization();
    private static final String UID = "\\p{XDigit}{8}(-\\p{XDigit}{4}){3}-\\p{XDigit}{12}";

    private StoredObjects() {}

    static JsonNode comparable(HasMetadata object, String namespace) {
        String json =
                SERIALIZATION
                        .asJson(object)
                        .replace(namespace, "NAMESPACE")
                        .replaceAll(UID, "UID")
                        .replaceAll("kube-api-access-\\w+", "kube-api-access")
                        .replaceAll("\"nodePort\":\\d+", "\"nodePort\":30000")
                        .replaceAll("\"10\\.96\\.\\d+\\.\\d+\"", "\"CLUSTER-IP\"");
        ObjectNode tree = (ObjectNode) SERIALIZATION.unmarshal(json, JsonNode.class);
        tree.remove("status");
        tree.withObject("/metadata")
                .remove(
                        List.of(
                                "creationTimestamp",
                                "resourceVersion",
                                "generation",
                                "managedFields"));
        tree.withObject("/metadata/annotations").remove("deployment.kubernetes.io/revision");
        return tree;
    }

    /** Each value under its path, so that a difference is reported in one line. */
    static Map<String, String> flatten(String path, JsonNode node) {
        Map<String, String> values = new TreeMap<>();
        if (node.isValueNode() || node.isEmpty()) {
            values.put(path, node.toString());
        }
        node.properties()
                .forEach(
                        field ->
                                values.putAll(
                                        flatten(path + "/" + field.getKey(), field.getValue())));
        for (int index = 0; node.isArray() && index < node.size(); index++) {
            values.putAll(flatten(path + "/" + index, node.get(index)));
        }
        return values;
    }
}
