/* listener.h: the listening socket. It is ours, so that connections can be counted, and shared among workers.
 */
#pragma once
#include "common/address.h"
#include "server/serve/access/connection_limits.h"

#include <uv.h>

/* Set the first two. */
typedef struct listener {
    void (*on_accept)(void *user, int socket, ip_address from);
    void *user;
    int socket, port;
    bool is_loopback;
    uv_poll_t poll;
    uv_timer_t pause;
} listener;

bool listener_open(listener *l, uv_loop_t *loop, const address *where, error_message *err);
/* The listener must stay where it is until the loop has ended. */
void listener_close(listener *l);
