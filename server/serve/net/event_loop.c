/* Configures libwebsockets to run on a libuv loop that we own. */
#include "server/serve/net/event_loop.h"

#include "common/sockets.h"

#include <assert.h>
#include <errno.h>
#include <unistd.h>

enum {
    MAX_REQUEST_HEADER_BYTES = 8192,
    SERVICE_BUFFER_BYTES = 64 << 10, /* the buffer that libwebsockets reads from sockets into */
    /* The workers enforce the time limits (see on_tick in worker.c), so those of libwebsockets are long. */
    LIBRARY_TIMEOUT_SECONDS = 600,
};

static bool check_readable(const char *path, error_message *err) {
    if (!path || access(path, R_OK) == 0) return true;
    return fail(err, "cannot read %s: %s", path, strerror(errno));
}

bool event_loop_start(event_loop *events, const event_loop_desc *desc, error_message *err) {
    if (!check_readable(desc->certificate, err) || !check_readable(desc->key, err)) return false;
    *events = (event_loop){0};
    sockets_prepare();
    lws_set_log_level(0, NULL); /* silences its own log */
    int result = uv_loop_init(&events->loop);
    if (result) return fail(err, "cannot start an event loop: %s", uv_strerror(result));

    struct lws_context_creation_info info = {
        .port = CONTEXT_PORT_NO_LISTEN_SERVER,
        .options = LWS_SERVER_OPTION_LIBUV | LWS_SERVER_OPTION_EXPLICIT_VHOSTS |
                   (desc->certificate ? LWS_SERVER_OPTION_DO_SSL_GLOBAL_INIT : 0),
        .protocols = desc->protocols,
        .foreign_loops = (void *[]){&events->loop},
        .pcontext = &events->context,

        .ssl_cert_filepath = desc->certificate,
        .ssl_private_key_filepath = desc->key,
        .ssl_options_set = SSL_OP_NO_TLSv1 | SSL_OP_NO_TLSv1_1 | SSL_OP_NO_RENEGOTIATION,
        /* Over the HTTP/2 of libwebsockets 4.1, frames above 16 KB disconnect browsers. */
        .alpn = "http/1.1",

        .max_http_header_data = MAX_REQUEST_HEADER_BYTES,
        .pt_serv_buf_size = SERVICE_BUFFER_BYTES,
        .timeout_secs = LIBRARY_TIMEOUT_SECONDS,
        .timeout_secs_ah_idle = LIBRARY_TIMEOUT_SECONDS,
        .keepalive_timeout = LIBRARY_TIMEOUT_SECONDS,

        /* The process keeps its group and user. */
        .gid = -1,
        .uid = -1,
        /* This keeps libwebsockets from taking a proxy from the environment. */
        .http_proxy_address = "",
    };
    /* One struct holds the settings of both the context and its only virtual host. */
    events->context = lws_create_context(&info);
    if (events->context) events->vhost = lws_create_vhost(events->context, &info);
    if (events->vhost) return true;

    bool had_context = events->context != NULL;
    event_loop_stop(events);
    if (had_context && desc->certificate)
        return fail(err, "cannot serve TLS: %s and %s are not a PEM certificate and its key",
                    desc->certificate, desc->key);
    return fail(err, "cannot start libwebsockets on libuv: is libwebsockets-evlib-uv installed?");
}

/* On a loop that it does not own, libwebsockets shuts down in two steps, with the close callbacks of its
 * handles in between. It clears events->context, through `pcontext`, when it has finished. */
void event_loop_stop(event_loop *events) {
    if (events->context) lws_context_destroy(events->context);
    uv_run(&events->loop, UV_RUN_DEFAULT);
    if (events->context) lws_context_destroy(events->context);
    uv_loop_close(&events->loop);
}

gather_result event_loop_gather(struct lws *socket, const void *bytes, size_t size, size_t max_size,
                                byte_array *message) {
    if (message->count + size > max_size) return GATHER_TOO_LARGE;
    array_append(message, bytes, size);
    bool is_complete = lws_is_final_fragment(socket) && !lws_remaining_packet_payload(socket);
    return is_complete ? GATHER_COMPLETE : GATHER_INCOMPLETE;
}

void event_loop_begin_message(byte_array *buffer) {
    array_reserve(buffer, LWS_PRE);
    buffer->count = LWS_PRE;
}

bool event_loop_send_message(struct lws *socket, byte_array *buffer) {
    assert(buffer->count >= LWS_PRE);
    size_t size = buffer->count - LWS_PRE;
    return !size || lws_write(socket, buffer->items + LWS_PRE, size, LWS_WRITE_BINARY) >= 0;
}
