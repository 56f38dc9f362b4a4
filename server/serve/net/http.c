#include "server/serve/net/http.h"

#include "common/clock.h"
#include "server/serve/net/log.h"
#include "server/serve/net/metrics.h"
#include "server/serve/net/query_queue.h"

enum { PIECE = 64 << 10, HEAD_ROOM = 4096 };

/* One that is too long counts as one that matches nothing. No control character gets into a response. */
static void copy_header(struct lws *socket, enum lws_token_indexes which, char *to, size_t room) {
    if (lws_hdr_copy(socket, to, (int)room, which) < 0) memcpy(to, "?", 2);
    for (; *to; to++)
        if ((uint8_t)*to < ' ') *to = ' ';
}

static void read_arguments(struct lws *socket, request *r) {
    const struct {
        const char *name;
        char *to;
        size_t room;
    } wanted[] = {{"q=", r->text, sizeof r->text},
                  {"id=", r->id, sizeof r->id},
                  {"e=", r->expires, sizeof r->expires},
                  {"s=", r->code, sizeof r->code}};
    char argument[4096];
    for (int n = 0; lws_hdr_copy_fragment(socket, argument, sizeof argument, WSI_TOKEN_HTTP_URI_ARGS, n) > 0;
         n++)
        for (size_t i = 0; i < COUNT_OF(wanted); i++)
            if (strncmp(argument, wanted[i].name, strlen(wanted[i].name)) == 0)
                lws_strncpy(wanted[i].to, argument + strlen(wanted[i].name), wanted[i].room);
}

/* A proxy may carry many clients' requests on one connection. */
static response *check_limits(peer *p, request *r) {
    connection_limits *limits = &p->worker->server->limits;
    bool has_room = p->admission != REFUSED_ADDRESS_LIMIT;
    if (limits_is_proxy(limits, p->from)) {
        char forwarded[4096];
        char scheme[8] = "";
        copy_header(p->socket, WSI_TOKEN_X_FORWARDED_FOR, forwarded, sizeof forwarded);
        ip_address client = limits_client_of(limits, p->from, forwarded);
        has_room = limits_move(limits, p->counted, client);
        p->counted = client;
        lws_hdr_custom_copy(p->socket, scheme, sizeof scheme, "x-forwarded-proto:", 18);
        r->is_secure |= strcmp(scheme, "https") == 0;
    }
    if (!has_room) return route_refusal(429, "this address has too many connections to this server");
    return p->admission == REFUSED_SERVER_FULL
               ? route_refusal(503, "this server has as many connections as it allows")
               : NULL;
}

static response *respond(peer *p, const char *path, bool is_upgrade) {
    struct lws *socket = p->socket;
    bool is_head = lws_hdr_total_length(socket, WSI_TOKEN_HEAD_URI);
    request r = {.path = *path ? path : "/",
                 .is_read = is_head || lws_hdr_total_length(socket, WSI_TOKEN_GET_URI),
                 .is_preflight = lws_hdr_total_length(socket, WSI_TOKEN_OPTIONS_URI),
                 .is_upgrade = is_upgrade,
                 .is_secure = lws_is_ssl(socket)};
    copy_header(socket, WSI_TOKEN_HTTP_AUTHORIZATION, r.authorization, sizeof r.authorization);
    copy_header(socket, WSI_TOKEN_HTTP_COOKIE, r.cookies, sizeof r.cookies);
    copy_header(socket, WSI_TOKEN_ORIGIN, r.origin, sizeof r.origin);
    copy_header(socket, WSI_TOKEN_HOST, r.host, sizeof r.host);
    copy_header(socket, WSI_TOKEN_HTTP_ACCEPT_ENCODING, r.encodings, sizeof r.encodings);
    copy_header(socket, WSI_TOKEN_HTTP_IF_NONE_MATCH, r.tag, sizeof r.tag);
    read_arguments(socket, &r);
    server_context *s = p->worker->server;
    response *out = check_limits(p, &r);
    if (!out) out = route(&s->access, p->worker->snapshot, &r, clock_since_1970());
    out->has_no_body |= is_head;
    if (out->status == 101 && s->desc->token_file) {
        p->credentials[0] = copy_text(r.authorization);
        p->credentials[1] = copy_text(r.cookies);
    }
    metric_add(METRIC_REQUESTS, 1);
    if (out->status == 401 || out->status == 403 || out->closes) {
        char *text =
            format_text("%u %.*s", out->status, (int)out->own.count - 1, (const char *)out->own.items);
        metric_add(METRIC_REFUSALS, 1);
        peer_log(p, LOG_INFO, "refused", text);
        free(text);
    }
    return out;
}

static size_t body_size(const response *r) {
    return r->fixed ? r->fixed_size : r->own.count;
}

static bool put_head(peer *p, const response *r, byte_array *out) {
    array_reserve(out, out->count + HEAD_ROOM + r->headers.count);
    uint8_t *at = out->items + out->count;
    uint8_t *end = out->items + out->capacity;
    int failed = lws_add_http_common_headers(p->socket, r->status, r->type, body_size(r), &at, end);
    for (size_t i = 0; !failed && i < r->headers.count;) {
        const uint8_t *name = r->headers.items + i;
        const uint8_t *value = name + strlen((const char *)name) + 1;
        size_t length = strlen((const char *)value);
        failed = lws_add_http_header_by_name(p->socket, name, value, (int)length, &at, end);
        i = (size_t)(value - r->headers.items) + length + 1;
    }
    failed = failed || lws_finalize_http_header(p->socket, &at, end);
    out->count = (size_t)(at - out->items);
    return !failed;
}

/* The head goes with the first piece. */
static bool write_piece(peer *p, response *r) {
    byte_array *out = &p->worker->outgoing;
    event_loop_begin_message(out);
    if (!r->has_begun && !put_head(p, r, out)) return false;
    size_t size = r->has_no_body ? 0 : MIN_OF(body_size(r) - r->sent, (size_t)PIECE);
    array_append(out, (r->fixed ? r->fixed : r->own.items) + r->sent, size);
    r->sent += size;
    r->has_begun = true;
    p->heard_ms = clock_ms();
    metric_add(METRIC_SENT_BYTES, (int64_t)size);
    return lws_write(p->socket, out->items + LWS_PRE, out->count - LWS_PRE, LWS_WRITE_HTTP_HEADERS) >= 0;
}

static bool read_chunk(peer *p) {
    const uint8_t *bytes;
    response *r = p->response;
    chunk_state state = chunk_cache_fetch(p->worker->cache, p->worker->snapshot, &r->chunk, &bytes);
    if (state == CHUNK_READING) peer_wait_for_chunk(p);
    if (state == CHUNK_READY) array_append(&r->own, bytes, r->chunk.bytes);
    if (state == CHUNK_READY) r->chunk.bytes = 0;
    if (state == CHUNK_BROKEN)
        p->response = route_refusal(500, "the city file is damaged: a chunk cannot be read");
    if (state == CHUNK_BROKEN) response_destroy(r);
    return state != CHUNK_READING;
}

static int on_writable(peer *p) {
    if (!p->response || !p->response->status || (p->response->chunk.bytes && !read_chunk(p))) return 0;
    response *r = p->response;
    if (!write_piece(p, r)) return -1;
    if (!r->has_no_body && r->sent < body_size(r)) return lws_callback_on_writable(p->socket) < 0;
    bool closes = r->closes;
    response_destroy(r);
    p->response = NULL;
    return closes || lws_http_transaction_completed(p->socket) ? -1 : 0;
}

static int on_request(peer *p, const char *path) {
    if (p->response) return -1;
    p->response = respond(p, path, false);
    lws_set_timeout(p->socket, NO_PENDING_TIMEOUT, 0);
    if (p->response->query) query_queue_push(p, p->response->query);
    p->response->query = NULL;
    lws_callback_on_writable(p->socket);
    return 0;
}

/* A refusal is written at once, and the connection closed. */
static int on_upgrade(peer *p, const char *to) {
    char path[64];
    char protocols[256];
    copy_header(p->socket, WSI_TOKEN_GET_URI, path, sizeof path);
    copy_header(p->socket, WSI_TOKEN_PROTOCOL, protocols, sizeof protocols);
    bool is_ours = strcasecmp(to, "websocket") == 0 && strcmp(path, PROTOCOL_PATH) == 0 &&
                   strstr(protocols, PROTOCOL_NAME) && !strstr(protocols, "http");
    response *r = is_ours ? respond(p, path, true)
                          : route_refusal(400, "the only upgrade is to a WebSocket at " PROTOCOL_PATH
                                               ", with subprotocol " PROTOCOL_NAME);
    bool opens = r->status == 101;
    if (!opens) write_piece(p, r);
    response_destroy(r);
    return opens ? 0 : -1;
}

int http_callback(peer *p, enum lws_callback_reasons reason, void *in) {
    switch (reason) {
    case LWS_CALLBACK_HTTP: return on_request(p, in);
    case LWS_CALLBACK_HTTP_WRITEABLE: return on_writable(p);
    case LWS_CALLBACK_HTTP_CONFIRM_UPGRADE: return on_upgrade(p, in);
    default: return 0;
    }
}
