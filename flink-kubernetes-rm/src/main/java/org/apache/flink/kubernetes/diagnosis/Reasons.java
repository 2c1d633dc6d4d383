package org.apache.flink.kubernetes.diagnosis;

import org.apache.flink.annotation.Internal;

/** The reasons that code tells apart. Users see them as Event reasons and as metric labels. */
@Internal
public final class Reasons {
    public static final String DELETED = "Deleted";
    public static final String EVICTED = "Evicted";
    public static final String MISSING_RIGHTS = "MissingRights";
    public static final String NO_NODE_FITS = "NoNodeFits";
    public static final String TOO_MANY_FAILURES = "TooManyFailures";

    private Reasons() {}
}
