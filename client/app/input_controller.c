#include "client/app/input_controller.h"

#include "client/app/walk.h"
#include "client/camera/controls.h"
#include "client/camera/path.h"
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

void controller_free(input_controller *controller) {
    array_free(&controller->recording);
}

void controller_redraw(input_controller *controller) {
    controller->stale = true;
    controller->app->first_row = 0;
}

void controller_note_motion(input_controller *controller) {
    controller_redraw(controller);
    controller->moved = true;
    controller->owes_cursor = controller->has_pointed;
    /* A view that has only just opened is at rest, and so loads the same on every visit. */
    if (controller->app->covered) controller->moved_ms = clock_ms();
}

static void take_over(input_controller *controller) {
    controller->flight.duration_ms = 0;
    controller_note_motion(controller);
}

v3 controller_point_at(input_controller *controller, double across, double upward) {
    v3 point;
    if (renderer_point_at(controller->app->renderer, across, upward, &point)) return point;
    const city_header *city = app_city(controller->app);
    return controls_ground_point(&controller->app->view, across, upward, city ? city->ground : 0);
}

void controller_turn(input_controller *controller, double left, double upward) {
    camera *c = &controller->app->view.camera;
    controls_orbit(c, controller->is_walking ? c->eye : controller->grabbed, left, upward);
    take_over(controller);
}

void controller_point(input_controller *controller, double across, double upward) {
    view *v = &controller->app->view;
    double right = across - controller->cursor_x;
    double up = upward - controller->cursor_y;
    double wide = (double)v->width / v->height;
    controller->dragged += hypot(right * wide, up);
    controller->zoomed = false;
    controller->has_pointed = controller->owes_cursor = true;
    controller->cursor_x = across;
    controller->cursor_y = upward;
    if (controller->drag == DRAG_NONE || controller->dragged < LONGEST_CLICK) return;
    if (controller->is_walking)
        controller_turn(controller, right * wide * v->camera.fov * M_PI / 180,
                        -up * v->camera.fov * M_PI / 180);
    else if (controller->drag == DRAG_ORBIT)
        controller_turn(controller, -right * 1.5 * M_PI, up * M_PI / 1.5);
    else
        controls_pan(v, controller->grabbed, across, upward);
    take_over(controller);
}

void controller_press(input_controller *controller, drag kind) {
    controller->drag = kind;
    controller->dragged = 0;
    controller->grabbed = controller_point_at(controller, controller->cursor_x, controller->cursor_y);
}

static void select_under_cursor(input_controller *controller) {
    viewer_app *app = controller->app;
    if (connection_status_of(app->connection).shows_old_session) return;
    render_frame frame = app_frame(app);
    frustum f = frustum_of(&frame.view);
    render_hit hit;
    query_state *queries = connection_queries(app->connection);
    if (renderer_cast_ray(app->renderer, &frame, f.eye,
                          frustum_ray(&f, controller->cursor_x, controller->cursor_y), &hit))
        queries_pick(queries, hit.node, hit.feature);
    else
        queries_submit(queries, QUERY_FEATURE, "", "");
}

/* One click is a point, two are a line, and more are a polygon. */
static void draw_region(input_controller *controller) {
    region *r = &controller->drawn;
    if (r->count < REGION_MAX_POINTS)
        r->points[r->count++] = v3_make(controller->grabbed.x, controller->grabbed.y, 0);
    r->is_polygon = r->count > 2;
    scenario_state_set_region(&controller->app->scenario, r);
    if (controller->tool != TOOL_ROUTE || r->count < 2) return;
    char *ends =
        format_text("%.1f,%.1f,%.1f,%.1f", r->points[0].x, r->points[0].y, r->points[1].x, r->points[1].y);
    queries_submit(connection_queries(controller->app->connection), QUERY_ROUTE, ends, "");
    free(ends);
    controller->tool = TOOL_SELECT;
}

static void click(input_controller *controller) {
    if (controller->tool == TOOL_REGION || controller->tool == TOOL_ROUTE) {
        draw_region(controller);
        return;
    }
    if (controller->tool == TOOL_SELECT) select_under_cursor(controller);
    if (controller->tool == TOOL_MEASURE) {
        controller->measured_count %= 2;
        controller->measured[controller->measured_count++] = controller->grabbed;
    }
    if (controller->tool == TOOL_STAND) {
        camera standing = walk_begin(&controller->app->view.camera, controller->grabbed);
        controller->flight = flight_start(&controller->app->view.camera, &standing, clock_ms());
        controller->is_walking = true;
        controller->tool = TOOL_SELECT;
    }
}

void controller_release(input_controller *controller, bool may_click) {
    if (may_click && controller->drag == DRAG_PAN && controller->dragged < LONGEST_CLICK &&
        app_city(controller->app))
        click(controller);
    controller->drag = DRAG_NONE;
}

void controller_wheel(input_controller *controller, double notches) {
    if (!controller->is_walking && controller->drag == DRAG_NONE &&
        !(controller->zoomed && controller->moved))
        controller->grabbed = controller_point_at(controller, controller->cursor_x, controller->cursor_y);
    if (controller->is_walking)
        walk_step(controller->app, 0, 2 * notches);
    else
        controls_zoom(&controller->app->view.camera, controller->grabbed, notches);
    controller->zoomed = true;
    take_over(controller);
}

void controller_steer(input_controller *controller, v3 way, double left, double upward, bool is_fast,
                      double seconds) {
    view *v = &controller->app->view;
    const city_header *city = app_city(controller->app);
    if (!city || (v3_length(way) == 0 && left == 0 && upward == 0)) return;
    double speed = controller->is_walking ? WALK_SPEED : 6 + 0.8 * fabs(v->camera.eye.z - city->ground);
    v3 move = v3_scale(way, speed * seconds * (is_fast ? 4 : 1));
    controller->is_walking &= way.z <= 0;
    if (controller->is_walking)
        walk_step(controller->app, move.x, move.y);
    else
        controls_fly(v, move);
    controls_orbit(&v->camera, v->camera.eye, left * LOOK_SPEED * seconds, upward * LOOK_SPEED * seconds);
    controller->zoomed = false;
    take_over(controller);
}

static void record_camera(input_controller *controller, double now_ms) {
    if (!controller->is_recording || controller->moved_ms < controller->recorded_ms ||
        now_ms - controller->recorded_ms < RECORD_EVERY_MS)
        return;
    const camera *c = &controller->app->view.camera;
    char *line = format_text("%.3f,%.3f,%.3f,%.3f,%.3f,%.3f\n", c->eye.x, c->eye.y, c->eye.z, c->target.x,
                             c->target.y, c->target.z);
    array_append(&controller->recording, line, strlen(line));
    free(line);
    controller->recorded_ms = now_ms;
}

static void visit_selection(input_controller *controller, double now_ms) {
    const query_state *queries = connection_queries(controller->app->connection);
    if (!controller->awaits_visit || queries->is_pending[QUERY_FEATURE]) return;
    controller->awaits_visit = false;
    if (!queries_selection(queries)) return;
    camera showing = camera_showing(&controller->app->view, queries_selection(queries)->box);
    controller->flight = flight_start(&controller->app->view.camera, &showing, now_ms);
    controller->is_walking = false;
}

/* An empty frame would only hold up the first that shows the city. That one compiles shaders, and so stays on
 * the screen for long: it is worth a moment's more chunks, though not those that need the ray caster. */
static bool awaits_chunks(input_controller *controller) {
    connection *conn = controller->app->connection;
    if (controller->app->covered || !app_city(controller->app) || connection_need_of(conn) <= NEED_BUDGET)
        return false;
    if (!connection_draw_list(conn).count) return true;
    if (controller->drawable_ms == 0) controller->drawable_ms = clock_ms();
    return clock_ms() - controller->drawable_ms < GATHER_MS && !connection_has_next(conn, CHUNK_HNI);
}

/* A still view is drawn again only when something has arrived for it. */
bool controller_advance(input_controller *controller) {
    viewer_app *app = controller->app;
    connection_status status = connection_status_of(app->connection);
    if (app->is_connected && !app->covered) renderer_prepare(app->renderer);
    if (!status.city) return false;
    double now_ms = clock_ms();
    if (!controller->has_camera) app->view.camera = camera_framing(status.city, &app->view);
    controller->has_camera = app->fades = app->is_interactive = true;
    visit_selection(controller, now_ms);
    if (flight_advance(&controller->flight, now_ms, &app->view.camera)) controller_note_motion(controller);
    record_camera(controller, now_ms);
    if (controller->owes_cursor && !controller->moved && controller->drag == DRAG_NONE &&
        now_ms - controller->probed_ms > PROBE_EVERY_MS) {
        controller->has_cursor = renderer_point_at(app->renderer, controller->cursor_x, controller->cursor_y,
                                                   &controller->cursor_point);
        controller->owes_cursor = false;
        controller->probed_ms = now_ms;
    }
    /* Agents that are known may come into sight at any moment. */
    bool resting = (controller->moved_ms == 0 || now_ms - controller->moved_ms > REST_MS) && !status.agents;
    if (resting != app->view.resting) controller_redraw(controller);
    app->view.resting = resting;
    controller->stale |= status.busy || status.changes != app->changes || app->is_fading || status.agents ||
                         status.throttle.serial != app->statistics.last.throttle.serial;
    if (controller->stale) app_note_motion(app);
    if (resting) app->view.predicted_motion = (v3){0};
    app_update_view(app);
    return controller->stale && !awaits_chunks(controller);
}

bool controller_idle(input_controller *controller, error_message *err) {
    connection *conn = controller->app->connection;
    if (!awaits_chunks(controller)) return connection_update(conn, clock_ms(), IDLE_LOAD, err);
    /* At least once, since only an update finds that the shelf has answered. */
    do {
        if (!connection_update(conn, clock_ms(), 0, err)) return false;
    } while (connection_status_of(conn).busy && awaits_chunks(controller));
    return true;
}

/* Without its throttle a frame may take many times the target, so it is drawn in strips. */
bool controller_draw(input_controller *controller, error_message *err) {
    viewer_app *app = controller->app;
    controller->is_refining = app->view.resting && connection_status_of(app->connection).throttle.state > 0;
    controller->stale = controller->moved = false;
    return controller->is_refining ? app_refine(app, err) : app_draw(app, err);
}

bool controller_has_spare_work(const input_controller *controller) {
    return controller->app->covered && controller->app->view.resting && !controller->is_refining &&
           connection_status_of(controller->app->connection).busy;
}

bool controller_drawn(input_controller *controller) {
    viewer_app *app = controller->app;
    if (!controller->is_refining) app_drawn(app, !app->view.resting);
    /* What has changed since the strip was drawn starts the frame again. */
    bool is_whole = !controller->is_refining || (!controller->stale && app_refined(app));
    controller->stale |= !is_whole;
    return is_whole;
}

bool controller_is_settled(input_controller *controller) {
    connection *conn = controller->app->connection;
    connection_status status = connection_status_of(conn);
    bool is_drawn =
        status.agents || (controller->app->view.resting && !controller->stale &&
                          !controller->app->is_fading && status.changes == controller->app->changes);
    return controller->has_camera && is_drawn && !controller->awaits_visit &&
           controller->flight.duration_ms == 0 && !status.shows_old_session &&
           connection_need_of(conn) <= NEED_BUDGET && !queries_is_waiting(connection_queries(conn));
}
