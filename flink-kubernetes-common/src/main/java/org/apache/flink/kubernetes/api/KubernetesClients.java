package org.apache.flink.kubernetes.api;

import io.fabric8.kubernetes.client.Config;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientBuilder;
import io.fabric8.kubernetes.client.okhttp.OkHttpClientFactory;
import java.time.Duration;
import okhttp3.OkHttpClient;
import org.apache.flink.annotation.Internal;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.kubernetes.configuration.KubernetesConfigOptions;
import org.apache.flink.kubernetes.naming.ClusterNames;
import org.apache.flink.util.TemporaryClassLoaderContext;

/**
 * Makes API clients in which one call is one request. Hidden retries would turn the lost reply to a
 * write into a conflict with that very write, and could block a caller for minutes.
 */
@Internal
public final class KubernetesClients {
    private static final Duration REQUEST_TIMEOUT = Duration.ofSeconds(10);
    private static final Duration CONNECT_TIMEOUT = Duration.ofSeconds(5);

    /** A watch whose ping is not answered by the time of the next one counts as broken. */
    private static final Duration PING_INTERVAL = Duration.ofSeconds(10);

    private KubernetesClients() {}

    /** A client for the configured namespace. Sends nothing yet. */
    public static KubernetesClient create(Configuration configuration) {
        return create(configuration, REQUEST_TIMEOUT);
    }

    public static KubernetesClient create(Configuration configuration, Duration requestTimeout) {
        // fabric8 finds its parts through the context class loader, which may be a job's.
        try (var ignored =
                TemporaryClassLoaderContext.of(KubernetesClients.class.getClassLoader())) {
            Config config = Kubeconfigs.load(configuration);
            config.setNamespace(ClusterNames.namespaceOf(configuration));
            config.setUserAgent(
                    configuration.get(KubernetesConfigOptions.KUBERNETES_CLIENT_USER_AGENT));
            config.setRequestRetryBackoffLimit(0);
            config.setWatchReconnectLimit(0);
            config.setRequestTimeout(Math.toIntExact(requestTimeout.toMillis()));
            config.setConnectionTimeout(Math.toIntExact(CONNECT_TIMEOUT.toMillis()));
            config.setWebsocketPingInterval(PING_INTERVAL.toMillis());
            // On HTTP/2 one dead connection would swallow every later request as well.
            config.setHttp2Disable(true);
            return new KubernetesClientBuilder()
                    .withConfig(config)
                    .withHttpClientFactory(new SingleAttemptHttp())
                    .build();
        }
    }

    private static final class SingleAttemptHttp extends OkHttpClientFactory {
        @Override
        protected void additionalConfig(OkHttpClient.Builder builder) {
            builder.retryOnConnectionFailure(false);
        }
    }
}
