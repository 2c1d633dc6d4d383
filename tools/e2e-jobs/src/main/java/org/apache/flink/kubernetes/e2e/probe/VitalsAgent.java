package org.apache.flink.kubernetes.e2e.probe;

import java.io.IOException;
import java.io.Writer;
import java.lang.instrument.Instrumentation;
import java.lang.management.GarbageCollectorMXBean;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.Properties;
import java.util.stream.Stream;
import javax.management.JMException;
import javax.management.ObjectName;
import org.apache.flink.annotation.Internal;

/**
 * A Java agent that reports on the Flink process it runs in, be it ours or stock's.
 *
 * <p>Its argument is a folder. When {@code <pod>.ask} appears there, it writes {@code
 * <pod>.classes}, {@code <pod>.threads} and last {@code <pod>.vitals}.
 */
@Internal
public final class VitalsAgent {
    private static final long POLL_MILLIS = 10;
    private static final int MAX_HISTOGRAMS = 20;

    private VitalsAgent() {}

    public static void premain(String folder, Instrumentation instrumentation) {
        instrumentation.addTransformer(new StepHooks());
        String prefix = Path.of(folder, System.getenv("HOSTNAME")).toString();
        Thread thread = new Thread(() -> serve(prefix), "vitals");
        thread.setDaemon(true);
        thread.start();
    }

    private static void serve(String prefix) {
        Path question = Path.of(prefix + ".ask");
        try {
            while (true) {
                Thread.sleep(POLL_MILLIS);
                MainThreadSteps.sample();
                if (question.toFile().delete()) {
                    answer(prefix);
                }
            }
        } catch (InterruptedException | IOException | JMException e) {
            throw new IllegalStateException("The agent has stopped.", e);
        }
    }

    private static void answer(String prefix) throws IOException, JMException {
        Properties vitals = new Properties();
        MainThreadSteps.writeTo(vitals);
        // This collects the garbage first, and is no step's fault.
        String classes = liveObjectsByClass();
        MainThreadSteps.reset();

        List<String> threads =
                Thread.getAllStackTraces().keySet().stream().map(Thread::getName).sorted().toList();
        vitals.setProperty("threads", String.valueOf(threads.size()));
        vitals.setProperty("sockets", String.valueOf(sockets()));
        Files.writeString(Path.of(prefix + ".classes"), classes);
        Files.write(Path.of(prefix + ".threads"), threads);
        Path draft = Path.of(prefix + ".draft");
        try (Writer writer = Files.newBufferedWriter(draft)) {
            vitals.store(writer, null);
        }
        Files.move(draft, Path.of(prefix + ".vitals"), StandardCopyOption.ATOMIC_MOVE);
    }

    /**
     * The JVM skips the collection while a thread is in critical native code, as when it unzips.
     */
    private static String liveObjectsByClass() throws JMException {
        long before = fullCollections();
        for (int attempt = 0; attempt < MAX_HISTOGRAMS; attempt++) {
            String classes = classHistogram();
            if (fullCollections() > before) {
                return classes;
            }
        }
        throw new IllegalStateException("The JVM made no full collection for its histogram.");
    }

    private static long fullCollections() {
        return ManagementFactory.getGarbageCollectorMXBeans().stream()
                .filter(collector -> collector.getName().matches(".*(Old|MarkSweep).*"))
                .mapToLong(GarbageCollectorMXBean::getCollectionCount)
                .sum();
    }

    private static String classHistogram() throws JMException {
        return (String)
                ManagementFactory.getPlatformMBeanServer()
                        .invoke(
                                new ObjectName("com.sun.management:type=DiagnosticCommand"),
                                "gcClassHistogram",
                                new Object[] {new String[0]},
                                new String[] {String[].class.getName()});
    }

    private static long sockets() throws IOException {
        try (Stream<Path> descriptors = Files.list(Path.of("/proc/self/fd"))) {
            return descriptors.filter(VitalsAgent::isSocket).count();
        }
    }

    private static boolean isSocket(Path descriptor) {
        try {
            return Files.readSymbolicLink(descriptor).toString().startsWith("socket:");
        } catch (IOException closedMeanwhile) {
            return false;
        }
    }
}
