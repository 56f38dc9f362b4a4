/* swarm.h: many viewers with no GL on one event loop, each moving along its own path. */
#pragma once
#include "client/link/url.h"
#include "common/samples.h"

typedef struct swarm_desc {
    stream_url url;
    size_t clients;
    double seconds;
} swarm_desc;

typedef struct swarm_result {
    uint64_t connected, errors, bytes, chunks;
    sample_list latencies_ms; /* the caller frees it */
    failure first_error;
} swarm_result;

/* Fails only when it cannot start. */
bool swarm_run(const swarm_desc *desc, swarm_result *result, failure *err);
