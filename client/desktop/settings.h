/* settings.h: the command line of `veduta view`, parsed and checked, with its defaults filled in. */
#pragma once
#include "client/camera/path.h"
#include "client/render/renderer.h"
#include "common/options.h"

enum { MAX_FRAME_TARGETS = 16 }; /* in the list that --frame-time takes */

/* The options that are carried out by commands of client/app/commands.h, in the order in which they run. */
enum {
    STARTUP_SELECT,
    STARTUP_COLOUR,
    STARTUP_FILTER,
    STARTUP_TIME,
    STARTUP_SHADOWS,
    STARTUP_SCENARIO,
    STARTUP_REGION,
    STARTUP_COMMAND_COUNT
};

typedef struct startup_command {
    const char *name;
    const char *argument; /* NULL if the option was not given */
} startup_command;

/* The strings point into argv or are constants. Apart from `permalink`, a string is NULL if its option was
 * not given. */
typedef struct viewer_settings {
    command_spec command; /* for reporting errors; its `options` are NULL */

    /* Where the city comes from. */
    const char *source;     /* a server's URL, a city file, or a .nut file (buildings as text) */
    bool is_remote;         /* the source is a URL */
    const char *token_file; /* holds an access token */
    const char *ca_file;    /* holds the TLS certificates to trust */
    uint64_t cache_bytes;   /* the memory budget for decoded city data */
    uint64_t disk_bytes;    /* the size of the cache on disk, or 0 for none */

    /* What to show. */
    view view;
    bool has_camera;             /* the view's eye and target were given */
    const char *permalink;       /* the URL from its # on, or empty */
    render_frame render_options; /* for viewer_app.render_options */
    startup_command commands[STARTUP_COMMAND_COUNT];
    const char *scenario_file; /* a JSON file of drawing styles; a built-in set is named in `commands` */
    const char *route;         /* a GPX or GeoJSON file, or the two ends of a route to find */
    const char *shader_folder; /* holds shaders to use in place of the built-in ones */

    /* How to run. */
    const char *path; /* the name or the file of a camera path */
    long frames;      /* how many to draw; if 0, a headless run draws one, and a window is interactive */
    bool headless;
    bool settle; /* every frame waits for all its detail */
    /* The frame times that the server should aim for by adjusting the quality, where 0 means no target. They
     * apply in turn, each to an equal number of frames. */
    float targets_ms[MAX_FRAME_TARGETS];
    int target_count; /* at least 1 */

    /* What to save or print. */
    const char *screenshot;    /* a PNG of the last frame */
    const char *record_folder; /* gets a PNG of every frame */
    const char *trace;         /* a CSV of the statistics of every frame */
    const char *plot;          /* an SVG chart of the frame times */
    bool json;                 /* print the summary as JSON */
} viewer_settings;

/* Parses the command line. It exits the program after --help, and on wrong usage. */
viewer_settings settings_parse(int argc, char **argv);

/* Returns whether a user steers the run, as opposed to a scripted run of a set number of frames. */
static inline bool settings_is_interactive(const viewer_settings *settings) {
    return !settings->headless && !settings->frames;
}
