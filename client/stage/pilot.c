#include "client/stage/pilot.h"

#include "client/explore/controls.h"
#include "client/path/path.h"
#include "client/stage/walk.h"
#include "common/clock.h"

/* A camera that has been still for this long is drawn without the throttle. */
#define GATHER_MS 110.0
#define REST_MS 400.0
#define IDLE_LOAD (1 << 20) /* bytes of memory */
#define PROBE_EVERY_MS 80.0
#define RECORD_EVERY_MS 100.0
#define LOOK_SPEED 1.2 /* radians a second */
#define WALK_SPEED 4.0
/* In heights of the picture. */
#define LONGEST_CLICK 0.012

void pilot_free(pilot *p) {
    array_free(&p->recording);
}

void pilot_redraw(pilot *p) {
    p->stale = true;
    p->stage->first_row = 0;
}

void pilot_note_motion(pilot *p) {
    pilot_redraw(p);
    p->moved = true;
    p->owes_cursor = p->has_pointed;
    /* A view that has only just opened is at rest, and so loads the same on every visit. */
    if (p->stage->covered) p->moved_ms = clock_ms();
}

static void take_over(pilot *p) {
    p->flight.takes_ms = 0;
    pilot_note_motion(p);
}

v3 pilot_point_at(pilot *p, double across, double upward) {
    v3 point;
    if (renderer_point_at(p->stage->renderer, across, upward, &point)) return point;
    const city_header *city = stage_city(p->stage);
    return controls_ground_point(&p->stage->view, across, upward, city ? city->ground : 0);
}

void pilot_turn(pilot *p, double left, double upward) {
    camera *c = &p->stage->view.camera;
    controls_orbit(c, p->is_walking ? c->eye : p->grabbed, left, upward);
    take_over(p);
}

void pilot_point(pilot *p, double across, double upward) {
    view *v = &p->stage->view;
    double right = across - p->across, up = upward - p->upward, wide = (double)v->width / v->height;
    p->dragged += hypot(right * wide, up);
    p->zoomed = false;
    p->has_pointed = p->owes_cursor = true;
    p->across = across;
    p->upward = upward;
    if (p->drag == DRAG_NONE || p->dragged < LONGEST_CLICK) return;
    if (p->is_walking)
        pilot_turn(p, right * wide * v->camera.fov * M_PI / 180, -up * v->camera.fov * M_PI / 180);
    else if (p->drag == DRAG_ORBIT)
        pilot_turn(p, -right * 1.5 * M_PI, up * M_PI / 1.5);
    else
        controls_pan(v, p->grabbed, across, upward);
    take_over(p);
}

void pilot_press(pilot *p, drag kind) {
    p->drag = kind;
    p->dragged = 0;
    p->grabbed = pilot_point_at(p, p->across, p->upward);
}

static void select_under_cursor(pilot *p) {
    stage *s = p->stage;
    if (connection_status_of(s->connection).is_handing_over) return;
    render_frame frame = stage_frame(s);
    frustum f = frustum_of(&frame.view);
    render_hit hit;
    inquiry *q = connection_inquiry(s->connection);
    if (renderer_probe(s->renderer, &frame, f.eye, frustum_ray(&f, p->across, p->upward), &hit))
        inquiry_pick(q, hit.node, hit.feature);
    else
        inquiry_ask(q, QUERY_FEATURE, "", "");
}

/* One click is a point, two are a line, and more are a polygon. */
static void draw_region(pilot *p) {
    region *r = &p->drawn;
    if (r->count < REGION_MAX_POINTS) r->points[r->count++] = v3_make(p->grabbed.x, p->grabbed.y, 0);
    r->is_polygon = r->count > 2;
    guide_set_region(&p->stage->guide, r);
    if (p->tool != TOOL_ROUTE || r->count < 2) return;
    char *ends =
        format_text("%.1f,%.1f,%.1f,%.1f", r->points[0].x, r->points[0].y, r->points[1].x, r->points[1].y);
    inquiry_ask(connection_inquiry(p->stage->connection), QUERY_ROUTE, ends, "");
    free(ends);
    p->tool = TOOL_SELECT;
}

static void click(pilot *p) {
    if (p->tool == TOOL_REGION || p->tool == TOOL_ROUTE) {
        draw_region(p);
        return;
    }
    if (p->tool == TOOL_SELECT) select_under_cursor(p);
    if (p->tool == TOOL_MEASURE) {
        p->mark_count %= 2;
        p->marks[p->mark_count++] = p->grabbed;
    }
    if (p->tool == TOOL_STAND) {
        camera standing = walk_begin(&p->stage->view.camera, p->grabbed);
        p->flight = flight_plan(&p->stage->view.camera, &standing, clock_ms());
        p->is_walking = true;
        p->tool = TOOL_SELECT;
    }
}

void pilot_release(pilot *p, bool may_click) {
    if (may_click && p->drag == DRAG_PAN && p->dragged < LONGEST_CLICK && stage_city(p->stage)) click(p);
    p->drag = DRAG_NONE;
}

void pilot_wheel(pilot *p, double notches) {
    if (!p->is_walking && p->drag == DRAG_NONE && !(p->zoomed && p->moved))
        p->grabbed = pilot_point_at(p, p->across, p->upward);
    if (p->is_walking)
        walk_step(p->stage, 0, 2 * notches);
    else
        controls_zoom(&p->stage->view.camera, p->grabbed, notches);
    p->zoomed = true;
    take_over(p);
}

void pilot_steer(pilot *p, v3 way, double left, double upward, bool is_fast, double seconds) {
    view *v = &p->stage->view;
    const city_header *city = stage_city(p->stage);
    if (!city || (v3_length(way) == 0 && left == 0 && upward == 0)) return;
    double speed = p->is_walking ? WALK_SPEED : 6 + 0.8 * fabs(v->camera.eye.z - city->ground);
    v3 move = v3_scale(way, speed * seconds * (is_fast ? 4 : 1));
    p->is_walking &= way.z <= 0;
    if (p->is_walking)
        walk_step(p->stage, move.x, move.y);
    else
        controls_fly(v, move);
    controls_orbit(&v->camera, v->camera.eye, left * LOOK_SPEED * seconds, upward * LOOK_SPEED * seconds);
    p->zoomed = false;
    take_over(p);
}

static void record_camera(pilot *p, double now_ms) {
    if (!p->is_recording || p->moved_ms < p->recorded_ms || now_ms - p->recorded_ms < RECORD_EVERY_MS) return;
    const camera *c = &p->stage->view.camera;
    char *line = format_text("%.3f,%.3f,%.3f,%.3f,%.3f,%.3f\n", c->eye.x, c->eye.y, c->eye.z, c->target.x,
                             c->target.y, c->target.z);
    array_append(&p->recording, line, strlen(line));
    free(line);
    p->recorded_ms = now_ms;
}

static void visit_selection(pilot *p, double now_ms) {
    const inquiry *q = connection_inquiry(p->stage->connection);
    if (!p->awaits_visit || q->is_open[QUERY_FEATURE]) return;
    p->awaits_visit = false;
    if (!inquiry_selection(q)) return;
    camera showing = camera_showing(&p->stage->view, inquiry_selection(q)->box);
    p->flight = flight_plan(&p->stage->view.camera, &showing, now_ms);
    p->is_walking = false;
}

/* An empty frame would only hold up the first that shows the city. That one compiles shaders, and so stays on
 * the screen for long: it is worth a moment's more chunks, though not those that need the ray caster. */
static bool awaits_chunks(pilot *p) {
    connection *c = p->stage->connection;
    if (p->stage->covered || !stage_city(p->stage) || connection_need_of(c) <= NEED_BUDGET) return false;
    if (!connection_draw_list(c).count) return true;
    if (p->drawable_ms == 0) p->drawable_ms = clock_ms();
    return clock_ms() - p->drawable_ms < GATHER_MS && !connection_has_next(c, CHUNK_HNI);
}

/* A still view is drawn again only when something has arrived for it. */
bool pilot_advance(pilot *p) {
    stage *s = p->stage;
    connection_status status = connection_status_of(s->connection);
    if (s->is_linked && !s->covered) renderer_prepare(s->renderer);
    if (!status.city) return false;
    double now_ms = clock_ms();
    if (!p->has_camera) s->view.camera = camera_framing(status.city, &s->view);
    p->has_camera = s->fades = s->is_watched = true;
    visit_selection(p, now_ms);
    if (flight_follow(&p->flight, now_ms, &s->view.camera)) pilot_note_motion(p);
    record_camera(p, now_ms);
    if (p->owes_cursor && !p->moved && p->drag == DRAG_NONE && now_ms - p->probed_ms > PROBE_EVERY_MS) {
        p->has_cursor = renderer_point_at(s->renderer, p->across, p->upward, &p->cursor);
        p->owes_cursor = false;
        p->probed_ms = now_ms;
    }
    /* Agents that are known may come into sight at any moment. */
    bool resting = (p->moved_ms == 0 || now_ms - p->moved_ms > REST_MS) && !status.agents;
    if (resting != s->view.resting) pilot_redraw(p);
    s->view.resting = resting;
    p->stale |= status.busy || status.changes != s->changes || s->is_fading || status.agents ||
                status.throttle.serial != s->figures.last.throttle.serial;
    if (p->stale) stage_note_motion(s);
    if (resting) s->view.drift = (v3){0};
    stage_look(s);
    return p->stale && !awaits_chunks(p);
}

bool pilot_idle(pilot *p, failure *err) {
    connection *c = p->stage->connection;
    if (!awaits_chunks(p)) return connection_update(c, clock_ms(), IDLE_LOAD, err);
    /* At least once, since only an update finds that the shelf has answered. */
    do {
        if (!connection_update(c, clock_ms(), 0, err)) return false;
    } while (connection_status_of(c).busy && awaits_chunks(p));
    return true;
}

/* Without its throttle a frame may take many times the target, so it is drawn in strips. */
bool pilot_draw(pilot *p, failure *err) {
    stage *s = p->stage;
    p->is_refining = s->view.resting && connection_status_of(s->connection).throttle.state > 0;
    p->stale = p->moved = false;
    return p->is_refining ? stage_refine(s, err) : stage_draw(s, err);
}

bool pilot_has_spare_work(const pilot *p) {
    return p->stage->covered && p->stage->view.resting && !p->is_refining &&
           connection_status_of(p->stage->connection).busy;
}

bool pilot_drawn(pilot *p) {
    stage *s = p->stage;
    if (!p->is_refining) stage_drawn(s, !s->view.resting);
    /* What has changed since the strip was drawn starts the frame again. */
    bool is_whole = !p->is_refining || (!p->stale && stage_refined(s));
    p->stale |= !is_whole;
    return is_whole;
}

bool pilot_is_settled(pilot *p) {
    connection *c = p->stage->connection;
    connection_status status = connection_status_of(c);
    bool is_drawn = status.agents || (p->stage->view.resting && !p->stale && !p->stage->is_fading &&
                                      status.changes == p->stage->changes);
    return p->has_camera && is_drawn && !p->awaits_visit && p->flight.takes_ms == 0 &&
           !status.is_handing_over && connection_need_of(c) <= NEED_BUDGET &&
           !inquiry_is_waiting(connection_inquiry(c));
}
