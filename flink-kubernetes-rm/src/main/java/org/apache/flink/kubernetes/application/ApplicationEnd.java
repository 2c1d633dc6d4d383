package org.apache.flink.kubernetes.application;

import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.annotation.Nullable;
import org.apache.flink.api.common.ApplicationState;

/**
 * That the application of one Deployment has ended. A new Deployment of the same name has another
 * uid, and so runs its application.
 */
record ApplicationEnd(String deploymentUid, ApplicationState state) {
    private static final Pattern FORMAT =
            Pattern.compile("(FINISHED|FAILED|CANCELED) in Deployment (\\S+)");

    static Optional<ApplicationEnd> parse(@Nullable String text) {
        Matcher parts = FORMAT.matcher(Objects.toString(text, ""));
        return parts.matches()
                ? Optional.of(
                        new ApplicationEnd(
                                parts.group(2), ApplicationState.valueOf(parts.group(1))))
                : Optional.empty();
    }

    String format() {
        return state + " in Deployment " + deploymentUid;
    }
}
