package org.apache.flink.kubernetes.rehearsal;

import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.connector.source.util.ratelimit.RateLimiterStrategy;
import org.apache.flink.api.java.tuple.Tuple2;
import org.apache.flink.configuration.CheckpointingOptions;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.configuration.DeploymentOptions;
import org.apache.flink.configuration.JobManagerOptions;
import org.apache.flink.configuration.RestOptions;
import org.apache.flink.configuration.TaskManagerOptions;
import org.apache.flink.connector.datagen.source.DataGeneratorSource;
import org.apache.flink.runtime.minicluster.MiniCluster;
import org.apache.flink.runtime.minicluster.MiniClusterConfiguration;
import org.apache.flink.runtime.rpc.RpcEndpoint;
import org.apache.flink.runtime.rpc.RpcGateway;
import org.apache.flink.runtime.rpc.RpcService;
import org.apache.flink.runtime.rpc.RpcSystem;
import org.apache.flink.runtime.rpc.RpcUtils;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.util.Reference;

/** Runs a keyed, checkpointed job on a cluster in this process, submitted over REST. */
final class ClusterRehearsal {
    private static final String LOOPBACK = "127.0.0.1";
    private static final int TASK_MANAGERS = 2;

    // Never closed: the JVM archives no class of a class loader that is gone by the time it exits.
    private static final RpcSystem RPC_SYSTEM = RpcSystem.load();

    private ClusterRehearsal() {}

    static void run(Path folder) throws Exception {
        Configuration configuration = new Configuration();
        for (var host :
                List.of(
                        JobManagerOptions.ADDRESS,
                        JobManagerOptions.BIND_HOST,
                        TaskManagerOptions.HOST,
                        TaskManagerOptions.BIND_HOST,
                        RestOptions.ADDRESS,
                        RestOptions.BIND_ADDRESS)) {
            configuration.set(host, LOOPBACK);
        }
        configuration.set(CheckpointingOptions.CHECKPOINTS_DIRECTORY, folder.toUri().toString());
        configuration.set(CheckpointingOptions.CHECKPOINTING_INTERVAL, Duration.ofMillis(100));

        MiniClusterConfiguration setUp =
                new MiniClusterConfiguration.Builder()
                        .setConfiguration(configuration)
                        .setNumTaskManagers(TASK_MANAGERS)
                        .withRandomPorts()
                        .build();
        try (MiniCluster cluster = new MiniCluster(setUp, () -> Reference.borrowed(RPC_SYSTEM))) {
            cluster.start();
            configuration.set(DeploymentOptions.TARGET, "remote");
            configuration.set(RestOptions.PORT, cluster.getRestAddress().get().getPort());
            runJob(configuration);
        }
        connectRemotely();
    }

    private static void runJob(Configuration configuration) throws Exception {
        var environment = StreamExecutionEnvironment.getExecutionEnvironment(configuration);
        environment.setParallelism(TASK_MANAGERS);
        var words =
                new DataGeneratorSource<>(
                        index -> Tuple2.of("word" + index % 3, 1),
                        12,
                        RateLimiterStrategy.perCheckpoint(4),
                        Types.<Tuple2<String, Integer>>TUPLE(Types.STRING, Types.INT));
        environment
                .fromSource(words, WatermarkStrategy.noWatermarks(), "words")
                .keyBy(word -> word.f0, Types.STRING)
                .sum(1)
                .print();
        environment.execute("rehearsal");
    }

    /** A mini cluster can use remote calls too, but then listens on every interface for metrics. */
    private static void connectRemotely() throws Exception {
        RpcService server = remoteService();
        RpcService client = remoteService();
        try (RpcEndpoint endpoint = new RpcEndpoint(server) {}) {
            endpoint.start();
            client.connect(endpoint.getAddress(), RpcGateway.class).get();
        } finally {
            RpcUtils.terminateRpcService(client, server);
        }
    }

    private static RpcService remoteService() throws Exception {
        return RPC_SYSTEM
                .remoteServiceBuilder(new Configuration(), LOOPBACK, "0")
                .withBindAddress(LOOPBACK)
                .createAndStart();
    }
}
