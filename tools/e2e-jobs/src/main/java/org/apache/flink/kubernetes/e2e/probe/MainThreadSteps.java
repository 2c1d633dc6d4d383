package org.apache.flink.kubernetes.e2e.probe;

import java.lang.management.ManagementFactory;
import java.lang.management.ThreadMXBean;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.annotation.Nullable;
import org.apache.flink.annotation.Internal;
import org.apache.flink.runtime.resourcemanager.ResourceManager;
import org.apache.flink.runtime.rpc.RpcEndpoint;

/**
 * Times each step of the resource manager's main thread, but for the first: that one starts it, and
 * until then nobody has its address.
 */
@Internal
public final class MainThreadSteps {
    private static final ThreadMXBean THREADS = ManagementFactory.getThreadMXBean();
    private static final Pattern OURS = Pattern.compile("org\\.apache\\.flink\\.kubernetes\\..*");
    private static final Pattern TELLING =
            Pattern.compile(
                    "org\\.apache\\.flink\\.(kubernetes|runtime\\.(resourcemanager|heartbeat))\\..*");

    private static final Map<String, Long> LONGEST_BY_PLACE = new HashMap<>();
    private static String startedEndpoint = "";
    @Nullable private static volatile Step current;
    private static long count;
    private static long cpuNanos;
    private static long longestWallNanos;
    private static long longestCpuNanos;
    private static String profileOfLongest = "";

    private static final class Step {
        private final Thread thread = Thread.currentThread();
        private final long wallAtStart = System.nanoTime();
        private final long cpuAtStart = THREADS.getCurrentThreadCpuTime();
        private final Map<String, Integer> samplesByCallee = new ConcurrentHashMap<>();
        private volatile boolean seenBefore;
        private volatile String place = "too short to sample";
    }

    private MainThreadSteps() {}

    public static void enterMainThread(RpcEndpoint endpoint) {
        if (endpoint instanceof ResourceManager<?>) {
            current = new Step();
        }
    }

    public static void exitMainThread(RpcEndpoint endpoint) {
        Step step = current;
        if (step != null && endpoint instanceof ResourceManager<?>) {
            current = null;
            record(endpoint.getEndpointId(), step);
        }
    }

    private static synchronized void record(String endpoint, Step step) {
        if (!endpoint.equals(startedEndpoint)) {
            startedEndpoint = endpoint;
            return;
        }
        long cpu = THREADS.getCurrentThreadCpuTime() - step.cpuAtStart;
        count++;
        cpuNanos += cpu;
        longestWallNanos = Math.max(longestWallNanos, System.nanoTime() - step.wallAtStart);
        LONGEST_BY_PLACE.merge(step.place, cpu, Math::max);
        if (cpu > longestCpuNanos) {
            longestCpuNanos = cpu;
            profileOfLongest = step.samplesByCallee.toString();
        }
    }

    /** Notes where a step is that has lasted since the previous call. */
    static void sample() {
        Step step = current;
        if (step == null) {
            return;
        }
        if (step.seenBefore) {
            StackTraceElement[] stack = step.thread.getStackTrace();
            if (step == current) {
                placeOf(stack).ifPresent(place -> step.place = place);
                List<String> methods = methodsOf(stack, TELLING);
                if (methods.size() > 1) {
                    step.samplesByCallee.merge(methods.get(methods.size() - 2), 1, Integer::sum);
                }
            }
        }
        step.seenBefore = true;
    }

    /** The outermost method of the Kubernetes module if there is one, or else of Flink's own. */
    private static Optional<String> placeOf(StackTraceElement[] stack) {
        return outermost(stack, OURS)
                .map(method -> "module: " + method)
                .or(() -> outermost(stack, TELLING).map(method -> "Flink: " + method));
    }

    private static Optional<String> outermost(StackTraceElement[] stack, Pattern classes) {
        return methodsOf(stack, classes).stream().reduce((inner, outer) -> outer);
    }

    private static List<String> methodsOf(StackTraceElement[] stack, Pattern classes) {
        return Stream.of(stack)
                .filter(frame -> classes.matcher(frame.getClassName()).matches())
                .filter(frame -> !frame.getClassName().contains("$$"))
                .filter(frame -> !frame.getClassName().contains(".e2e."))
                .filter(frame -> !frame.getMethodName().startsWith("lambda$"))
                .map(
                        frame ->
                                frame.getClassName().replaceAll(".*\\.", "")
                                        + "."
                                        + frame.getMethodName())
                .toList();
    }

    static synchronized void writeTo(Properties vitals) {
        vitals.setProperty("steps", String.valueOf(count));
        vitals.setProperty("stepsCpuNanos", String.valueOf(cpuNanos));
        vitals.setProperty("longestWallNanos", String.valueOf(longestWallNanos));
        vitals.setProperty("profileOfLongest", profileOfLongest);
        LONGEST_BY_PLACE.forEach(
                (place, nanos) -> vitals.setProperty("step " + place, nanos.toString()));
    }

    static synchronized void reset() {
        count = 0;
        cpuNanos = 0;
        longestWallNanos = 0;
        longestCpuNanos = 0;
        current = null;
        LONGEST_BY_PLACE.clear();
    }
}
