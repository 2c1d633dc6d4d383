package org.apache.flink.kubernetes.api;

import io.fabric8.kubernetes.api.model.authorization.v1.LocalSubjectAccessReview;
import io.fabric8.kubernetes.api.model.authorization.v1.LocalSubjectAccessReviewBuilder;
import io.fabric8.kubernetes.api.model.authorization.v1.ResourceAttributes;
import io.fabric8.kubernetes.api.model.authorization.v1.SelfSubjectAccessReview;
import io.fabric8.kubernetes.api.model.authorization.v1.SelfSubjectAccessReviewSpec;
import io.fabric8.kubernetes.client.KubernetesClient;
import org.apache.flink.annotation.Internal;

/** Asks the API server what is allowed, without trying it. */
@Internal
public final class AccessReviews {
    private AccessReviews() {}

    /** Whether the client's own user may. Every user may ask this. */
    public static boolean mayI(KubernetesClient client, ResourceAttributes action) {
        SelfSubjectAccessReview review = new SelfSubjectAccessReview();
        review.setSpec(new SelfSubjectAccessReviewSpec(null, action));
        return client.authorization()
                .v1()
                .selfSubjectAccessReview()
                .create(review)
                .getStatus()
                .getAllowed();
    }

    /** Whether a service account may. Asking takes a right that namespace admins have. */
    public static boolean may(
            KubernetesClient client, String serviceAccount, ResourceAttributes action) {
        String namespace = action.getNamespace();
        LocalSubjectAccessReview review =
                new LocalSubjectAccessReviewBuilder()
                        .withNewMetadata()
                        .withNamespace(namespace)
                        .endMetadata()
                        .withNewSpec()
                        .withUser("system:serviceaccount:" + namespace + ":" + serviceAccount)
                        .withGroups(
                                "system:serviceaccounts",
                                "system:serviceaccounts:" + namespace,
                                "system:authenticated")
                        .withResourceAttributes(action)
                        .endSpec()
                        .build();
        return client.authorization()
                .v1()
                .localSubjectAccessReview()
                .inNamespace(namespace)
                .create(review)
                .getStatus()
                .getAllowed();
    }
}
