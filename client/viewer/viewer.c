#include "client/viewer/viewer.h"

#include "client/viewer/screenshot.h"
#include "common/clock.h"

#include <glad/gl.h>

/* A server that owes something and sends nothing for this long is given up. */
#define PATIENCE_MS 20e3
/* Decoding and uploading run at about 250 kB of memory a millisecond, and may take a tenth of a frame. */
#define LOAD_BYTES_PER_MS 25e3
#define HIDDEN_EVERY_MS 300.0
/* The server sends ahead for where the camera will be this much later. */
#define AHEAD_MS 1000.0
/* A crowd that is more than its rate allows is never all there. */
#define CROWD_PATIENCE_MS 12e3
#define LEAST_LOAD (256 << 10)

enum { WAIT_MS = 50, FIGURES_KEPT = 1 << 20, LEAST_ROWS = 24 };

const city_header *viewer_city(const viewer *v) {
    return connection_status_of(v->link.connection).city;
}

static void on_alarm(uv_timer_t *timer) {
    (void)timer;
}

static bool pump(viewer *v, unsigned wait_ms, failure *err) {
    uint64_t before = v->link.activity;
    link_flush(&v->link);
    for (uint64_t seen = before - 1; seen != v->link.activity;) {
        seen = v->link.activity;
        uv_run(&v->engine.loop, UV_RUN_NOWAIT);
    }
    if (wait_ms && before == v->link.activity && v->link.state != LINK_DOWN) {
        uv_timer_start(&v->alarm, on_alarm, wait_ms, wait_ms);
        uv_run(&v->engine.loop, UV_RUN_ONCE);
        uv_timer_stop(&v->alarm);
    }
    if (v->link.state == LINK_DOWN) *err = v->link.err;
    return v->link.state != LINK_DOWN;
}

/* `heard_ms` is when the link last moved. */
static bool pump_patiently(viewer *v, double *heard_ms, failure *err) {
    uint64_t before = v->link.activity;
    if (clock_ms() - *heard_ms > PATIENCE_MS) link_fail(&v->link, "the server does not answer in time");
    bool busy = connection_status_of(v->link.connection).busy, ok = pump(v, busy ? 0 : WAIT_MS, err);
    if (busy || v->link.activity != before) *heard_ms = clock_ms();
    return ok;
}

/* A camera that is known goes with the hello, which saves a round trip. */
static bool connect_to(viewer *v, const stream_url *url, bool has_camera, failure *err) {
    v->running = link_engine_start(&v->engine, err);
    if (!v->running) return false;
    uv_timer_init(&v->engine.loop, &v->alarm);
    v->link.connection = connection_create(&(connection_desc){.sink = renderer_chunk_sink(v->renderer),
                                                              .budget = v->settings->cache_bytes,
                                                              .target_ms = v->target_ms});
    if (has_camera) connection_look(v->link.connection, &v->view);
    double heard_ms = v->started_ms = clock_ms();
    link_open(&v->link, &v->engine, url);
    while (!viewer_city(v))
        if (!pump_patiently(v, &heard_ms, err)) return false;
    return true;
}

static void disconnect(viewer *v) {
    if (v->running) {
        uv_close((uv_handle_t *)&v->alarm, NULL);
        engine_stop(&v->engine);
    }
    connection_destroy(v->link.connection);
    link_free(&v->link);
    v->link = (stream_link){0};
    v->engine = (engine){0};
}

bool viewer_open(viewer *v, const settings *s, const stream_url *url, unsigned framebuffer, failure *err) {
    *v = (viewer){.settings = s,
                  .renderer = renderer_create(err),
                  .view = s->view,
                  .tint = s->tint,
                  .target_ms = s->targets_ms[0],
                  .framebuffer = framebuffer};
    if (!v->renderer || !connect_to(v, url, s->has_camera, err)) return false;
    if (viewer_city(v)->has_generated_facades)
        fputs("veduta view: this city's facades are generated, not surveyed\n", stderr);
    if (!s->has_camera) v->view.camera = camera_framing(viewer_city(v), &v->view);
    return true;
}

bool viewer_reconnect(viewer *v, const stream_url *url, failure *err) {
    disconnect(v);
    return connect_to(v, url, true, err);
}

void viewer_close(viewer *v) {
    disconnect(v);
    renderer_destroy(v->renderer);
    array_free(&v->figures.frames);
}

void viewer_retarget(viewer *v, float target_ms) {
    if (target_ms != v->target_ms) connection_retarget(v->link.connection, target_ms);
    v->target_ms = target_ms;
}

void viewer_note_motion(viewer *v) {
    double now_ms = clock_ms();
    v3 moved = v3_sub(v->view.camera.eye, v->last_eye);
    bool is_moving = v->eye_ms > 0 && now_ms - v->eye_ms < AHEAD_MS && v3_length(moved) > 0;
    v->view.drift = is_moving
                        ? v3_mix(v->view.drift, v3_scale(moved, AHEAD_MS / fmax(now_ms - v->eye_ms, 4)), 0.5)
                        : (v3){0};
    /* A jump says nothing of where the camera goes next. */
    if (v3_length(v->view.drift) > 200 + 4 * fabs(v->view.camera.eye.z - viewer_city(v)->ground))
        v->view.drift = (v3){0};
    v->last_eye = v->view.camera.eye;
    v->eye_ms = now_ms;
}

bool viewer_exchange(viewer *v, unsigned wait_ms, failure *err) {
    connection_look(v->link.connection, &v->view);
    return pump(v, wait_ms, err);
}

bool viewer_is_settled(viewer *v) {
    connection_look(v->link.connection, &v->view);
    connection_need need = connection_need_of(v->link.connection);
    if (need == NEED_BUDGET && !v->warned)
        fputs("veduta view: the view needs more than the cache holds, so it is coarser; raise --cache\n",
              stderr);
    v->warned |= need == NEED_BUDGET;
    return need <= NEED_BUDGET;
}

static bool record_frame(viewer *v, failure *err) {
    char *path = format_text("%s/%05ld.png", v->settings->record, v->recorded++);
    bool ok = screenshot_save(v->framebuffer, v->view.width, v->view.height, path, err);
    free(path);
    return ok;
}

/* Reading the depth back has a cost, so it is done only while the view lacks something, and not often. */
static void tell_hidden(viewer *v) {
    connection *c = v->link.connection;
    if (clock_ms() - v->hidden_ms < HIDDEN_EVERY_MS) return;
    v->hidden_ms = clock_ms();
    bool lacks = connection_need_of(c) != NEED_NOTHING;
    if (lacks || connection_view(c).hidden_count)
        connection_hide(c, lacks ? renderer_sight(v->renderer) : NULL);
}

static render_frame frame_of(viewer *v) {
    connection *c = v->link.connection;
    return (render_frame){.view = connection_view(c),
                          .city = viewer_city(v),
                          .list = connection_draw_list(c),
                          .flat_background = v->settings->flat_background,
                          .background = v->settings->background,
                          .tint = v->tint,
                          .no_splats = v->settings->no_splats,
                          .no_occlusion = v->settings->no_occlusion,
                          .framebuffer = v->framebuffer};
}

static bool take_in(viewer *v, failure *err) {
    double pace_ms = v->target_ms > 0 ? v->target_ms : v->figures.last.ms;
    connection_look(v->link.connection, &v->view);
    return connection_update(v->link.connection, clock_ms(),
                             (uint64_t)fmax(LEAST_LOAD, pace_ms * LOAD_BYTES_PER_MS), err);
}

bool viewer_draw(viewer *v, bool counts, failure *err) {
    connection *c = v->link.connection;
    double start_ms = clock_ms();
    if (!take_in(v, err)) return false;
    connection_status status = connection_status_of(c);
    render_frame frame = frame_of(v);
    frame.agents = connection_move_agents(c, start_ms, &frame.agent_count);
    frame_figures *f = &v->figures.last;
    /* A throttle changes everything at once, just when there is no time to draw it twice. */
    bool fades = v->fades && status.throttle.serial == f->throttle.serial && status.throttle.point_size == 1;
    connection_fade(c, start_ms, fades ? &frame.list : NULL);
    v->is_fading = frame.list.fading_count > 0;
    *f = (frame_figures){.target_ms = v->target_ms,
                         .throttle = status.throttle,
                         .bytes = status.bytes,
                         .agent_bytes = status.agent_bytes,
                         .memory = status.memory};
    if (!renderer_draw(v->renderer, &frame, &f->counts, err)) return false;
    if (frame.list.covered) tell_hidden(v);
    /* The clock and a finished GPU, since timer queries lie on some drivers. */
    glFinish();
    f->ms = clock_ms() - start_ms;
    f->at_ms = start_ms + f->ms - v->started_ms;
    if (frame.list.covered && !v->covered) {
        v->covered = true;
        v->figures.first_frame_ms = f->at_ms;
        v->figures.first_frame_bytes = status.bytes;
    }
    if (counts && v->figures.frames.count < FIGURES_KEPT) array_push(&v->figures.frames, *f);
    if (counts && v->link.state == LINK_OPEN)
        connection_report(c, (frame_report){status.throttle.serial, (float)f->ms});
    return !v->settings->record || !v->covered || (v->settings->frames && !counts) || record_frame(v, err);
}

bool viewer_refine(viewer *v, strips *s, failure *err) {
    double start_ms = clock_ms();
    connection *c = v->link.connection;
    if (!s->first_row && !take_in(v, err)) return false;
    /* Chunks that are waiting go in first, a frame's share at a time. */
    if (!s->first_row && connection_status_of(c).busy) return true;
    render_frame frame = frame_of(v);
    connection_fade(c, start_ms, NULL);
    frame.first_row = s->first_row;
    frame.rows = MAX_OF(s->rows, LEAST_ROWS);
    if (!renderer_draw(v->renderer, &frame, &s->counts, err)) return false;
    glFinish();
    s->first_row += frame.rows;
    s->rows = (int)fmin(frame.rows * fmin(v->target_ms / (clock_ms() - start_ms), 2), v->view.height);
    if (s->first_row >= v->view.height) v->figures.last.counts = s->counts;
    return true;
}

bool viewer_settle(viewer *v, failure *err) {
    connection *c = v->link.connection;
    for (double heard_ms = clock_ms(); !viewer_is_settled(v);) {
        if (!pump_patiently(v, &heard_ms, err)) return false;
        bool recording = v->settings->record && !v->settings->frames && v->covered;
        if (recording && !connection_status_of(c).busy) continue;
        if (!recording && !connection_update(c, clock_ms(), v->covered ? UINT64_MAX : 0, err)) return false;
        if ((recording || (!v->covered && connection_draw_list(c).covered)) && !viewer_draw(v, false, err))
            return false;
    }
    for (double start_ms = clock_ms();
         connection_status_of(c).lacks_agents && clock_ms() - start_ms < CROWD_PATIENCE_MS;)
        if (!pump(v, WAIT_MS, err)) return false;
    /* So that no upload is left to be counted in the next frame. */
    glFinish();
    return true;
}
