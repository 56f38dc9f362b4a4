/* Reads HTTP requests from libwebsockets and writes their responses. A connection has one response at a time.
 * That may first have to wait for a query to run, or for a chunk (a compressed piece of the city) to be read.
 * It then goes out in slices, one in each writable callback. As libwebsockets expects, a callback returns 0
 * to go on, and any other value to close the socket. */
#include "server/serve/net/http.h"

#include "common/clock.h"
#include "server/serve/net/log.h"
#include "server/serve/net/metrics.h"
#include "server/serve/net/query_queue.h"

#include <assert.h>

enum {
    /* The part of a body that one write takes. It bounds what is queued for a client that does not read. */
    SLICE_BYTES = 64 << 10,
    /* Space for the status line and for the headers that libwebsockets adds to ours. */
    HEADER_RESERVE_BYTES = 4096,
};

#define FORWARDED_PROTO "x-forwarded-proto:"

/* Copies a request header. One that is too long becomes "?", which matches nothing. Control characters become
 * spaces, since some headers are echoed in the response. */
static void copy_header(struct lws *socket, enum lws_token_indexes header, char *out, size_t capacity) {
    if (lws_hdr_copy(socket, out, (int)capacity, header) < 0) memcpy(out, "?", 2);
    for (; *out; out++)
        if ((uint8_t)*out < ' ') *out = ' ';
}

static void read_url_parameters(struct lws *socket, http_request *req) {
    const struct {
        const char *prefix;
        char *value;
        size_t capacity;
    } known[] = {{"q=", req->search_text, sizeof req->search_text},
                 {"id=", req->feature_id, sizeof req->feature_id},
                 {"e=", req->expires, sizeof req->expires},
                 {"s=", req->mac, sizeof req->mac}};
    char parameter[4096];
    for (int n = 0;
         lws_hdr_copy_fragment(socket, parameter, sizeof parameter, WSI_TOKEN_HTTP_URI_ARGS, n) > 0; n++)
        for (size_t i = 0; i < COUNT_OF(known); i++) {
            size_t length = strlen(known[i].prefix);
            if (strncmp(parameter, known[i].prefix, length) == 0)
                lws_strncpy(known[i].value, parameter + length, known[i].capacity);
        }
}

/* Returns a refusal if the connection is beyond a limit, or else NULL. A proxy may carry many clients'
 * requests on one connection, so with each request the connection is counted anew, against the address of the
 * client that sent it. A proxy also says whether its client used HTTPS, which is noted in the request. */
static http_response *check_limits(peer_connection *peer, http_request *req) {
    connection_limits *limits = &peer->worker->server->limits;
    bool is_within_limit = peer->admission != REFUSED_ADDRESS_LIMIT;
    if (limits_is_proxy(limits, peer->remote_address)) {
        char forwarded[4096];
        copy_header(peer->socket, WSI_TOKEN_X_FORWARDED_FOR, forwarded, sizeof forwarded);
        ip_address client = limits_client_of(limits, peer->remote_address, forwarded);
        is_within_limit = limits_move(limits, peer->client_address, client);
        peer->client_address = client;

        char scheme[8] = "";
        lws_hdr_custom_copy(peer->socket, scheme, sizeof scheme, FORWARDED_PROTO,
                            (int)strlen(FORWARDED_PROTO));
        req->is_secure |= strcmp(scheme, "https") == 0;
    }

    if (!is_within_limit) return route_refusal(429, "this address has too many connections to this server");
    if (peer->admission == REFUSED_SERVER_FULL)
        return route_refusal(503, "this server has as many connections as it allows");
    return NULL;
}

static void log_refusal(const peer_connection *peer, const http_response *response) {
    int length_without_newline = (int)response->body.count - 1;
    char *text =
        format_text("%u %.*s", response->status, length_without_newline, (const char *)response->body.items);
    metrics_add(METRIC_REFUSALS, 1);
    peer_log(peer, LOG_INFO, "refused", text);
    free(text);
}

/* Reads the request that libwebsockets has parsed, and returns the response to it. */
static http_response *make_response(peer_connection *peer, const char *path, bool is_upgrade) {
    struct lws *socket = peer->socket;
    bool is_head = lws_hdr_total_length(socket, WSI_TOKEN_HEAD_URI);
    http_request req = {.path = *path ? path : "/",
                        .is_get_or_head = is_head || lws_hdr_total_length(socket, WSI_TOKEN_GET_URI),
                        .is_preflight = lws_hdr_total_length(socket, WSI_TOKEN_OPTIONS_URI),
                        .is_upgrade = is_upgrade,
                        .is_secure = lws_is_ssl(socket)};
    copy_header(socket, WSI_TOKEN_HTTP_AUTHORIZATION, req.authorization, sizeof req.authorization);
    copy_header(socket, WSI_TOKEN_HTTP_COOKIE, req.cookies, sizeof req.cookies);
    copy_header(socket, WSI_TOKEN_ORIGIN, req.origin, sizeof req.origin);
    copy_header(socket, WSI_TOKEN_HOST, req.host, sizeof req.host);
    copy_header(socket, WSI_TOKEN_HTTP_ACCEPT_ENCODING, req.accept_encoding, sizeof req.accept_encoding);
    copy_header(socket, WSI_TOKEN_HTTP_IF_NONE_MATCH, req.if_none_match, sizeof req.if_none_match);
    read_url_parameters(socket, &req);

    server_context *server = peer->worker->server;
    http_response *response = check_limits(peer, &req);
    if (!response)
        response = route_request(&server->access, peer->worker->snapshot, &req, clock_since_1970());
    response->omits_body |= is_head;
    if (response->status == STATUS_UPGRADE && server->desc->token_file) {
        /* The credentials are kept so that they can be checked again when the tokens change. */
        peer->authorization = copy_text(req.authorization);
        peer->cookies = copy_text(req.cookies);
    }

    metrics_add(METRIC_REQUESTS, 1);
    if (response->status == 401 || response->status == 403 || response->closes_connection)
        log_refusal(peer, response);
    return response;
}

static size_t body_size(const http_response *response) {
    return response->static_body ? response->static_body_size : response->body.count;
}

/* Appends the status line and the headers. */
static bool append_headers(peer_connection *peer, const http_response *response, byte_array *out) {
    array_reserve(out, out->count + HEADER_RESERVE_BYTES + response->headers.count);
    uint8_t *at = out->items + out->count;
    uint8_t *end = out->items + out->capacity;
    int failed = lws_add_http_common_headers(peer->socket, response->status, response->content_type,
                                             body_size(response), &at, end);
    for (size_t offset = 0; !failed && offset < response->headers.count;) {
        const uint8_t *name = response->headers.items + offset;
        const uint8_t *value = name + strlen((const char *)name) + 1;
        size_t length = strlen((const char *)value);
        failed = lws_add_http_header_by_name(peer->socket, name, value, (int)length, &at, end);
        offset = (size_t)(value - response->headers.items) + length + 1;
    }
    failed = failed || lws_finalize_http_header(peer->socket, &at, end);
    out->count = (size_t)(at - out->items);
    return !failed;
}

/* Writes the next slice of the body. The headers go in the same write as the first slice. */
static bool write_slice(peer_connection *peer, http_response *response) {
    assert(response->body_sent <= body_size(response));
    byte_array *out = &peer->worker->outgoing;
    event_loop_begin_message(out);
    if (!response->headers_sent && !append_headers(peer, response, out)) return false;

    const uint8_t *body = response->static_body ? response->static_body : response->body.items;
    size_t remaining = response->omits_body ? 0 : body_size(response) - response->body_sent;
    size_t size = MIN_OF(remaining, (size_t)SLICE_BYTES);
    array_append(out, body + response->body_sent, size);
    response->body_sent += size;
    response->headers_sent = true;

    peer->last_active_ms = clock_ms();
    metrics_add(METRIC_SENT_BYTES, (int64_t)size);
    return lws_write(peer->socket, out->items + LWS_PRE, out->count - LWS_PRE, LWS_WRITE_HTTP_HEADERS) >= 0;
}

/* Copies the requested chunk into the body, or replaces the response with an error if the chunk is damaged.
 * Returns false while the chunk is still being read. */
static bool load_chunk_body(peer_connection *peer) {
    const uint8_t *bytes;
    http_response *response = peer->response;
    chunk_state state =
        chunk_cache_fetch(peer->worker->cache, peer->worker->snapshot, &response->chunk, &bytes);
    if (state == CHUNK_READING) {
        peer_wait_for_chunk(peer);
        return false;
    }
    if (state == CHUNK_READY) {
        array_append(&response->body, bytes, response->chunk.bytes);
        response->chunk.bytes = 0; /* a size of 0 says that no chunk is left to load */
    } else {
        peer->response = route_refusal(500, "the city file is damaged: a chunk cannot be read");
        response_destroy(response);
    }
    return true;
}

static int on_writable(peer_connection *peer) {
    if (!peer->response || peer->response->status == STATUS_PENDING) return 0;
    if (peer->response->chunk.bytes && !load_chunk_body(peer)) return 0;

    http_response *response = peer->response;
    if (!write_slice(peer, response)) return -1;
    bool has_more = !response->omits_body && response->body_sent < body_size(response);
    if (has_more) return lws_callback_on_writable(peer->socket) < 0;

    bool closes = response->closes_connection;
    response_destroy(response);
    peer->response = NULL;
    return closes || lws_http_transaction_completed(peer->socket) ? -1 : 0;
}

static int on_request(peer_connection *peer, const char *path) {
    if (peer->response) return -1; /* the previous response is not finished */
    const bool is_upgrade = false;
    peer->response = make_response(peer, path, is_upgrade);
    lws_set_timeout(peer->socket, NO_PENDING_TIMEOUT, 0); /* the worker's timer enforces time limits */
    if (peer->response->query) query_queue_push(peer, peer->response->query);
    peer->response->query = NULL; /* the queue owns it now */
    lws_callback_on_writable(peer->socket);
    return 0;
}

/* Lets libwebsockets go on with the WebSocket handshake, or writes a refusal and closes the connection. */
static int on_upgrade(peer_connection *peer, const char *upgrade_to) {
    char path[64];
    char subprotocols[256];
    copy_header(peer->socket, WSI_TOKEN_GET_URI, path, sizeof path);
    copy_header(peer->socket, WSI_TOKEN_PROTOCOL, subprotocols, sizeof subprotocols);
    /* "http" is the name of our other entry in the protocol table of worker.c, which no client may choose. */
    bool is_supported = strcasecmp(upgrade_to, "websocket") == 0 && strcmp(path, PROTOCOL_PATH) == 0 &&
                        strstr(subprotocols, PROTOCOL_NAME) && !strstr(subprotocols, "http");
    const bool is_upgrade = true;
    http_response *response = is_supported
                                  ? make_response(peer, path, is_upgrade)
                                  : route_refusal(400, "the only upgrade is to a WebSocket at " PROTOCOL_PATH
                                                       ", with subprotocol " PROTOCOL_NAME);
    bool is_accepted = response->status == STATUS_UPGRADE;
    if (!is_accepted) write_slice(peer, response);
    response_destroy(response);
    return is_accepted ? 0 : -1;
}

int http_callback(peer_connection *peer, enum lws_callback_reasons reason, void *in) {
    assert(!peer->session);
    switch (reason) {
    case LWS_CALLBACK_HTTP: return on_request(peer, in);
    case LWS_CALLBACK_HTTP_WRITEABLE: return on_writable(peer);
    case LWS_CALLBACK_HTTP_CONFIRM_UPGRADE: return on_upgrade(peer, in);
    default: return 0;
    }
}
