/* load_test.h: the load test behind `veduta load`. It runs many simulated viewers against one server, on one
 * event loop and with no GL. Each follows a camera path, speaks the real protocol and checks every chunk (a
 * compressed payload of the city) against its hash. */
#pragma once
#include "client/camera/path.h"
#include "client/net/url.h"
#include "common/percentile.h"

typedef struct load_test_desc {
    stream_url url;
    const char *token;   /* the access token, or NULL */
    const char *ca_file; /* certificates to trust in place of the system's, or NULL */
    long clients;
    double seconds;      /* for which the viewers move */
    double ramp_seconds; /* over which they connect */
    /* The time between storms, in which all viewers drop their sockets and reconnect at once; 0 for none. */
    double storm_seconds;
    double views_per_second;      /* that each viewer sends */
    double slow_network_fraction; /* of the viewers; they read at slow_kbit_per_second */
    double slow_gpu_fraction;     /* of the viewers; they report slow frames */
    double slow_kbit_per_second;
    ARRAY(camera_path) paths; /* given to the viewers in turn */
} load_test_desc;

typedef struct load_test_result {
    uint64_t connected; /* viewers that received the city's header */
    uint64_t errors;    /* viewers that failed */
    uint64_t bytes;
    uint64_t chunks;
    uint64_t reconnects;
    uint64_t completed; /* viewers that had all that their view needed at the end */
    uint64_t throttled; /* viewers whose quality the server had lowered at the end */
    /* The times from setting a view that needs chunks to the next chunk's arrival. Viewers on a slow network
     * do not count. */
    measurement_list latencies_ms;
    /* These two show whether the test itself was the bottleneck. */
    measurement_list lags_ms; /* how late each tick of the first viewer was */
    double cpu_fraction;      /* of one core, used by this process */
    error_message first_error;
} load_test_result;

/* Runs the test to its end. It fails only if it cannot start: viewers that fail are counted in the result.
 * The caller frees the result's two lists. */
bool load_test_run(const load_test_desc *desc, load_test_result *result, error_message *err);
