package org.apache.flink.kubernetes.model;

import io.fabric8.kubernetes.api.model.LabelSelector;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import io.fabric8.kubernetes.api.model.Pod;
import io.fabric8.kubernetes.api.model.PodTemplateSpec;
import io.fabric8.kubernetes.api.model.apps.Deployment;
import io.fabric8.kubernetes.api.model.apps.DeploymentSpec;
import java.math.BigDecimal;
import org.apache.flink.configuration.ConfigOption;
import org.apache.flink.kubernetes.cause.Cause;
import org.apache.flink.kubernetes.configuration.KubernetesConfigOptions;

/** The Deployment that runs the JobManagers and owns everything else. */
final class JobManagerDeployment {
    private JobManagerDeployment() {}

    static Deployment of(Cluster cluster, ClusterMode mode) {
        Pod pod = podOf(cluster, mode);
        LabelSelector selector = new LabelSelector();
        selector.setMatchLabels(Role.JOB_MANAGER.selector(cluster.names()));
        DeploymentSpec spec = new DeploymentSpec();
        spec.setReplicas(replicas(cluster));
        spec.setSelector(selector);
        spec.setTemplate(new PodTemplateSpec(pod.getMetadata(), pod.getSpec()));

        ObjectMeta metadata = cluster.unlabelledMetadata(cluster.names().deployment());
        metadata.setLabels(PodMetadata.labelsOf(cluster, Role.JOB_MANAGER));
        metadata.setAnnotations(cluster.map(Role.JOB_MANAGER.annotations()));
        metadata.setOwnerReferences(Owners.configured(cluster));

        Deployment deployment = new Deployment();
        deployment.setMetadata(metadata);
        deployment.setSpec(spec);
        return deployment;
    }

    private static Pod podOf(Cluster cluster, ClusterMode mode) {
        PodDraft pod = PodDraft.of(cluster, Role.JOB_MANAGER);
        TemplateMount.apply(pod);
        Resources.dropTemplateValues(pod);
        new Resources(cluster, Role.JOB_MANAGER)
                .apply(
                        pod.main(),
                        BigDecimal.valueOf(ProcessSizes.jobManagerCpu(cluster.configuration())),
                        ProcessSizes.jobManagerMemory(cluster.configuration()));
        MainContainer.start(
                pod.main(),
                String.join(
                        " ",
                        "kubernetes-jobmanager.sh",
                        mode.target(),
                        cluster.get(
                                KubernetesConfigOptions.KUBERNETES_JOBMANAGER_ENTRYPOINT_ARGS)));
        return pod.pod();
    }

    private static int replicas(Cluster cluster) {
        ConfigOption<Integer> option = KubernetesConfigOptions.KUBERNETES_JOBMANAGER_REPLICAS;
        int replicas = cluster.get(option);
        if (replicas < 1) {
            throw Cause.invalidOption(
                            option.key(),
                            "A cluster cannot have " + replicas + " JobManagers.",
                            "Give 1 or more.")
                    .toException();
        }
        if (replicas > 1 && !cluster.isHighlyAvailable()) {
            throw Cause.invalidOption(
                            option.key(),
                            replicas + " JobManagers need high availability to agree on a leader.",
                            "Set high-availability.type and high-availability.storageDir, or use 1 replica.")
                    .toException();
        }
        return replicas;
    }
}
