package org.apache.flink.kubernetes.resourcemanager;

import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.apache.flink.api.common.JobID;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.configuration.ResourceManagerOptions;
import org.apache.flink.kubernetes.cause.Cause;
import org.apache.flink.runtime.blocklist.BlocklistUtils;
import org.apache.flink.runtime.clusterframework.types.ResourceID;
import org.apache.flink.runtime.entrypoint.ClusterInformation;
import org.apache.flink.runtime.heartbeat.HeartbeatServices;
import org.apache.flink.runtime.instance.InstanceID;
import org.apache.flink.runtime.io.network.partition.ResourceManagerPartitionTrackerImpl;
import org.apache.flink.runtime.jobmaster.JobMasterGateway;
import org.apache.flink.runtime.jobmaster.JobMasterId;
import org.apache.flink.runtime.messages.Acknowledge;
import org.apache.flink.runtime.metrics.groups.ResourceManagerMetricGroup;
import org.apache.flink.runtime.registration.RegistrationResponse;
import org.apache.flink.runtime.resourcemanager.ResourceManagerRuntimeServices;
import org.apache.flink.runtime.resourcemanager.WorkerResourceSpec;
import org.apache.flink.runtime.resourcemanager.active.ActiveResourceManager;
import org.apache.flink.runtime.resourcemanager.active.ActiveResourceManagerFactory;
import org.apache.flink.runtime.resourcemanager.exceptions.ResourceManagerException;
import org.apache.flink.runtime.rpc.FatalErrorHandler;
import org.apache.flink.runtime.rpc.RpcService;
import org.apache.flink.runtime.security.token.DelegationTokenManager;
import org.apache.flink.runtime.taskexecutor.SlotReport;

/**
 * Starts TaskManager pods as jobs ask for slots and releases them afterwards. On top of Flink's
 * active resource manager it carries the reasons why pods do not start, or ended, to the jobs.
 */
final class KubernetesResourceManager extends ActiveResourceManager<KubernetesWorker> {
    /** Long enough for adopted TaskManagers to register, so that none is asked for twice. */
    private static final Duration ADOPTION_PATIENCE = Duration.ofSeconds(15);

    private final KubernetesResourceManagerDriver driver;
    private final WaitingJobs waitingJobs;
    private final OrphanedWorkers orphans;
    private final Set<ResourceID> registered = new HashSet<>();

    KubernetesResourceManager(
            KubernetesResourceManagerDriver driver,
            Configuration configuration,
            ResourceID resourceId,
            RpcService rpcService,
            UUID leaderSessionId,
            HeartbeatServices heartbeatServices,
            DelegationTokenManager delegationTokenManager,
            FatalErrorHandler fatalErrorHandler,
            ClusterInformation clusterInformation,
            ResourceManagerMetricGroup metrics,
            ResourceManagerRuntimeServices services,
            Executor ioExecutor) {
        super(
                driver,
                configuration,
                rpcService,
                leaderSessionId,
                resourceId,
                heartbeatServices,
                delegationTokenManager,
                services.getSlotManager(),
                ResourceManagerPartitionTrackerImpl::new,
                BlocklistUtils.loadBlocklistHandlerFactory(configuration),
                services.getJobLeaderIdService(),
                clusterInformation,
                fatalErrorHandler,
                metrics,
                ActiveResourceManagerFactory.createStartWorkerFailureRater(configuration),
                configuration.get(ResourceManagerOptions.START_WORKER_RETRY_INTERVAL),
                configuration.get(ResourceManagerOptions.TASK_MANAGER_REGISTRATION_TIMEOUT),
                configuration
                        .getOptional(
                                ResourceManagerOptions
                                        .RESOURCE_MANAGER_PREVIOUS_WORKER_RECOVERY_TIMEOUT)
                        .orElse(ADOPTION_PATIENCE),
                ioExecutor);
        this.driver = driver;
        this.waitingJobs = new WaitingJobs(configuration, getMainThreadExecutor());
        this.orphans = new OrphanedWorkers(configuration, rpcService);
    }

    @Override
    protected void initialize() throws ResourceManagerException {
        driver.reportTo(new PodListener());
        super.initialize();
        checkWaitingJobs();
    }

    private void checkWaitingJobs() {
        driver.session().troubles().blockers().stream()
                .findFirst()
                .ifPresent(blocker -> waitingJobs.check(blocker, !registered.isEmpty()));
        scheduleRunAsync(this::checkWaitingJobs, WaitingJobs.CHECK_PERIOD);
    }

    @Override
    public CompletableFuture<RegistrationResponse> registerJobMaster(
            JobMasterId jobMasterId,
            ResourceID resourceId,
            String address,
            JobID jobId,
            Duration timeout) {
        CompletableFuture<RegistrationResponse> response =
                super.registerJobMaster(jobMasterId, resourceId, address, jobId, timeout);
        response.thenAcceptBothAsync(
                getRpcService().connect(address, jobMasterId, JobMasterGateway.class),
                (answer, master) -> {
                    if (answer instanceof RegistrationResponse.Success) {
                        waitingJobs.add(jobId, master);
                    }
                },
                getMainThreadExecutor());
        return response;
    }

    @Override
    protected void removeJob(JobID jobId, Exception cause) {
        super.removeJob(jobId, cause);
        waitingJobs.remove(jobId);
        TroubleBoard troubles = driver.session().troubles();
        if (waitingJobs.isEmpty() || troubles.hasGivenUp()) {
            troubles.forgetFailures();
            driver.session().lookAgain();
        }
    }

    @Override
    protected Optional<KubernetesWorker> getWorkerNodeIfAcceptRegistration(ResourceID worker) {
        // During a gap in the watch the TaskManager itself is the first news of its pod.
        driver.session().ledger().grant(worker.getResourceIdString());
        return super.getWorkerNodeIfAcceptRegistration(worker);
    }

    @Override
    public CompletableFuture<Acknowledge> sendSlotReport(
            ResourceID worker, InstanceID registration, SlotReport report, Duration timeout) {
        return orphans.freeStaleSlots(worker, report, timeout)
                .map(
                        freed ->
                                freed.thenComposeAsync(
                                        left ->
                                                super.sendSlotReport(
                                                        worker, registration, left, timeout),
                                        getMainThreadExecutor()))
                .orElseGet(() -> super.sendSlotReport(worker, registration, report, timeout));
    }

    @Override
    protected void onWorkerRegistered(KubernetesWorker worker, WorkerResourceSpec spec) {
        registered.add(worker.getResourceID());
        driver.session().troubles().recordRegistration();
        super.onWorkerRegistered(worker, spec);
    }

    @Override
    protected Optional<KubernetesWorker> closeTaskManagerConnection(
            ResourceID worker, Exception cause) {
        registered.remove(worker);
        return super.closeTaskManagerConnection(worker, cause);
    }

    private final class PodListener implements PodSession.Listener {
        @Override
        public void onAdopted(List<KubernetesWorker> workers) {
            onPreviousAttemptWorkersRecovered(workers);
            orphans.recall(workers);
        }

        @Override
        public void onLost(ResourceID worker, Cause cause) {
            // First, so that the jobs fail with the diagnosis itself and not with its text.
            closeTaskManagerConnection(worker, cause.toException());
            onWorkerTerminated(worker, cause.reason());
        }

        @Override
        public boolean isRegistered(ResourceID worker) {
            return registered.contains(worker);
        }
    }
}
