#include "client/app/app.h"

#include "client/render/cascades.h"
#include "client/render/gpu_chunk.h"
#include "common/clock.h"

/* Decoding and uploading run at about 250 kB of memory a millisecond, and may take a tenth of a frame. */
#define LOAD_BYTES_PER_MS 25e3
#define MIN_LOAD (256 << 10)
/* Abstracting runs at about 8,000 pixels a millisecond, and may take a fifth of a frame. */
#define ABSTRACT_PIXELS_PER_MS 1600.0
#define MAX_ABSTRACTED (1 << 19)
#define HIDDEN_EVERY_MS 300.0
#define HIDDEN_EVERY_FRAMES 6
/* A dissolve needs several frames. */
#define SLOWEST_FADING_MS 80.0
/* The server sends ahead for where the camera will be this much later. */
#define AHEAD_MS 1000.0

enum { MIN_ROWS = 24 };

void app_open(viewer_app *app, uint64_t budget, chunk_source shelf) {
    app->renderer = renderer_create();
    app->connection = connection_create(&(connection_desc){.sink = renderer_chunk_sink(app->renderer),
                                                           .budget = budget,
                                                           .target_ms = app->target_ms,
                                                           .source = shelf});
    app->started_ms = clock_ms();
}

void app_close(viewer_app *app) {
    connection_destroy(app->connection);
    renderer_destroy(app->renderer);
    scenario_state_free(&app->scenario);
    array_free(&app->statistics.frames);
}

const city_header *app_city(const viewer_app *app) {
    return connection_status_of(app->connection).city;
}

void app_set_target_ms(viewer_app *app, float target_ms) {
    if (target_ms != app->target_ms) connection_set_target_ms(app->connection, target_ms);
    app->target_ms = target_ms;
}

void app_note_motion(viewer_app *app) {
    double now_ms = clock_ms();
    v3 moved = v3_sub(app->view.camera.eye, app->last_eye);
    bool is_moving = app->eye_ms > 0 && now_ms - app->eye_ms < AHEAD_MS && v3_length(moved) > 0;
    app->view.predicted_motion = is_moving
                                     ? v3_mix(app->view.predicted_motion,
                                              v3_scale(moved, AHEAD_MS / fmax(now_ms - app->eye_ms, 4)), 0.5)
                                     : (v3){0};
    /* A jump says nothing of where the camera goes next. */
    if (v3_length(app->view.predicted_motion) >
        200 + 4 * fabs(app->view.camera.eye.z - app_city(app)->ground))
        app->view.predicted_motion = (v3){0};
    app->last_eye = app->view.camera.eye;
    app->eye_ms = now_ms;
}

void app_update_view(viewer_app *app) {
    const city_header *city = app_city(app);
    app->render_options.sun = city && app->has_time ? sun_direction(app->time, city) : (v3){0};
    app->view.shadow_offset = city && app->render_options.has_shadows
                                  ? shadow_offset_of(frame_sun(&app->render_options), city)
                                  : (v3){0};
    app->render_options.style = city ? scenario_state_update(&app->scenario, app->connection, &app->view,
                                                             v3_length(app->view.predicted_motion) == 0)
                                     : NULL;
    /* Until then the server would send all in detail. */
    if (city || !app->scenario.source) connection_set_view(app->connection, &app->view);
}

render_frame app_frame(viewer_app *app) {
    app_update_view(app);
    render_frame frame = app->render_options;
    frame.view = connection_view(app->connection);
    frame.city = app_city(app);
    frame.list = connection_draw_list(app->connection);
    frame.queries = connection_queries(app->connection);
    return frame;
}

/* Reading the depth back has a cost, so it is done only while the view lacks something, and not often. */
static void tell_hidden(viewer_app *app) {
    connection *conn = app->connection;
    if (clock_ms() - app->hidden_ms < fmax(HIDDEN_EVERY_MS, HIDDEN_EVERY_FRAMES * app->statistics.last.ms))
        return;
    app->hidden_ms = clock_ms();
    bool lacks = connection_need_of(conn) != NEED_NOTHING;
    if (lacks || connection_view(conn).occluded_count)
        connection_set_occluders(conn, lacks ? renderer_depth_pyramid(app->renderer) : NULL);
}

/* The frame time that the shares of loading are taken of. */
static double pace_ms(const viewer_app *app) {
    if (app->view.resting) return 4 * fmax(app->target_ms, app->statistics.last.ms);
    return app->target_ms > 0 ? app->target_ms : app->statistics.last.ms;
}

/* Does a frame's share. True when the frame lacks no more. */
static bool abstract_textures(viewer_app *app, const render_frame *frame) {
    int64_t allowance = (int64_t)clamp(pace_ms(app) * ABSTRACT_PIXELS_PER_MS, 1, MAX_ABSTRACTED);
    return !frame->style || items_abstract(frame->list, frame->style, allowance, &app->abstracted_memory);
}

void app_finish_textures(viewer_app *app) {
    render_frame frame = app_frame(app);
    if (frame.style) items_abstract(frame.list, frame.style, INT64_MAX, &app->abstracted_memory);
}

static bool take_in(viewer_app *app, error_message *err) {
    app_update_view(app);
    bool ok = connection_update(app->connection, clock_ms(),
                                (uint64_t)fmax(MIN_LOAD, pace_ms(app) * LOAD_BYTES_PER_MS), err);
    app->changes = connection_status_of(app->connection).changes;
    return ok;
}

bool app_draw(viewer_app *app, error_message *err) {
    connection *conn = app->connection;
    app->frame_ms = clock_ms();
    /* The first picture waits for nothing that it can do without: finer chunks, polish, or reading back. */
    bool hurries = app->is_interactive && !app->covered;
    if (!(hurries && app_frame(app).list.covered) && !take_in(app, err)) return false;
    connection_status status = connection_status_of(conn);
    render_frame frame = app_frame(app);
    bool has_textures = abstract_textures(app, &frame);
    frame.agents = connection_move_agents(conn, app->frame_ms, &frame.agent_count);
    frame_statistics *f = &app->statistics.last;
    /* A throttle changes everything at once, just when there is no time to draw it twice. */
    bool fades = app->fades && !frame.style && status.throttle.serial == f->throttle.serial &&
                 status.throttle.point_size == 1 && f->ms < SLOWEST_FADING_MS;
    connection_fade(conn, app->frame_ms, fades ? &frame.list : NULL);
    frame.is_first_preview = hurries;
    app->is_fading = frame.list.fading_count > 0 || !has_textures || hurries;
    app->frame_covers = frame.list.covered;
    *f = (frame_statistics){.ms = f->ms,
                            .target_ms = app->target_ms,
                            .camera = app->view.camera,
                            .throttle = status.throttle,
                            .bytes = status.bytes,
                            .agent_bytes = status.agent_bytes,
                            .memory = status.memory + app->abstracted_memory};
    if (!renderer_draw(app->renderer, &frame, &f->counts, err)) return false;
    if (hurries) app->hidden_ms = clock_ms();
    if (frame.list.covered) tell_hidden(app);
    return true;
}

void app_drawn(viewer_app *app, bool counts) {
    frame_statistics *f = &app->statistics.last;
    f->ms = clock_ms() - app->frame_ms;
    f->at_ms = app->frame_ms + f->ms - app->started_ms;
    if (app->frame_covers && !app->covered) {
        app->covered = true;
        app->statistics.first_frame_ms = f->at_ms;
        app->statistics.first_frame_bytes = f->bytes;
    }
    if (counts && app->statistics.frames.count < app->frames_kept) array_push(&app->statistics.frames, *f);
    if (counts && app->is_connected)
        connection_report(app->connection, (frame_report){f->throttle.serial, (float)f->ms});
}

bool app_refine(viewer_app *app, error_message *err) {
    app->frame_ms = clock_ms();
    if (!app->first_row && !take_in(app, err)) return false;
    bool is_busy = connection_status_of(app->connection).busy;
    render_frame frame = app_frame(app);
    /* Chunks that are waiting go in first, and then textures, a frame's share at a time. */
    if (!app->first_row && (is_busy || !abstract_textures(app, &frame))) {
        app->rows = 0;
        return true;
    }
    connection_fade(app->connection, app->frame_ms, NULL);
    frame.first_row = app->first_row;
    frame.rows = app->rows = MAX_OF(app->rows, MIN_ROWS);
    return renderer_draw(app->renderer, &frame, &app->strip_counts, err);
}

bool app_refined(viewer_app *app) {
    app->first_row += app->rows;
    app->rows = (int)fmin(app->rows * fmin(app->target_ms / (clock_ms() - app->frame_ms + 1e-3), 2),
                          app->view.height);
    if (app->first_row < app->view.height) return false;
    app->statistics.last.counts = app->strip_counts;
    connection_status status = connection_status_of(app->connection);
    app->statistics.last.throttle = status.throttle;
    app->statistics.last.bytes = status.bytes;
    app->is_fading = false;
    app->first_row = 0;
    return true;
}
