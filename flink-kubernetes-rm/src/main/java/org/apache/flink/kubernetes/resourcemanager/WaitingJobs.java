package org.apache.flink.kubernetes.resourcemanager;

import java.time.Duration;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Executor;
import java.util.stream.StreamSupport;
import org.apache.flink.api.common.JobID;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.configuration.JobManagerOptions;
import org.apache.flink.configuration.RpcOptions;
import org.apache.flink.kubernetes.cause.Cause;
import org.apache.flink.kubernetes.diagnosis.Reasons;
import org.apache.flink.runtime.execution.ExecutionState;
import org.apache.flink.runtime.execution.SuppressRestartsException;
import org.apache.flink.runtime.executiongraph.AccessExecution;
import org.apache.flink.runtime.executiongraph.AccessExecutionGraph;
import org.apache.flink.runtime.executiongraph.AccessExecutionVertex;
import org.apache.flink.runtime.jobgraph.JobType;
import org.apache.flink.runtime.jobmanager.scheduler.NoResourceAvailableException;
import org.apache.flink.runtime.jobmaster.JobMasterGateway;
import org.apache.flink.runtime.taskmanager.TaskExecutionState;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Gives a job that waits in vain for slots the reason. Flink's own time-out cannot carry one, so
 * the wait is ended a moment earlier with an exception that does; it costs the same one restart.
 * The adaptive scheduler's wait cannot be ended from outside. Main thread only.
 */
final class WaitingJobs {
    private static final Logger LOG = LoggerFactory.getLogger(WaitingJobs.class);
    static final Duration CHECK_PERIOD = Duration.ofMillis(500);
    private static final Duration HEAD_START = Duration.ofSeconds(2);

    private static final class Job {
        private final JobMasterGateway master;

        /** Asking for a large job's graph is dear, so it is done only when the wait may be over. */
        private long nextLookMillis;

        private boolean looking;

        Job(JobMasterGateway master) {
            this.master = master;
        }
    }

    private final Map<JobID, Job> jobs = new HashMap<>();
    private final long patienceMillis;
    private final Duration rpcTimeout;
    private final Executor mainThread;

    WaitingJobs(Configuration configuration, Executor mainThread) {
        long timeout = configuration.get(JobManagerOptions.SLOT_REQUEST_TIMEOUT).toMillis();
        this.patienceMillis = timeout - Math.min(HEAD_START.toMillis(), timeout / 4);
        this.rpcTimeout = configuration.get(RpcOptions.ASK_TIMEOUT_DURATION);
        this.mainThread = mainThread;
    }

    void add(JobID id, JobMasterGateway master) {
        jobs.put(id, new Job(master));
    }

    void remove(JobID id) {
        jobs.remove(id);
    }

    boolean isEmpty() {
        return jobs.isEmpty();
    }

    /**
     * @param blocker why TaskManagers do not start
     * @param anyTaskManager whether one is registered, whose slots a batch job may take in turns
     */
    void check(Cause blocker, boolean anyTaskManager) {
        boolean givenUp = blocker.reason().equals(Reasons.TOO_MANY_FAILURES);
        for (Job job : jobs.values()) {
            if (job.looking || (!givenUp && System.currentTimeMillis() < job.nextLookMillis)) {
                continue;
            }
            job.looking = true;
            job.master
                    .requestJob(rpcTimeout)
                    .whenCompleteAsync(
                            (info, failure) -> {
                                job.looking = false;
                                if (info == null) {
                                    LOG.debug(
                                            "Cannot tell whether a job waits for slots.", failure);
                                } else if (anyTaskManager
                                        && info.getArchivedExecutionGraph().getJobType()
                                                == JobType.BATCH) {
                                    job.nextLookMillis =
                                            System.currentTimeMillis() + patienceMillis / 2;
                                } else {
                                    endWaitIfDue(
                                            job,
                                            info.getArchivedExecutionGraph(),
                                            blocker,
                                            givenUp);
                                }
                            },
                            mainThread);
        }
    }

    private void endWaitIfDue(Job job, AccessExecutionGraph graph, Cause blocker, boolean givenUp) {
        long now = System.currentTimeMillis();
        Optional<AccessExecution> longestWaiting =
                StreamSupport.stream(graph.getAllExecutionVertices().spliterator(), false)
                        .map(AccessExecutionVertex::getCurrentExecutionAttempt)
                        .filter(
                                task ->
                                        task.getState() == ExecutionState.SCHEDULED
                                                && task.getAssignedResourceLocation() == null)
                        .min(Comparator.comparingLong(WaitingJobs::waitingSince));
        job.nextLookMillis =
                longestWaiting.map(WaitingJobs::waitingSince).orElse(now) + patienceMillis;
        if (longestWaiting.isEmpty() || (!givenUp && now < job.nextLookMillis)) {
            return;
        }
        Throwable failure =
                givenUp
                        ? new SuppressRestartsException(blocker.toException())
                        : new NoResourceAvailableException(
                                "No slots came within "
                                        + JobManagerOptions.SLOT_REQUEST_TIMEOUT.key()
                                        + ".",
                                blocker.toException());
        job.master.updateTaskExecutionState(
                new TaskExecutionState(
                        longestWaiting.get().getAttemptId(), ExecutionState.FAILED, failure));
    }

    private static long waitingSince(AccessExecution task) {
        return task.getStateTimestamp(ExecutionState.SCHEDULED);
    }
}
