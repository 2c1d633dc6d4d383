package org.apache.flink.kubernetes.e2e.comparison;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.flink.kubernetes.e2e.harness.Checkout;

/** One configuration of cases.txt. Its name is its cluster id. */
record Case(String name, Map<String, String> options) {
    static final Path RESOURCES = Checkout.path("tools/e2e/src/test/resources/comparison");

    /** Sorted by name, which is the order that the probes take them in. */
    static List<Case> all() throws IOException {
        List<Case> cases = new ArrayList<>();
        for (String line : Files.readAllLines(RESOURCES.resolve("cases.txt"))) {
            if (line.startsWith("[")) {
                cases.add(new Case(line.substring(1, line.length() - 1), new HashMap<>()));
            } else if (!line.isBlank() && !line.startsWith("#")) {
                String[] option = line.split("=", 2);
                cases.get(cases.size() - 1).options().put(option[0], option[1]);
            }
        }
        cases.sort(Comparator.comparing(Case::name));
        return cases;
    }

    @Override
    public String toString() {
        return name;
    }
}
