#include "server/serve/net/event_loop.h"

#include "common/sockets.h"

#include <errno.h>
#include <unistd.h>

static bool is_readable(const char *path, error_message *err) {
    return !path || access(path, R_OK) == 0 || fail(err, "cannot read %s: %s", path, strerror(errno));
}

bool event_loop_start(event_loop *e, const event_loop_desc *desc, error_message *err) {
    if (!is_readable(desc->certificate, err) || !is_readable(desc->key, err)) return false;
    *e = (event_loop){0};
    sockets_prepare();
    lws_set_log_level(0, NULL);
    int result = uv_loop_init(&e->loop);
    if (result) return fail(err, "cannot start an event loop: %s", uv_strerror(result));
    struct lws_context_creation_info info = {
        .port = CONTEXT_PORT_NO_LISTEN_SERVER,
        .options = LWS_SERVER_OPTION_LIBUV | LWS_SERVER_OPTION_EXPLICIT_VHOSTS |
                   (!desc->certificate ? 0 : LWS_SERVER_OPTION_DO_SSL_GLOBAL_INIT),
        .protocols = desc->protocols,
        .ssl_cert_filepath = desc->certificate,
        .ssl_private_key_filepath = desc->key,

        .ssl_options_set = SSL_OP_NO_TLSv1 | SSL_OP_NO_TLSv1_1 | SSL_OP_NO_RENEGOTIATION,
        .max_http_header_data = 8192,
        /* The server keeps its own time limits. */
        .timeout_secs = 600,
        .timeout_secs_ah_idle = 600,
        .keepalive_timeout = 600,
        .foreign_loops = (void *[]){&e->loop},
        .pcontext = &e->context,

        .gid = -1,
        .uid = -1,
        .alpn = "http/1.1",
        .pt_serv_buf_size = 64 << 10,

        /* Keeps libwebsockets from taking a proxy from the environment, even for loopback. */
        .http_proxy_address = "",
    };
    e->context = lws_create_context(&info);
    if (e->context) e->vhost = lws_create_vhost(e->context, &info);
    if (e->vhost) return true;
    bool had_context = e->context;
    event_loop_stop(e);
    if (had_context && desc->certificate)
        return fail(err, "cannot serve TLS: %s and %s are not a PEM certificate and its key",
                    desc->certificate, desc->key);
    return fail(err, "cannot start libwebsockets on libuv: is libwebsockets-evlib-uv installed?");
}

/* On a foreign loop, libwebsockets ends in two steps, and clears e->context after the last. */
void event_loop_stop(event_loop *e) {
    if (e->context) lws_context_destroy(e->context);
    uv_run(&e->loop, UV_RUN_DEFAULT);
    if (e->context) lws_context_destroy(e->context);
    uv_loop_close(&e->loop);
}

gather_result event_loop_gather(struct lws *socket, const void *bytes, size_t size, size_t limit,
                                byte_array *message) {
    if (message->count + size > limit) return GATHER_TOO_LARGE;
    array_append(message, bytes, size);
    return lws_is_final_fragment(socket) && !lws_remaining_packet_payload(socket) ? GATHER_WHOLE
                                                                                  : GATHER_MORE;
}

void event_loop_begin_message(byte_array *buffer) {
    array_reserve(buffer, LWS_PRE);
    buffer->count = LWS_PRE;
}

bool event_loop_send_message(struct lws *socket, byte_array *buffer) {
    size_t size = buffer->count - LWS_PRE;
    return !size || lws_write(socket, buffer->items + LWS_PRE, size, LWS_WRITE_BINARY) >= 0;
}
