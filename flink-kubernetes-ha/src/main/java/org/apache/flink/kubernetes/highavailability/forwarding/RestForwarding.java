package org.apache.flink.kubernetes.highavailability.forwarding;

import java.net.InetSocketAddress;
import java.net.URI;
import java.net.URISyntaxException;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.flink.annotation.Internal;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.kubernetes.configuration.FailoverOptions;
import org.apache.flink.kubernetes.configuration.KubernetesConfigOptions;
import org.apache.flink.runtime.io.network.netty.InboundChannelHandlerFactory;
import org.apache.flink.runtime.leaderelection.LeaderInformation;
import org.apache.flink.shaded.netty4.io.netty.channel.Channel;
import org.apache.flink.shaded.netty4.io.netty.channel.ChannelHandler;
import org.apache.flink.shaded.netty4.io.netty.channel.ChannelInitializer;

/**
 * Makes a standby JobManager pass REST connections on to the leader.
 *
 * <p>The REST Service spreads connections over all JobManagers, but Flink's standby can answer only
 * some requests. It sends a job's files to the leader's pod name, which does not resolve, and it
 * looks for TaskManager logs and uploaded jars on its own disk.
 *
 * <p>Flink creates this class by itself and hands it only the configuration, hence the static
 * registry.
 */
@Internal
public final class RestForwarding implements InboundChannelHandlerFactory {
    private static final Map<String, Route> ROUTES = new ConcurrentHashMap<>();

    /** Tells where REST connections belong. */
    @Internal
    @FunctionalInterface
    public interface Route {
        /** Empty if this process leads or knows of no leader. Does not block. */
        Optional<InetSocketAddress> leader();

        /** Whether this process is too new to know who leads. Turns false within a bounded time. */
        default boolean isUndecided() {
            return false;
        }
    }

    public static void register(Configuration configuration, Route route) {
        if (configuration.get(FailoverOptions.FORWARD_REST_TO_LEADER)) {
            ROUTES.put(clusterOf(configuration), route);
        }
    }

    public static void unregister(Route route) {
        ROUTES.values().remove(route);
    }

    /**
     * The host is the dispatcher's. The REST server publishes {@code rest.address}, which in a
     * standalone cluster may be a wildcard or the Service that the connection came through.
     */
    public static Optional<InetSocketAddress> addressOf(
            LeaderInformation dispatcher, LeaderInformation restServer) {
        if (dispatcher.isEmpty() || restServer.isEmpty()) {
            return Optional.empty();
        }
        try {
            String host = new URI(dispatcher.getLeaderAddress()).getHost();
            int port = new URI(restServer.getLeaderAddress()).getPort();
            return host == null || port < 0
                    ? Optional.empty()
                    : Optional.of(InetSocketAddress.createUnresolved(host, port));
        } catch (URISyntaxException e) {
            return Optional.empty();
        }
    }

    @Override
    public int priority() {
        return 0;
    }

    @Override
    public Optional<ChannelHandler> createHandler(
            Configuration configuration, Map<String, String> responseHeaders) {
        return Optional.ofNullable(ROUTES.get(clusterOf(configuration)))
                .filter(route -> route.isUndecided() || route.leader().isPresent())
                .map(route -> inFront(new Tunnel(route)));
    }

    /** Flink adds our handler behind its decoders, and the tunnel needs the raw bytes. */
    private static ChannelHandler inFront(Tunnel tunnel) {
        return new ChannelInitializer<>() {
            @Override
            protected void initChannel(Channel channel) {
                channel.pipeline().addFirst(tunnel);
            }
        };
    }

    private static String clusterOf(Configuration configuration) {
        return configuration.get(KubernetesConfigOptions.NAMESPACE)
                + "/"
                + configuration.get(KubernetesConfigOptions.CLUSTER_ID);
    }
}
