package org.apache.flink.kubernetes.e2e.harness;

/** Stops and starts the API server. One that a test leaves stopped is started after it. */
public final class ApiServer {
    ApiServer() {}

    /** Kills it, so that connections are refused. */
    public void stop() {
        LocalCluster.tool("api", "stop").succeed();
    }

    /** Returns once it is ready. */
    public void start() {
        LocalCluster.tool("api", "start").succeed();
    }

    public void restart() {
        LocalCluster.tool("api", "restart").succeed();
    }
}
