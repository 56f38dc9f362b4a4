/* Moves messages between a viewer's WebSocket and its session, which holds the state of the protocol. Output
 * is pulled: the session is asked for one message each time the socket is writable, so messages do not pile
 * up for a viewer that does not read. As libwebsockets expects, a callback returns 0 to go on and -1 to close
 * the connection. */
#include "server/serve/net/websocket.h"

#include "common/clock.h"
#include "server/serve/net/log.h"
#include "server/serve/net/metrics.h"
#include "server/serve/net/query_queue.h"

#include <assert.h>

/* Incoming messages are limited by a budget that refills at the allowed rate, and holds this many seconds'
 * worth (a token bucket). Each receive callback counts as one message. So a message counts several times if
 * it is fragmented, or is longer than RECEIVE_BUFFER_BYTES. */
#define BURST_SECONDS 2.0

enum {
    /* A refused viewer is cut off once it is overdrawn by a whole burst and this many messages. */
    FLOOD_MARGIN = 100,
    /* A viewer whose budget is within this many messages of full is not sending a burst. */
    QUIET_MARGIN = 3,
    /* A silent viewer is pinged this often within the idle timeout. */
    PINGS_PER_TIMEOUT = 4,
};

/* Has the session send an error record, after which the WebSocket is closed. */
static void refuse(peer_connection *peer, const char *text) {
    session_refuse(peer->session, text);
    lws_callback_on_writable(peer->socket);
}

/* Returns the milliseconds since the viewer last sent something or was pinged. */
static double ms_since_contact(const peer_connection *peer, double now_ms) {
    return now_ms - fmax(peer->last_active_ms, peer->last_contact_ms);
}

static int on_writable(peer_connection *peer);

static int on_receive(peer_connection *peer, const void *bytes, size_t size) {
    double now_ms = clock_ms();
    metrics_add(METRIC_RECEIVED_BYTES, (int64_t)size);

    double rate = (double)peer->worker->server->desc->messages_per_second;
    double full_budget = BURST_SECONDS * rate;
    double refill = ms_since_contact(peer, now_ms) / 1e3 * rate;
    peer->message_budget = fmin(peer->message_budget + refill, full_budget) - 1; /* for this one */
    if (peer->message_budget < 0) refuse(peer, "more messages a second than this server allows");
    /* What a refused viewer sends is discarded, and does not postpone its timeout. */
    if (peer->session->error) return peer->message_budget < -full_budget - FLOOD_MARGIN ? -1 : 0;

    gather_result result = event_loop_gather(peer->socket, bytes, size, MESSAGE_MAX_UP, &peer->incoming);
    peer->last_contact_ms = now_ms;
    if (result == GATHER_INCOMPLETE) return 0;
    if (result == GATHER_TOO_LARGE) session_refuse(peer->session, "a message is larger than 64 KiB");
    if (!lws_frame_is_binary(peer->socket)) session_refuse(peer->session, "messages must be binary");

    session_receive(peer->session, peer->incoming.items, peer->incoming.count);
    if (peer->session->has_hello) peer->last_active_ms = now_ms;
    peer->incoming.count = 0;
    if (peer->incoming.capacity > RECEIVE_BUFFER_BYTES) array_free(&peer->incoming);

    /* Replying at once saves two changes to the poll set. A viewer that is sending a burst waits for the
     * writable callback instead, so that one reply covers many of its messages. */
    bool is_quiet = peer->message_budget > full_budget - QUIET_MARGIN;
    if (is_quiet && !lws_partial_buffered(peer->socket)) return on_writable(peer);
    lws_callback_on_writable(peer->socket);
    return 0;
}

/* Writes a close frame, once. libwebsockets sends none from a writable callback, so we write it ourselves.
 * The worker's timer closes the socket a moment later: closing it now, with incoming bytes unread, would
 * reset the connection and lose what we sent last. */
static int send_close_frame(peer_connection *peer, enum lws_close_status status) {
    enum { WRITE_CLOSE = 4 }; /* the value of lws_write_protocol that libwebsockets keeps private */
    if (peer->close_sent_ms > 0) return 0;
    peer->close_sent_ms = clock_ms();
    /* The payload is the big-endian status. libwebsockets writes its header in the LWS_PRE bytes before it.
     */
    uint8_t frame[LWS_PRE + 2] = {[LWS_PRE] = (uint8_t)(status >> 8), [LWS_PRE + 1] = (uint8_t)status};
    return lws_write(peer->socket, frame + LWS_PRE, 2, (enum lws_write_protocol)WRITE_CLOSE) < 0 ? -1 : 0;
}

/* Accounts for the message that the session has just put in the worker's output buffer. */
static void update_metrics(peer_connection *peer) {
    server_worker *worker = peer->worker;
    metrics_add(METRIC_SENT_BYTES, (int64_t)worker->outgoing.count - LWS_PRE);
    metrics_add(METRIC_CHUNKS_SENT, (int64_t)worker->city.chunks_sent);
    metrics_add(METRIC_CHUNKS_NAMED, (int64_t)worker->city.chunks_named);
    worker->city.chunks_sent = 0;
    worker->city.chunks_named = 0;

    /* A viewer is throttled while the server has lowered its quality to keep its frame rate. */
    bool is_throttled = peer->session->sfsm.throttle.state != SFSM_FULL;
    if (is_throttled != peer->is_throttled) metrics_add(METRIC_THROTTLED, is_throttled ? 1 : -1);
    peer->is_throttled = is_throttled;
}

static bool needs_ping(const peer_connection *peer, double now_ms) {
    return ms_since_contact(peer, now_ms) >
           1e3 * peer->worker->server->desc->idle_seconds / PINGS_PER_TIMEOUT;
}

static int send_ping(peer_connection *peer) {
    byte_array *out = &peer->worker->outgoing;
    peer->last_contact_ms = clock_ms();
    lws_callback_on_writable(peer->socket); /* the ping takes this callback's one write */
    array_push(out, 0); /* it needs a payload, because libwebsockets does not report an empty pong */
    return lws_write(peer->socket, out->items + LWS_PRE, 1, LWS_WRITE_PING) < 0 ? -1 : 0;
}

static int on_writable(peer_connection *peer) {
    server_worker *worker = peer->worker;
    session *viewer = peer->session;
    if (peer->is_closing)
        return send_close_frame(peer, viewer->error ? LWS_CLOSE_STATUS_POLICY_VIOLATION
                                                    : LWS_CLOSE_STATUS_GOINGAWAY);
    event_loop_begin_message(&worker->outgoing);
    if (needs_ping(peer, clock_ms())) return send_ping(peer);

    worker->city.now = clock_since_1970();
    session_wait wait = session_send(viewer, &worker->outgoing);
    update_metrics(peer);
    if (!event_loop_send_message(peer->socket, &worker->outgoing)) return -1;

    if (!query_queue_has_peer(peer)) {
        query *next = session_take_query(viewer);
        if (next) query_queue_push(peer, next);
    }

    /* A server that is shutting down closes a WebSocket once the viewer has all that it has asked for. A
     * session is also idle when it has used up its credit, the bytes that the viewer allows it to send, but
     * then it may still have more to send. */
    bool is_up_to_date =
        wait == SESSION_IDLE && !query_queue_has_peer(peer) && viewer->sent_bytes < viewer->credit;
    peer->is_closing = wait == SESSION_OVER || (worker_is_draining(worker) && is_up_to_date);
    peer->writes_on_next_tick = wait == SESSION_LATER;
    if (wait == SESSION_MORE || peer->is_closing) lws_callback_on_writable(peer->socket);
    if (wait == SESSION_READING) peer_wait_for_chunk(peer);
    return 0;
}

static int on_established(peer_connection *peer) {
    assert(!peer->session);
    peer->session = allocate(1, sizeof *peer->session);
    session_start(peer->session, &peer->worker->city);
    peer->message_budget = INFINITY; /* the first message clamps it to the full budget */
    metrics_add(METRIC_VIEWERS, 1);
    metrics_add(METRIC_VIEWERS_TOTAL, 1);
    peer_log(peer, LOG_DEBUG, "viewer_came", NULL);
    return 0;
}

int websocket_callback(peer_connection *peer, enum lws_callback_reasons reason, void *in, size_t size) {
    switch (reason) {
    case LWS_CALLBACK_ESTABLISHED: return on_established(peer);
    case LWS_CALLBACK_RECEIVE: return on_receive(peer, in, size);
    case LWS_CALLBACK_RECEIVE_PONG:
        if (peer->session->has_hello && !peer->session->error) peer->last_active_ms = clock_ms();
        return 0;
    case LWS_CALLBACK_SERVER_WRITEABLE: return on_writable(peer);
    default: return 0;
    }
}

void websocket_tick(peer_connection *peer, double now_ms, bool has_timed_out) {
    assert(peer->session);
    if (has_timed_out)
        refuse(peer, peer->session->has_hello ? "the viewer has been silent for too long"
                                              : "no hello came in time");

    /* The people and cars of a crowd keep moving, so there may be updates to send even though the viewer has
     * said nothing. */
    bool has_crowd = peer->worker->city.agents.crowd != NULL;
    if (peer->writes_on_next_tick || has_crowd || worker_is_draining(peer->worker) ||
        needs_ping(peer, now_ms))
        lws_callback_on_writable(peer->socket);
}

void websocket_recheck_token(peer_connection *peer) {
    access_control *control = &peer->worker->server->access;
    if (!peer->session || !peer->authorization) return;
    if (!access_accepts_bearer(control, peer->authorization) &&
        !access_accepts_cookie(control, peer->cookies, clock_since_1970()))
        refuse(peer, "the access token has been withdrawn");
}

void websocket_free(peer_connection *peer) {
    free(peer->authorization);
    free(peer->cookies);
    if (!peer->session) return;

    if (peer->session->error) {
        peer_log(peer, LOG_INFO, "refused", peer->session->error);
        metrics_add(METRIC_REFUSALS, 1);
    } else {
        peer_log(peer, LOG_DEBUG, "viewer_left", NULL);
    }
    metrics_add(METRIC_VIEWERS, -1);
    if (peer->is_throttled) metrics_add(METRIC_THROTTLED, -1);

    session_free(peer->session);
    free(peer->session);
    array_free(&peer->incoming);
}
