#include "client/app/commands.h"

#include "client/camera/controls.h"
#include "client/camera/path.h"
#include "client/camera/permalink.h"
#include "client/style/gps_track.h"
#include "common/clock.h"
#include "common/text.h"

#include <stdio.h>

#define TARGET_STEP 1.25
/* Where the sun starts, when it is moved with no time set: 2026-06-21T14:00. */
#define USUAL_TIME 1782050400.0

static query_state *questions(input_controller *controller) {
    return connection_queries(controller->app->connection);
}

static void fly(input_controller *controller, camera to) {
    controller->flight = flight_start(&controller->app->view.camera, &to, clock_ms());
    controller->is_walking = false;
}

static void go_home(input_controller *controller, const char *text) {
    (void)text;
    if (app_city(controller->app))
        fly(controller, camera_framing(app_city(controller->app), &controller->app->view));
}

static void face_north(input_controller *controller, const char *text) {
    (void)text;
    if (!app_city(controller->app)) return;
    camera to = controller->app->view.camera;
    controls_orbit(&to, controller->is_walking ? to.eye : controller_point_at(controller, 0.5, 0.5),
                   camera_heading(&to) + app_city(controller->app)->north, 0);
    controller->flight = flight_start(&controller->app->view.camera, &to, clock_ms());
}

static void zoom(input_controller *controller, const char *notches) {
    camera to = controller->app->view.camera;
    controls_zoom(&to, controller_point_at(controller, 0.5, 0.5), strtod(notches, NULL));
    fly(controller, to);
}

static void fly_to(input_controller *controller, const char *link) {
    camera to = controller->app->view.camera;
    if (permalink_get_camera(link, &to))
        fly(controller, to);
    else
        fail(&controller->notice, "a camera needs an eye and another point as its target");
}

static void jump_to(input_controller *controller, const char *link) {
    if (!permalink_get_camera(link, &controller->app->view.camera)) return;
    controller->has_camera = true;
    controller->flight.duration_ms = 0;
    controller_note_motion(controller);
}

static void toggle_tool(input_controller *controller, tool t) {
    controller->tool = controller->tool == t ? TOOL_SELECT : t;
    controller->measured_count = 0;
}

static void measure(input_controller *controller, const char *text) {
    (void)text;
    toggle_tool(controller, TOOL_MEASURE);
}

static void walk(input_controller *controller, const char *text) {
    (void)text;
    const v3 eye = controller->app->view.camera.eye;
    if (controller->is_walking)
        fly(controller, camera_showing(&controller->app->view, (box3){v3_sub(eye, v3_make(20, 20, 2)),
                                                                      v3_add(eye, v3_make(20, 20, 2))}));
    else
        toggle_tool(controller, TOOL_STAND);
}

static void toggle_recording(input_controller *controller, const char *text) {
    (void)text;
    static const char heading[] = "eye_x,eye_y,eye_z,target_x,target_y,target_z\n";
    if (!(controller->is_recording = !controller->is_recording)) return;
    controller->recording.count = 0;
    controller->recorded_ms = 0;
    array_append(&controller->recording, heading, sizeof heading - 1);
}

static void set_shadows(input_controller *controller, const char *text) {
    controller->app->render_options.has_shadows =
        *text ? strcmp(text, "off") != 0 : !controller->app->render_options.has_shadows;
}

static void set_background(input_controller *controller, const char *text) {
    if (!*text || colour_parse(text, &controller->app->render_options.background))
        controller->app->render_options.flat_background = *text;
    else
        fail(&controller->notice, "a background is RRGGBB, not '%.40s'", text);
}

static void set_frame_time(input_controller *controller, const char *text) {
    double ms = 0;
    if (strcmp(text, "off") == 0 || (numbers_parse(text, &ms, 1) && ms > 0 && ms <= 1e6))
        app_set_target_ms(controller->app, (float)ms);
    else
        fail(&controller->notice, "a frame time is milliseconds or off, not '%.40s'", text);
}

static void set_time(input_controller *controller, const char *text) {
    date_time m = {0};
    if (*text && !date_time_parse(text, &m, &controller->notice)) return;
    controller->app->time = m;
    controller->app->has_time = *text;
}

static void shift_time(input_controller *controller, const char *minutes) {
    if (!controller->app->has_time) controller->app->time = (date_time){.seconds = USUAL_TIME};
    controller->app->time.seconds += 60 * strtod(minutes, NULL);
    controller->app->has_time = true;
}

static void next_tint(input_controller *controller, const char *text) {
    (void)text;
    controller->app->render_options.tint = (controller->app->render_options.tint + TINTS - 1) % TINTS;
}

static void step_target(input_controller *controller, const char *steps) {
    double from =
        controller->app->target_ms > 0 ? controller->app->target_ms : controller->app->statistics.last.ms;
    app_set_target_ms(controller->app, (float)clamp(from * pow(TARGET_STEP, strtod(steps, NULL)), 1, 1e4));
}

static void select_feature(input_controller *controller, const char *id) {
    queries_submit(questions(controller), QUERY_FEATURE, id, "");
}

static void visit(input_controller *controller, const char *id) {
    select_feature(controller, id);
    controller->awaits_visit = true;
}

static void search(input_controller *controller, const char *text) {
    queries_submit(questions(controller), QUERY_SEARCH, text, "");
}

static void list_fields(input_controller *controller, const char *text) {
    if (!questions(controller)->latest[QUERY_FIELDS])
        queries_submit(questions(controller), QUERY_FIELDS, text, "");
}

static void colour_by(input_controller *controller, const char *field) {
    queries_submit(questions(controller), QUERY_LEGEND, field, queries_filter(questions(controller)));
}

static void filter_by(input_controller *controller, const char *filter) {
    queries_submit(questions(controller), QUERY_LEGEND, queries_text(questions(controller), QUERY_LEGEND),
                   filter);
}

static void set_scenario(input_controller *controller, const char *source) {
    scenario_state_load(&controller->app->scenario, source, &controller->notice);
}

static void next_scenario(input_controller *controller, const char *text) {
    (void)text;
    const char *now =
        controller->app->scenario.source ? controller->app->scenario.source : builtin_scenario_name(0);
    size_t index = 0;
    while (builtin_scenario_name(index) && strcmp(builtin_scenario_name(index++), now) != 0) continue;
    set_scenario(controller, builtin_scenario_name(builtin_scenario_name(index) ? index : 0));
}

/* A region shows only in a scenario that heeds it. */
static void heed_region(input_controller *controller, bool is_route) {
    const scenario_state *state = &controller->app->scenario;
    if (!state->source || state->scenario.saliency.weights[SALIENCY_BY_REGION] == 0 ||
        strcmp(state->source, is_route ? "focus" : "route") == 0)
        set_scenario(controller, is_route ? "route" : "focus");
    queries_submit(questions(controller), QUERY_ROUTE, "", "");
}

static void begin_drawing(input_controller *controller, const char *kind) {
    toggle_tool(controller, strcmp(kind, "route") == 0 ? TOOL_ROUTE : TOOL_REGION);
    controller->drawn.count = 0;
    if (controller->tool != TOOL_SELECT) heed_region(controller, controller->tool == TOOL_ROUTE);
}

static void find_route(input_controller *controller, const char *ends) {
    heed_region(controller, true);
    queries_submit(questions(controller), QUERY_ROUTE, ends, "");
}

static void load_track(input_controller *controller, const char *text) {
    region r;
    if (!app_city(controller->app)) fail(&controller->notice, "the city has not come yet");
    if (!app_city(controller->app) ||
        !gps_track_read(text, app_city(controller->app), &r, &controller->notice))
        return;
    heed_region(controller, r.count > 1 && !r.is_polygon);
    scenario_state_set_region(&controller->app->scenario, &r);
}

/* X,Y,X,Y..., which is a polygon if it ends where it began. */
static void set_region(input_controller *controller, const char *text) {
    v3 points[REGION_MAX_POINTS + 1] = {0};
    size_t count = 0;
    for (char *end; *text && count < 2 * COUNT_OF(points); text = end + strspn(end, ", ;"), count++)
        if (!(fabs(points[count / 2].at[count % 2] = strtod(text, &end)) < 1e9) || end == text) break;
    if (*text || count % 2) {
        fail(&controller->notice, "a region is up to %d places, as X,Y,X,Y", REGION_MAX_POINTS);
        return;
    }
    bool is_closed = count > 6 && v3_distance(points[0], points[count / 2 - 1]) == 0;
    region r = region_simplified(points, count / 2 - is_closed, is_closed, 0);
    scenario_state_set_region(&controller->app->scenario, &r);
}

static void put_region(byte_array *link, const region *r) {
    char text[32 * (REGION_MAX_POINTS + 1)] = "";
    for (int i = 0; i < r->count + r->is_polygon; i++)
        snprintf(text + strlen(text), 32, "%s%.1f,%.1f", i ? "," : "", r->points[i % MAX_OF(r->count, 1)].x,
                 r->points[i % MAX_OF(r->count, 1)].y);
    permalink_put(link, "region", text);
}

/* Takes back the last thing that stands. */
static void cancel(input_controller *controller, const char *text) {
    if (controller->tool != TOOL_SELECT)
        toggle_tool(controller, controller->tool);
    else if (queries_selection(questions(controller)))
        select_feature(controller, "");
    else if (controller->is_walking)
        walk(controller, text);
    else
        fail(&controller->notice, "nothing to cancel");
}

static void open_link(input_controller *controller, const char *link) {
    static const char *const names[] = {"select", "colour", "filter", "time", "scenario", "region"};
    char value[SCENARIO_MAX_TEXT];
    jump_to(controller, link);
    if (permalink_get(link, "shadows", value, sizeof value)) set_shadows(controller, value);
    if (permalink_get(link, "background", value, sizeof value)) set_background(controller, value);
    if (permalink_get(link, "frame-time", value, sizeof value)) set_frame_time(controller, value);
    error_message first = controller->notice;
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        permalink_get(link, names[i], value, sizeof value);
        if (!controller_command(controller, names[i], value) && !*first.text) first = controller->notice;
    }
    controller->notice = first;
}

char *controller_permalink(input_controller *controller) {
    byte_array link = {0};
    char time[DATE_TIME_TEXT_SIZE] = "";
    char background[8] = "";
    if (controller->app->render_options.flat_background)
        snprintf(background, sizeof background, "%06x",
                 controller->app->render_options.background & 0xffffff);
    if (controller->app->has_time) date_time_format(controller->app->time, time);
    if (controller->has_camera) permalink_put_camera(&link, &controller->app->view.camera);
    permalink_put(&link, "shadows", controller->app->render_options.has_shadows ? "on" : "off");
    permalink_put(&link, "background", background);
    permalink_put(&link, "time", time);
    permalink_put(&link, "select", queries_text(questions(controller), QUERY_FEATURE));
    permalink_put(&link, "colour", queries_text(questions(controller), QUERY_LEGEND));
    permalink_put(&link, "filter", queries_filter(questions(controller)));
    permalink_put(&link, "scenario",
                  controller->app->scenario.source ? controller->app->scenario.source : "");
    put_region(&link, &controller->app->scenario.chosen);
    return (char *)link.items;
}

static const struct {
    const char *name;
    void (*run)(input_controller *controller, const char *text);
    bool redraws;
} commands[] = {
    {"home", go_home, false},       {"north", face_north, false},
    {"zoom", zoom, false},          {"fly", fly_to, false},
    {"jump", jump_to, false},       {"measure", measure, false},
    {"walk", walk, false},          {"record", toggle_recording, false},
    {"shadows", set_shadows, true}, {"time", set_time, true},
    {"later", shift_time, true},    {"tint", next_tint, true},
    {"slower", step_target, true},  {"select", select_feature, false},
    {"visit", visit, false},        {"search", search, false},
    {"fields", list_fields, false}, {"colour", colour_by, false},
    {"filter", filter_by, false},   {"cancel", cancel, false},
    {"link", open_link, true},      {"scenario", set_scenario, true},
    {"next", next_scenario, true},  {"draw", begin_drawing, true},
    {"route", find_route, true},    {"track", load_track, true},
    {"region", set_region, true},
};

bool controller_command(input_controller *controller, const char *name, const char *text) {
    *controller->notice.text = 0;
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        if (strcmp(name, commands[i].name) != 0) continue;
        commands[i].run(controller, text);
        if (commands[i].redraws) controller_redraw(controller);
        return !*controller->notice.text;
    }
    return fail(&controller->notice, "there is no command '%.40s'", name);
}
