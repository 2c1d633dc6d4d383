package org.apache.flink.kubernetes.resourcemanager;

import java.time.Duration;
import org.apache.flink.api.common.RuntimeExecutionMode;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.configuration.CoreOptions;
import org.apache.flink.configuration.DeploymentOptions;
import org.apache.flink.configuration.ExecutionOptions;
import org.apache.flink.kubernetes.configuration.KubernetesLifecycleOptions;
import org.apache.flink.kubernetes.model.ClusterMode;
import org.apache.flink.runtime.resourcemanager.WorkerResourceSpec;
import org.apache.flink.runtime.resourcemanager.slotmanager.SlotManagerConfiguration;
import org.apache.flink.util.MathUtils;

/**
 * The TaskManagers that an application is known to need, which can start while its program is still
 * building its job.
 */
record Prestart(WorkerResourceSpec spec, int workers) {
    /** A program that submits no job for this long may never. */
    static final Duration PATIENCE = Duration.ofMinutes(1);

    static Prestart of(Configuration configuration, SlotManagerConfiguration slots) {
        WorkerResourceSpec spec = slots.getDefaultWorkerResourceSpec();
        if (!ClusterMode.APPLICATION
                        .target()
                        .equalsIgnoreCase(configuration.get(DeploymentOptions.TARGET))
                || !configuration.get(KubernetesLifecycleOptions.PRESTART)) {
            return new Prestart(spec, 0);
        }
        // A batch job picks its parallelism as it goes.
        int parallelism =
                configuration.get(ExecutionOptions.RUNTIME_MODE) == RuntimeExecutionMode.STREAMING
                        ? configuration.get(CoreOptions.DEFAULT_PARALLELISM)
                        : 1;
        return new Prestart(
                spec,
                Math.min(
                        MathUtils.divideRoundUp(Math.max(parallelism, 0), spec.getNumSlots()),
                        slots.getMaxSlotNum() / spec.getNumSlots()));
    }
}
