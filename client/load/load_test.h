/* load_test.h: many viewers with no GL on one event loop, each moving along its own path. */
#pragma once
#include "client/camera/path.h"
#include "client/net/url.h"
#include "common/percentile.h"

typedef struct load_test_desc {
    stream_url url;
    const char *token, *ca_file; /* or NULL */
    long clients;
    double seconds, ramp_seconds;
    double storm_seconds; /* between times that all drop their connections at once; or 0 */
    double views_per_second;
    double slow_links, slow_gpus; /* shares of the viewers */
    double link_kbit;             /* a second, of a slow link */
    ARRAY(camera_path) paths;     /* taken in turn */
} load_test_desc;

typedef struct load_test_result {
    uint64_t connected, errors, bytes, chunks, reconnects;
    uint64_t completed, throttled; /* viewers, at the end */
    measurement_list latencies_ms; /* of those with a fast link */
    measurement_list lags_ms;      /* how late views were sent */
    double cpu_share;              /* of one core */
    error_message first_error;
} load_test_result;

/* Fails only when it cannot start. The caller frees the lists. */
bool load_test_run(const load_test_desc *desc, load_test_result *result, error_message *err);
