package org.apache.flink.kubernetes.e2e.jobs;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.TreeMap;
import java.util.UUID;
import org.apache.flink.api.common.functions.MapFunction;
import org.apache.flink.api.common.state.CheckpointListener;
import org.apache.flink.runtime.execution.SuppressRestartsException;
import org.apache.flink.runtime.state.FunctionInitializationContext;
import org.apache.flink.runtime.state.FunctionSnapshotContext;
import org.apache.flink.streaming.api.checkpoint.CheckpointedFunction;

/**
 * Writes down how far each completed checkpoint reached, as a transactional sink would commit, and
 * refuses to see a committed record again. State alone cannot show that, as it is rewound too.
 */
final class LedgerCheck
        implements MapFunction<Long, Long>, CheckpointedFunction, CheckpointListener {
    private static final long serialVersionUID = 1L;

    private final String ledger;
    private final TreeMap<Long, Long> positionByCheckpoint = new TreeMap<>();
    private long committedAtStart;
    private long position;

    LedgerCheck(String ledger) {
        this.ledger = ledger;
    }

    @Override
    public void initializeState(FunctionInitializationContext context) throws IOException {
        Path file = Path.of(ledger);
        committedAtStart = Files.exists(file) ? Long.parseLong(Files.readString(file)) : 0;
        position = committedAtStart;
    }

    @Override
    public Long map(Long number) {
        if (number < committedAtStart) {
            throw new SuppressRestartsException(
                    new IllegalStateException(
                            "Records were repeated: %d came again, though all below %d were committed"
                                    .formatted(number, committedAtStart)));
        }
        position = number + 1;
        return number;
    }

    @Override
    public void snapshotState(FunctionSnapshotContext context) {
        positionByCheckpoint.put(context.getCheckpointId(), position);
    }

    @Override
    public void notifyCheckpointComplete(long checkpointId) throws IOException {
        Long committed = positionByCheckpoint.get(checkpointId);
        positionByCheckpoint.headMap(checkpointId, true).clear();
        if (committed != null) {
            Path draft =
                    Files.writeString(
                            Path.of(ledger + "." + UUID.randomUUID()), committed.toString());
            Files.move(draft, Path.of(ledger), StandardCopyOption.ATOMIC_MOVE);
        }
    }
}
