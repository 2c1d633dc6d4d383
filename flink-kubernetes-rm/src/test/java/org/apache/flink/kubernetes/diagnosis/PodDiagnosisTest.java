package org.apache.flink.kubernetes.diagnosis;

import static org.assertj.core.api.Assertions.assertThat;

import io.fabric8.kubernetes.api.model.Event;
import io.fabric8.kubernetes.api.model.EventBuilder;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.client.utils.KubernetesSerialization;
import java.util.List;
import org.apache.flink.kubernetes.cause.Cause;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The states that the local cluster cannot be made to show. */
class PodDiagnosisTest {
    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            value = {
                "failed to resolve reference: not found|false",
                "pull access denied, 401 Unauthorized|false",
                "429 Too Many Requests|true",
                "dial tcp: i/o timeout|true",
                "pull QPS exceeded|true",
                "Back-off pulling image \"flink\"|true"
            })
    void registrysAnswerDecidesWhetherAPullMayPass(String answer, boolean mayPass) {
        Pod pod =
                pod(
                        "{phase: Pending, containerStatuses: [{name: flink-main-container, image: flink, state: {waiting: {reason: ErrImagePull, message: '%s'}}}]}"
                                .formatted(answer));

        assertThat(StartDiagnosis.of(pod, List.of())).map(Cause::mayPass).hasValue(mayPass);
    }

    @Test
    void slowPullIsNoFault() {
        Pod pod =
                pod(
                        "{phase: Pending, containerStatuses: [{name: flink-main-container, state: {waiting: {reason: ContainerCreating}}}]}");

        assertThat(StartDiagnosis.of(pod, List.of(event("Pulling", "Pulling image")))).isEmpty();
    }

    @Test
    void missingMountCountsUnlessItIsOursOrHasBeenMountedSince() {
        List<Event> theirs =
                List.of(
                        event(
                                "FailedMount",
                                "MountVolume.SetUp failed: secret \"keys\" not found"));
        List<Event> ours =
                List.of(
                        event(
                                "FailedMount",
                                "MountVolume.SetUp failed: configmap \"flink-config-demo\" not found"));

        assertThat(StartDiagnosis.of(pod("{phase: Pending}"), theirs))
                .map(Cause::reason)
                .hasValue("MissingSecret");
        assertThat(StartDiagnosis.of(pod("{phase: Pending}"), ours)).isEmpty();
        assertThat(
                        StartDiagnosis.of(
                                pod(
                                        "{phase: Pending, conditions: [{type: PodReadyToStartContainers, status: 'True'}]}"),
                                theirs))
                .isEmpty();
    }

    @Test
    void evictionUnderNodePressureNamesTheResource() {
        Pod pod =
                pod(
                        "{phase: Failed, reason: Evicted, message: 'The node was low on resource: memory.'}");

        assertThat(EndDiagnosis.ofWorker(pod, false))
                .map(Cause::render)
                .get()
                .asString()
                .contains("low on resource: memory", "on node n1");
    }

    @Test
    void announcedDisruptionAloneEndsNoWorker() {
        assertThat(
                        EndDiagnosis.ofWorker(
                                pod(
                                        "{phase: Running, conditions: [{type: DisruptionTarget, status: 'True'}]}"),
                                false))
                .isEmpty();
    }

    @Test
    void sidecarEndsAWorkerUnlessIgnored() {
        Pod pod =
                pod(
                        "{phase: Running, containerStatuses: [{name: proxy, state: {terminated: {exitCode: 0}}}, {name: flink-main-container, state: {running: {}}}]}");

        assertThat(EndDiagnosis.ofWorker(pod, false)).map(Cause::reason).hasValue("SidecarExited");
        assertThat(EndDiagnosis.ofWorker(pod, true)).isEmpty();
    }

    @Test
    void lastLinesLeaveOutStackFrames() {
        assertThat(
                        EndDiagnosis.lastLines(
                                        "1\n2\n3\n4\n5\njava.lang.Error: boom\n\tat a.B.c(B.java:1)\n\t... 3 more\n")
                                .lines()
                                .skip(1))
                .containsExactly("| 2", "| 3", "| 4", "| 5", "| java.lang.Error: boom");
    }

    @Test
    void causeSurvivesAsATerminationMessage() {
        Cause cause = Cause.lasting("Odd", "option a.b", "Two\nlines.", "Do\nthis.");

        assertThat(TerminationMessage.parse(TerminationMessage.format(cause))).hasValue(cause);
        assertThat(TerminationMessage.parse("2026-01-01 INFO a log line")).isEmpty();
    }

    private static Pod pod(String status) {
        return new KubernetesSerialization()
                .unmarshal(
                        """
                metadata: {name: p, namespace: ns, uid: u, labels: {app: demo, component: taskmanager}}
                spec: {nodeName: n1}
                status:\s"""
                                + status,
                        Pod.class);
    }

    private static Event event(String reason, String message) {
        return new EventBuilder()
                .withReason(reason)
                .withMessage(message)
                .withNewInvolvedObject()
                .withUid("u")
                .endInvolvedObject()
                .build();
    }
}
