package org.apache.flink.kubernetes.model;

import io.fabric8.kubernetes.api.model.SecretVolumeSource;
import org.apache.flink.kubernetes.configuration.KubernetesConfigOptions;

/** The user's own Secrets as files. */
final class SecretMounts {
    private SecretMounts() {}

    static void apply(PodDraft pod) {
        pod.cluster()
                .map(KubernetesConfigOptions.KUBERNETES_SECRETS)
                .forEach(
                        (secret, path) ->
                                pod.mount(
                                        secret.replace('.', '-') + "-volume",
                                        path,
                                        volume -> volume.setSecret(sourceOf(secret))));
    }

    static SecretVolumeSource sourceOf(String secret) {
        SecretVolumeSource source = new SecretVolumeSource();
        source.setSecretName(secret);
        return source;
    }
}
