package org.apache.flink.kubernetes.e2e.credentials;

import io.fabric8.kubernetes.api.model.ConfigMap;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.Watch;
import io.fabric8.kubernetes.client.Watcher;
import io.fabric8.kubernetes.client.WatcherException;
import java.util.concurrent.CompletableFuture;
import org.apache.flink.kubernetes.e2e.harness.Waiting;

/** Shows that a watch, which is a websocket and so takes its own way through the client, works. */
final class FirstEvent implements Watcher<ConfigMap> {
    private final CompletableFuture<Action> event = new CompletableFuture<>();

    /** Every namespace has a ConfigMap, that of the cluster's root certificate. */
    static void awaitIn(KubernetesClient client, String namespace) {
        FirstEvent watcher = new FirstEvent();
        try (Watch ignored = client.configMaps().inNamespace(namespace).watch(watcher)) {
            Waiting.eventually("a watch event").until(watcher.event::isDone);
            watcher.event.join();
        }
    }

    @Override
    public void eventReceived(Action action, ConfigMap map) {
        event.complete(action);
    }

    @Override
    public void onClose(WatcherException cause) {
        event.completeExceptionally(cause);
    }
}
