/* listener.h: the server's listening TCP socket, on the main thread's event loop. We accept connections
 * ourselves, and do not leave that to libwebsockets, so that we can apply the connection limits first and
 * then hand each socket to the least busy worker. */
#pragma once
#include "common/address.h"
#include "server/serve/access/connection_limits.h"

#include <uv.h>

/* Set `on_accept` and `user`. listener_open sets the rest. */
typedef struct tcp_listener {
    /* Takes ownership of each new socket, which is non-blocking. */
    void (*on_accept)(void *user, int socket, ip_address remote);
    void *user;
    int socket;
    int port;         /* the one that was bound, which the system chooses if 0 was asked for */
    bool is_loopback; /* only this machine can connect */
    uv_poll_t poll;
    uv_timer_t retry_timer;
} tcp_listener;

/* Resolves the address, binds to it, and accepts connections whenever the loop runs. */
bool listener_open(tcp_listener *listener, uv_loop_t *loop, const address *where, error_message *err);
/* Stops listening. The listener must stay in memory until the loop has run its close callbacks. */
void listener_close(tcp_listener *listener);
