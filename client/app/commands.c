/* commands.c: one function for each of the viewer's named commands, and the table of them. Every command
 * takes one text argument, which some ignore. A command that fails says why in controller->notice. A scenario
 * is a set of styles, such as "map", that may emphasise a region or a route. */
#include "client/app/commands.h"

#include "client/camera/controls.h"
#include "client/camera/path.h"
#include "client/camera/permalink.h"
#include "client/style/gps_track.h"
#include "common/clock.h"
#include "common/text.h"

#include <stdio.h>

/* Each step of "slower" multiplies the target frame time by this, up to a limit. */
#define TARGET_STEP 1.25
#define MAX_STEPPED_TARGET_MS 1e4
/* The time that "later" starts from if none is set, in seconds since 1970: 2026-06-21T14:00. */
#define DEFAULT_TIME 1782050400.0
/* Metres. A larger coordinate in a region is taken for a mistake. */
#define MAX_COORDINATE 1e9

/* Bytes for one point of a region in a link: two coordinates with one decimal, and their commas. */
enum { POINT_TEXT_SIZE = 32 };

static query_state *queries_of(input_controller *controller) {
    return connection_queries(controller->app->connection);
}

static void start_flight(input_controller *controller, camera to) {
    controller->flight = flight_start(&controller->app->view.camera, &to, clock_ms());
    controller->is_walking = false;
}

static void go_home(input_controller *controller, const char *text) {
    (void)text;
    const city_header *city = app_city(controller->app);
    if (city) start_flight(controller, camera_framing(city, &controller->app->view));
}

/* Rotates about the point in the middle of the screen, or on the spot if the user is walking. */
static void face_north(input_controller *controller, const char *text) {
    (void)text;
    const city_header *city = app_city(controller->app);
    if (!city) return;
    camera to = controller->app->view.camera;
    v3 pivot = controller->is_walking ? to.eye : controller_point_at(controller, 0.5, 0.5);
    /* The heading is clockwise from +y, and true north is city->north radians to the left of +y. */
    controls_orbit(&to, pivot, camera_heading(&to) + city->north, 0);
    controller->flight = flight_start(&controller->app->view.camera, &to, clock_ms());
}

/* Zooms toward the point in the middle of the screen. */
static void zoom(input_controller *controller, const char *notches) {
    camera to = controller->app->view.camera;
    controls_zoom(&to, controller_point_at(controller, 0.5, 0.5), strtod(notches, NULL));
    start_flight(controller, to);
}

static void fly_to(input_controller *controller, const char *link) {
    camera to = controller->app->view.camera;
    if (permalink_get_camera(link, &to))
        start_flight(controller, to);
    else
        fail(&controller->notice, "a camera needs an eye and another point as its target");
}

static void jump_to(input_controller *controller, const char *link) {
    if (!permalink_get_camera(link, &controller->app->view.camera)) return;
    controller->has_camera = true;
    controller->flight.duration_ms = 0; /* cancels any flight */
    controller_view_changed(controller);
}

/* Picks up a tool, or goes back to selecting if that tool is already in use. */
static void toggle_tool(input_controller *controller, tool chosen) {
    controller->tool = controller->tool == chosen ? TOOL_SELECT : chosen;
    controller->measured_count = 0;
}

static void toggle_measuring(input_controller *controller, const char *text) {
    (void)text;
    toggle_tool(controller, TOOL_MEASURE);
}

/* Lets the user choose where to stand. If they are walking already, it flies up instead, to show the 40 m
 * square around them. */
static void toggle_walking(input_controller *controller, const char *text) {
    (void)text;
    if (!controller->is_walking) {
        toggle_tool(controller, TOOL_STAND);
        return;
    }
    const view *v = &controller->app->view;
    const v3 half_size = v3_make(20, 20, 2);
    box3 surroundings = {v3_sub(v->camera.eye, half_size), v3_add(v->camera.eye, half_size)};
    start_flight(controller, camera_showing(v, surroundings));
}

static void toggle_recording(input_controller *controller, const char *text) {
    (void)text;
    static const char heading[] = "eye_x,eye_y,eye_z,target_x,target_y,target_z\n";
    controller->is_recording = !controller->is_recording;
    if (!controller->is_recording) return;
    controller->recording.count = 0;
    controller->recorded_ms = 0;
    array_append(&controller->recording, heading, sizeof heading - 1);
}

static void set_shadows(input_controller *controller, const char *text) {
    render_frame *options = &controller->app->render_options;
    options->has_shadows = *text ? strcmp(text, "off") != 0 : !options->has_shadows;
}

static void set_background(input_controller *controller, const char *text) {
    if (!*text || colour_parse(text, &controller->app->render_options.background))
        controller->app->render_options.flat_background = *text != 0;
    else
        fail(&controller->notice, "a background is RRGGBB, not '%.40s'", text);
}

static void set_frame_time(input_controller *controller, const char *text) {
    double ms = 0;
    if (strcmp(text, "off") == 0 || (numbers_parse(text, &ms, 1) && ms > 0 && ms <= THROTTLE_MAX_TARGET_MS))
        app_set_target_ms(controller->app, (float)ms);
    else
        fail(&controller->notice, "a frame time is milliseconds or off, not '%.40s'", text);
}

static void set_time(input_controller *controller, const char *text) {
    date_time when = {0};
    if (*text && !date_time_parse(text, &when, &controller->notice)) return;
    controller->app->time = when;
    controller->app->has_time = *text != 0;
}

static void shift_time(input_controller *controller, const char *minutes) {
    if (!controller->app->has_time) controller->app->time = (date_time){.seconds = DEFAULT_TIME};
    controller->app->time.seconds += 60 * strtod(minutes, NULL);
    controller->app->has_time = true;
}

/* Steps through the tints, which are the renderer's debugging colours, in the reverse order of their enum. */
static void next_tint(input_controller *controller, const char *text) {
    (void)text;
    render_frame *options = &controller->app->render_options;
    options->tint = (options->tint + TINTS - 1) % TINTS;
}

/* With no target frame time, the steps start from the time of the last frame. */
static void step_target(input_controller *controller, const char *steps) {
    viewer_app *app = controller->app;
    double from_ms = app->target_ms > 0 ? app->target_ms : app->statistics.last.ms;
    double to_ms = from_ms * pow(TARGET_STEP, strtod(steps, NULL));
    app_set_target_ms(app, (float)clamp(to_ms, 1, MAX_STEPPED_TARGET_MS));
}

static void select_feature(input_controller *controller, const char *id) {
    queries_submit(queries_of(controller), QUERY_FEATURE, id, "");
}

static void visit_feature(input_controller *controller, const char *id) {
    select_feature(controller, id);
    controller->awaits_visit = true;
}

static void search(input_controller *controller, const char *text) {
    queries_submit(queries_of(controller), QUERY_SEARCH, text, "");
}

static void list_fields(input_controller *controller, const char *text) {
    if (!queries_of(controller)->latest[QUERY_FIELDS])
        queries_submit(queries_of(controller), QUERY_FIELDS, text, "");
}

static void colour_by(input_controller *controller, const char *field) {
    queries_submit(queries_of(controller), QUERY_LEGEND, field, queries_filter(queries_of(controller)));
}

static void filter_by(input_controller *controller, const char *filter) {
    queries_submit(queries_of(controller), QUERY_LEGEND, queries_text(queries_of(controller), QUERY_LEGEND),
                   filter);
}

static void set_scenario(input_controller *controller, const char *source) {
    scenario_state_load(&controller->app->scenario, source, &controller->notice);
}

/* Loads the next built-in scenario. After the last, or after one from a file, that is the first. */
static void next_scenario(input_controller *controller, const char *text) {
    (void)text;
    const char *source = controller->app->scenario.source;
    const char *current = source ? source : builtin_scenario_name(0);
    size_t index = 0;
    while (builtin_scenario_name(index) && strcmp(builtin_scenario_name(index), current) != 0) index++;
    const char *next = builtin_scenario_name(index + 1);
    set_scenario(controller, next ? next : builtin_scenario_name(0));
}

/* A region of interest shows only in a scenario whose styles depend on the distance to it. So this switches
 * to the built-in "route" if `is_route`, and otherwise to "focus". A scenario that already uses the region is
 * kept, except that "route" and "focus" replace each other. It also clears any earlier route query. */
static void ensure_region_scenario(input_controller *controller, bool is_route) {
    const scenario_state *state = &controller->app->scenario;
    const char *wanted = is_route ? "route" : "focus";
    const char *other = is_route ? "focus" : "route";
    bool uses_region = state->source && state->scenario.saliency.weights[SALIENCY_BY_REGION] != 0;
    if (!uses_region || strcmp(state->source, other) == 0) set_scenario(controller, wanted);
    queries_submit(queries_of(controller), QUERY_ROUTE, "", "");
}

static void begin_drawing(input_controller *controller, const char *kind) {
    toggle_tool(controller, strcmp(kind, "route") == 0 ? TOOL_ROUTE : TOOL_REGION);
    controller->sketch.count = 0;
    if (controller->tool != TOOL_SELECT) ensure_region_scenario(controller, controller->tool == TOOL_ROUTE);
}

static void find_route(input_controller *controller, const char *ends) {
    ensure_region_scenario(controller, true);
    queries_submit(queries_of(controller), QUERY_ROUTE, ends, "");
}

static void load_track(input_controller *controller, const char *text) {
    const city_header *city = app_city(controller->app);
    if (!city) {
        fail(&controller->notice, "the city has not come yet");
        return;
    }
    region track;
    if (!gps_track_read(text, city, &track, &controller->notice)) return;
    ensure_region_scenario(controller, track.count > 1 && !track.is_polygon);
    scenario_state_set_region(&controller->app->scenario, &track);
}

/* Parses X,Y,X,Y... Returns false unless all of the text is complete pairs, and at most `capacity` of
 * them. */
static bool parse_points(const char *text, v3 *points, size_t capacity, size_t *count) {
    size_t numbers = 0;
    while (*text && numbers < 2 * capacity) {
        char *end;
        double coordinate = strtod(text, &end);
        bool is_in_range = fabs(coordinate) < MAX_COORDINATE; /* false for NaN */
        if (end == text || !is_in_range) return false;
        points[numbers / 2].at[numbers % 2] = coordinate;
        numbers++;
        text = end + strspn(end, ", ;");
    }
    *count = numbers / 2;
    return !*text && numbers % 2 == 0;
}

/* Four or more points that end where they began are a polygon. Others are a line or a single point.
 * Simplifying with an error of 0 keeps the shape. */
static void set_region(input_controller *controller, const char *text) {
    v3 points[REGION_MAX_POINTS + 1] = {0};
    size_t count;
    if (!parse_points(text, points, COUNT_OF(points), &count)) {
        fail(&controller->notice, "a region is up to %d places, as X,Y,X,Y", REGION_MAX_POINTS);
        return;
    }
    bool is_polygon = count > 3 && v3_distance(points[0], points[count - 1]) == 0;
    region chosen = region_simplified(points, is_polygon ? count - 1 : count, is_polygon, 0);
    scenario_state_set_region(&controller->app->scenario, &chosen);
}

/* Writes a region to a link as set_region reads it, so a polygon repeats its first point. */
static void put_region(byte_array *link, const region *chosen) {
    char text[POINT_TEXT_SIZE * (REGION_MAX_POINTS + 1)] = "";
    int count = chosen->is_polygon ? chosen->count + 1 : chosen->count;
    for (int i = 0; i < count; i++) {
        v3 point = chosen->points[i < chosen->count ? i : 0];
        snprintf(text + strlen(text), POINT_TEXT_SIZE, "%s%.1f,%.1f", i ? "," : "", point.x, point.y);
    }
    permalink_put(link, "region", text);
}

/* Ends the first of these that is active: a tool, the selection, walking. */
static void cancel(input_controller *controller, const char *text) {
    if (controller->tool != TOOL_SELECT)
        toggle_tool(controller, controller->tool);
    else if (queries_selection(queries_of(controller)))
        select_feature(controller, "");
    else if (controller->is_walking)
        toggle_walking(controller, text);
    else
        fail(&controller->notice, "nothing to cancel");
}

/* Applies every NAME=VALUE after the # of a link, and keeps the notice of the first command that fails. */
static void open_link(input_controller *controller, const char *link) {
    /* These settings stay as they are if the link does not have them. */
    char value[SCENARIO_MAX_TEXT];
    jump_to(controller, link);
    if (permalink_get(link, "shadows", value, sizeof value)) set_shadows(controller, value);
    if (permalink_get(link, "background", value, sizeof value)) set_background(controller, value);
    if (permalink_get(link, "frame-time", value, sizeof value)) set_frame_time(controller, value);

    /* Each of these is run as a command, and so is cleared if the link does not have it. */
    static const char *const names[] = {"select", "colour", "filter", "time", "scenario", "region"};
    error_message first_notice = controller->notice;
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        permalink_get(link, names[i], value, sizeof value);
        bool ok = controller_command(controller, names[i], value);
        if (!ok && !*first_notice.text) first_notice = controller->notice;
    }
    controller->notice = first_notice;
}

char *controller_permalink(input_controller *controller) {
    const viewer_app *app = controller->app;
    const render_frame *options = &app->render_options;
    const query_state *queries = queries_of(controller);
    char background[8] = "";
    if (options->flat_background)
        snprintf(background, sizeof background, "%06x", options->background & 0xffffff);
    char time[DATE_TIME_TEXT_SIZE] = "";
    if (app->has_time) date_time_format(app->time, time);

    byte_array link = {0};
    if (controller->has_camera) permalink_put_camera(&link, &app->view.camera);
    permalink_put(&link, "shadows", options->has_shadows ? "on" : "off");
    permalink_put(&link, "background", background);
    permalink_put(&link, "time", time);
    permalink_put(&link, "select", queries_text(queries, QUERY_FEATURE));
    permalink_put(&link, "colour", queries_text(queries, QUERY_LEGEND));
    permalink_put(&link, "filter", queries_filter(queries));
    permalink_put(&link, "scenario", app->scenario.source ? app->scenario.source : "");
    put_region(&link, &app->scenario.chosen);
    return (char *)link.items;
}

/* The names are public. Each comment says what the command does, or what its argument is. A feature is a city
 * object, such as a building. */
static const struct {
    const char *name;
    void (*run)(input_controller *controller, const char *text);
    bool redraws; /* a redraw must be requested after it; the others request their own */
} commands[] = {
    {"home", go_home, false}, /* flies to a view of the whole city */
    {"north", face_north, false},
    {"zoom", zoom, false},    /* notches of the wheel */
    {"fly", fly_to, false},   /* a camera, as in a link */
    {"jump", jump_to, false}, /* a camera, as in a link */
    {"measure", toggle_measuring, false},
    {"walk", toggle_walking, false},
    {"record", toggle_recording, false}, /* starts or stops recording the camera's path */
    {"shadows", set_shadows, true},      /* "on" or "off"; empty toggles them */
    {"time", set_time, true},            /* ISO 8601; empty for the default sun */
    {"later", shift_time, true},         /* minutes, which may be negative */
    {"tint", next_tint, true},           /* switches to the next debugging colours */
    {"slower", step_target, true},       /* raises the target frame time by this many steps, or lowers it */
    {"select", select_feature, false},   /* a feature's id; empty for none */
    {"visit", visit_feature, false},     /* the id of a feature to select and fly to */
    {"search", search, false},           /* the text to search for */
    {"fields", list_fields, false},      /* asks for the names of the attributes, once */
    {"colour", colour_by, false},        /* an attribute's name; empty for none */
    {"filter", filter_by, false},        /* such as "year<1900"; empty for none */
    {"cancel", cancel, false},
    {"link", open_link, true},        /* the part of a link after the # */
    {"scenario", set_scenario, true}, /* a built-in scenario's name, or a scenario's text */
    {"next", next_scenario, true},    /* switches to the next built-in scenario */
    {"draw", begin_drawing, true},    /* "route", or anything else for a region; clicks then mark it */
    {"route", find_route, true},      /* its two ends, as X,Y,X,Y */
    {"track", load_track, true},      /* the text of a GPS track */
    {"region", set_region, true},     /* X,Y,X,Y...; empty for none */
};

bool controller_command(input_controller *controller, const char *name, const char *argument) {
    *controller->notice.text = 0;
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        if (strcmp(name, commands[i].name) != 0) continue;
        commands[i].run(controller, argument);
        if (commands[i].redraws) controller_redraw(controller);
        return !*controller->notice.text;
    }
    return fail(&controller->notice, "there is no command '%.40s'", name);
}
