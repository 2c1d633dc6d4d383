package org.apache.flink.kubernetes.model;

import java.util.regex.Pattern;

/** Escapes text so that what expands commands and variables hands it on unchanged. */
final class PlainText {
    private static final Pattern EXPANDED_BY_KUBERNETES = Pattern.compile("\\$(?=[$(])");
    private static final Pattern SHELL_WORD = Pattern.compile("[-A-Za-z0-9_.]+");

    private PlainText() {}

    /** In a command, arguments and variables, Kubernetes reads $(NAME) and turns $$ into $. */
    static String forKubernetes(String text) {
        return EXPANDED_BY_KUBERNETES.matcher(text).replaceAll("\\$\\$");
    }

    /** One argument in a container's start line. */
    static String dynamicProperty(String key, String value) {
        return forKubernetes(
                "-D"
                        + (SHELL_WORD.matcher(key).matches() ? key : quoted(key))
                        + "="
                        + quoted(value));
    }

    private static String quoted(String text) {
        return "'" + text.replace("'", "'\\''") + "'";
    }
}
