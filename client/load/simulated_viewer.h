/* simulated_viewer.h: one viewer of a swarm: where it looks, what it reports, and how fast it reads. */
#pragma once
#include "client/load/load_test.h"
#include "client/net/ws_client.h"
#include "common/random.h"

/* Stays where it is. */
typedef struct simulated_viewer {
    const load_test_desc *desc;
    load_test_result *result;
    ws_client client;
    uv_timer_t timer;
    rng rng;
    const camera_path *path;
    double phase, period_ms, reach;
    v3 offset; /* from the path, as a share of the city's size */
    bool has_slow_link, has_slow_gpu;
    double read_until_ms; /* when a slow link has carried what it has read */
    double asked_ms;      /* when a view began to need chunks, or 0 */
    double heard_ms, ticked_ms;
    uint64_t chunks_then, bytes_then;
    bool is_connected, was_open, has_failed, is_still;
} simulated_viewer;

void simulated_viewer_start(simulated_viewer *simulated, const load_test_desc *desc, load_test_result *result,
                            chunk_source shelf, size_t index);
/* Moves, reports a frame, and opens its link again if that is down. */
void simulated_viewer_tick(simulated_viewer *simulated);
/* Takes in what has arrived. */
void simulated_viewer_update(simulated_viewer *simulated);
/* Counts an error, with the link's as its cause. */
void simulated_viewer_fail(simulated_viewer *simulated);
bool simulated_viewer_is_complete(const simulated_viewer *simulated);
