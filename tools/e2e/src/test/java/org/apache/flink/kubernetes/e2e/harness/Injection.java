package org.apache.flink.kubernetes.e2e.harness;

import java.util.concurrent.CountDownLatch;
import java.util.function.Predicate;

/** A fault that the {@link FaultProxy} applies to matching requests, until it is lifted. */
public final class Injection {
    private final Predicate<ApiRequest> matcher;
    private final Fault fault;
    private final int limit;
    private final CountDownLatch lifted = new CountDownLatch(1);
    private int hits;

    Injection(Predicate<ApiRequest> matcher, Fault fault, int limit) {
        this.matcher = matcher;
        this.fault = fault;
        this.limit = limit;
    }

    /** How many requests have met the fault. */
    public synchronized int hits() {
        return hits;
    }

    public void awaitHit() {
        Waiting.eventually("a request to meet " + fault).until(() -> hits() > 0);
    }

    /** Spares later requests, and releases those that are held. */
    public void lift() {
        lifted.countDown();
    }

    synchronized boolean claim(ApiRequest request) {
        if (lifted.getCount() == 0 || hits == limit || !matcher.test(request)) {
            return false;
        }
        hits++;
        return true;
    }

    Fault fault() {
        return fault;
    }

    void awaitLift() throws InterruptedException {
        lifted.await();
    }
}
