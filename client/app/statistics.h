/* statistics.h: the frame times and byte counts that a run of the viewer measured, and the summary that
 * `veduta view` prints at its end. The app fills them in. It uses no GL. */
#pragma once
#include "client/render/renderer.h"

#include <stdio.h>

typedef struct frame_statistics {
    double at_ms; /* when the frame ended, from the start of the run */
    double ms;    /* how long it took, with its loading and the GPU's work */
    double target_ms;
    camera camera;
    throttle throttle; /* the server's quality setting that it was drawn under */
    render_counts counts;
    uint64_t bytes;       /* received so far */
    uint64_t agent_bytes; /* the part of `bytes` that was for moving people and cars */
    uint64_t memory;      /* bytes of decoded city data, and of textures filtered for a drawing style */
} frame_statistics;

/* Zeroed statistics are empty. */
typedef struct run_statistics {
    ARRAY(frame_statistics) frames; /* those that were measured, up to viewer_app.frames_kept */
    frame_statistics last;          /* the last frame drawn, which need not be among `frames` */
    double first_frame_ms;          /* from the start to the first frame with no holes, however coarse */
    uint64_t first_frame_bytes;     /* received by then */
} run_statistics;

/* Prints a summary to standard output, as one line of text or as the JSON that docs/viewer.md describes. */
void statistics_print(const run_statistics *run, const char *renderer_name, bool json);
