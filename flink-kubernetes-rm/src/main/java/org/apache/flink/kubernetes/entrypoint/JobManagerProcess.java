package org.apache.flink.kubernetes.entrypoint;

import org.apache.flink.annotation.Internal;
import org.apache.flink.runtime.entrypoint.ClusterEntrypoint;
import org.apache.flink.runtime.entrypoint.ClusterEntrypointException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Runs a JobManager to its end. Flink's own way would not say why a start failed. */
@Internal
public final class JobManagerProcess {
    private static final Logger LOG = LoggerFactory.getLogger(JobManagerProcess.class);
    private static final int RUNTIME_FAILURE_EXIT_CODE = 2;

    private JobManagerProcess() {}

    public static void run(ClusterEntrypoint entrypoint) {
        try {
            entrypoint.startCluster();
        } catch (ClusterEntrypointException e) {
            StartFailure.exit(e);
        }
        int exitCode =
                entrypoint
                        .getTerminationFuture()
                        .handle(
                                (status, failure) -> {
                                    if (failure == null) {
                                        return status.processExitCode();
                                    }
                                    LOG.error("The JobManager did not shut down cleanly.", failure);
                                    return RUNTIME_FAILURE_EXIT_CODE;
                                })
                        .join();
        LOG.info("The JobManager ends with exit code {}.", exitCode);
        System.exit(exitCode);
    }
}
