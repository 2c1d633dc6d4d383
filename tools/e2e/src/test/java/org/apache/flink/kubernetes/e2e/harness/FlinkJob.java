package org.apache.flink.kubernetes.e2e.harness;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.List;
import java.util.Set;
import java.util.function.BooleanSupplier;

/**
 * A job, seen through the REST API. A wait fails at once, with the cause, if the job ends first.
 */
public record FlinkJob(FlinkRest rest, String id) {
    private static final Set<String> FINAL_STATES = Set.of("FINISHED", "FAILED", "CANCELED");

    public JsonNode details() {
        return rest.get("/jobs/" + id);
    }

    public String state() {
        return rest.get("/jobs/" + id + "/status").path("status").asText();
    }

    public JsonNode checkpoints() {
        return rest.get("/jobs/" + id + "/checkpoints");
    }

    /** The id of the latest checkpoint that is complete, or 0. */
    public long latestCheckpoint() {
        return checkpoints().at("/latest/completed/id").asLong();
    }

    /** The id of the checkpoint or savepoint that the job was last restored from, or 0. */
    public long restoredCheckpoint() {
        return checkpoints().at("/latest/restored/id").asLong();
    }

    /** The stack traces of the failures that this JobManager has seen, newest first. */
    public List<String> exceptions() {
        return rest.get("/jobs/" + id + "/exceptions")
                .at("/exceptionHistory/entries")
                .findValuesAsText("stacktrace");
    }

    /** How many records the tasks have received since they last started. */
    public long recordsRead() {
        return details().findValues("read-records").stream().mapToLong(JsonNode::asLong).sum();
    }

    /** Does not wait for the job to end. */
    public void cancel() {
        rest.send("PATCH", "/jobs/" + id + "?mode=cancel", "");
    }

    public void awaitState(String wanted) {
        await("state " + wanted, () -> state().equals(wanted));
    }

    /** Waits for a completed checkpoint with a higher id, and returns that id. */
    public long awaitCheckpointAfter(long checkpointId) {
        await("a checkpoint after " + checkpointId, () -> latestCheckpoint() > checkpointId);
        return latestCheckpoint();
    }

    /**
     * Waits until the job has been restored from this checkpoint or a later one, and has completed
     * another. Returns the id that it was restored from.
     */
    public long awaitRecoveryFrom(long checkpointId) {
        await(
                "a recovery from checkpoint " + checkpointId,
                () -> {
                    long restored = restoredCheckpoint();
                    return restored >= checkpointId && latestCheckpoint() > restored;
                });
        return restoredCheckpoint();
    }

    private void await(String what, BooleanSupplier condition) {
        Waiting.eventually(what + " of job " + id)
                .until(
                        () -> {
                            String state = state();
                            if (condition.getAsBoolean()) {
                                return true;
                            }
                            if (FINAL_STATES.contains(state)) {
                                throw new IllegalStateException(
                                        "Job %s is %s, without %s: %s"
                                                .formatted(id, state, what, exceptions()));
                            }
                            return false;
                        });
    }
}
