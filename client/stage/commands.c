#include "client/stage/commands.h"

#include "client/explore/controls.h"
#include "client/explore/permalink.h"
#include "client/path/path.h"
#include "client/style/track.h"
#include "common/clock.h"
#include "common/text.h"

#include <stdio.h>

#define TARGET_STEP 1.25
/* Where the sun starts, when it is moved with no time set: 2026-06-21T14:00. */
#define USUAL_TIME 1782050400.0

static inquiry *questions(pilot *p) {
    return connection_inquiry(p->stage->connection);
}

static void fly(pilot *p, camera to) {
    p->flight = flight_plan(&p->stage->view.camera, &to, clock_ms());
    p->is_walking = false;
}

static void go_home(pilot *p, const char *text) {
    (void)text;
    if (stage_city(p->stage)) fly(p, camera_framing(stage_city(p->stage), &p->stage->view));
}

static void face_north(pilot *p, const char *text) {
    (void)text;
    if (!stage_city(p->stage)) return;
    camera to = p->stage->view.camera;
    controls_orbit(&to, p->is_walking ? to.eye : pilot_point_at(p, 0.5, 0.5),
                   camera_heading(&to) + stage_city(p->stage)->north, 0);
    p->flight = flight_plan(&p->stage->view.camera, &to, clock_ms());
}

static void zoom(pilot *p, const char *notches) {
    camera to = p->stage->view.camera;
    controls_zoom(&to, pilot_point_at(p, 0.5, 0.5), strtod(notches, NULL));
    fly(p, to);
}

static void fly_to(pilot *p, const char *link) {
    camera to = p->stage->view.camera;
    if (permalink_get_camera(link, &to))
        fly(p, to);
    else
        fail(&p->notice, "a camera needs an eye and another point as its target");
}

static void jump_to(pilot *p, const char *link) {
    if (!permalink_get_camera(link, &p->stage->view.camera)) return;
    p->has_camera = true;
    p->flight.takes_ms = 0;
    pilot_note_motion(p);
}

static void toggle_tool(pilot *p, tool t) {
    p->tool = p->tool == t ? TOOL_SELECT : t;
    p->mark_count = 0;
}

static void measure(pilot *p, const char *text) {
    (void)text;
    toggle_tool(p, TOOL_MEASURE);
}

static void walk(pilot *p, const char *text) {
    (void)text;
    const v3 eye = p->stage->view.camera.eye;
    if (p->is_walking)
        fly(p, camera_showing(&p->stage->view,
                              (box3){v3_sub(eye, v3_make(20, 20, 2)), v3_add(eye, v3_make(20, 20, 2))}));
    else
        toggle_tool(p, TOOL_STAND);
}

static void toggle_recording(pilot *p, const char *text) {
    (void)text;
    static const char heading[] = "eye_x,eye_y,eye_z,target_x,target_y,target_z\n";
    if (!(p->is_recording = !p->is_recording)) return;
    p->recording.count = 0;
    p->recorded_ms = 0;
    array_append(&p->recording, heading, sizeof heading - 1);
}

static void set_shadows(pilot *p, const char *text) {
    p->stage->look.has_shadows = *text ? strcmp(text, "off") != 0 : !p->stage->look.has_shadows;
}

static void set_background(pilot *p, const char *text) {
    if (!*text || colour_parse(text, &p->stage->look.background))
        p->stage->look.flat_background = *text;
    else
        fail(&p->notice, "a background is RRGGBB, not '%.40s'", text);
}

static void set_frame_time(pilot *p, const char *text) {
    double ms = 0;
    if (strcmp(text, "off") == 0 || (numbers_parse(text, &ms, 1) && ms > 0 && ms <= 1e6))
        stage_retarget(p->stage, (float)ms);
    else
        fail(&p->notice, "a frame time is milliseconds or off, not '%.40s'", text);
}

static void set_time(pilot *p, const char *text) {
    moment m = {0};
    if (*text && !moment_parse(text, &m, &p->notice)) return;
    p->stage->time = m;
    p->stage->has_time = *text;
}

static void shift_time(pilot *p, const char *minutes) {
    if (!p->stage->has_time) p->stage->time = (moment){.seconds = USUAL_TIME};
    p->stage->time.seconds += 60 * strtod(minutes, NULL);
    p->stage->has_time = true;
}

static void next_tint(pilot *p, const char *text) {
    (void)text;
    p->stage->look.tint = (p->stage->look.tint + TINTS - 1) % TINTS;
}

static void step_target(pilot *p, const char *steps) {
    double from = p->stage->target_ms > 0 ? p->stage->target_ms : p->stage->figures.last.ms;
    stage_retarget(p->stage, (float)clamp(from * pow(TARGET_STEP, strtod(steps, NULL)), 1, 1e4));
}

static void select_feature(pilot *p, const char *id) {
    inquiry_ask(questions(p), QUERY_FEATURE, id, "");
}

static void visit(pilot *p, const char *id) {
    select_feature(p, id);
    p->awaits_visit = true;
}

static void search(pilot *p, const char *text) {
    inquiry_ask(questions(p), QUERY_SEARCH, text, "");
}

static void list_fields(pilot *p, const char *text) {
    if (!questions(p)->asked[QUERY_FIELDS]) inquiry_ask(questions(p), QUERY_FIELDS, text, "");
}

static void colour_by(pilot *p, const char *field) {
    inquiry_ask(questions(p), QUERY_LEGEND, field, inquiry_filter(questions(p)));
}

static void filter_by(pilot *p, const char *filter) {
    inquiry_ask(questions(p), QUERY_LEGEND, inquiry_text(questions(p), QUERY_LEGEND), filter);
}

static void set_scenario(pilot *p, const char *source) {
    guide_set_scenario(&p->stage->guide, source, &p->notice);
}

static void next_scenario(pilot *p, const char *text) {
    (void)text;
    const char *now = p->stage->guide.source ? p->stage->guide.source : guide_scenario_name(0);
    size_t index = 0;
    while (guide_scenario_name(index) && strcmp(guide_scenario_name(index++), now) != 0) continue;
    set_scenario(p, guide_scenario_name(guide_scenario_name(index) ? index : 0));
}

/* A region shows only in a scenario that heeds it. */
static void heed_region(pilot *p, bool is_route) {
    const guide *g = &p->stage->guide;
    if (!g->source || g->scenario.interest.weights[METRIC_REGION] == 0 ||
        strcmp(g->source, is_route ? "focus" : "route") == 0)
        set_scenario(p, is_route ? "route" : "focus");
    inquiry_ask(questions(p), QUERY_ROUTE, "", "");
}

static void begin_drawing(pilot *p, const char *kind) {
    toggle_tool(p, strcmp(kind, "route") == 0 ? TOOL_ROUTE : TOOL_REGION);
    p->drawn.count = 0;
    if (p->tool != TOOL_SELECT) heed_region(p, p->tool == TOOL_ROUTE);
}

static void find_route(pilot *p, const char *ends) {
    heed_region(p, true);
    inquiry_ask(questions(p), QUERY_ROUTE, ends, "");
}

static void load_track(pilot *p, const char *text) {
    region r;
    if (!stage_city(p->stage)) fail(&p->notice, "the city has not come yet");
    if (!stage_city(p->stage) || !track_read(text, stage_city(p->stage), &r, &p->notice)) return;
    heed_region(p, r.count > 1 && !r.is_polygon);
    guide_set_region(&p->stage->guide, &r);
}

/* X,Y,X,Y..., which is a polygon if it ends where it began. */
static void set_region(pilot *p, const char *text) {
    v3 points[REGION_MAX_POINTS + 1] = {0};
    size_t count = 0;
    for (char *end; *text && count < 2 * COUNT_OF(points); text = end + strspn(end, ", ;"), count++)
        if (!(fabs(points[count / 2].at[count % 2] = strtod(text, &end)) < 1e9) || end == text) break;
    if (*text || count % 2) {
        fail(&p->notice, "a region is up to %d places, as X,Y,X,Y", REGION_MAX_POINTS);
        return;
    }
    bool is_closed = count > 6 && v3_distance(points[0], points[count / 2 - 1]) == 0;
    region r = region_through(points, count / 2 - is_closed, is_closed, 0);
    guide_set_region(&p->stage->guide, &r);
}

static void put_region(byte_array *link, const region *r) {
    char text[32 * (REGION_MAX_POINTS + 1)] = "";
    for (int i = 0; i < r->count + r->is_polygon; i++)
        snprintf(text + strlen(text), 32, "%s%.1f,%.1f", i ? "," : "", r->points[i % MAX_OF(r->count, 1)].x,
                 r->points[i % MAX_OF(r->count, 1)].y);
    permalink_put(link, "region", text);
}

/* Takes back the last thing that stands. */
static void cancel(pilot *p, const char *text) {
    if (p->tool != TOOL_SELECT)
        toggle_tool(p, p->tool);
    else if (inquiry_selection(questions(p)))
        select_feature(p, "");
    else if (p->is_walking)
        walk(p, text);
    else
        fail(&p->notice, "nothing to cancel");
}

static void open_link(pilot *p, const char *link) {
    static const char *const names[] = {"select", "colour", "filter", "time", "scenario", "region"};
    char value[SCENARIO_MAX_TEXT];
    jump_to(p, link);
    if (permalink_get(link, "shadows", value, sizeof value)) set_shadows(p, value);
    if (permalink_get(link, "background", value, sizeof value)) set_background(p, value);
    if (permalink_get(link, "frame-time", value, sizeof value)) set_frame_time(p, value);
    failure first = p->notice;
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        permalink_get(link, names[i], value, sizeof value);
        if (!pilot_command(p, names[i], value) && !*first.text) first = p->notice;
    }
    p->notice = first;
}

char *pilot_link(pilot *p) {
    byte_array link = {0};
    char time[TIME_ROOM] = "", background[8] = "";
    if (p->stage->look.flat_background)
        snprintf(background, sizeof background, "%06x", p->stage->look.background & 0xffffff);
    if (p->stage->has_time) moment_format(p->stage->time, time);
    if (p->has_camera) permalink_put_camera(&link, &p->stage->view.camera);
    permalink_put(&link, "shadows", p->stage->look.has_shadows ? "on" : "off");
    permalink_put(&link, "background", background);
    permalink_put(&link, "time", time);
    permalink_put(&link, "select", inquiry_text(questions(p), QUERY_FEATURE));
    permalink_put(&link, "colour", inquiry_text(questions(p), QUERY_LEGEND));
    permalink_put(&link, "filter", inquiry_filter(questions(p)));
    permalink_put(&link, "scenario", p->stage->guide.source ? p->stage->guide.source : "");
    put_region(&link, &p->stage->guide.chosen);
    return (char *)link.items;
}

static const struct {
    const char *name;
    void (*run)(pilot *p, const char *text);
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

bool pilot_command(pilot *p, const char *name, const char *text) {
    *p->notice.text = 0;
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        if (strcmp(name, commands[i].name) != 0) continue;
        commands[i].run(p, text);
        if (commands[i].redraws) pilot_redraw(p);
        return !*p->notice.text;
    }
    return fail(&p->notice, "there is no command '%.40s'", name);
}
