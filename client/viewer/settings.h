/* settings.h: the command line of `veduta view`. */
#pragma once
#include "client/path/path.h"
#include "client/render/tint.h"
#include "common/options.h"

enum { MOST_TARGETS = 16 };

typedef struct settings {
    command_spec command; /* without its options */
    const char *source;   /* a URL or a city file */
    view view;            /* of its camera, the eye and the target count only if has_camera */
    bool has_camera;
    const char *path, *screenshot, *record, *trace, *plot; /* or NULL */
    long frames;                                           /* 0 for as many as it takes */
    bool headless, settle, json, flat_background, no_splats, no_occlusion;
    uint32_t background;
    tint tint;
    uint64_t cache_bytes;
    /* Each holds for an equal share of the frames. 0 is off. */
    float targets_ms[MOST_TARGETS];
    int target_count;
} settings;

/* Exits after --help, and on wrong usage. */
settings settings_parse(int argc, char **argv);
