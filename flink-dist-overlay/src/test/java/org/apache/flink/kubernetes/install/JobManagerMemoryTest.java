package org.apache.flink.kubernetes.install;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Map;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.runtime.jobmanager.JobManagerProcessSpec;
import org.apache.flink.runtime.jobmanager.JobManagerProcessUtils;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The scripts split a JobManager's memory exactly as Flink does, or leave that to Flink. */
class JobManagerMemoryTest {
    private static final String SPLIT =
            """
            source "$LAUNCHER/config-file.sh"
            source "$LAUNCHER/jobmanager-memory.sh"
            OPTION_KEYS=(jobmanager.memory.process.size) OPTION_VALUES=("$SIZE") JVM_ARGS=
            split_process_size && echo $JVM_ARGS $DYNAMIC_PARAMETERS
            """;

    @Property(tries = 100)
    void agreesToTheByte(@ForAll @IntRange(min = 704, max = 12_000) int mebibytes)
            throws Exception {
        agreesOn(mebibytes + "m");
    }

    @ParameterizedTest
    @ValueSource(strings = {"1g", "2 gb", "1600 mb", "1920M", "10239m", "10g", "512G"})
    void agreesOn(String size) throws Exception {
        Configuration configuration =
                Configuration.fromMap(Map.of("jobmanager.memory.process.size", size));
        JobManagerProcessSpec parts = JobManagerProcessUtils.processSpecFromConfig(configuration);

        assertThat(split(size).output().strip())
                .isEqualTo(
                        "%s %s",
                        JobManagerProcessUtils.generateJvmParametersStr(parts, configuration),
                        JobManagerProcessUtils.generateDynamicConfigsStr(parts));
    }

    @ParameterizedTest
    @ValueSource(strings = {"703m", "1677721600", "1638400k", "1.5g", "01g", "2 gibibytes"})
    void leavesSmallAndUnusualSizesToFlink(String size) throws Exception {
        assertThat(split(size)).isEqualTo(new Bash(1, ""));
    }

    private static Bash split(String size) throws Exception {
        return Bash.run(SPLIT, Map.of("LAUNCHER", Bash.LAUNCHER, "SIZE", size));
    }
}
