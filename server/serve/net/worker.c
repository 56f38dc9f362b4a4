#include "server/serve/net/worker.h"

#include "common/clock.h"
#include "server/serve/net/http.h"
#include "server/serve/net/log.h"
#include "server/serve/net/metrics.h"
#include "server/serve/net/query_queue.h"
#include "server/serve/net/websocket.h"

void peer_log(const peer *p, int level, const char *event, const char *message) {
    log_event(level, event, ip_text(p->counted, (char[IP_TEXT_SIZE]){0}), message);
}

void peer_wait_for_chunk(peer *p) {
    if (!p->is_waiting) LIST_INSERT_HEAD(&p->worker->waiters, p, waiters);
    p->is_waiting = true;
}

static void stop_waiting(peer *p) {
    if (p->is_waiting) LIST_REMOVE(p, waiters);
    p->is_waiting = false;
}

static void on_chunk_read(void *user, const char *error) {
    worker *w = user;
    metric_add(error ? METRIC_READ_ERRORS : METRIC_CHUNKS_READ, 1);
    if (error) log_event(LOG_ERROR, "read_failed", NULL, error);
    for (peer *p; (p = LIST_FIRST(&w->waiters));) {
        stop_waiting(p);
        lws_callback_on_writable(p->socket);
    }
}

static void forget(peer *p) {
    stop_waiting(p);
    query_queue_remove(p);
    stream_end(p);
    response_destroy(p->response);
    LIST_REMOVE(p, all);
    limits_release(&p->worker->server->limits, p->counted);
    metric_add(METRIC_CONNECTIONS, -1);
    p->worker->load--;
    free(p);
}

static int callback(struct lws *socket, enum lws_callback_reasons reason, void *user, void *in, size_t size) {
    (void)user;
    peer *p = socket ? lws_get_opaque_user_data(socket) : NULL;
    if (!p) return 0;
    if (reason != LWS_CALLBACK_WSI_DESTROY)
        return p->session || reason == LWS_CALLBACK_ESTABLISHED ? stream_callback(p, reason, in, size)
                                                                : http_callback(p, reason, in);
    lws_set_opaque_user_data(socket, NULL);
    forget(p);
    return 0;
}

static const struct lws_protocols protocols[] = {
    {.name = "http", .callback = callback, .tx_packet_size = 256 << 10},
    {.name = PROTOCOL_NAME, .callback = callback, .rx_buffer_size = 1024, .tx_packet_size = 256 << 10},
    {0},
};

static void adopt(worker *w, accepted_socket a) {
    peer *p = allocate(1, sizeof *p);
    *p = (peer){
        .worker = w, .from = a.from, .counted = a.from, .admission = a.admission, .heard_ms = clock_ms()};
    LIST_INSERT_HEAD(&w->peers, p, all);
    metric_add(METRIC_CONNECTIONS, 1);
    p->socket = lws_adopt_socket_vhost(w->events.vhost, a.socket);
    if (p->socket)
        lws_set_opaque_user_data(p->socket, p);
    else
        forget(p);
}

static chunk_state fetch(void *user, const chunk_info *info, const uint8_t **bytes) {
    const worker *w = user;
    return chunk_cache_fetch(w->cache, w->snapshot, info, bytes);
}

static void sign(void *user, uint64_t hash, char signature[SIGNATURE_SIZE]) {
    const worker *w = user;
    access_sign(&w->server->access, hash, w->city.now, signature);
}

/* Takes over the caller's hold. */
static void take_up(worker *w, city_snapshot *snapshot) {
    city_snapshot *former = w->snapshot;
    const server_desc *desc = w->server->desc;
    crowd_positions_free(&w->city.agents);
    w->snapshot = snapshot;
    w->city = (served_city){.header = &snapshot->summary.header,
                            .nodes = snapshot->nodes,
                            .node_count = snapshot->summary.nodes,
                            .fetch = fetch,
                            .sign = desc->token_file ? sign : NULL,
                            .user = w,
                            .max_pixels = (uint64_t)(desc->megapixels * 1e6),
                            .max_memory = (uint64_t)desc->viewer_kb << 10,
                            .scratch = w->city.scratch,
                            .agents.crowd = snapshot->crowd.agents.count ? &snapshot->crowd : NULL};
    for (peer *p = LIST_FIRST(&w->peers); p; p = LIST_NEXT(p, all)) {
        if (!p->session) continue;
        query_queue_remove(p);
        session_change_city(p->session);
        lws_callback_on_writable(p->socket);
    }
    snapshot_release(former);
}

/* The timers of libwebsockets do not fire on a quiet foreign loop, so all the time limits are kept here. */
static void on_tick(uv_timer_t *timer) {
    worker *w = timer->data;
    const server_desc *desc = w->server->desc;
    double now_ms = clock_ms();
    for (peer *p = LIST_FIRST(&w->peers), *next; p; p = next) {
        next = LIST_NEXT(p, all);
        bool is_at_work = p->session ? p->session->greeted : p->response != NULL;
        double quiet = (now_ms - p->heard_ms) / 1e3;
        double allowed = is_at_work ? desc->idle_seconds : desc->handshake_seconds;
        if (p->session) stream_tick(p, now_ms, quiet > allowed);
        if (quiet > allowed + (p->session ? 1 : 0) || (p->closed_ms > 0 && now_ms - p->closed_ms > 1e3) ||
            (w->drains_until_ms > 0 && !is_at_work))
            lws_set_timeout(p->socket, PENDING_TIMEOUT_USER_OK, LWS_TO_KILL_SYNC);
    }
    if (w->drains_until_ms > 0 && (LIST_EMPTY(&w->peers) || now_ms > w->drains_until_ms))
        uv_stop(&w->events.loop);
}

static void on_bell(uv_async_t *bell) {
    worker *w = bell->data;
    pthread_mutex_lock(&w->lock);
    worker_mailbox given = w->mailbox;
    w->mailbox = (worker_mailbox){0};
    pthread_mutex_unlock(&w->lock);
    if (given.snapshot) take_up(w, given.snapshot);
    for (size_t i = 0; i < given.arrivals.count; i++) adopt(w, given.arrivals.items[i]);
    array_free(&given.arrivals);
    for (peer *p = LIST_FIRST(&w->peers); p && given.checks_tokens; p = LIST_NEXT(p, all))
        stream_check_token(p);
    if (!given.drains) return;
    w->drains_until_ms = clock_ms() + 1e3 * w->server->desc->drain_seconds;
    on_tick(&w->tick);
}

static void *run(void *user) {
    worker *w = user;
    uv_run(&w->events.loop, UV_RUN_DEFAULT);
    return NULL;
}

bool worker_start(worker *w, server_context *s, city_snapshot *snapshot, error_message *err) {
    *w = (worker){.server = s, .lock = PTHREAD_MUTEX_INITIALIZER};
    TAILQ_INIT(&w->query_queue);
    const event_loop_desc desc = {
        .protocols = protocols, .certificate = s->desc->certificate, .key = s->desc->key};
    if (!event_loop_start(&w->events, &desc, err)) return false;
    w->cache = chunk_cache_create(
        &w->events.loop, (size_t)(s->desc->cache_mb << 20) / (size_t)s->desc->workers, on_chunk_read, w);
    take_up(w, snapshot_retain(snapshot));
    uv_async_init(&w->events.loop, &w->wakeup, on_bell);
    uv_timer_init(&w->events.loop, &w->tick);
    w->wakeup.data = w->tick.data = w;
    uv_timer_start(&w->tick, on_tick, FEED_EVERY_MS, FEED_EVERY_MS);
    if (pthread_create(&w->thread, NULL, run, w) == 0) return true;
    return fail(err, "cannot start a thread for a worker");
}

void worker_add_socket(worker *w, accepted_socket a) {
    w->load++;
    pthread_mutex_lock(&w->lock);
    array_push(&w->mailbox.arrivals, a);
    pthread_mutex_unlock(&w->lock);
    uv_async_send(&w->wakeup);
}

void worker_post(worker *w, city_snapshot *snapshot, bool checks_tokens, bool drains) {
    pthread_mutex_lock(&w->lock);
    if (snapshot) snapshot_release(w->mailbox.snapshot);
    if (snapshot) w->mailbox.snapshot = snapshot_retain(snapshot);
    w->mailbox.checks_tokens |= checks_tokens;
    w->mailbox.drains |= drains;
    pthread_mutex_unlock(&w->lock);
    uv_async_send(&w->wakeup);
}

void worker_join(worker *w) {
    pthread_join(w->thread, NULL);
    for (peer *p = LIST_FIRST(&w->peers), *next; p; p = next) {
        next = LIST_NEXT(p, all);
        lws_set_timeout(p->socket, PENDING_TIMEOUT_USER_OK, LWS_TO_KILL_SYNC);
    }
    uv_close((uv_handle_t *)&w->wakeup, NULL);
    uv_close((uv_handle_t *)&w->tick, NULL);
    event_loop_stop(&w->events);
    chunk_cache_destroy(w->cache);
    crowd_positions_free(&w->city.agents);
    array_free(&w->city.scratch);
    array_free(&w->outgoing);
    snapshot_release(w->snapshot);
    snapshot_release(w->mailbox.snapshot);
}
