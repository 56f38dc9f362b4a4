/* figures.h: what a run of the viewer measured. No GL. A zeroed one is empty. */
#pragma once
#include "client/render/renderer.h"

#include <stdio.h>

/* Times the target. */
#define IN_CONTROL 1.1

typedef struct frame_figures {
    double at_ms; /* its end, from the start of the run */
    double ms, target_ms;
    camera camera;
    throttle throttle;
    render_counts counts;
    uint64_t bytes, agent_bytes, memory;
} frame_figures;

typedef struct run_figures {
    ARRAY(frame_figures) frames;
    frame_figures last; /* the last one drawn, which need not count among `frames` */
    double first_frame_ms;
    uint64_t first_frame_bytes;
} run_figures;

void figures_print(const run_figures *f, const char *renderer_name, bool json);
