#include "server/net/server.h"

#include "common/clock.h"
#include "server/crowd/replay.h"
#include "server/crowd/walks.h"
#include "server/net/chunk_cache.h"
#include "server/net/http.h"
#include "server/net/listener.h"

#include <stdio.h>
#include <sys/queue.h>

typedef struct viewer {
    struct lws *socket;
    session session;
    byte_array incoming;
    bool waiting, closing;
    LIST_ENTRY(viewer) waiters;
} viewer;

typedef struct server {
    engine engine;
    served_city city;
    byte_array outgoing;
    LIST_HEAD(, viewer) waiters; /* for a chunk to be read */
} server;

static void stop_waiting(viewer *v) {
    if (v->waiting) LIST_REMOVE(v, waiters);
    v->waiting = false;
}

static void on_chunk_read(void *user, const char *error) {
    server *s = user;
    if (error) fprintf(stderr, "veduta serve: %s\n", error);
    for (viewer *v; (v = LIST_FIRST(&s->waiters));) {
        stop_waiting(v);
        lws_callback_on_writable(v->socket);
    }
}

static void on_receive(viewer *v, const void *bytes, size_t size) {
    gather_result result = engine_gather(v->socket, bytes, size, MESSAGE_MAX_UP, &v->incoming);
    if (result == GATHER_MORE) return;
    if (result == GATHER_TOO_LARGE) session_refuse(&v->session, "a message is larger than 64 KiB");
    if (!lws_frame_is_binary(v->socket)) session_refuse(&v->session, "messages must be binary");
    session_receive(&v->session, v->incoming.items, v->incoming.count);
    v->incoming.count = 0;
    lws_callback_on_writable(v->socket);
}

static int on_writable(server *s, viewer *v) {
    if (v->closing) {
        lws_close_reason(v->socket, LWS_CLOSE_STATUS_POLICY_VIOLATION, NULL, 0);
        return -1;
    }
    engine_begin_message(&s->outgoing);
    s->city.now = clock_since_1970();
    session_wait wait = session_send(&v->session, &s->outgoing);
    if (!engine_send_message(v->socket, &s->outgoing)) return -1;
    v->closing = wait == SESSION_OVER;
    if (wait == SESSION_MORE || v->closing) lws_callback_on_writable(v->socket);
    if (wait == SESSION_READING && !v->waiting) {
        LIST_INSERT_HEAD(&s->waiters, v, waiters);
        v->waiting = true;
    }
    return 0;
}

static bool asks_for_stream(struct lws *socket) {
    char path[sizeof PROTOCOL_PATH + 1];
    return lws_hdr_copy(socket, path, sizeof path, WSI_TOKEN_GET_URI) > 0 && strcmp(path, PROTOCOL_PATH) == 0;
}

static int stream_callback(struct lws *socket, enum lws_callback_reasons reason, void *user, void *in,
                           size_t size) {
    server *s = lws_context_user(lws_get_context(socket));
    viewer *v = user;
    switch (reason) {
    case LWS_CALLBACK_FILTER_PROTOCOL_CONNECTION: return asks_for_stream(socket) ? 0 : -1;
    case LWS_CALLBACK_ESTABLISHED:
        v->socket = socket;
        session_start(&v->session, &s->city);
        return 0;
    case LWS_CALLBACK_RECEIVE: on_receive(v, in, size); return 0;
    case LWS_CALLBACK_SERVER_WRITEABLE: return on_writable(s, v);
    case LWS_CALLBACK_CLOSED:
        stop_waiting(v);
        session_free(&v->session);
        array_free(&v->incoming);
        return 0;
    default: return 0;
    }
}

static const struct lws_protocols protocols[] = {
    {.name = "http", .callback = http_callback},
    {.name = PROTOCOL_NAME,
     .callback = stream_callback,
     .per_session_data_size = sizeof(viewer),
     .rx_buffer_size = 1024,
     .tx_packet_size = 256 << 10},
    {0},
};

static void on_tick(uv_timer_t *timer) {
    const server *s = timer->data;
    lws_callback_on_writable_all_protocol_vhost(s->engine.vhost,
                                                lws_vhost_name_to_protocol(s->engine.vhost, PROTOCOL_NAME));
}

static void on_signal(uv_signal_t *handle, int number) {
    (void)number;
    uv_stop(handle->loop);
}

static bool serve(server *s, const server_desc *desc, store *file, failure *err) {
    if (!engine_start(&s->engine, protocols, true, s, err)) return false;
    chunk_cache *cache = chunk_cache_create(&s->engine.loop, file, desc->cache_bytes, on_chunk_read, s);
    s->city.user = cache;
    listener l;
    uv_signal_t signals[2];
    uv_timer_t tick = {.data = s};
    bool ok = listener_open(&l, &s->engine, &desc->address, err);
    if (ok) {
        for (int i = 0; i < 2; i++) {
            uv_signal_init(&s->engine.loop, &signals[i]);
            uv_signal_start(&signals[i], on_signal, i ? SIGTERM : SIGINT);
        }
        uv_timer_init(&s->engine.loop, &tick);
        if (s->city.agents.crowd) uv_timer_start(&tick, on_tick, FEED_EVERY_MS, FEED_EVERY_MS);
        desc->ready(desc->address.host, l.port);
        uv_run(&s->engine.loop, UV_RUN_DEFAULT);
        for (int i = 0; i < 2; i++) uv_close((uv_handle_t *)&signals[i], NULL);
        uv_close((uv_handle_t *)&tick, NULL);
        listener_close(&l);
    }
    engine_stop(&s->engine);
    chunk_cache_destroy(cache);
    return ok;
}

static bool gather_crowd(const server_desc *desc, store *file, const tree_node *root, crowd *out,
                         failure *err) {
    if (!desc->trajectories)
        return !desc->agents || walks_plan(file, root, desc->agents, desc->seed, out, err);
    bool ok = replay_load(desc->trajectories, desc->offset, file, root, out, err);
    out->epoch = clock_since_1970();
    return ok;
}

bool server_run(const server_desc *desc, failure *err) {
    store *file = store_open(desc->path, err);
    if (!file) return false;
    city_header header = store_summary(file)->header;
    crowd people = {0};
    server s = {.city = {.header = &header,
                         .nodes = store_tree(file, err),
                         .node_count = store_summary(file)->nodes,
                         .fetch = chunk_cache_fetch}};
    bool ok = s.city.nodes && gather_crowd(desc, file, s.city.nodes, &people, err);
    header.has_agents = people.agents.count > 0;
    if (header.has_agents) s.city.agents.crowd = &people;
    ok = ok && serve(&s, desc, file, err);
    crowd_moment_free(&s.city.agents);
    crowd_free(&people);
    array_free(&s.city.scratch);
    array_free(&s.outgoing);
    store_close(file);
    return ok;
}
