#include "server/serve/net/websocket.h"

#include "common/clock.h"
#include "server/serve/net/log.h"
#include "server/serve/net/metrics.h"
#include "server/serve/net/query_queue.h"

/* A viewer may save up its allowance for this long. A fragment counts as a message, and so does each
 * kilobyte. */
#define BURST_SECONDS 2.0

static void refuse(peer *p, const char *text) {
    session_refuse(p->session, text);
    lws_callback_on_writable(p->socket);
}

static int on_writable(peer *p);

static int on_receive(peer *p, const void *bytes, size_t size) {
    double now_ms = clock_ms();
    double rate = (double)p->worker->server->desc->messages_per_second;
    metric_add(METRIC_RECEIVED_BYTES, (int64_t)size);
    p->allowance =
        fmin(p->allowance + (now_ms - fmax(p->heard_ms, p->pinged_ms)) / 1e3 * rate, BURST_SECONDS * rate) -
        1;
    if (p->allowance < 0) refuse(p, "more messages a second than this server allows");
    /* One that has been refused gets no more time, and is cut off if it floods on. */
    if (p->session->error) return p->allowance < -BURST_SECONDS * rate - 100 ? -1 : 0;
    gather_result result = event_loop_gather(p->socket, bytes, size, MESSAGE_MAX_UP, &p->incoming);
    p->pinged_ms = now_ms;
    if (result == GATHER_MORE) return 0;
    if (result == GATHER_TOO_LARGE) session_refuse(p->session, "a message is larger than 64 KiB");
    if (!lws_frame_is_binary(p->socket)) session_refuse(p->session, "messages must be binary");
    session_receive(p->session, p->incoming.items, p->incoming.count);
    if (p->session->greeted) p->heard_ms = now_ms;
    p->incoming.count = 0;
    if (p->incoming.capacity > 1024) array_free(&p->incoming);
    /* Answering at once saves two changes to the poll set. One that sends in bursts waits its turn. */
    if (p->allowance > BURST_SECONDS * rate - 3 && !lws_partial_buffered(p->socket)) return on_writable(p);
    lws_callback_on_writable(p->socket);
    return 0;
}

/* libwebsockets sends no close frame from a writable callback. The socket stays open for a moment, since
 * closing it with bytes unread would lose what was sent last. */
static int close_with(peer *p, enum lws_close_status status) {
    enum { CLOSE_OPCODE = 4 };
    uint8_t frame[LWS_PRE + 2] = {[LWS_PRE] = (uint8_t)(status >> 8), (uint8_t)status};
    if (p->closed_ms > 0) return 0;
    p->closed_ms = clock_ms();
    return lws_write(p->socket, frame + LWS_PRE, 2, (enum lws_write_protocol)CLOSE_OPCODE) < 0 ? -1 : 0;
}

static void count(peer *p) {
    worker *w = p->worker;
    bool is_throttled = p->session->sfsm.throttle.state > 0;
    metric_add(METRIC_SENT_BYTES, (int64_t)w->outgoing.count - LWS_PRE);
    metric_add(METRIC_CHUNKS_SENT, (int64_t)w->city.chunks_sent);
    metric_add(METRIC_CHUNKS_NAMED, (int64_t)w->city.chunks_named);
    metric_add(METRIC_THROTTLED, is_throttled - p->is_throttled);
    w->city.chunks_sent = w->city.chunks_named = 0;
    p->is_throttled = is_throttled;
}

static bool owes_ping(const peer *p, double now_ms) {
    return now_ms - fmax(p->heard_ms, p->pinged_ms) > 1e3 * p->worker->server->desc->idle_seconds / 4;
}

static int on_writable(peer *p) {
    worker *w = p->worker;
    if (p->is_closing)
        return close_with(p,
                          p->session->error ? LWS_CLOSE_STATUS_POLICY_VIOLATION : LWS_CLOSE_STATUS_GOINGAWAY);
    event_loop_begin_message(&w->outgoing);
    if (owes_ping(p, clock_ms())) {
        p->pinged_ms = clock_ms();
        lws_callback_on_writable(p->socket);
        array_push(&w->outgoing, 0); /* libwebsockets passes on no empty pong */
        return lws_write(p->socket, w->outgoing.items + LWS_PRE, 1, LWS_WRITE_PING) < 0 ? -1 : 0;
    }
    w->city.now = clock_since_1970();
    session_wait wait = session_send(p->session, &w->outgoing);
    count(p);
    if (!event_loop_send_message(p->socket, &w->outgoing)) return -1;
    query *q = query_queue_has_peer(p) ? NULL : session_take_query(p->session);
    if (q) query_queue_push(p, q);
    /* A server that drains lets a viewer go once it has all that it has asked for. */
    bool is_served =
        wait == SESSION_IDLE && !query_queue_has_peer(p) && p->session->sent < p->session->credit;
    p->is_closing = wait == SESSION_OVER || (w->drains_until_ms > 0 && is_served);
    p->wakes = wait == SESSION_LATER;
    if (wait == SESSION_MORE || p->is_closing) lws_callback_on_writable(p->socket);
    if (wait == SESSION_READING) peer_wait_for_chunk(p);
    return 0;
}

int stream_callback(peer *p, enum lws_callback_reasons reason, void *in, size_t size) {
    switch (reason) {
    case LWS_CALLBACK_ESTABLISHED:
        session_start(p->session = allocate(1, sizeof *p->session), &p->worker->city);
        p->allowance = INFINITY;
        metric_add(METRIC_VIEWERS, 1);
        metric_add(METRIC_VIEWERS_TOTAL, 1);
        peer_log(p, LOG_DEBUG, "viewer_came", NULL);
        return 0;
    case LWS_CALLBACK_RECEIVE: return on_receive(p, in, size);
    case LWS_CALLBACK_RECEIVE_PONG:
        if (p->session->greeted && !p->session->error) p->heard_ms = clock_ms();
        return 0;
    case LWS_CALLBACK_SERVER_WRITEABLE: return on_writable(p);
    default: return 0;
    }
}

void stream_tick(peer *p, double now_ms, bool is_overdue) {
    if (is_overdue)
        refuse(p, p->session->greeted ? "the viewer has been silent for too long" : "no hello came in time");
    if (p->wakes || p->worker->city.agents.crowd || p->worker->drains_until_ms > 0 || owes_ping(p, now_ms))
        lws_callback_on_writable(p->socket);
}

void stream_check_token(peer *p) {
    access_control *control = &p->worker->server->access;
    if (p->session && p->credentials[0] && !access_accepts_bearer(control, p->credentials[0]) &&
        !access_accepts_cookie(control, p->credentials[1], clock_since_1970()))
        refuse(p, "the access token has been withdrawn");
}

void stream_end(peer *p) {
    free(p->credentials[0]);
    free(p->credentials[1]);
    if (!p->session) return;
    const char *error = p->session->error;
    peer_log(p, error ? LOG_INFO : LOG_DEBUG, error ? "refused" : "viewer_left", error);
    metric_add(METRIC_REFUSALS, error != NULL);
    metric_add(METRIC_VIEWERS, -1);
    metric_add(METRIC_THROTTLED, -p->is_throttled);
    session_free(p->session);
    free(p->session);
    array_free(&p->incoming);
}
