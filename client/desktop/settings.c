#include "client/desktop/settings.h"

#include "client/app/scenario_state.h"
#include "client/camera/sun.h"
#include "common/text.h"
#include "protocol/records/message.h"

#include <ctype.h>
#include <unistd.h>

enum { PATH_FRAMES = 120, CACHE_MB = 256, FULL_DETAIL_CACHE_MB = 4096, DISK_MB = 1024 };
enum { SELECT, COLOUR, FILTER, TIME, SHADOWS, SCENARIO, REGION };

static void parse_size(settings *s, const char *text) {
    char *end;
    long width = strtol(text, &end, 10);
    long height = tolower(*end) == 'x' ? strtol(end + 1, &end, 10) : 0;
    if (*end || width < 1 || height < 1 || width > VIEW_MAX_SIDE || height > VIEW_MAX_SIDE)
        options_usage_error(&s->command, "--size takes WIDTHxHEIGHT, each from 1 to %d, not '%s'",
                            VIEW_MAX_SIDE, text);
    s->view.width = (uint16_t)width;
    s->view.height = (uint16_t)height;
}

static void parse_camera(settings *s, const char *eye, const char *target) {
    camera *c = &s->view.camera;
    s->has_camera = eye || target;
    if (!s->has_camera) return;
    if (!eye || !target) options_usage_error(&s->command, "--eye and --target go together");
    if (s->path) options_usage_error(&s->command, "--path moves the camera, so it takes no --eye");
    if (!numbers_parse(eye, c->eye.at, 3))
        options_usage_error(&s->command, "--eye takes X,Y,Z, not '%s'", eye);
    if (!numbers_parse(target, c->target.at, 3))
        options_usage_error(&s->command, "--target takes X,Y,Z, not '%s'", target);
    if (v3_distance(c->eye, c->target) == 0)
        options_usage_error(&s->command, "--eye and --target are the same point");
}

static void parse_targets(settings *s, const char *text) {
    for (const char *at = text;; at++) {
        char *end;
        bool off = strncmp(at, "off", 3) == 0;
        double ms = strtod(at, &end);
        at = off ? at + 3 : end;
        if (s->target_count == MAX_TARGETS || (*at && *at != ',') || !(off || (ms >= 0.1 && ms <= 1e6)))
            options_usage_error(&s->command, "--frame-time takes milliseconds or off, not '%s'", text);
        s->targets_ms[s->target_count++] = (float)ms;
        if (!*at) break;
    }
    if (s->target_count > 1 && !s->frames)
        options_usage_error(&s->command,
                            "a list of frame times needs --path or --frames; a fraction is written 16.7");
}

/* Those that are checked once all are known. */
typedef struct texts {
    const char *size, *eye, *target, *detail, *frame_time, *background, *tint;
    double cache_mb, disk_mb;
} texts;

static void parse_texts(settings *s, const texts *t) {
    bool full = strcmp(t->detail, "full") == 0, is_served = strstr(s->source, "://");
    if (!full && strcmp(t->detail, "auto") != 0)
        options_usage_error(&s->command, "--detail takes auto or full, not '%s'", t->detail);
    s->view.tolerance = full ? 0 : VIEW_TOLERANCE;
    s->cache_bytes = (uint64_t)((t->cache_mb > 0 ? t->cache_mb
                                 : full          ? FULL_DETAIL_CACHE_MB
                                                 : CACHE_MB) *
                                (1 << 20));
    s->headless |= s->screenshot != NULL;
    if (s->path && !s->frames) s->frames = PATH_FRAMES;
    /* A scripted run is a measurement, which nothing should change unasked. */
    bool is_interactive = !s->headless && !s->frames;
    s->disk_bytes = (uint64_t)((t->disk_mb >= 0               ? t->disk_mb
                                : is_interactive && is_served ? DISK_MB
                                                              : 0) *
                               (1 << 20));
    s->render_options.has_shadows = (is_interactive && !t->background) || s->commands[TIME].text;
    s->permalink = is_served && strchr(s->source, '#') ? strchr(s->source, '#') : "";
    parse_size(s, t->size);
    parse_camera(s, t->eye, t->target);
    parse_targets(s, t->frame_time ? t->frame_time : full || s->screenshot ? "off" : "33.3");
    s->render_options.flat_background = t->background;
    if (t->background && !colour_parse(t->background, &s->render_options.background))
        options_usage_error(&s->command, "--background takes RRGGBB, not '%s'", t->background);
    while (strcmp(t->tint, tint_name(s->render_options.tint)) != 0)
        if (++s->render_options.tint == TINTS)
            options_usage_error(
                &s->command, "--tint takes representation, node, normal, colour or none, not '%s'", t->tint);
    for (size_t i = 0; s->scenario_file && builtin_scenario_name(i); i++)
        if (strcmp(s->scenario_file, builtin_scenario_name(i)) == 0)
            s->commands[SCENARIO].text = s->scenario_file, s->scenario_file = NULL;
    if (s->scenario_file && !strpbrk(s->scenario_file, "./") && access(s->scenario_file, F_OK) != 0)
        options_usage_error(
            &s->command,
            "--scenario takes realistic, map, distance, route, focus, blueprint or a file, not '%s'",
            s->scenario_file);
    if (s->commands[REGION].text && !s->scenario_file && !s->commands[SCENARIO].text)
        s->commands[SCENARIO].text = "focus";
    const char *shadows = s->commands[SHADOWS].text;
    if (shadows && strcmp(shadows, "on") != 0 && strcmp(shadows, "off") != 0)
        options_usage_error(&s->command, "--shadows takes on or off, not '%s'", shadows);
    error_message err;
    if (s->commands[TIME].text && !date_time_parse(s->commands[TIME].text, &(date_time){0}, &err))
        options_usage_error(&s->command, "%s", err.text);
}

settings settings_parse(int argc, char **argv) {
    settings s = {.view.camera.fov = 45,
                  .commands = {{.name = "select"},
                               {.name = "colour"},
                               {.name = "filter"},
                               {.name = "time"},
                               {.name = "shadows"},
                               {.name = "scenario"},
                               {.name = "region"}}};
    texts t = {.size = "1280x720", .detail = "auto", .tint = "none", .disk_mb = -1};
    const option_spec options[] = {
        {"size", 0, "WxH", "of the picture (default 1280x720)", .text = &t.size},
        {"eye", 0, "X,Y,Z", "where the camera is (default: it frames the whole city)", .text = &t.eye},
        {"target", 0, "X,Y,Z", "what it looks at", .text = &t.target},
        {"fov", 0, "DEGREES", "vertical field of view (default 45)", .number = &s.view.camera.fov,
         .min = 0.01, .max = 179},
        {"screenshot", 0, "OUT.png", "save the finished picture and exit; needs no display",
         .text = &s.screenshot},
        {"path", 0, "PATH", "move along orbit, flyover, street or a file's cameras, and exit",
         .text = &s.path},
        {"frames", 0, "N", "draw this many frames and exit (default 120 with --path)", .integer = &s.frames,
         .min = 1, .max = 1e9},
        {"settle", 0, NULL, "wait for all detail before each of those frames", .flag = &s.settle},
        {"headless", 0, NULL, "draw with no window", .flag = &s.headless},
        {"detail", 0, "auto|full", "full draws the finest form of everything in view", .text = &t.detail},
        {"frame-time", 0, "MS|off", "what the throttle holds (default 33.3); MS,MS,... share the frames",
         .text = &t.frame_time},
        {"background", 0, "RRGGBB", "one colour in place of sky, haze and ground plane",
         .text = &t.background},
        {"select", 0, "ID", "highlight this feature", .text = &s.commands[SELECT].text},
        {"colour-by", 0, "FIELD", "colour features by an attribute", .text = &s.commands[COLOUR].text},
        {"filter", 0, "TERMS", "show only some, such as 'year<1900'", .text = &s.commands[FILTER].text},
        {"time", 0, "WHEN", "place the sun, such as 2026-06-21T15:30+02:00", .text = &s.commands[TIME].text},
        {"shadows", 0, "on|off", "and ambient occlusion (default: on in a window or with --time)",
         .text = &s.commands[SHADOWS].text},
        {"scenario", 0, "NAME|FILE", "realistic, map, distance, route, focus, blueprint, or a JSON file",
         .text = &s.scenario_file},
        {"region", 0, "X,Y,...", "a point, a line, or a polygon that ends where it began",
         .text = &s.commands[REGION].text},
        {"route", 0, "FILE|X,Y,X,Y", "from GPX or GeoJSON, or along the streets between two places",
         .text = &s.track},
        {"shaders", 0, "FOLDER", "for developers: use these shaders, and again when they are saved",
         .text = &s.shaders},
        {"token-file", 0, "FILE", "show the server the first access token in it", .text = &s.token_file},
        {"tls-ca", 0, "FILE", "trust these certificates in place of the system's", .text = &s.ca_file},
        {"disk-cache", 0, "MB", "keep chunks between runs (default 1024 in a window, or else 0)",
         .number = &t.disk_mb, .max = 1e6},
        {"tint", 0, "WHAT", "colour by representation, node, normal or unlit colour", .text = &t.tint},
        {"no-splats", 0, NULL, "draw every point as one pixel, to see what splats do",
         .flag = &s.render_options.no_splats},
        {"no-occlusion", 0, NULL, "draw what is hidden too", .flag = &s.render_options.no_occlusion},
        {"cache", 0, "MB", "memory for chunks (default 256; 4096 with --detail full)", .number = &t.cache_mb,
         .min = 0.1, .max = 1e6},
        {"record", 0, "FOLDER", "save every frame there as a PNG", .text = &s.record},
        {"trace", 0, "OUT.csv", "save a row of figures for every frame", .text = &s.trace},
        {"plot", 0, "OUT.svg", "draw the frame times and the throttle of the run", .text = &s.plot},
        {"json", 0, NULL, "print the figures of the run as JSON", .flag = &s.json},
    };
    s.command =
        (command_spec){.name = "view",
                       .operands = "URL|CITY|FILE.nut",
                       .summary = "Shows a served city, or serves a city file privately and shows that.\n"
                                  "A .nut file is built first, and again whenever it is saved.\n"
                                  "Drag to pan, right-drag to orbit, and turn the wheel to zoom.\n"
                                  "Click a building for its attributes, and press ? for the keys.",
                       .example = "veduta view http://127.0.0.1:8700 --frame-time 16.7",
                       .options = options,
                       .option_count = COUNT_OF(options),
                       .min_operands = 1,
                       .max_operands = 1};
    options_parse(&s.command, argc, argv);
    s.command.options = NULL;
    s.source = argv[0];
    parse_texts(&s, &t);
    return s;
}
