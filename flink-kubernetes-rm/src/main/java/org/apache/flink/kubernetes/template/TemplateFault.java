package org.apache.flink.kubernetes.template;

import org.apache.flink.kubernetes.cause.Cause;
import org.apache.flink.kubernetes.cause.DiagnosedException;

/** Words the refusal of a pod template. */
final class TemplateFault {
    private static final String REASON = "InvalidPodTemplate";

    private TemplateFault() {}

    static DiagnosedException inFile(String source, String flaw, String remedy) {
        return Cause.lasting(REASON, "file " + source, "The pod template " + flaw + ".", remedy)
                .toException();
    }

    static DiagnosedException atLine(String source, int line, String flaw, String remedy) {
        return inFile(source + ", line " + line, flaw, remedy);
    }
}
