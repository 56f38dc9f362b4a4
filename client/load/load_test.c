#include "client/load/load_test.h"

#include "client/load/simulated_viewer.h"
#include "client/net/chunk_fetcher.h"
#include "common/clock.h"

/* Once the time is up, all stand still and may finish their pictures for this long. */
#define FINISH_MS 25e3

enum { WATCH_MS = 5 };

typedef struct swarm {
    const load_test_desc *desc;
    load_test_result *result;
    net_context network;
    chunk_fetcher shelf;
    simulated_viewer *members, *end;
    double start_ms, stormed_ms;
} swarm;

static void on_tick(uv_timer_t *timer) {
    simulated_viewer *simulated = timer->data;
    swarm *s = timer->loop->data;
    double now_ms = clock_ms();
    if (simulated->ticked_ms == 0)
        ws_client_open(&simulated->client, &s->network, &s->desc->url);
    else if (simulated == s->members)
        array_push(&s->result->lags_ms,
                   fmax(now_ms - simulated->ticked_ms - (double)uv_timer_get_repeat(timer), 0));
    simulated->ticked_ms = now_ms;
    simulated_viewer_tick(simulated);
}

static void storm(swarm *s) {
    s->stormed_ms = clock_ms();
    for (simulated_viewer *simulated = s->members; simulated < s->end; simulated++) {
        if (simulated->client.state != WS_CLIENT_OPEN) continue;
        simulated->client.failures = 0;
        ws_client_fail(&simulated->client, "a storm");
        simulated->client.retry_ms = 0;
    }
}

static bool all_have_finished(swarm *s) {
    bool have = true;
    for (simulated_viewer *simulated = s->members; simulated < s->end; simulated++) {
        simulated->is_still = true;
        have = have && (simulated->has_failed || (simulated->has_slow_link && simulated->is_connected) ||
                        simulated_viewer_is_complete(simulated));
    }
    return have;
}

static void on_watch(uv_timer_t *timer) {
    swarm *s = timer->loop->data;
    const load_test_desc *d = s->desc;
    double now_ms = clock_ms();
    double over_ms = now_ms - s->start_ms - 1e3 * d->seconds;
    for (simulated_viewer *simulated = chunk_fetcher_poll(&s->shelf) ? s->members : s->end;
         simulated < s->end; simulated++)
        if (connection_status_of(simulated->client.connection).is_fetching)
            simulated_viewer_update(simulated);
    if (over_ms < 0 && d->storm_seconds > 0 && now_ms - s->stormed_ms > 1e3 * d->storm_seconds) storm(s);
    if (s->result->errors == (uint64_t)d->clients ||
        (over_ms >= 0 && (all_have_finished(s) || over_ms > FINISH_MS)))
        uv_stop(timer->loop);
}

static void count(simulated_viewer *simulated, load_test_result *r) {
    connection_status status = connection_status_of(simulated->client.connection);
    bool is_complete = simulated_viewer_is_complete(simulated);
    r->connected += simulated->is_connected;
    r->completed += is_complete;
    r->throttled += status.throttle.state > 0;
    r->bytes += status.bytes;
    r->chunks += status.chunks;
    simulated->client.on_event = NULL;
    if (is_complete || (simulated->has_slow_link && simulated->is_connected)) return;
    ws_client_fail(&simulated->client, simulated->is_connected ? "a picture was never completed"
                                                               : "no city came before the time was up");
    simulated_viewer_fail(simulated);
}

bool load_test_run(const load_test_desc *desc, load_test_result *result, error_message *err) {
    *result = (load_test_result){0};
    swarm s = {desc, result, .shelf = {.url = &desc->url, .ca_file = desc->ca_file}};
    if (!net_context_start(&s.network, desc->ca_file, err)) return false;
    s.network.loop.data = &s;
    s.members = allocate((size_t)desc->clients, sizeof *s.members);
    s.end = s.members + desc->clients;
    double tick_ms = 1e3 / desc->views_per_second;
    double cpu_before = (double)clock();
    for (simulated_viewer *simulated = s.members; simulated < s.end; simulated++)
        simulated_viewer_start(simulated, desc, result, chunk_fetcher_source(&s.shelf),
                               (size_t)(simulated - s.members));
    uv_update_time(&s.network.loop);
    s.start_ms = s.stormed_ms = clock_ms();
    for (simulated_viewer *m = s.members; m < s.end; m++) {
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
    for (simulated_viewer *m = s.members; m < s.end; m++) {
        count(m, result);
        ws_client_close(&m->client);
        connection_destroy(m->client.connection);
        uv_close((uv_handle_t *)&m->timer, NULL);
    }
    uv_close((uv_handle_t *)&watch, NULL);
    net_context_stop(&s.network);
    chunk_fetcher_free(&s.shelf);
    free(s.members);
    return true;
}
