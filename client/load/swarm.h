/* swarm.h: many viewers with no GL on one event loop, each moving along its own path. */
#pragma once
#include "client/link/url.h"
#include "client/path/path.h"
#include "common/samples.h"

typedef struct swarm_desc {
    stream_url url;
    const char *token, *authorities; /* or NULL */
    long clients;
    double seconds, ramp_seconds;
    double storm_seconds; /* between times that all drop their connections at once; or 0 */
    double views_a_second;
    double slow_links, slow_gpus; /* shares of the viewers */
    double link_kbit;             /* a second, of a slow link */
    ARRAY(camera_path) paths;     /* taken in turn */
} swarm_desc;

typedef struct swarm_result {
    uint64_t connected, errors, bytes, chunks, reconnects;
    uint64_t completed, throttled; /* viewers, at the end */
    sample_list latencies_ms;      /* of those with a fast link */
    sample_list lags_ms;           /* how late views were sent */
    double cpu_share;              /* of one core */
    failure first_error;
} swarm_result;

/* Fails only when it cannot start. The caller frees the lists. */
bool swarm_run(const swarm_desc *desc, swarm_result *result, failure *err);
