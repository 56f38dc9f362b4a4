#include "client/load/member.h"

#include "common/clock.h"

/* A viewer that lacks something and hears nothing for this long counts as an error. */
#define PATIENCE_MS 20e3
#define TARGET_MS (1e3f / 60)

enum { MOST_TRIES = 5 };

/* The connection has checked the chunk against its hash, and there is nothing to draw it with. */
static bool accept_chunk(void *user, const chunk_info *info, const uint8_t *packed, void **resource,
                         failure *err) {
    (void)user, (void)info, (void)packed, (void)resource, (void)err;
    return true;
}

static void drop_chunk(void *user, void *resource) {
    (void)user, (void)resource;
}

void member_fail(member *m) {
    if (!m->has_failed && !m->result->errors++) m->result->first_error = m->link.err;
    m->has_failed = true;
}

static void look(member *m, const city_header *city, double now_ms) {
    view v = {.camera.fov = 45, .width = 1280, .height = 720, .tolerance = VIEW_TOLERANCE};
    v.camera = path_camera(m->path, city, &v, fabs(2 * fmod(m->phase + now_ms / m->period_ms, 1) - 1));
    v3 size = box3_size(city->bounds), shift = v3_make(m->offset.x * size.x, m->offset.y * size.y, 0);
    v.camera.eye = v3_add(v3_mix(v.camera.target, v.camera.eye, m->reach), shift);
    v.camera.target = v3_add(v.camera.target, shift);
    connection *c = m->link.connection;
    connection_look(c, &v);
    connection_need need = connection_need_of(c);
    if (need < NEED_NODES) m->asked_ms = 0, m->heard_ms = now_ms;
    if (need != NEED_CHUNKS || m->asked_ms > 0) return;
    m->asked_ms = now_ms;
    m->chunks_then = connection_status_of(c).chunks;
}

static void pace(member *m, uint64_t bytes, double now_ms) {
    m->read_until_ms =
        fmax(m->read_until_ms, now_ms - 100) + 8 * (double)(bytes - m->bytes_then) / m->desc->link_kbit;
    m->bytes_then = bytes;
    if (m->link.channel) channel_pause(m->link.channel, m->read_until_ms > now_ms);
}

void member_update(member *m) {
    if (m->link.state != LINK_OPEN) return;
    double now_ms = m->heard_ms = clock_ms();
    connection_status status = connection_status_of(m->link.connection);
    if (m->asked_ms > 0 && status.chunks > m->chunks_then) {
        if (!m->has_slow_link) array_push(&m->result->latencies_ms, now_ms - m->asked_ms);
        m->asked_ms = 0;
    }
    if (status.city && !m->is_connected) look(m, status.city, now_ms);
    m->is_connected = status.city;
    if (m->has_slow_link) pace(m, status.bytes, now_ms);
    failure err;
    m->link.was_told = !connection_update(m->link.connection, now_ms, UINT64_MAX, &err);
    if (m->link.was_told) link_fail(&m->link, err.text);
    link_flush(&m->link);
}

static void on_event(void *user) {
    member *m = user;
    const stream_link *l = &m->link;
    if (l->state == LINK_DOWN && (!m->was_open || l->is_refused || l->was_told || l->failures > MOST_TRIES))
        member_fail(m);
    if (l->state == LINK_DOWN) m->asked_ms = 0;
    m->result->reconnects += l->state == LINK_OPEN && m->was_open && l->opened_ms > m->heard_ms;
    m->was_open |= l->state == LINK_OPEN;
    member_update(m);
}

/* A slow GPU takes four times the target until it is throttled. */
static float frame_ms(member *m, throttle t) {
    double usual = TARGET_MS * rng_between(&m->rng, 0.5, 0.8);
    return (float)(m->has_slow_gpu ? 6 * usual * t.resolution * t.resolution * (0.5 + 0.5 / t.point_size)
                                   : usual);
}

void member_tick(member *m) {
    if (m->has_failed) return;
    link_retry(&m->link);
    if (m->link.state != LINK_OPEN || !m->is_connected) return;
    double now_ms = clock_ms();
    connection *c = m->link.connection;
    connection_status status = connection_status_of(c);
    if (m->has_slow_link) pace(m, status.bytes, now_ms);
    if (!m->is_still) look(m, status.city, now_ms);
    if (status.is_handing_over) connection_update(c, now_ms, 0, &(failure){0});
    connection_move_agents(c, now_ms, &(size_t){0});
    if (!m->is_still)
        connection_report(c, (frame_report){status.throttle.serial, frame_ms(m, status.throttle)});
    if (now_ms - fmax(m->heard_ms, m->read_until_ms) > PATIENCE_MS && !member_is_complete(m)) {
        link_fail(&m->link, "no chunk comes");
        member_fail(m);
    }
    link_flush(&m->link);
}

bool member_is_complete(const member *m) {
    return m->link.state == LINK_OPEN && connection_need_of(m->link.connection) <= NEED_BUDGET;
}

/* Spreads those that are so evenly among the rest. */
static bool is_among(size_t index, double share) {
    return floor((double)(index + 1) * share) > floor((double)index * share);
}

void member_start(member *m, const swarm_desc *desc, swarm_result *result, chunk_shelf shelf, size_t index) {
    const connection_desc wanted = {
        .sink = {accept_chunk, drop_chunk, NULL}, .target_ms = TARGET_MS, .shelf = shelf};
    *m = (member){desc,
                  result,
                  {connection_create(&wanted), on_event, m, desc->token, .url = desc->url},
                  .rng = {mix64(index + 1)},
                  .path = &desc->paths.items[index % desc->paths.count],
                  .has_slow_link = is_among(index, desc->slow_links),
                  .has_slow_gpu = is_among(index + 1, desc->slow_gpus)};
    m->phase = rng_unit(&m->rng);
    m->period_ms = rng_between(&m->rng, 40e3, 120e3);
    m->reach = m->path->kind == PATH_ORBIT ? rng_between(&m->rng, 0.1, 1) : 1;
    for (int axis = 0; m->path->kind != PATH_KEYS && axis < 2; axis++)
        m->offset.at[axis] = rng_between(&m->rng, -0.3, 0.3);
}
