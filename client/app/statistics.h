/* statistics.h: what a run of the viewer measured. No GL. A zeroed one is empty. */
#pragma once
#include "client/render/renderer.h"

#include <stdio.h>

/* Times the target. */
#define IN_CONTROL 1.1

typedef struct frame_statistics {
    double at_ms; /* its end, from the start of the run */
    double ms, target_ms;
    camera camera;
    throttle throttle;
    render_counts counts;
    uint64_t bytes, agent_bytes, memory;
} frame_statistics;

typedef struct run_statistics {
    ARRAY(frame_statistics) frames;
    frame_statistics last; /* the last one drawn, which need not count among `frames` */
    double first_frame_ms;
    uint64_t first_frame_bytes;
} run_statistics;

void statistics_print(const run_statistics *f, const char *renderer_name, bool json);
