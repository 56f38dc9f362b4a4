/* event_loop.h: libwebsockets on a libuv loop of our own. */
#pragma once
#include "common/array.h"
#include "common/error.h"

#include <libwebsockets.h>
#include <uv.h>

/* Stays where it is from start to stop. */
typedef struct event_loop {
    uv_loop_t loop;
    struct lws_context *context;
    struct lws_vhost *vhost;
} event_loop;

typedef struct event_loop_desc {
    const struct lws_protocols *protocols;
    const char *certificate, *key; /* PEM files; or NULL */
} event_loop_desc;

/* Listens on no port: a server hands its own sockets to the vhost. */
bool event_loop_start(event_loop *e, const event_loop_desc *desc, error_message *err);
/* Closes every connection. The caller has asked to close its own handles. */
void event_loop_stop(event_loop *e);

typedef enum gather_result { GATHER_MORE, GATHER_WHOLE, GATHER_TOO_LARGE } gather_result;

/* Adds a receive callback's bytes to `message`, which the caller empties once it is whole. */
gather_result event_loop_gather(struct lws *socket, const void *bytes, size_t size, size_t limit,
                                byte_array *message);
/* Empties the buffer but for the room that libwebsockets needs in front of a message. */
void event_loop_begin_message(byte_array *buffer);
/* At most once in each writable callback. Sends nothing for an empty message. */
bool event_loop_send_message(struct lws *socket, byte_array *buffer);
