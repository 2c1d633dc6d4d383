package org.apache.flink.kubernetes.resourcemanager;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Map;
import org.junit.jupiter.api.Test;

class PodPlanTest {
    @Test
    void absentPodIsLostOnlyIfTheListIsYoungerThanItsCreation() {
        PodSnapshot empty = new PodSnapshot(Map.of(), Map.of(), 100);
        Map<String, Claim> claims =
                Map.of(
                        "unconfirmed",
                        Claim.REQUESTED,
                        "older",
                        Claim.REQUESTED.confirm(99),
                        "younger",
                        Claim.REQUESTED.confirm(101));

        assertThat(PodPlan.of(empty, claims, "ns", false).lost()).containsOnlyKeys("older");
    }
}
