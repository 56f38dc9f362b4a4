/* metrics.h: the server's counters, for Prometheus. Any thread. */
#pragma once
#include "common/array.h"

typedef enum metric_name {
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
    METRICS
} metric_name;

void metric_add(metric_name name, int64_t change);
/* In the text format, with those of the process. */
void metrics_write(byte_array *out);
