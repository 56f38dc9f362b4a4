/* input_controller.c: handles the pointer and the keys, and schedules frames. Frames are drawn on demand:
 * when the camera has moved, something has arrived, or something in the image is still changing. A camera
 * that has been still for a moment is at rest, and is then drawn at full quality, whatever the server's
 * throttle (its quality setting for this viewer) says. */
#include "client/app/input_controller.h"

#include "client/app/walk.h"
#include "client/camera/controls.h"
#include "client/camera/path.h"
#include "common/clock.h"

/* How long the first frame waits for more chunks once there is something to draw. See awaits_chunks. */
#define FIRST_FRAME_WAIT_MS 110.0
/* A camera that has been still for this long is at rest, unless the viewer knows of people or cars. */
#define REST_MS 400.0
/* Decoded bytes that one call of controller_idle may load. More would delay the handling of input. */
#define IDLE_LOAD_BYTES (1 << 20)
/* The point under the cursor is read no more often than this, since reading depth waits for the GPU. */
#define CURSOR_READ_PERIOD_MS 80.0
/* The time between the lines of a recorded camera path. */
#define RECORD_PERIOD_MS 100.0

/* A drag that is shorter than this, in heights of the image, is a click. */
#define MAX_CLICK_LENGTH 0.012
/* Radians a second, for the keys that look around. */
#define LOOK_SPEED 1.2
/* Metres a second. Flying gains speed with each metre of height, so that the ground seems to pass evenly. */
#define WALK_SPEED 4.0
#define FLY_SPEED 6
#define FLY_SPEED_PER_METRE 0.8
/* Multiplies either speed while the key for going faster is held. */
#define FAST_FACTOR 4
/* Metres walked for a notch of the wheel. */
#define WALK_PER_NOTCH 2

void controller_free(input_controller *controller) {
    array_free(&controller->recording);
}

void controller_redraw(input_controller *controller) {
    controller->needs_frame = true;
    controller->app->first_row = 0; /* a frame that is being drawn in strips starts again */
}

void controller_view_changed(input_controller *controller) {
    controller_redraw(controller);
    controller->is_depth_stale = true;
    controller->is_cursor_point_stale = controller->has_pointer;
    /* Until a frame has shown all of the view, no change counts as motion. So a view that has only just
     * opened is at rest, and loads the same on every visit. */
    if (controller->app->was_covered) controller->moved_ms = clock_ms();
}

/* The user has moved the camera, which cancels any flight. */
static void note_user_motion(input_controller *controller) {
    controller->flight.duration_ms = 0;
    controller_view_changed(controller);
}

v3 controller_point_at(input_controller *controller, double screen_x, double screen_y) {
    v3 point;
    if (renderer_point_at(controller->app->renderer, screen_x, screen_y, &point)) return point;
    const city_header *city = app_city(controller->app);
    return controls_ground_point(&controller->app->view, screen_x, screen_y, city ? city->ground : 0);
}

void controller_rotate(input_controller *controller, double yaw, double pitch) {
    camera *c = &controller->app->view.camera;
    controls_orbit(c, controller->is_walking ? c->eye : controller->grabbed, yaw, pitch);
    note_user_motion(controller);
}

void controller_move_cursor(input_controller *controller, double screen_x, double screen_y) {
    view *v = &controller->app->view;
    double dx = screen_x - controller->cursor_x;
    double dy = screen_y - controller->cursor_y;
    double aspect = (double)v->width / v->height;
    controller->drag_length += hypot(dx * aspect, dy);
    controller->is_zooming = false;
    controller->has_pointer = controller->is_cursor_point_stale = true;
    controller->cursor_x = screen_x;
    controller->cursor_y = screen_y;
    if (controller->drag == DRAG_NONE || controller->drag_length < MAX_CLICK_LENGTH) return;

    if (controller->is_walking) {
        /* The scene follows the pointer, so a drag over the image's height rotates by the field of view. */
        controller_rotate(controller, dx * aspect * v->camera.fov * M_PI / 180,
                          -dy * v->camera.fov * M_PI / 180);
    } else if (controller->drag == DRAG_ORBIT) {
        /* The image's width is 270 degrees of yaw, and its height 120 degrees of pitch. */
        controller_rotate(controller, -dx * 1.5 * M_PI, dy * M_PI / 1.5);
    } else {
        controls_pan(v, controller->grabbed, screen_x, screen_y);
    }
    note_user_motion(controller);
}

void controller_press(input_controller *controller, drag kind) {
    controller->drag = kind;
    controller->drag_length = 0;
    controller->grabbed = controller_point_at(controller, controller->cursor_x, controller->cursor_y);
}

static void select_under_cursor(input_controller *controller) {
    viewer_app *app = controller->app;
    /* What is drawn may be from before a reconnection or a new city file. The server would not know the ids
     * of those nodes. */
    if (connection_status_of(app->connection).shows_old_session) return;
    render_frame frame = app_frame(app);
    frustum f = frustum_of(&frame.view);
    render_hit hit;
    query_state *queries = connection_queries(app->connection);
    if (renderer_cast_ray(app->renderer, &frame, f.eye,
                          frustum_ray(&f, controller->cursor_x, controller->cursor_y), &hit))
        queries_pick(queries, hit.node, hit.feature);
    else
        queries_submit(queries, QUERY_FEATURE, "", ""); /* clears the selection */
}

/* Adds a click to the region of interest that the user is drawing. One click makes a point, two a line, and
 * more a polygon. With the route tool, the second click asks the server for the route between them. */
static void extend_sketch(input_controller *controller) {
    region *sketch = &controller->sketch;
    if (sketch->count < REGION_MAX_POINTS)
        sketch->points[sketch->count++] = v3_make(controller->grabbed.x, controller->grabbed.y, 0);
    sketch->is_polygon = sketch->count > 2;
    scenario_state_set_region(&controller->app->scenario, sketch);
    if (controller->tool != TOOL_ROUTE || sketch->count < 2) return;
    char *ends = format_text("%.1f,%.1f,%.1f,%.1f", sketch->points[0].x, sketch->points[0].y,
                             sketch->points[1].x, sketch->points[1].y);
    queries_submit(connection_queries(controller->app->connection), QUERY_ROUTE, ends, "");
    free(ends);
    controller->tool = TOOL_SELECT;
}

static void click(input_controller *controller) {
    switch (controller->tool) {
    case TOOL_SELECT: select_under_cursor(controller); break;
    case TOOL_MEASURE:
        if (controller->measured_count == 2) controller->measured_count = 0; /* a third click starts again */
        controller->measured[controller->measured_count++] = controller->grabbed;
        break;
    case TOOL_STAND: {
        camera standing = walk_begin(&controller->app->view.camera, controller->grabbed);
        controller->flight = flight_start(&controller->app->view.camera, &standing, clock_ms());
        controller->is_walking = true;
        controller->tool = TOOL_SELECT;
        break;
    }
    case TOOL_REGION:
    case TOOL_ROUTE: extend_sketch(controller); break;
    }
}

void controller_release(input_controller *controller, bool may_click) {
    bool is_click = may_click && controller->drag == DRAG_PAN && controller->drag_length < MAX_CLICK_LENGTH;
    if (is_click && app_city(controller->app)) click(controller);
    controller->drag = DRAG_NONE;
}

void controller_wheel(input_controller *controller, double notches) {
    if (controller->is_walking) {
        walk_step(controller->app, 0, WALK_PER_NOTCH * notches);
    } else {
        /* When notches come faster than frames, the depth buffer is out of date, so keep the same point. */
        bool keeps_point =
            controller->drag != DRAG_NONE || (controller->is_zooming && controller->is_depth_stale);
        if (!keeps_point)
            controller->grabbed = controller_point_at(controller, controller->cursor_x, controller->cursor_y);
        controls_zoom(&controller->app->view.camera, controller->grabbed, notches);
    }
    controller->is_zooming = true;
    note_user_motion(controller);
}

void controller_steer(input_controller *controller, v3 direction, double yaw, double pitch, bool is_fast,
                      double seconds) {
    view *v = &controller->app->view;
    const city_header *city = app_city(controller->app);
    if (!city || (v3_length(direction) == 0 && yaw == 0 && pitch == 0)) return;
    double height = fabs(v->camera.eye.z - city->ground);
    double speed = controller->is_walking ? WALK_SPEED : FLY_SPEED + FLY_SPEED_PER_METRE * height;
    v3 move = v3_scale(direction, speed * seconds * (is_fast ? FAST_FACTOR : 1));

    controller->is_walking = controller->is_walking && direction.z <= 0; /* going up takes off */
    if (controller->is_walking)
        walk_step(controller->app, move.x, move.y);
    else
        controls_fly(v, move);
    controls_orbit(&v->camera, v->camera.eye, yaw * LOOK_SPEED * seconds, pitch * LOOK_SPEED * seconds);
    controller->is_zooming = false;
    note_user_motion(controller);
}

/* Adds a line to the recorded path, if one is due and the camera has moved since the last. */
static void record_camera(input_controller *controller, double now_ms) {
    if (!controller->is_recording || controller->moved_ms < controller->recorded_ms ||
        now_ms - controller->recorded_ms < RECORD_PERIOD_MS)
        return;
    const camera *c = &controller->app->view.camera;
    char *line = format_text("%.3f,%.3f,%.3f,%.3f,%.3f,%.3f\n", c->eye.x, c->eye.y, c->eye.z, c->target.x,
                             c->target.y, c->target.z);
    array_append(&controller->recording, line, strlen(line));
    free(line);
    controller->recorded_ms = now_ms;
}

/* Completes the command "visit": flies to the selected feature once its box has arrived. */
static void visit_selection(input_controller *controller, double now_ms) {
    const query_state *queries = connection_queries(controller->app->connection);
    if (!controller->awaits_visit || queries->is_pending[QUERY_FEATURE]) return;
    controller->awaits_visit = false;
    if (!queries_selection(queries)) return;
    camera showing = camera_showing(&controller->app->view, queries_selection(queries)->box);
    controller->flight = flight_start(&controller->app->view.camera, &showing, now_ms);
    controller->is_walking = false;
}

/* Returns whether the first frame should wait for more chunks (compressed payloads of the city). If more are
 * to come, it waits while there is nothing to draw. It then waits a little longer, since the first frame
 * compiles shaders and so stays on screen for a long time. That second wait ends early if the next chunk
 * holds ray-cast buildings (CHUNK_HNI), which would need another shader. */
static bool awaits_chunks(input_controller *controller) {
    connection *conn = controller->app->connection;
    if (controller->app->was_covered || !app_city(controller->app) || connection_need_of(conn) <= NEED_BUDGET)
        return false;
    if (!connection_draw_list(conn).count) return true;
    if (controller->drawable_ms == 0) controller->drawable_ms = clock_ms();
    return clock_ms() - controller->drawable_ms < FIRST_FRAME_WAIT_MS &&
           !connection_has_next(conn, CHUNK_HNI);
}

/* Reads the point under the cursor, if that is due and the depth buffer matches the camera. */
static void update_cursor_point(input_controller *controller, double now_ms) {
    bool is_due =
        controller->is_cursor_point_stale && now_ms - controller->cursor_read_ms > CURSOR_READ_PERIOD_MS;
    if (!is_due || controller->is_depth_stale || controller->drag != DRAG_NONE) return;
    controller->has_cursor_point = renderer_point_at(controller->app->renderer, controller->cursor_x,
                                                     controller->cursor_y, &controller->cursor_point);
    controller->is_cursor_point_stale = false;
    controller->cursor_read_ms = now_ms;
}

bool controller_advance(input_controller *controller) {
    viewer_app *app = controller->app;
    connection_status status = connection_status_of(app->connection);
    /* Compile shaders while the first chunks are on their way. */
    if (app->is_connected && !app->was_covered) renderer_prepare(app->renderer);
    if (!status.city) return false;

    double now_ms = clock_ms();
    if (!controller->has_camera) app->view.camera = camera_framing(status.city, &app->view);
    controller->has_camera = true;
    app->uses_cross_fade = app->is_interactive = true;
    visit_selection(controller, now_ms);
    if (flight_advance(&controller->flight, now_ms, &app->view.camera)) controller_view_changed(controller);
    record_camera(controller, now_ms);
    update_cursor_point(controller, now_ms);

    /* Any known agent (a person or car) may move into view at any moment, so with agents there is no rest. */
    bool has_agents = status.agents > 0;
    bool is_still = controller->moved_ms == 0 || now_ms - controller->moved_ms > REST_MS;
    bool is_resting = is_still && !has_agents;
    if (is_resting != app->view.resting) controller_redraw(controller);
    app->view.resting = is_resting;

    bool has_new_data = status.has_backlog || status.changes != app->changes;
    bool has_new_throttle = status.throttle.serial != app->statistics.last.throttle.serial;
    if (has_new_data || has_new_throttle || app->is_provisional || has_agents) controller->needs_frame = true;

    if (controller->needs_frame) app_predict_motion(app);
    if (is_resting) app->view.predicted_motion = (v3){0};
    app_update_view(app);
    return controller->needs_frame && !awaits_chunks(controller);
}

bool controller_idle(input_controller *controller, error_message *err) {
    connection *conn = controller->app->connection;
    if (!awaits_chunks(controller)) return connection_update(conn, clock_ms(), IDLE_LOAD_BYTES, err);
    /* Load one record at a time, so that the first frame starts as soon as the wait is over. Update at least
     * once, since only an update notices that a download has finished. */
    do {
        if (!connection_update(conn, clock_ms(), 0, err)) return false; /* a budget of 0 loads one */
    } while (connection_status_of(conn).has_backlog && awaits_chunks(controller));
    return true;
}

/* If the server had to lower the quality (a throttle state above 0), a full-quality frame at rest may take
 * many times the target. So it is drawn in horizontal strips, with input handled between them. */
bool controller_draw(input_controller *controller, error_message *err) {
    viewer_app *app = controller->app;
    controller->is_drawing_strips =
        app->view.resting && connection_status_of(app->connection).throttle.state > 0;
    controller->needs_frame = controller->is_depth_stale = false;
    return controller->is_drawing_strips ? app_draw_strip(app, err) : app_draw(app, err);
}

bool controller_has_spare_work(const input_controller *controller) {
    return controller->app->was_covered && controller->app->view.resting && !controller->is_drawing_strips &&
           connection_status_of(controller->app->connection).has_backlog;
}

bool controller_end_frame(input_controller *controller) {
    viewer_app *app = controller->app;
    if (!controller->is_drawing_strips) {
        app_end_frame(app, !app->view.resting); /* frames at rest are not measured */
        return true;
    }
    /* If anything has changed since the strip was drawn, the frame starts again. */
    if (!controller->needs_frame && app_end_strip(app)) return true;
    controller->needs_frame = true;
    return false;
}

bool controller_is_settled(input_controller *controller) {
    const viewer_app *app = controller->app;
    connection *conn = app->connection;
    connection_status status = connection_status_of(conn);
    bool is_camera_final =
        controller->has_camera && !controller->awaits_visit && controller->flight.duration_ms == 0;
    bool is_frame_final = app->view.resting && !controller->needs_frame && !app->is_provisional &&
                          status.changes == app->changes;
    /* With agents, frames never stop. */
    if (!is_camera_final || (!is_frame_final && !status.agents) || status.shows_old_session) return false;
    return connection_need_of(conn) <= NEED_BUDGET && !queries_is_waiting(connection_queries(conn));
}
