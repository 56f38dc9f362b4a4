/* settings.h: the command line of `veduta view`. */
#pragma once
#include "client/camera/path.h"
#include "client/render/renderer.h"
#include "common/options.h"

enum { MAX_TARGETS = 16 };

typedef struct settings {
    command_spec command; /* without its options */
    const char *source;   /* a URL or a city file */
    view view;            /* of its camera, the eye and the target count only if has_camera */
    bool has_camera;
    const char *permalink;       /* what follows the # of a URL, or empty */
    render_frame render_options; /* as a stage has it */
    struct {
        const char *name, *text;
    } commands[7]; /* for the pilot, if they have a text */
    const char *path, *screenshot, *record, *trace, *plot, *token_file, *ca_file, *scenario_file, *track,
        *shaders; /* or NULL */
    long frames;  /* 0 for as many as it takes */
    bool headless, settle, json;
    uint64_t cache_bytes, disk_bytes;
    /* Each holds for an equal share of the frames. 0 is off. */
    float targets_ms[MAX_TARGETS];
    int target_count;
} settings;

/* Exits after --help, and on wrong usage. */
settings settings_parse(int argc, char **argv);
