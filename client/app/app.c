/* app.c: the viewer's frame. Two slow jobs run on the drawing thread, so each gets a budget in proportion to
 * the frame time. One is decoding chunks, the compressed payloads of the city. The other is abstracting
 * textures, which makes them look hand-drawn for a scenario (a file of drawing styles). */
#include "client/app/app.h"

#include "client/render/cascades.h"
#include "client/render/gpu_chunk.h"
#include "common/clock.h"

#include <assert.h>

/* Decoded bytes that may be loaded for each millisecond of a frame. Loading runs at about 250 kB a
 * millisecond, so this takes a tenth of the frame. The minimum keeps loading quick when frames are short. */
#define LOAD_BYTES_PER_MS 25e3
#define MIN_LOAD_BYTES (256 << 10)
/* Texture pixels that may be abstracted for each millisecond of a frame. That runs at about 8,000 a
 * millisecond, so this takes a fifth of the frame. The maximum bounds the delay when frames are long. */
#define ABSTRACT_PIXELS_PER_MS 1600.0
#define MAX_ABSTRACT_PIXELS (1 << 19)
/* While the camera is at rest nobody sees a stutter, so the budgets are this many times as large. */
#define RESTING_BUDGET_FACTOR 4

/* The depth buffer is read back for occlusion culling only when both this time and this many frames' time
 * have passed, since reading it waits for the GPU. */
#define OCCLUSION_PERIOD_MS 300.0
#define OCCLUSION_PERIOD_FRAMES 6
/* With frames slower than this, a fade would have too few steps to look smooth. */
#define MAX_FADING_FRAME_MS 80.0

/* The server prefetches for where the eye will be this much later. */
#define PREDICTION_MS 1000.0
/* A velocity is measured over at least this long, so that two frames close together do not inflate it. */
#define MIN_MOTION_INTERVAL_MS 4
/* Predicted motion of more than JUMP_METRES plus JUMP_HEIGHTS times the eye's height is taken for a jump. */
#define JUMP_METRES 200
#define JUMP_HEIGHTS 4

/* A slow frame can be drawn in horizontal strips. Each strip repeats some work, so this is their minimum
 * height in pixels. It is also the height until a strip has been timed. */
enum { MIN_STRIP_ROWS = 24 };

void app_open(viewer_app *app, uint64_t memory_budget, chunk_source source) {
    app->renderer = renderer_create();
    app->connection = connection_create(&(connection_desc){.sink = renderer_chunk_sink(app->renderer),
                                                           .budget = memory_budget,
                                                           .target_ms = app->target_ms,
                                                           .source = source});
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

void app_predict_motion(viewer_app *app) {
    const city_header *city = app_city(app);
    assert(city);
    view *v = &app->view;
    double now_ms = clock_ms();
    double elapsed_ms = now_ms - app->last_eye_ms;
    v3 moved = v3_sub(v->camera.eye, app->last_eye);

    /* Extrapolate the last step, and smooth that by averaging it with the previous prediction. */
    if (app->last_eye_ms > 0 && elapsed_ms < PREDICTION_MS && v3_length(moved) > 0) {
        v3 extrapolated = v3_scale(moved, PREDICTION_MS / fmax(elapsed_ms, MIN_MOTION_INTERVAL_MS));
        v->predicted_motion = v3_mix(v->predicted_motion, extrapolated, 0.5);
    } else {
        v->predicted_motion = (v3){0};
    }

    /* A jump says nothing of where the camera goes next. */
    double height = fabs(v->camera.eye.z - city->ground);
    if (v3_length(v->predicted_motion) > JUMP_METRES + JUMP_HEIGHTS * height) v->predicted_motion = (v3){0};
    app->last_eye = v->camera.eye;
    app->last_eye_ms = now_ms;
}

void app_update_view(viewer_app *app) {
    const city_header *city = app_city(app);
    render_frame *options = &app->render_options;
    options->sun = city && app->has_time ? sun_direction(app->time, city) : (v3){0};
    app->view.shadow_offset =
        city && options->has_shadows ? shadow_offset_for_sun(render_frame_sun(options), city) : (v3){0};
    bool is_still = v3_length(app->view.predicted_motion) == 0;
    options->style =
        city ? scenario_state_update(&app->scenario, app->connection, &app->view, is_still) : NULL;

    /* A scenario may need less detail, but the server can be told of it only once the city is known. Hold the
     * view back until then, or the server would start to send full detail. */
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

/* Tells the server which nodes the last frame occludes. That matters only while the view is still missing
 * something, so the depth buffer is not read back otherwise. */
static void update_occluders(viewer_app *app) {
    connection *conn = app->connection;
    if (clock_ms() - app->occlusion_ms <
        fmax(OCCLUSION_PERIOD_MS, OCCLUSION_PERIOD_FRAMES * app->statistics.last.ms))
        return;
    app->occlusion_ms = clock_ms();
    bool is_incomplete = connection_need_of(conn) != NEED_NOTHING;
    if (is_incomplete || connection_view(conn).occluded_count)
        connection_set_occluders(conn, is_incomplete ? renderer_depth_pyramid(app->renderer) : NULL);
}

/* Returns the frame time that the budgets for loading and abstracting are in proportion to. */
static double nominal_frame_ms(const viewer_app *app) {
    if (app->view.resting) return RESTING_BUDGET_FACTOR * fmax(app->target_ms, app->statistics.last.ms);
    return app->target_ms > 0 ? app->target_ms : app->statistics.last.ms;
}

/* Abstracts textures within one frame's budget. Returns true if the frame needs no more of them. */
static bool abstract_textures(viewer_app *app, const render_frame *frame) {
    int64_t pixel_budget =
        (int64_t)clamp(nominal_frame_ms(app) * ABSTRACT_PIXELS_PER_MS, 1, MAX_ABSTRACT_PIXELS);
    return !frame->style ||
           draw_list_abstract_textures(frame->list, frame->style, pixel_budget, &app->abstracted_memory);
}

void app_finish_textures(viewer_app *app) {
    render_frame frame = app_frame(app);
    if (frame.style) draw_list_abstract_textures(frame.list, frame.style, INT64_MAX, &app->abstracted_memory);
}

/* Loads chunks within one frame's budget. */
static bool load_chunks(viewer_app *app, error_message *err) {
    app_update_view(app);
    uint64_t budget = (uint64_t)fmax(MIN_LOAD_BYTES, nominal_frame_ms(app) * LOAD_BYTES_PER_MS);
    bool ok = connection_update(app->connection, clock_ms(), budget, err);
    app->changes = connection_status_of(app->connection).changes;
    return ok;
}

/* Fading draws two levels of detail at once, so it is off whenever time is short. The throttle, the server's
 * quality setting, shows that in two ways. A change of throttle replaces everything in view, often just when
 * frames are too slow. A point size above 1 means that they have been too slow. Fading is also off in a
 * scenario. */
static bool may_fade(const viewer_app *app, const render_frame *frame, throttle current) {
    const frame_statistics *last = &app->statistics.last;
    bool is_throttle_steady = current.serial == last->throttle.serial && current.point_size == 1;
    return app->uses_cross_fade && !frame->style && is_throttle_steady && last->ms < MAX_FADING_FRAME_MS;
}

bool app_draw(viewer_app *app, error_message *err) {
    connection *conn = app->connection;
    app->frame_start_ms = clock_ms();
    /* Until a frame has shown all of the view, however coarsely, frames are previews. A preview waits for
     * nothing that it can do without: finer chunks, costly effects, or a read-back of depth. */
    bool is_preview = app->is_interactive && !app->was_covered;
    bool has_enough = is_preview && app_frame(app).list.covered;
    if (!has_enough && !load_chunks(app, err)) return false;

    connection_status status = connection_status_of(conn);
    render_frame frame = app_frame(app);
    bool has_textures = abstract_textures(app, &frame);
    frame.agents = connection_move_agents(conn, app->frame_start_ms, &frame.agent_count);
    connection_fade(conn, app->frame_start_ms, may_fade(app, &frame, status.throttle) ? &frame.list : NULL);
    frame.is_first_preview = is_preview;
    app->is_provisional = frame.list.fading_count > 0 || !has_textures || is_preview;
    app->is_frame_covered = frame.list.covered;

    /* The previous frame's time stays until this frame has ended. */
    frame_statistics *last = &app->statistics.last;
    *last = (frame_statistics){.ms = last->ms,
                               .target_ms = app->target_ms,
                               .camera = app->view.camera,
                               .throttle = status.throttle,
                               .bytes = status.bytes,
                               .agent_bytes = status.agent_bytes,
                               .memory = status.memory + app->abstracted_memory};
    if (!renderer_draw(app->renderer, &frame, &last->counts, err)) return false;

    if (is_preview) app->occlusion_ms = clock_ms(); /* postpones the read-back */
    if (frame.list.covered) update_occluders(app);
    return true;
}

void app_end_frame(viewer_app *app, bool is_measured) {
    frame_statistics *last = &app->statistics.last;
    last->ms = clock_ms() - app->frame_start_ms;
    last->at_ms = app->frame_start_ms + last->ms - app->started_ms;
    if (app->is_frame_covered && !app->was_covered) {
        app->was_covered = true;
        app->statistics.first_frame_ms = last->at_ms;
        app->statistics.first_frame_bytes = last->bytes;
    }
    if (is_measured && app->statistics.frames.count < app->frames_kept)
        array_push(&app->statistics.frames, *last);
    if (is_measured && app->is_connected)
        connection_report(app->connection,
                          (frame_report){.serial = last->throttle.serial, .ms = (float)last->ms});
}

bool app_draw_strip(viewer_app *app, error_message *err) {
    app->frame_start_ms = clock_ms();
    /* All strips must show the same chunks, so loading happens only before the first. */
    bool is_first_strip = app->first_row == 0;
    if (is_first_strip && !load_chunks(app, err)) return false;
    bool has_backlog = connection_status_of(app->connection).has_backlog;
    render_frame frame = app_frame(app);
    if (is_first_strip && (has_backlog || !abstract_textures(app, &frame))) {
        app->strip_rows = 0; /* nothing is drawn, so app_end_strip must not advance */
        return true;
    }

    connection_fade(app->connection, app->frame_start_ms, NULL);
    app->strip_rows = MAX_OF(app->strip_rows, MIN_STRIP_ROWS);
    frame.first_row = app->first_row;
    frame.rows = app->strip_rows;
    return renderer_draw(app->renderer, &frame, &app->strip_counts, err);
}

bool app_end_strip(viewer_app *app) {
    app->first_row += app->strip_rows;
    /* Scale the next strip so that it takes the target time, but no more than double it. */
    double strip_ms = clock_ms() - app->frame_start_ms + 1e-3; /* never 0 */
    double growth = fmin(app->target_ms / strip_ms, 2);
    app->strip_rows = (int)fmin(app->strip_rows * growth, app->view.height);
    if (app->first_row < app->view.height) return false;

    app->statistics.last.counts = app->strip_counts;
    connection_status status = connection_status_of(app->connection);
    app->statistics.last.throttle = status.throttle;
    app->statistics.last.bytes = status.bytes;
    app->is_provisional = false;
    app->first_row = 0;
    return true;
}
