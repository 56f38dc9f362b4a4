#include "server/net/http.h"

#include "protocol/message.h"

static int reply(struct lws *socket, unsigned status, const char *text) {
    uint8_t buffer[LWS_PRE + 1024], *start = buffer + LWS_PRE, *at = start, *end = buffer + sizeof buffer;
    size_t size = strlen(text);
    if (lws_add_http_common_headers(socket, status, "text/plain; charset=utf-8", size, &at, end) ||
        lws_finalize_http_header(socket, &at, end) || (size_t)(end - at) < size)
        return -1;
    if (!lws_hdr_total_length(socket, WSI_TOKEN_HEAD_URI)) at = mempcpy(at, text, size);
    if (lws_write(socket, start, (size_t)(at - start), LWS_WRITE_HTTP_HEADERS) < 0) return -1;
    return lws_http_transaction_completed(socket) ? -1 : 0;
}

static int route(struct lws *socket, const char *path) {
    if (strcmp(path, "/healthz") == 0) return reply(socket, HTTP_STATUS_OK, "ok\n");
    if (strcmp(path, "/") == 0)
        return reply(socket, HTTP_STATUS_OK,
                     "This is a Veduta server. Open its address with `veduta view`.\n");
    if (strcmp(path, PROTOCOL_PATH) == 0)
        return reply(socket, HTTP_STATUS_BAD_REQUEST,
                     "This is a WebSocket, with subprotocol " PROTOCOL_NAME ".\n");
    return reply(socket, HTTP_STATUS_NOT_FOUND, "Not found.\n");
}

int http_callback(struct lws *socket, enum lws_callback_reasons reason, void *user, void *in, size_t size) {
    if (reason == LWS_CALLBACK_HTTP) return route(socket, in);
    /* A WebSocket that names no subprotocol. */
    if (reason == LWS_CALLBACK_FILTER_PROTOCOL_CONNECTION) return -1;
    return lws_callback_http_dummy(socket, reason, user, in, size);
}
