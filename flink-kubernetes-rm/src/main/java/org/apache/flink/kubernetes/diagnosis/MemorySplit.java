package org.apache.flink.kubernetes.diagnosis;

import io.fabric8.kubernetes.api.model.Container;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.api.model.Quantity;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Explains a pod's memory from its start line, which also serves for adopted pods. */
final class MemorySplit {
    private static final Pattern SIZE =
            Pattern.compile("taskmanager\\.memory\\.([a-z.-]+?)\\.(?:size|max)=(\\d+)b");
    private static final long MEBIBYTE = 1024 * 1024;

    private MemorySplit() {}

    static String describe(Pod pod) {
        Optional<Container> main = PodFacts.mainContainerSpec(pod.getSpec());
        String limit =
                main.map(Container::getResources)
                        .map(resources -> resources.getLimits().get("memory"))
                        .map(Quantity::toString)
                        .orElse("none");
        Map<String, Long> parts = new TreeMap<>();
        main.ifPresent(
                container ->
                        SIZE.matcher(String.join(" ", container.getArgs()))
                                .results()
                                .forEach(
                                        size ->
                                                parts.put(
                                                        size.group(1),
                                                        Long.parseLong(size.group(2)) / MEBIBYTE)));
        String split =
                parts.entrySet().stream()
                        .map(part -> part.getKey() + " " + part.getValue() + "Mi")
                        .collect(Collectors.joining(", "));
        return "Limit: " + limit + "." + (split.isEmpty() ? "" : " Flink's split: " + split + ".");
    }

    static String remedy(Pod pod) {
        return "Raise %1$s.memory.jvm-overhead.fraction and .max (room for native memory) with %1$s.memory.process.size, or kubernetes.%1$s.memory.limit-factor."
                .formatted(PodFacts.optionRoleOf(pod));
    }
}
