/* simulated_viewer.h: one viewer of a load test. It has a real connection and WebSocket, but draws nothing.
 * It moves back and forth along a camera path, reports made-up frame times, and may read slowly. */
#pragma once
#include "client/load/load_test.h"
#include "client/net/ws_client.h"
#include "common/random.h"

/* A viewer must not be moved once it has started. */
typedef struct simulated_viewer {
    const load_test_desc *desc;
    load_test_result *result; /* shared by all viewers */
    ws_client client;
    uv_timer_t timer; /* each tick is one simulated frame */
    double last_tick_ms;
    rng rng;

    /* Its own variation of a path, so that the viewers do not all need the same chunks (the compressed
     * payloads of the city). */
    const camera_path *path;
    double phase;          /* where in its cycle it starts, from 0 to 1 */
    double period_ms;      /* of one cycle, to the end of the path and back */
    double distance_ratio; /* multiplies the distance from the target to the eye */
    v3 offset;             /* from the path, as fractions of the city's size */

    bool has_slow_gpu;
    bool has_slow_network;
    double paused_until_ms; /* when a slow network would have delivered what has been read */
    uint64_t paced_bytes;   /* the received bytes that paused_until_ms accounts for */

    double waiting_since_ms;     /* when the view began to need chunks; 0 once one has come */
    uint64_t chunks_before_wait; /* how many had been received by then */
    double last_progress_ms;     /* when something last arrived, or the view needed nothing */

    bool is_connected; /* the city's header has arrived */
    bool was_open;     /* the WebSocket has been open at least once */
    bool has_failed;
    bool is_still; /* the run is ending, so it neither moves nor reports frames */
} simulated_viewer;

/* Sets up viewer number `index`, which also seeds its path. The caller then opens `client`. At the end, the
 * caller closes `client` and destroys client.connection. */
void simulated_viewer_start(simulated_viewer *simulated, const load_test_desc *desc, load_test_result *result,
                            chunk_source source, size_t index);
/* Simulates one frame: moves the camera and reports a frame time. Reconnects if the WebSocket is down. */
void simulated_viewer_tick(simulated_viewer *simulated);
/* Loads everything that has arrived, and records the latency. */
void simulated_viewer_update(simulated_viewer *simulated);
/* Counts the viewer as failed, once, with client.err as the cause. */
void simulated_viewer_fail(simulated_viewer *simulated);
/* Returns whether the viewer has all that its view needs, or all of that which fits its memory budget. */
bool simulated_viewer_is_complete(const simulated_viewer *simulated);
