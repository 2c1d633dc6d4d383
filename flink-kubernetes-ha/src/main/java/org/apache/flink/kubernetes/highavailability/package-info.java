/**
 * High availability on ConfigMaps: Flink's services and the stores behind them.
 *
 * <p>The stores live in this package because stored entries name a class in it.
 */
package org.apache.flink.kubernetes.highavailability;
