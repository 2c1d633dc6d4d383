package org.apache.flink.kubernetes.taskmanager;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandleProxies;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.time.Duration;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicBoolean;
import org.apache.flink.runtime.taskmanager.Task;
import org.apache.flink.util.TimeUtils;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps a TaskManager that runs tasks working after SIGTERM, so that the resource manager can start
 * its replacement first. The process ends when its tasks are gone, when the resource manager drops
 * it, at the time-out, or at a second SIGTERM. One that runs no task ends at once.
 */
final class DeferredTermination {
    private static final Logger LOG = LoggerFactory.getLogger(DeferredTermination.class);
    private static final Duration POLL = Duration.ofMillis(200);
    private static final int SIGTERM_EXIT_CODE = 143;

    /** Lets the resource manager's deadline come first, since it knows the cause. */
    private static final Duration MARGIN = Duration.ofSeconds(1);

    private final Duration timeout;
    private final AtomicBoolean signalled = new AtomicBoolean();

    private DeferredTermination(Duration timeout) {
        this.timeout = timeout;
    }

    /** Replaces Flink's handler. A shutdown hook would be too late: Flink's own run beside it. */
    static void install(Duration timeout) {
        if (timeout.isZero()) {
            return;
        }
        try {
            // By reflection, as the compiler's warning about this supported class cannot be muted.
            Class<?> signal = Class.forName("sun.misc.Signal");
            Class<?> handler = Class.forName("sun.misc.SignalHandler");
            MethodHandle onSignal =
                    MethodHandles.lookup()
                            .bind(
                                    new DeferredTermination(timeout),
                                    "onSignal",
                                    MethodType.methodType(void.class, Object.class));
            signal.getMethod("handle", signal, handler)
                    .invoke(
                            null,
                            signal.getConstructor(String.class).newInstance("TERM"),
                            MethodHandleProxies.asInterfaceInstance(handler, onSignal));
        } catch (ReflectiveOperationException e) {
            LOG.warn("This JVM ends at SIGTERM, so a drain cannot wait for a replacement.", e);
        }
    }

    /** Each signal has a thread of its own. */
    void onSignal(Object signal) throws InterruptedException {
        if (!signalled.getAndSet(true) && runsTask()) {
            LOG.info(
                    "Received {}. Working on for up to {}, until the tasks have been moved.",
                    signal,
                    TimeUtils.formatWithHighestUnit(timeout));
            long end = System.nanoTime() + timeout.plus(MARGIN).toNanos();
            while (runsTask() && System.nanoTime() - end < 0) {
                Thread.sleep(POLL.toMillis());
            }
        }
        LOG.info("Shutting down on {}.", signal);
        System.exit(SIGTERM_EXIT_CODE);
    }

    /** The task executor has no public way to tell, but each task is a thread's root. */
    private static boolean runsTask() {
        return Thread.getAllStackTraces().values().stream()
                .flatMap(Arrays::stream)
                .anyMatch(
                        frame ->
                                frame.getClassName().equals(Task.class.getName())
                                        && frame.getMethodName().equals("run"));
    }
}
