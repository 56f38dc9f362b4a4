#include "client/load/swarm.h"

#include "client/link/link.h"
#include "client/path/path.h"
#include "common/clock.h"
#include "common/random.h"

enum { TICK_MS = 100 };

/* A viewer that has waited this long for a chunk counts as an error. */
#define PATIENCE_MS 20e3

typedef struct swarm {
    const swarm_desc *desc;
    swarm_result *result;
    engine engine;
    size_t alive;
    bool over;
} swarm;

typedef struct member {
    swarm *swarm;
    stream_link link;
    uv_timer_t timer;
    rng rng;
    camera_path path;
    double phase, period_ms, reach;
    v3 offset;       /* from the path, as a share of the city's size */
    double asked_ms; /* when a view began to need chunks, or 0 */
    uint64_t chunks_then;
    bool opened, connected, failed;
} member;

/* The connection has checked the chunk against its hash, and there is nothing to draw it with. */
static bool accept_chunk(void *user, const chunk_info *info, const uint8_t *packed, void **resource,
                         failure *err) {
    (void)user, (void)info, (void)packed, (void)resource, (void)err;
    return true;
}

static void drop_chunk(void *user, void *resource) {
    (void)user, (void)resource;
}

static void note_failure(member *m) {
    swarm *s = m->swarm;
    if (m->failed || s->over) return;
    m->failed = true;
    if (!s->result->errors++) s->result->first_error = m->link.err;
    if (!--s->alive) uv_stop(&s->engine.loop);
}

static void look(member *m, const city_header *city, double now_ms) {
    view v = {.camera.fov = 45, .width = 1280, .height = 720, .tolerance = VIEW_TOLERANCE};
    double there_and_back = fabs(2 * fmod(m->phase + now_ms / m->period_ms, 1) - 1);
    v.camera = path_camera(&m->path, city, &v, there_and_back);
    v3 size = box3_size(city->bounds), shift = v3_make(m->offset.x * size.x, m->offset.y * size.y, 0);
    v.camera.eye = v3_add(v3_mix(v.camera.target, v.camera.eye, m->reach), shift);
    v.camera.target = v3_add(v.camera.target, shift);
    connection *c = m->link.connection;
    connection_look(c, &v);
    connection_need need = connection_need_of(c);
    if (need < NEED_NODES) m->asked_ms = 0;
    if (need == NEED_CHUNKS && m->asked_ms == 0) {
        m->asked_ms = now_ms;
        m->chunks_then = connection_status_of(c).chunks;
    }
}

static void on_event(void *user) {
    member *m = user;
    if (m->link.state == LINK_DOWN) note_failure(m);
    if (m->link.state != LINK_OPEN) return;
    double now_ms = clock_ms();
    connection_status status = connection_status_of(m->link.connection);
    if (m->asked_ms > 0 && status.chunks > m->chunks_then) {
        array_push(&m->swarm->result->latencies_ms, now_ms - m->asked_ms);
        m->asked_ms = 0;
    }
    if (status.city && !m->connected) {
        m->connected = true;
        look(m, status.city, now_ms);
    }
    failure err;
    if (!connection_update(m->link.connection, now_ms, UINT64_MAX, &err)) link_fail(&m->link, err.text);
    link_flush(&m->link);
}

static void on_tick(uv_timer_t *timer) {
    member *m = timer->data;
    if (!m->opened) link_open(&m->link, &m->swarm->engine, &m->swarm->desc->url);
    m->opened = true;
    if (m->link.state != LINK_OPEN || !m->connected) return;
    double now_ms = clock_ms();
    connection_status status = connection_status_of(m->link.connection);
    look(m, status.city, now_ms);
    connection_move_agents(m->link.connection, now_ms, &(size_t){0});
    connection_report(m->link.connection,
                      (frame_report){status.throttle.serial, (float)rng_between(&m->rng, 8, 14)});
    if (m->asked_ms > 0 && now_ms - m->asked_ms > PATIENCE_MS) link_fail(&m->link, "no chunk comes");
    link_flush(&m->link);
}

static void enlist(swarm *s, member *m, size_t index) {
    connection_desc desc = {.sink = {accept_chunk, drop_chunk, NULL}, .target_ms = 1e3f / 60};
    *m = (member){.swarm = s,
                  .link = {.connection = connection_create(&desc), .on_event = on_event, .user = m},
                  .rng = {mix64(index + 1)},
                  .path.kind = (path_kind)(index % PATH_KEYS)};
    m->phase = rng_unit(&m->rng);
    m->period_ms = rng_between(&m->rng, 40e3, 120e3);
    m->reach = m->path.kind == PATH_ORBIT ? rng_between(&m->rng, 0.1, 1) : 1;
    for (int axis = 0; axis < 2; axis++) m->offset.at[axis] = rng_between(&m->rng, -0.3, 0.3);
    uv_timer_init(&s->engine.loop, &m->timer);
    m->timer.data = m;
    /* Viewers arrive over the first moments, and do not move in step. */
    double spread_ms = fmin(fmax(TICK_MS, (double)s->desc->clients), s->desc->seconds * 1e3 / 4);
    uv_timer_start(&m->timer, on_tick, (uint64_t)(spread_ms * (double)index / (double)s->desc->clients),
                   TICK_MS);
}

static void on_end(uv_timer_t *timer) {
    uv_stop(timer->loop);
}

bool swarm_run(const swarm_desc *desc, swarm_result *result, failure *err) {
    *result = (swarm_result){0};
    swarm s = {.desc = desc, .result = result, .alive = desc->clients};
    if (!link_engine_start(&s.engine, NULL, err)) return false;
    member *members = allocate(desc->clients, sizeof *members);
    uv_update_time(&s.engine.loop);
    for (size_t i = 0; i < desc->clients; i++) enlist(&s, &members[i], i);
    uv_timer_t end;
    uv_timer_init(&s.engine.loop, &end);
    uv_timer_start(&end, on_end, (uint64_t)(desc->seconds * 1e3), 0);
    uv_run(&s.engine.loop, UV_RUN_DEFAULT);
    s.alive++;
    for (member *m = members; m < members + desc->clients; m++) {
        m->link.url = desc->url;
        if (!m->connected) link_fail(&m->link, "no city came before the time was up");
        uv_close((uv_handle_t *)&m->timer, NULL);
    }
    s.over = true;
    uv_close((uv_handle_t *)&end, NULL);
    engine_stop(&s.engine);
    for (member *m = members; m < members + desc->clients; m++) {
        connection_status status = connection_status_of(m->link.connection);
        result->connected += m->connected;
        result->bytes += status.bytes;
        result->chunks += status.chunks;
        connection_destroy(m->link.connection);
        link_free(&m->link);
    }
    free(members);
    return true;
}
