package org.apache.flink.kubernetes.e2e.jobs;

import org.apache.flink.annotation.Internal;
import org.apache.flink.api.common.accumulators.LongCounter;
import org.apache.flink.api.common.functions.OpenContext;
import org.apache.flink.api.common.functions.RichMapFunction;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.functions.sink.v2.DiscardingSink;
import org.apache.flink.util.ParameterTool;

/**
 * Adds the numbers from 1 to {@code --count} (1000) in the accumulator "sum", which an attached
 * {@code flink run} prints, and ends.
 */
@Internal
public final class SumJob {
    private SumJob() {}

    public static void main(String[] args) throws Exception {
        StreamExecutionEnvironment environment =
                StreamExecutionEnvironment.getExecutionEnvironment();
        environment
                .fromSequence(1, ParameterTool.fromArgs(args).getLong("count", 1000))
                .rebalance()
                .map(new Add())
                .sinkTo(new DiscardingSink<>());
        environment.execute("sum");
    }

    private static final class Add extends RichMapFunction<Long, Long> {
        private static final long serialVersionUID = 1L;

        private final LongCounter sum = new LongCounter();

        @Override
        public void open(OpenContext context) {
            getRuntimeContext().addAccumulator("sum", sum);
        }

        @Override
        public Long map(Long number) {
            sum.add(number);
            return number;
        }
    }
}
