#include "client/load/swarm.h"

#include "client/link/shelf.h"
#include "client/load/member.h"
#include "common/clock.h"

/* Once the time is up, all stand still and may finish their pictures for this long. */
#define FINISH_MS 25e3

enum { WATCH_MS = 5 };

typedef struct swarm {
    const swarm_desc *desc;
    swarm_result *result;
    network network;
    shelf shelf;
    member *members, *end;
    double start_ms, stormed_ms;
} swarm;

static void on_tick(uv_timer_t *timer) {
    member *m = timer->data;
    swarm *s = timer->loop->data;
    double now_ms = clock_ms();
    if (m->ticked_ms == 0)
        link_open(&m->link, &s->network, &s->desc->url);
    else if (m == s->members)
        array_push(&s->result->lags_ms, fmax(now_ms - m->ticked_ms - (double)uv_timer_get_repeat(timer), 0));
    m->ticked_ms = now_ms;
    member_tick(m);
}

static void storm(swarm *s) {
    s->stormed_ms = clock_ms();
    for (member *m = s->members; m < s->end; m++) {
        if (m->link.state != LINK_OPEN) continue;
        m->link.failures = 0;
        link_fail(&m->link, "a storm");
        m->link.retry_ms = 0;
    }
}

static bool all_have_finished(swarm *s) {
    bool have = true;
    for (member *m = s->members; m < s->end; m++) {
        m->is_still = true;
        have = have && (m->has_failed || (m->has_slow_link && m->is_connected) || member_is_complete(m));
    }
    return have;
}

static void on_watch(uv_timer_t *timer) {
    swarm *s = timer->loop->data;
    const swarm_desc *d = s->desc;
    double now_ms = clock_ms(), over_ms = now_ms - s->start_ms - 1e3 * d->seconds;
    for (member *m = shelf_pump(&s->shelf) ? s->members : s->end; m < s->end; m++)
        if (connection_status_of(m->link.connection).is_fetching) member_update(m);
    if (over_ms < 0 && d->storm_seconds > 0 && now_ms - s->stormed_ms > 1e3 * d->storm_seconds) storm(s);
    if (s->result->errors == (uint64_t)d->clients ||
        (over_ms >= 0 && (all_have_finished(s) || over_ms > FINISH_MS)))
        uv_stop(timer->loop);
}

static void count(member *m, swarm_result *r) {
    connection_status status = connection_status_of(m->link.connection);
    bool is_complete = member_is_complete(m);
    r->connected += m->is_connected;
    r->completed += is_complete;
    r->throttled += status.throttle.state > 0;
    r->bytes += status.bytes;
    r->chunks += status.chunks;
    m->link.on_event = NULL;
    if (is_complete || (m->has_slow_link && m->is_connected)) return;
    link_fail(&m->link,
              m->is_connected ? "a picture was never completed" : "no city came before the time was up");
    member_fail(m);
}

bool swarm_run(const swarm_desc *desc, swarm_result *result, failure *err) {
    *result = (swarm_result){0};
    swarm s = {desc, result, .shelf = {.url = &desc->url, .authorities = desc->authorities}};
    if (!network_start(&s.network, desc->authorities, err)) return false;
    s.network.loop.data = &s;
    s.members = allocate((size_t)desc->clients, sizeof *s.members);
    s.end = s.members + desc->clients;
    double tick_ms = 1e3 / desc->views_a_second, cpu_before = (double)clock();
    for (member *m = s.members; m < s.end; m++)
        member_start(m, desc, result, shelf_interface(&s.shelf), (size_t)(m - s.members));
    uv_update_time(&s.network.loop);
    s.start_ms = s.stormed_ms = clock_ms();
    for (member *m = s.members; m < s.end; m++) {
        uv_timer_init(&s.network.loop, &m->timer);
        m->timer.data = m;
        /* They do not move in step. */
        uv_timer_start(&m->timer, on_tick,
                       (uint64_t)(fmax(1e3 * desc->ramp_seconds, tick_ms) * (double)(m - s.members) /
                                  (double)desc->clients),
                       (uint64_t)tick_ms);
    }
    uv_timer_t watch;
    uv_timer_init(&s.network.loop, &watch);
    uv_timer_start(&watch, on_watch, WATCH_MS, WATCH_MS);
    uv_run(&s.network.loop, UV_RUN_DEFAULT);
    result->cpu_share = ((double)clock() - cpu_before) / CLOCKS_PER_SEC / ((clock_ms() - s.start_ms) / 1e3);
    for (member *m = s.members; m < s.end; m++) {
        count(m, result);
        link_close(&m->link);
        connection_destroy(m->link.connection);
        uv_close((uv_handle_t *)&m->timer, NULL);
    }
    uv_close((uv_handle_t *)&watch, NULL);
    network_stop(&s.network);
    shelf_free(&s.shelf);
    free(s.members);
    return true;
}
