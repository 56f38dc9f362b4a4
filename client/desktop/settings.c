/* settings.c: the options of `veduta view`. Many defaults depend on other options, so the options are first
 * collected as they were typed, and then checked together. */
#include "client/desktop/settings.h"

#include "client/app/scenario_state.h"
#include "client/camera/sun.h"
#include "common/text.h"
#include "protocol/records/message.h"

#include <ctype.h>
#include <unistd.h>

/* The defaults. The help texts in settings_parse state them too. */
enum {
    DEFAULT_PATH_FRAMES = 120,
    DEFAULT_CACHE_MB = 256,
    FULL_DETAIL_CACHE_MB = 4096,
    DEFAULT_DISK_MB = 1024,
};
#define DEFAULT_FRAME_TIME "33.3"

/* The shortest time that --frame-time accepts. */
#define MIN_FRAME_TIME_MS 0.1
#define BYTES_PER_MB (1 << 20)

/* The options that need further parsing, as they were typed. */
typedef struct raw_options {
    const char *size;
    const char *eye;
    const char *target; /* the point that the camera looks at */
    const char *detail;
    const char *frame_time;
    const char *background;
    const char *tint;
    double cache_mb; /* 0 if not given */
    double disk_mb;  /* negative if not given */
} raw_options;

static void parse_size(viewer_settings *settings, const char *text) {
    char *end;
    long width = strtol(text, &end, 10);
    long height = tolower(*end) == 'x' ? strtol(end + 1, &end, 10) : 0;
    if (*end || width < 1 || height < 1 || width > VIEW_MAX_SIDE || height > VIEW_MAX_SIDE)
        options_usage_error(&settings->command, "--size takes WIDTHxHEIGHT, each from 1 to %d, not '%s'",
                            VIEW_MAX_SIDE, text);
    settings->view.width = (uint16_t)width;
    settings->view.height = (uint16_t)height;
}

static void parse_camera(viewer_settings *settings, const char *eye, const char *target) {
    const command_spec *command = &settings->command;
    camera *cam = &settings->view.camera;
    settings->has_camera = eye || target;
    if (!settings->has_camera) return;
    if (!eye || !target) options_usage_error(command, "--eye and --target go together");
    if (settings->path) options_usage_error(command, "--path moves the camera, so it takes no --eye");
    if (!numbers_parse(eye, cam->eye.at, 3)) options_usage_error(command, "--eye takes X,Y,Z, not '%s'", eye);
    if (!numbers_parse(target, cam->target.at, 3))
        options_usage_error(command, "--target takes X,Y,Z, not '%s'", target);
    if (v3_distance(cam->eye, cam->target) == 0)
        options_usage_error(command, "--eye and --target are the same point");
}

/* Parses the frame times for the server to aim for, a list of milliseconds such as "20,off,100". */
static void parse_frame_times(viewer_settings *settings, const char *text) {
    const char *item = text;
    for (;;) {
        char *number_end;
        double ms = strtod(item, &number_end); /* 0 for "off" */
        bool is_off = strncmp(item, "off", strlen("off")) == 0;
        const char *end = is_off ? item + strlen("off") : number_end;
        bool is_valid =
            (is_off || (ms >= MIN_FRAME_TIME_MS && ms <= THROTTLE_MAX_TARGET_MS)) && (!*end || *end == ',');
        if (!is_valid || settings->target_count == MAX_FRAME_TARGETS)
            options_usage_error(&settings->command, "--frame-time takes milliseconds or off, not '%s'", text);
        settings->targets_ms[settings->target_count++] = (float)ms;
        if (!*end) break;
        item = end + 1;
    }
    /* The times in a list share the run's frames among them, so the number of frames must be set. If it is
     * not, the comma is probably a decimal comma. */
    if (settings->target_count > 1 && !settings->frames)
        options_usage_error(&settings->command,
                            "a list of frame times needs --path or --frames; a fraction is written 16.7");
}

static void choose_cache_sizes(viewer_settings *settings, const raw_options *raw, bool is_full_detail) {
    double default_cache_mb = is_full_detail ? FULL_DETAIL_CACHE_MB : DEFAULT_CACHE_MB;
    /* A scripted run is a measurement, which should not depend on what earlier runs left on disk. */
    double default_disk_mb = settings_is_interactive(settings) && settings->is_remote ? DEFAULT_DISK_MB : 0;
    settings->cache_bytes = (uint64_t)((raw->cache_mb > 0 ? raw->cache_mb : default_cache_mb) * BYTES_PER_MB);
    settings->disk_bytes = (uint64_t)((raw->disk_mb >= 0 ? raw->disk_mb : default_disk_mb) * BYTES_PER_MB);
}

static void parse_render_options(viewer_settings *settings, const raw_options *raw) {
    render_frame *options = &settings->render_options;
    /* This is the default for shadows. --shadows overrides it later, through the "shadows" command. */
    options->has_shadows =
        (settings_is_interactive(settings) && !raw->background) || settings->commands[STARTUP_TIME].argument;
    options->flat_background = raw->background != NULL;
    if (raw->background && !colour_parse(raw->background, &options->background))
        options_usage_error(&settings->command, "--background takes RRGGBB, not '%s'", raw->background);

    /* Find the tint (a debugging colour scheme) that has this name. The search starts from 0. */
    while (options->tint < TINTS && strcmp(raw->tint, tint_name(options->tint)) != 0) options->tint++;
    if (options->tint == TINTS)
        options_usage_error(&settings->command,
                            "--tint takes representation, node, normal, colour or none, not '%s'", raw->tint);
}

static bool is_builtin_scenario(const char *name) {
    for (size_t i = 0; builtin_scenario_name(i); i++)
        if (strcmp(name, builtin_scenario_name(i)) == 0) return true;
    return false;
}

/* Decides whether --scenario names a built-in scenario (a set of drawing styles) or a file that holds one. */
static void resolve_scenario(viewer_settings *settings) {
    const char *given = settings->scenario_file;
    startup_command *builtin = &settings->commands[STARTUP_SCENARIO];
    if (!given) {
        /* --region needs a scenario that highlights the region, as "focus" does. */
        if (settings->commands[STARTUP_REGION].argument) builtin->argument = "focus";
    } else if (is_builtin_scenario(given)) {
        builtin->argument = given;
        settings->scenario_file = NULL;
    } else if (!strpbrk(given, "./") && access(given, F_OK) != 0) {
        options_usage_error(
            &settings->command,
            "--scenario takes realistic, map, distance, route, focus, blueprint or a file, not '%s'", given);
    }
}

/* Checks --shadows and --time now, so that a mistake in them is reported as wrong usage. */
static void check_lighting(const viewer_settings *settings) {
    const char *shadows = settings->commands[STARTUP_SHADOWS].argument;
    if (shadows && strcmp(shadows, "on") != 0 && strcmp(shadows, "off") != 0)
        options_usage_error(&settings->command, "--shadows takes on or off, not '%s'", shadows);
    const char *time = settings->commands[STARTUP_TIME].argument;
    error_message err;
    if (time && !date_time_parse(time, &(date_time){0}, &err))
        options_usage_error(&settings->command, "%s", err.text);
}

/* Parses the raw options, and fills in the defaults that depend on other options. */
static void resolve_options(viewer_settings *settings, const raw_options *raw) {
    bool is_full_detail = strcmp(raw->detail, "full") == 0;
    if (!is_full_detail && strcmp(raw->detail, "auto") != 0)
        options_usage_error(&settings->command, "--detail takes auto or full, not '%s'", raw->detail);
    settings->view.tolerance = is_full_detail ? 0 : VIEW_TOLERANCE;
    if (settings->screenshot) settings->headless = true;
    if (settings->path && !settings->frames) settings->frames = DEFAULT_PATH_FRAMES;

    settings->is_remote = strstr(settings->source, "://") != NULL;
    const char *fragment = strchr(settings->source, '#');
    settings->permalink = settings->is_remote && fragment ? fragment : "";

    choose_cache_sizes(settings, raw, is_full_detail);
    parse_size(settings, raw->size);
    parse_camera(settings, raw->eye, raw->target);
    const char *default_frame_time = is_full_detail || settings->screenshot ? "off" : DEFAULT_FRAME_TIME;
    parse_frame_times(settings, raw->frame_time ? raw->frame_time : default_frame_time);
    parse_render_options(settings, raw);
    resolve_scenario(settings);
    check_lighting(settings);
}

static const command_spec view_command = {
    .name = "view",
    .operands = "URL|CITY|FILE.nut",
    .summary = "Shows a served city, or serves a city file privately and shows that.\n"
               "A .nut file is built first, and again whenever it is saved.\n"
               "Drag to pan, right-drag to orbit, and turn the wheel to zoom.\n"
               "Click a building for its attributes, and press ? for the keys.",
    .example = "veduta view http://127.0.0.1:8700 --frame-time 16.7",
    .min_operands = 1,
    .max_operands = 1};

viewer_settings settings_parse(int argc, char **argv) {
    viewer_settings settings = {.command = view_command,
                                .view.camera.fov = VIEW_DEFAULT_FOV,
                                .commands = {[STARTUP_SELECT].name = "select",
                                             [STARTUP_COLOUR].name = "colour",
                                             [STARTUP_FILTER].name = "filter",
                                             [STARTUP_TIME].name = "time",
                                             [STARTUP_SHADOWS].name = "shadows",
                                             [STARTUP_SCENARIO].name = "scenario",
                                             [STARTUP_REGION].name = "region"}};
    raw_options raw = {.size = "1280x720", .detail = "auto", .tint = "none", .disk_mb = -1};
    const option_spec options[] = {
        {"size", 0, "WxH", "of the picture (default 1280x720)", .text = &raw.size},
        {"eye", 0, "X,Y,Z", "where the camera is (default: it frames the whole city)", .text = &raw.eye},
        {"target", 0, "X,Y,Z", "what it looks at", .text = &raw.target},
        {"fov", 0, "DEGREES", "vertical field of view (default 45)", .number = &settings.view.camera.fov,
         .min = VIEW_MIN_FOV, .max = VIEW_MAX_FOV},
        {"screenshot", 0, "OUT.png", "save the finished picture and exit; needs no display",
         .text = &settings.screenshot},
        {"path", 0, "PATH", "move along orbit, flyover, street or a file's cameras, and exit",
         .text = &settings.path},
        {"frames", 0, "N", "draw this many frames and exit (default 120 with --path)",
         .integer = &settings.frames, .min = 1, .max = 1e9},
        {"settle", 0, NULL, "wait for all detail before each of those frames", .flag = &settings.settle},
        {"headless", 0, NULL, "draw with no window", .flag = &settings.headless},
        {"detail", 0, "auto|full", "full draws the finest form of everything in view", .text = &raw.detail},
        {"frame-time", 0, "MS|off", "what the throttle holds (default 33.3); MS,MS,... share the frames",
         .text = &raw.frame_time},
        {"background", 0, "RRGGBB", "one colour in place of sky, haze and ground plane",
         .text = &raw.background},
        {"select", 0, "ID", "highlight this feature", .text = &settings.commands[STARTUP_SELECT].argument},
        {"colour-by", 0, "FIELD", "colour features by an attribute",
         .text = &settings.commands[STARTUP_COLOUR].argument},
        {"filter", 0, "TERMS", "show only some, such as 'year<1900'",
         .text = &settings.commands[STARTUP_FILTER].argument},
        {"time", 0, "WHEN", "place the sun, such as 2026-06-21T15:30+02:00",
         .text = &settings.commands[STARTUP_TIME].argument},
        {"shadows", 0, "on|off", "and ambient occlusion (default: on in a window or with --time)",
         .text = &settings.commands[STARTUP_SHADOWS].argument},
        {"scenario", 0, "NAME|FILE", "realistic, map, distance, route, focus, blueprint, or a JSON file",
         .text = &settings.scenario_file},
        {"region", 0, "X,Y,...", "a point, a line, or a polygon that ends where it began",
         .text = &settings.commands[STARTUP_REGION].argument},
        {"route", 0, "FILE|X,Y,X,Y", "from GPX or GeoJSON, or along the streets between two places",
         .text = &settings.route},
        {"shaders", 0, "FOLDER", "for developers: use these shaders, and again when they are saved",
         .text = &settings.shader_folder},
        {"token-file", 0, "FILE", "show the server the first access token in it",
         .text = &settings.token_file},
        {"tls-ca", 0, "FILE", "trust these certificates in place of the system's", .text = &settings.ca_file},
        {"disk-cache", 0, "MB", "keep chunks between runs (default 1024 in a window, or else 0)",
         .number = &raw.disk_mb, .max = 1e6},
        {"tint", 0, "WHAT", "colour by representation, node, normal or unlit colour", .text = &raw.tint},
        {"no-splats", 0, NULL, "draw every point as one pixel, to see what splats do",
         .flag = &settings.render_options.no_splats},
        {"no-occlusion", 0, NULL, "draw what is hidden too", .flag = &settings.render_options.no_occlusion},
        {"cache", 0, "MB", "memory for chunks (default 256; 4096 with --detail full)",
         .number = &raw.cache_mb, .min = 0.1, .max = 1e6},
        {"record", 0, "FOLDER", "save every frame there as a PNG", .text = &settings.record_folder},
        {"trace", 0, "OUT.csv", "save a row of figures for every frame", .text = &settings.trace},
        {"plot", 0, "OUT.svg", "draw the frame times and the throttle of the run", .text = &settings.plot},
        {"json", 0, NULL, "print the figures of the run as JSON", .flag = &settings.json},
    };

    settings.command.options = options;
    settings.command.option_count = COUNT_OF(options);
    options_parse(&settings.command, argc, argv);
    settings.command.options = NULL; /* the table is on this function's stack */
    settings.source = argv[0];       /* options_parse moves the operands to the front of argv */
    resolve_options(&settings, &raw);
    return settings;
}
