/* A worker thread. It takes sockets and commands from its mailbox, dispatches the callbacks of libwebsockets
 * to http.c or websocket.c, and enforces the time limits of its connections from a periodic timer. A peer is
 * one connection, and a viewer's WebSocket also has a session, which holds the state of the protocol. The
 * snapshot is the open city file, and chunks are the compressed pieces of the city in it. */
#include "server/serve/net/worker.h"

#include "common/clock.h"
#include "server/serve/net/http.h"
#include "server/serve/net/metrics.h"
#include "server/serve/net/query_queue.h"
#include "server/serve/net/websocket.h"

#include <assert.h>

/* The most bytes that libwebsockets passes to one send(). Its default of about 4 KB costs far more system
 * calls. */
enum { SEND_BYTES = 256 << 10 };
/* How long a WebSocket stays open after a timeout or a close frame, so that the viewer can read why. */
#define LINGER_SECONDS 1.0

void peer_log(const peer_connection *peer, log_level level, const char *event, const char *message) {
    char client[IP_TEXT_SIZE] = "";
    log_event(level, event, ip_text(peer->client_address, client), message);
}

void peer_wait_for_chunk(peer_connection *peer) {
    if (!peer->is_waiting_for_chunk) LIST_INSERT_HEAD(&peer->worker->chunk_waiters, peer, in_chunk_waiters);
    peer->is_waiting_for_chunk = true;
}

static void stop_waiting_for_chunk(peer_connection *peer) {
    if (peer->is_waiting_for_chunk) LIST_REMOVE(peer, in_chunk_waiters);
    peer->is_waiting_for_chunk = false;
}

/* Wakes every waiting connection. Those that need another chunk will start to wait again. */
static void on_chunk_read(void *user, const char *error) {
    server_worker *worker = user;
    metrics_add(error ? METRIC_READ_ERRORS : METRIC_CHUNKS_READ, 1);
    if (error) log_event(LOG_ERROR, "read_failed", NULL, error);
    while (!LIST_EMPTY(&worker->chunk_waiters)) {
        peer_connection *peer = LIST_FIRST(&worker->chunk_waiters);
        assert(peer->is_waiting_for_chunk);
        stop_waiting_for_chunk(peer);
        lws_callback_on_writable(peer->socket);
    }
}

static void destroy_peer(peer_connection *peer) {
    stop_waiting_for_chunk(peer);
    query_queue_remove(peer);
    websocket_free(peer);
    response_destroy(peer->response);
    LIST_REMOVE(peer, in_peers);
    limits_release(&peer->worker->server->limits, peer->client_address);
    metrics_add(METRIC_CONNECTIONS, -1);
    assert(peer->worker->connection_count > 0);
    peer->worker->connection_count--;
    free(peer);
}

/* Closes the socket at once. The peer may have been destroyed when this returns. */
static void kill_connection(peer_connection *peer) {
    lws_set_timeout(peer->socket, PENDING_TIMEOUT_USER_OK, LWS_TO_KILL_SYNC);
}

static int on_socket_event(struct lws *socket, enum lws_callback_reasons reason, void *user, void *in,
                           size_t size) {
    (void)user;
    peer_connection *peer = socket ? lws_get_opaque_user_data(socket) : NULL;
    if (!peer) return 0;
    if (reason == LWS_CALLBACK_WSI_DESTROY) {
        lws_set_opaque_user_data(socket, NULL);
        destroy_peer(peer);
        return 0;
    }
    if (peer->session || reason == LWS_CALLBACK_ESTABLISHED)
        return websocket_callback(peer, reason, in, size);
    return http_callback(peer, reason, in);
}

/* Plain HTTP and our WebSocket share one callback, which tells them apart by the state of the peer. */
static const struct lws_protocols protocols[] = {
    {.name = "http", .callback = on_socket_event, .tx_packet_size = SEND_BYTES},
    {.name = PROTOCOL_NAME,
     .callback = on_socket_event,
     .rx_buffer_size = RECEIVE_BUFFER_BYTES,
     .tx_packet_size = SEND_BYTES},
    {0},
};

/* Starts to serve a socket that the main thread has accepted. Its `admission` says whether it is within the
 * connection limits; if not, http.c refuses its request. The remote address is the other end of the socket.
 * That also counts as the client's address, until a request from a trusted proxy names the client behind
 * it. */
static void adopt_socket(server_worker *worker, accepted_socket accepted) {
    assert(accepted.admission != DROPPED);
    peer_connection *peer = allocate(1, sizeof *peer);
    *peer = (peer_connection){.worker = worker,
                              .remote_address = accepted.remote_address,
                              .client_address = accepted.remote_address,
                              .admission = accepted.admission,
                              .last_active_ms = clock_ms()};
    LIST_INSERT_HEAD(&worker->peers, peer, in_peers);
    metrics_add(METRIC_CONNECTIONS, 1);
    peer->socket = lws_adopt_socket_vhost(worker->events.vhost, accepted.socket);
    if (peer->socket)
        lws_set_opaque_user_data(peer->socket, peer);
    else
        destroy_peer(peer);
}

static chunk_state fetch_chunk(void *user, const chunk_info *info, const uint8_t **bytes) {
    const server_worker *worker = user;
    return chunk_cache_fetch(worker->cache, worker->snapshot, info, bytes);
}

/* A session calls this from session_send, and websocket.c sets city.now just before that. */
static void sign_chunk_url(void *user, uint64_t hash, char signature[SIGNATURE_SIZE]) {
    const server_worker *worker = user;
    access_sign(&worker->server->access, hash, worker->city.now, signature);
}

/* Serves another city file from now on, and tells every viewer. It takes over the caller's reference. */
static void switch_snapshot(server_worker *worker, city_snapshot *snapshot) {
    city_snapshot *previous = worker->snapshot;
    const server_desc *desc = worker->server->desc;
    /* `agents` holds the positions of the crowd, the people and cars that move through the city. */
    crowd_positions_free(&worker->city.agents);
    worker->snapshot = snapshot;
    worker->city = (served_city){.header = &snapshot->summary.header,
                                 .nodes = snapshot->nodes,
                                 .node_count = snapshot->summary.nodes,
                                 .fetch = fetch_chunk,
                                 .sign = desc->token_file ? sign_chunk_url : NULL,
                                 .user = worker,
                                 .max_pixels = (uint64_t)(desc->max_megapixels * 1e6),
                                 .max_memory = (uint64_t)desc->max_viewer_kb << 10,
                                 .scratch = worker->city.scratch,
                                 .agents.crowd = snapshot->crowd.agents.count ? &snapshot->crowd : NULL};

    for (peer_connection *peer = LIST_FIRST(&worker->peers); peer; peer = LIST_NEXT(peer, in_peers)) {
        if (!peer->session) continue;
        query_queue_remove(peer); /* its result would hold node ids of the previous city */
        session_change_city(peer->session);
        lws_callback_on_writable(peer->socket);
    }
    snapshot_release(previous);
}

/* Applies the time limits to one connection, which may be destroyed as a result. */
static void tick_peer(peer_connection *peer, double now_ms) {
    const server_desc *desc = peer->worker->server->desc;
    /* A connection is in use once a viewer has sent its hello (its first record), or while an HTTP response
     * is in progress. */
    bool is_in_use = peer->session ? peer->session->has_hello : peer->response != NULL;
    double timeout_seconds = is_in_use ? desc->idle_seconds : desc->handshake_seconds;
    double silent_seconds = (now_ms - peer->last_active_ms) / 1e3;
    if (peer->session) websocket_tick(peer, now_ms, silent_seconds > timeout_seconds);

    bool has_expired = silent_seconds > timeout_seconds + (peer->session ? LINGER_SECONDS : 0);
    bool has_lingered = peer->close_sent_ms > 0 && now_ms - peer->close_sent_ms > 1e3 * LINGER_SECONDS;
    if (has_expired || has_lingered || (worker_is_draining(peer->worker) && !is_in_use))
        kill_connection(peer);
}

/* Enforces the time limits of all connections, and ends a shutdown. We do not use the timers of libwebsockets
 * for this, because on our own libuv loop they may not fire until traffic arrives. Each tick also lets
 * viewers be sent the crowd's movement. */
static void on_tick(uv_timer_t *timer) {
    server_worker *worker = timer->data;
    double now_ms = clock_ms();
    for (peer_connection *peer = LIST_FIRST(&worker->peers); peer;) {
        peer_connection *next = LIST_NEXT(peer, in_peers);
        tick_peer(peer, now_ms);
        peer = next;
    }
    if (worker_is_draining(worker) && (LIST_EMPTY(&worker->peers) || now_ms > worker->drain_deadline_ms))
        uv_stop(&worker->events.loop);
}

static void on_wakeup(uv_async_t *wakeup) {
    server_worker *worker = wakeup->data;
    pthread_mutex_lock(&worker->lock);
    worker_mailbox mail = worker->mailbox;
    worker->mailbox = (worker_mailbox){0};
    pthread_mutex_unlock(&worker->lock);

    if (mail.commands.snapshot) switch_snapshot(worker, mail.commands.snapshot);
    for (size_t i = 0; i < mail.sockets.count; i++) adopt_socket(worker, mail.sockets.items[i]);
    array_free(&mail.sockets);
    if (mail.commands.recheck_tokens)
        for (peer_connection *peer = LIST_FIRST(&worker->peers); peer; peer = LIST_NEXT(peer, in_peers))
            websocket_recheck_token(peer);
    if (mail.commands.drain) {
        worker->drain_deadline_ms = clock_ms() + 1e3 * worker->server->desc->drain_seconds;
        on_tick(&worker->tick);
    }
}

static void *worker_thread(void *user) {
    server_worker *worker = user;
    uv_run(&worker->events.loop, UV_RUN_DEFAULT);
    return NULL;
}

bool worker_start(server_worker *worker, server_context *server, city_snapshot *snapshot,
                  error_message *err) {
    const server_desc *desc = server->desc;
    *worker = (server_worker){.server = server, .lock = PTHREAD_MUTEX_INITIALIZER};
    TAILQ_INIT(&worker->query_queue);
    const event_loop_desc loop_desc = {
        .protocols = protocols, .certificate = desc->certificate, .key = desc->key};
    if (!event_loop_start(&worker->events, &loop_desc, err)) return false;

    size_t cache_bytes = (size_t)(desc->cache_mb << 20) / (size_t)desc->workers;
    worker->cache = chunk_cache_create(&worker->events.loop, cache_bytes, on_chunk_read, worker);
    switch_snapshot(worker, snapshot_retain(snapshot));

    uv_async_init(&worker->events.loop, &worker->wakeup, on_wakeup);
    uv_timer_init(&worker->events.loop, &worker->tick);
    worker->wakeup.data = worker;
    worker->tick.data = worker;
    /* The timer ticks as often as viewers are due an update of the crowd, which is every FEED_INTERVAL_MS. */
    uv_timer_start(&worker->tick, on_tick, FEED_INTERVAL_MS, FEED_INTERVAL_MS);
    if (pthread_create(&worker->thread, NULL, worker_thread, worker) == 0) return true;
    return fail(err, "cannot start a thread for a worker");
}

void worker_add_socket(server_worker *worker, accepted_socket accepted) {
    worker->connection_count++; /* it is atomic, since the worker's thread decrements it */
    pthread_mutex_lock(&worker->lock);
    array_push(&worker->mailbox.sockets, accepted);
    pthread_mutex_unlock(&worker->lock);
    uv_async_send(&worker->wakeup);
}

void worker_post(server_worker *worker, worker_commands commands) {
    pthread_mutex_lock(&worker->lock);
    worker_commands *pending = &worker->mailbox.commands;
    if (commands.snapshot) {
        snapshot_release(pending->snapshot); /* one that the worker never got round to */
        pending->snapshot = snapshot_retain(commands.snapshot);
    }
    pending->recheck_tokens |= commands.recheck_tokens;
    pending->drain |= commands.drain;
    pthread_mutex_unlock(&worker->lock);
    uv_async_send(&worker->wakeup);
}

void worker_join(server_worker *worker) {
    pthread_join(worker->thread, NULL);
    for (peer_connection *peer = LIST_FIRST(&worker->peers); peer;) {
        peer_connection *next = LIST_NEXT(peer, in_peers);
        kill_connection(peer);
        peer = next;
    }
    uv_close((uv_handle_t *)&worker->wakeup, NULL);
    uv_close((uv_handle_t *)&worker->tick, NULL);
    event_loop_stop(&worker->events);

    chunk_cache_destroy(worker->cache);
    crowd_positions_free(&worker->city.agents);
    array_free(&worker->city.scratch);
    array_free(&worker->outgoing);
    snapshot_release(worker->snapshot);
    snapshot_release(worker->mailbox.commands.snapshot);
}
