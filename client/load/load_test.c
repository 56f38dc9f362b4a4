/* load_test.c: drives the simulated viewers of a load test. Each viewer has a timer, whose ticks are its
 * frames. One more timer supervises the run: it polls downloads, stops the loop, and starts storms, in which
 * all viewers reconnect at once. */
#include "client/load/load_test.h"

#include "client/load/simulated_viewer.h"
#include "client/net/chunk_fetcher.h"
#include "common/clock.h"

#include <assert.h>

/* Once the time is up, the viewers stand still and have this long to receive the rest of their views. */
#define FINISH_MS 25e3

/* The period of the supervising timer, and so the longest that a finished download goes unnoticed. */
enum { SUPERVISE_MS = 5 };

typedef struct load_test {
    const load_test_desc *desc;
    load_test_result *result;
    net_context network;
    chunk_fetcher fetcher; /* shared by all viewers */
    simulated_viewer *viewers;
    size_t viewer_count;
    double start_ms;
    double last_storm_ms;
} load_test;

/* A viewer connects on its first tick. */
static void on_tick(uv_timer_t *timer) {
    simulated_viewer *simulated = timer->data;
    load_test *test = timer->loop->data;
    double now_ms = clock_ms();
    if (simulated->last_tick_ms == 0) {
        ws_client_open(&simulated->client, &test->network, &test->desc->url);
    } else if (simulated == &test->viewers[0]) {
        /* How late its ticks are shows whether the test itself keeps up. */
        double lag_ms = now_ms - simulated->last_tick_ms - (double)uv_timer_get_repeat(timer);
        array_push(&test->result->lags_ms, fmax(lag_ms, 0));
    }
    simulated->last_tick_ms = now_ms;
    simulated_viewer_tick(simulated);
}

/* Drops every open socket, and has each viewer reconnect on its next tick, with no backoff. */
static void start_storm(load_test *test) {
    test->last_storm_ms = clock_ms();
    for (size_t i = 0; i < test->viewer_count; i++) {
        ws_client *client = &test->viewers[i].client;
        if (client->state != WS_CLIENT_OPEN) continue;
        client->failures = 0;
        ws_client_fail(client, "a storm");
        client->retry_ms = 0;
    }
}

/* A viewer on a slow network is not expected to complete its view in time. */
static bool is_excused(const simulated_viewer *simulated) {
    return simulated->has_slow_network && simulated->is_connected;
}

static bool all_have_finished(const load_test *test) {
    for (size_t i = 0; i < test->viewer_count; i++) {
        const simulated_viewer *simulated = &test->viewers[i];
        if (!simulated->has_failed && !is_excused(simulated) && !simulated_viewer_is_complete(simulated))
            return false;
    }
    return true;
}

/* Advances the downloads. If a download has ended, the viewers that wait for one try again. */
static void poll_downloads(load_test *test) {
    if (!chunk_fetcher_poll(&test->fetcher)) return;
    for (size_t i = 0; i < test->viewer_count; i++) {
        simulated_viewer *simulated = &test->viewers[i];
        if (connection_status_of(simulated->client.connection).is_fetching)
            simulated_viewer_update(simulated);
    }
}

static void on_supervise(uv_timer_t *timer) {
    load_test *test = timer->loop->data;
    const load_test_desc *desc = test->desc;
    double now_ms = clock_ms();
    double overtime_ms = now_ms - test->start_ms - 1e3 * desc->seconds;
    poll_downloads(test);

    bool is_storm_due = desc->storm_seconds > 0 && now_ms - test->last_storm_ms > 1e3 * desc->storm_seconds;
    if (overtime_ms < 0 && is_storm_due) start_storm(test);

    if (test->result->errors == (uint64_t)desc->clients) { /* every viewer has failed */
        uv_stop(timer->loop);
    } else if (overtime_ms >= 0) {
        for (size_t i = 0; i < test->viewer_count; i++) test->viewers[i].is_still = true;
        if (all_have_finished(test) || overtime_ms > FINISH_MS) uv_stop(timer->loop);
    }
}

/* Adds a viewer to the result at the end of the run. One whose view is not complete counts as an error,
 * unless it is excused. */
static void add_to_result(simulated_viewer *simulated, load_test_result *result) {
    connection_status status = connection_status_of(simulated->client.connection);
    bool is_complete = simulated_viewer_is_complete(simulated);
    if (simulated->is_connected) result->connected++;
    if (is_complete) result->completed++;
    if (status.throttle.state > 0) result->throttled++; /* the server has lowered its quality */
    result->bytes += status.bytes;
    result->chunks += status.chunks;

    simulated->client.on_event = NULL;
    if (is_complete || is_excused(simulated)) return;
    ws_client_fail(&simulated->client, simulated->is_connected ? "a picture was never completed"
                                                               : "no city came before the time was up");
    simulated_viewer_fail(simulated);
}

/* Spreads the viewers' first ticks over the ramp-up time. That time is at least one tick long, so that the
 * viewers are not in step. */
static void start_timers(load_test *test) {
    double tick_ms = 1e3 / test->desc->views_per_second;
    double spread_ms = fmax(1e3 * test->desc->ramp_seconds, tick_ms);
    for (size_t i = 0; i < test->viewer_count; i++) {
        simulated_viewer *simulated = &test->viewers[i];
        uv_timer_init(&test->network.loop, &simulated->timer);
        simulated->timer.data = simulated;
        double delay_ms = spread_ms * (double)i / (double)test->viewer_count;
        uv_timer_start(&simulated->timer, on_tick, (uint64_t)delay_ms, (uint64_t)tick_ms);
    }
}

bool load_test_run(const load_test_desc *desc, load_test_result *result, error_message *err) {
    assert(desc->clients > 0 && desc->paths.count > 0);
    *result = (load_test_result){0};
    load_test test = {.desc = desc,
                      .result = result,
                      .fetcher = {.url = &desc->url, .ca_file = desc->ca_file},
                      .viewer_count = (size_t)desc->clients};
    if (!net_context_start(&test.network, desc->ca_file, err)) return false;
    test.network.loop.data = &test;
    test.viewers = allocate(test.viewer_count, sizeof *test.viewers);
    double cpu_before = (double)clock();
    for (size_t i = 0; i < test.viewer_count; i++)
        simulated_viewer_start(&test.viewers[i], desc, result, chunk_fetcher_source(&test.fetcher), i);

    uv_update_time(&test.network.loop);
    test.start_ms = test.last_storm_ms = clock_ms();
    start_timers(&test);
    uv_timer_t supervisor;
    uv_timer_init(&test.network.loop, &supervisor);
    uv_timer_start(&supervisor, on_supervise, SUPERVISE_MS, SUPERVISE_MS); /* first delay, and period */
    uv_run(&test.network.loop, UV_RUN_DEFAULT);
    double cpu_seconds = ((double)clock() - cpu_before) / CLOCKS_PER_SEC;
    result->cpu_fraction = cpu_seconds / ((clock_ms() - test.start_ms) / 1e3);

    for (size_t i = 0; i < test.viewer_count; i++) {
        simulated_viewer *simulated = &test.viewers[i];
        add_to_result(simulated, result);
        ws_client_close(&simulated->client);
        connection_destroy(simulated->client.connection);
        uv_close((uv_handle_t *)&simulated->timer, NULL);
    }
    uv_close((uv_handle_t *)&supervisor, NULL);
    net_context_stop(&test.network);
    chunk_fetcher_free(&test.fetcher);
    free(test.viewers);
    return true;
}
