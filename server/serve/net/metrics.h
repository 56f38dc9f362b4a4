/* metrics.h: the counters and gauges that the server reports to Prometheus at /metrics. They are global to
 * the process, and any thread may update them. */
#pragma once
#include "common/array.h"

/* The table in metrics.c gives the public name and the meaning of each. */
typedef enum server_metric {
    METRIC_CONNECTIONS,
    METRIC_VIEWERS,
    METRIC_VIEWERS_TOTAL,
    METRIC_SENT_BYTES,
    METRIC_RECEIVED_BYTES,
    METRIC_CHUNKS_SENT,
    METRIC_CHUNKS_NAMED,
    METRIC_CHUNKS_READ,
    METRIC_READ_ERRORS,
    METRIC_REQUESTS,
    METRIC_QUERIES,
    METRIC_REFUSALS,
    METRIC_THROTTLED,
    METRIC_PUBLISHED,
    METRIC_NOT_PUBLISHED,
    SERVER_METRICS
} server_metric;

/* Adds to a metric. Only a gauge may be given a negative change. */
void metrics_add(server_metric which, int64_t change);
/* Appends all metrics in Prometheus's text format, followed by the process's CPU time, memory and open file
 * descriptors. */
void metrics_write(byte_array *out);
