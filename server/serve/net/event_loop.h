/* event_loop.h: a libuv event loop with libwebsockets running on it, which provides HTTP, WebSockets and TLS.
 * Each worker has one. We own the loop (libwebsockets calls that a foreign loop), so that our own timers and
 * thread-pool jobs can share it. Only one thread at a time may use it. */
#pragma once
#include "common/array.h"
#include "common/error.h"

#include <libwebsockets.h>
#include <uv.h>

/* It must not move in memory between event_loop_start and event_loop_stop. */
typedef struct event_loop {
    uv_loop_t loop;
    struct lws_context *context;
    struct lws_vhost *vhost;
} event_loop;

typedef struct event_loop_desc {
    const struct lws_protocols *protocols;
    const char *certificate; /* the path of a PEM certificate chain, or NULL for no TLS */
    const char *key;         /* the path of its private key */
} event_loop_desc;

/* Sets the loop up, but does not run it. It listens on no port: the caller hands accepted sockets to `vhost`
 * with lws_adopt_socket_vhost. */
bool event_loop_start(event_loop *events, const event_loop_desc *desc, error_message *err);
/* Closes every connection and the loop. The caller must have called uv_close on its own handles. */
void event_loop_stop(event_loop *events);

typedef enum gather_result { GATHER_INCOMPLETE, GATHER_COMPLETE, GATHER_TOO_LARGE } gather_result;

/* Reassembles a WebSocket message, which may arrive in several receive callbacks. It appends one callback's
 * bytes to `message`, unless that would exceed `max_size`. The caller empties a complete message. */
gather_result event_loop_gather(struct lws *socket, const void *bytes, size_t size, size_t max_size,
                                byte_array *message);
/* Empties an output buffer, except for the LWS_PRE bytes in which libwebsockets writes the frame header. */
void event_loop_begin_message(byte_array *buffer);
/* Sends what has been appended since event_loop_begin_message, if anything, as one binary message. Call it at
 * most once in each writable callback: libwebsockets queues, without limit, what the socket cannot take. */
bool event_loop_send_message(struct lws *socket, byte_array *buffer);
