package org.apache.flink.kubernetes.api;

import io.fabric8.kubernetes.api.model.NamedContext;
import io.fabric8.kubernetes.client.Config;
import io.fabric8.kubernetes.client.utils.Utils;
import java.io.File;
import java.util.List;
import java.util.function.Supplier;
import javax.annotation.Nullable;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.kubernetes.cause.Cause;
import org.apache.flink.kubernetes.configuration.KubernetesConfigOptions;

/** Finds the API server and the credentials, and refuses to guess where fabric8 would. */
final class Kubeconfigs {
    private static final String FILE_KEY = KubernetesConfigOptions.KUBE_CONFIG_FILE.key();
    private static final String CONTEXT_KEY = KubernetesConfigOptions.CONTEXT.key();
    private static final String REASON = "BadKubeconfig";

    private Kubeconfigs() {}

    static Config load(Configuration configuration) {
        String context = configuration.get(KubernetesConfigOptions.CONTEXT);
        String namedFile = configuration.get(KubernetesConfigOptions.KUBE_CONFIG_FILE);
        List<String> paths =
                namedFile == null
                        ? List.copyOf(Config.getKubeconfigFilenames())
                        : List.of(namedFile);
        String subject = "kubeconfig " + String.join(File.pathSeparator, paths);

        if (paths.stream().noneMatch(path -> new File(path).isFile())) {
            if (namedFile == null && environmentNamesServer()) {
                // The client's context is shipped to the pods, where it means nothing.
                return Config.autoConfigure(null);
            }
            throw Cause.lasting(
                            REASON,
                            subject,
                            "The kubeconfig file does not exist.",
                            "Set " + FILE_KEY + " or KUBECONFIG to the file that kubectl uses.")
                    .toException();
        }
        Config config =
                parse(
                        subject,
                        () ->
                                namedFile == null
                                        ? Config.autoConfigure(context)
                                        : fromFile(context, new File(namedFile)));
        checkContext(config, context, subject);
        return config;
    }

    private static Config fromFile(@Nullable String context, File file) {
        Config config = Config.fromKubeconfig(context, file);
        Config.configFromSysPropsOrEnvVars(config);
        return config;
    }

    private static boolean environmentNamesServer() {
        return Utils.getSystemPropertyOrEnvVar("kubernetes.service.host") != null
                || Utils.getSystemPropertyOrEnvVar(Config.KUBERNETES_MASTER_SYSTEM_PROPERTY)
                        != null;
    }

    private static Config parse(String subject, Supplier<Config> parser) {
        try {
            return parser.get();
        } catch (RuntimeException e) {
            // The parser's exception quotes the file, which holds secrets; it is not passed on.
            throw Cause.lasting(
                            REASON,
                            subject,
                            "The kubeconfig cannot be read.",
                            "Check its permissions and syntax: `kubectl config view` names the flaw.")
                    .toException();
        }
    }

    /** fabric8 falls back to the current context, which would deploy to the wrong cluster. */
    private static void checkContext(Config config, @Nullable String wanted, String subject) {
        NamedContext chosen = config.getCurrentContext();
        if (chosen != null && (wanted == null || wanted.equals(chosen.getName()))) {
            return;
        }
        List<String> known =
                config.getContexts().stream().map(NamedContext::getName).sorted().toList();
        throw Cause.lasting(
                        REASON,
                        subject,
                        wanted == null
                                ? "The kubeconfig selects no context."
                                : "The kubeconfig has no context '" + wanted + "'.",
                        known.isEmpty()
                                ? "Add a context to it, or name another file in " + FILE_KEY + "."
                                : "Set %s to one of: %s."
                                        .formatted(CONTEXT_KEY, String.join(", ", known)))
                .toException();
    }
}
