package org.apache.flink.kubernetes.cause;

import java.io.Serializable;
import java.util.Optional;
import org.apache.flink.annotation.Internal;
import org.apache.flink.util.ExceptionUtils;

/**
 * Why something does not work. The terminal, a job's exception, the log, Events and metrics all
 * render this one value.
 *
 * @param reason one of a fixed set of UpperCamelCase words; names the Event and the counter
 * @param subject where it happened, such as {@code pod flink/demo-taskmanager-1-1}
 * @param what what happened, in sentences; may span lines
 * @param remedy what the user can do about it
 * @param mayPass whether waiting can help
 */
@Internal
public record Cause(String reason, String subject, String what, String remedy, boolean mayPass)
        implements Serializable {

    /** A fault that stays until somebody changes something. */
    public static Cause lasting(String reason, String subject, String what, String remedy) {
        return new Cause(reason, subject, what, remedy, false);
    }

    /** A fault that may go away by itself. */
    public static Cause passing(String reason, String subject, String what, String remedy) {
        return new Cause(reason, subject, what, remedy, true);
    }

    public static Cause invalidOption(String key, String what, String remedy) {
        return lasting("InvalidConfiguration", "option " + key, what, remedy);
    }

    /** The outermost diagnosis in a chain of exceptions. */
    public static Optional<Cause> findIn(Throwable failure) {
        return ExceptionUtils.findThrowable(failure, DiagnosedException.class)
                .map(DiagnosedException::diagnosis);
    }

    public Cause withWhat(String newWhat) {
        return new Cause(reason, subject, newWhat, remedy, mayPass);
    }

    public Cause asLasting() {
        return lasting(reason, subject, what, remedy);
    }

    public DiagnosedException toException() {
        return new DiagnosedException(this);
    }

    /** What, where and what to do, each starting a line of its own. */
    public String render() {
        return indent(what) + "\n  Where: " + subject + "\n  Fix:   " + indent(remedy);
    }

    private static String indent(String text) {
        return text.strip().replace("\n", "\n    ");
    }
}
