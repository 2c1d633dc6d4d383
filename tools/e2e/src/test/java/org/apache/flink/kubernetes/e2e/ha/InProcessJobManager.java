package org.apache.flink.kubernetes.e2e.ha;

import static org.apache.flink.kubernetes.e2e.harness.Waiting.eventually;

import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.function.Consumer;
import org.apache.flink.api.common.JobID;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.core.execution.RecoveryClaimMode;
import org.apache.flink.runtime.checkpoint.CheckpointIDCounter;
import org.apache.flink.runtime.checkpoint.CompletedCheckpointStore;
import org.apache.flink.runtime.highavailability.HighAvailabilityServices;
import org.apache.flink.runtime.highavailability.HighAvailabilityServicesUtils;
import org.apache.flink.runtime.leaderelection.LeaderContender;
import org.apache.flink.runtime.leaderelection.LeaderElection;
import org.apache.flink.runtime.state.SharedStateRegistry;
import org.apache.flink.util.IOUtils;

/** The HA services as Flink loads them, with contenders that report what they are told. */
final class InProcessJobManager implements AutoCloseable {
    private final List<LeaderElection> elections = new ArrayList<>();
    private final HighAvailabilityServices services;
    private volatile boolean leading;
    private boolean closed;

    /**
     * @param events hears "granted", "revoked" and errors, as the dispatcher would
     */
    InProcessJobManager(Configuration configuration, Consumer<String> events) throws Exception {
        services =
                HighAvailabilityServicesUtils.createAvailableOrEmbeddedServices(
                        configuration, Runnable::run, error -> events.accept(error.toString()));
        contend(
                services.getDispatcherLeaderElection(),
                "dispatcher",
                event -> {
                    events.accept(event);
                    leading = event.equals("granted");
                });
    }

    HighAvailabilityServices services() {
        return services;
    }

    InProcessJobManager awaitLeading() {
        eventually("leadership").until(() -> leading);
        return this;
    }

    CompletedCheckpointStore checkpoints(JobID job, int retained) throws Exception {
        return services.getCheckpointRecoveryFactory()
                .createRecoveredCompletedCheckpointStore(
                        job,
                        retained,
                        SharedStateRegistry.DEFAULT_FACTORY,
                        Runnable::run,
                        RecoveryClaimMode.CLAIM);
    }

    CheckpointIDCounter counter(JobID job) throws Exception {
        return services.getCheckpointRecoveryFactory().createCheckpointIDCounter(job);
    }

    void contend(LeaderElection election, String address, Consumer<String> events)
            throws Exception {
        elections.add(election);
        election.startLeaderElection(
                new LeaderContender() {
                    @Override
                    public void grantLeadership(UUID session) {
                        events.accept("granted");
                        election.confirmLeadershipAsync(session, address);
                    }

                    @Override
                    public void revokeLeadership() {
                        events.accept("revoked");
                    }

                    @Override
                    public void handleError(Exception error) {
                        events.accept(error.toString());
                    }
                });
    }

    void closeAndCleanUp() throws Exception {
        close(true);
    }

    @Override
    public void close() throws Exception {
        close(false);
    }

    private void close(boolean cleanUp) throws Exception {
        if (!closed) {
            closed = true;
            IOUtils.closeAll(elections);
            services.closeWithOptionalClean(cleanUp);
        }
    }
}
