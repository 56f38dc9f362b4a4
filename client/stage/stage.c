#include "client/stage/stage.h"

#include "client/render/cascades.h"
#include "client/render/gpu_chunk.h"
#include "common/clock.h"

/* Decoding and uploading run at about 250 kB of memory a millisecond, and may take a tenth of a frame. */
#define LOAD_BYTES_PER_MS 25e3
#define LEAST_LOAD (256 << 10)
/* Abstracting runs at about 8,000 pixels a millisecond, and may take a fifth of a frame. */
#define ABSTRACT_PIXELS_PER_MS 1600.0
#define MOST_ABSTRACTED (1 << 19)
#define HIDDEN_EVERY_MS 300.0
#define HIDDEN_EVERY_FRAMES 6
/* A dissolve needs several frames. */
#define SLOWEST_FADING_MS 80.0
/* The server sends ahead for where the camera will be this much later. */
#define AHEAD_MS 1000.0

enum { LEAST_ROWS = 24 };

void stage_open(stage *s, uint64_t budget, chunk_shelf shelf) {
    s->renderer = renderer_create();
    s->connection = connection_create(&(connection_desc){.sink = renderer_chunk_sink(s->renderer),
                                                         .budget = budget,
                                                         .target_ms = s->target_ms,
                                                         .shelf = shelf});
    s->started_ms = clock_ms();
}

void stage_close(stage *s) {
    connection_destroy(s->connection);
    renderer_destroy(s->renderer);
    guide_free(&s->guide);
    array_free(&s->figures.frames);
}

const city_header *stage_city(const stage *s) {
    return connection_status_of(s->connection).city;
}

void stage_retarget(stage *s, float target_ms) {
    if (target_ms != s->target_ms) connection_retarget(s->connection, target_ms);
    s->target_ms = target_ms;
}

void stage_note_motion(stage *s) {
    double now_ms = clock_ms();
    v3 moved = v3_sub(s->view.camera.eye, s->last_eye);
    bool is_moving = s->eye_ms > 0 && now_ms - s->eye_ms < AHEAD_MS && v3_length(moved) > 0;
    s->view.drift = is_moving
                        ? v3_mix(s->view.drift, v3_scale(moved, AHEAD_MS / fmax(now_ms - s->eye_ms, 4)), 0.5)
                        : (v3){0};
    /* A jump says nothing of where the camera goes next. */
    if (v3_length(s->view.drift) > 200 + 4 * fabs(s->view.camera.eye.z - stage_city(s)->ground))
        s->view.drift = (v3){0};
    s->last_eye = s->view.camera.eye;
    s->eye_ms = now_ms;
}

void stage_look(stage *s) {
    const city_header *city = stage_city(s);
    s->look.sun = city && s->has_time ? sun_direction(s->time, city) : (v3){0};
    s->view.shadow = city && s->look.has_shadows ? shadow_fall(frame_sun(&s->look), city) : (v3){0};
    s->look.style =
        city ? guide_follow(&s->guide, s->connection, &s->view, v3_length(s->view.drift) == 0) : NULL;
    /* Until then the server would send all in detail. */
    if (city || !s->guide.source) connection_look(s->connection, &s->view);
}

render_frame stage_frame(stage *s) {
    stage_look(s);
    render_frame frame = s->look;
    frame.view = connection_view(s->connection);
    frame.city = stage_city(s);
    frame.list = connection_draw_list(s->connection);
    frame.inquiry = connection_inquiry(s->connection);
    return frame;
}

/* Reading the depth back has a cost, so it is done only while the view lacks something, and not often. */
static void tell_hidden(stage *s) {
    connection *c = s->connection;
    if (clock_ms() - s->hidden_ms < fmax(HIDDEN_EVERY_MS, HIDDEN_EVERY_FRAMES * s->figures.last.ms)) return;
    s->hidden_ms = clock_ms();
    bool lacks = connection_need_of(c) != NEED_NOTHING;
    if (lacks || connection_view(c).hidden_count)
        connection_hide(c, lacks ? renderer_sight(s->renderer) : NULL);
}

/* The frame time that the shares of loading are taken of. */
static double pace_ms(const stage *s) {
    if (s->view.resting) return 4 * fmax(s->target_ms, s->figures.last.ms);
    return s->target_ms > 0 ? s->target_ms : s->figures.last.ms;
}

/* Does a frame's share. True when the frame lacks no more. */
static bool abstract_textures(stage *s, const render_frame *frame) {
    int64_t allowance = (int64_t)clamp(pace_ms(s) * ABSTRACT_PIXELS_PER_MS, 1, MOST_ABSTRACTED);
    return !frame->style || items_abstract(frame->list, frame->style, allowance, &s->abstracted_memory);
}

void stage_finish_textures(stage *s) {
    render_frame frame = stage_frame(s);
    if (frame.style) items_abstract(frame.list, frame.style, INT64_MAX, &s->abstracted_memory);
}

static bool take_in(stage *s, failure *err) {
    stage_look(s);
    bool ok = connection_update(s->connection, clock_ms(),
                                (uint64_t)fmax(LEAST_LOAD, pace_ms(s) * LOAD_BYTES_PER_MS), err);
    s->changes = connection_status_of(s->connection).changes;
    return ok;
}

bool stage_draw(stage *s, failure *err) {
    connection *c = s->connection;
    s->frame_ms = clock_ms();
    /* The first picture waits for nothing that it can do without: finer chunks, polish, or reading back. */
    bool hurries = s->is_watched && !s->covered;
    if (!(hurries && stage_frame(s).list.covered) && !take_in(s, err)) return false;
    connection_status status = connection_status_of(c);
    render_frame frame = stage_frame(s);
    bool has_textures = abstract_textures(s, &frame);
    frame.agents = connection_move_agents(c, s->frame_ms, &frame.agent_count);
    frame_figures *f = &s->figures.last;
    /* A throttle changes everything at once, just when there is no time to draw it twice. */
    bool fades = s->fades && !frame.style && status.throttle.serial == f->throttle.serial &&
                 status.throttle.point_size == 1 && f->ms < SLOWEST_FADING_MS;
    connection_fade(c, s->frame_ms, fades ? &frame.list : NULL);
    frame.is_hurried = hurries;
    s->is_fading = frame.list.fading_count > 0 || !has_textures || hurries;
    s->frame_covers = frame.list.covered;
    *f = (frame_figures){.ms = f->ms,
                         .target_ms = s->target_ms,
                         .camera = s->view.camera,
                         .throttle = status.throttle,
                         .bytes = status.bytes,
                         .agent_bytes = status.agent_bytes,
                         .memory = status.memory + s->abstracted_memory};
    if (!renderer_draw(s->renderer, &frame, &f->counts, err)) return false;
    if (hurries) s->hidden_ms = clock_ms();
    if (frame.list.covered) tell_hidden(s);
    return true;
}

void stage_drawn(stage *s, bool counts) {
    frame_figures *f = &s->figures.last;
    f->ms = clock_ms() - s->frame_ms;
    f->at_ms = s->frame_ms + f->ms - s->started_ms;
    if (s->frame_covers && !s->covered) {
        s->covered = true;
        s->figures.first_frame_ms = f->at_ms;
        s->figures.first_frame_bytes = f->bytes;
    }
    if (counts && s->figures.frames.count < s->frames_kept) array_push(&s->figures.frames, *f);
    if (counts && s->is_linked)
        connection_report(s->connection, (frame_report){f->throttle.serial, (float)f->ms});
}

bool stage_refine(stage *s, failure *err) {
    s->frame_ms = clock_ms();
    if (!s->first_row && !take_in(s, err)) return false;
    bool is_busy = connection_status_of(s->connection).busy;
    render_frame frame = stage_frame(s);
    /* Chunks that are waiting go in first, and then textures, a frame's share at a time. */
    if (!s->first_row && (is_busy || !abstract_textures(s, &frame))) {
        s->rows = 0;
        return true;
    }
    connection_fade(s->connection, s->frame_ms, NULL);
    frame.first_row = s->first_row;
    frame.rows = s->rows = MAX_OF(s->rows, LEAST_ROWS);
    return renderer_draw(s->renderer, &frame, &s->strip_counts, err);
}

bool stage_refined(stage *s) {
    s->first_row += s->rows;
    s->rows = (int)fmin(s->rows * fmin(s->target_ms / (clock_ms() - s->frame_ms + 1e-3), 2), s->view.height);
    if (s->first_row < s->view.height) return false;
    s->figures.last.counts = s->strip_counts;
    connection_status status = connection_status_of(s->connection);
    s->figures.last.throttle = status.throttle;
    s->figures.last.bytes = status.bytes;
    s->is_fading = false;
    s->first_row = 0;
    return true;
}
