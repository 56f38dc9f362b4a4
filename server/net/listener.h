/* listener.h: the listening socket. It is ours, because libwebsockets does not say why a bind failed. */
#pragma once
#include "common/address.h"
#include "common/websocket/engine.h"

typedef struct listener {
    engine *engine;
    int socket, port;
    uv_poll_t poll;
    uv_timer_t pause;
} listener;

/* Hands each connection to the engine. */
bool listener_open(listener *l, engine *e, const address *where, failure *err);
/* The listener must stay where it is until the loop has ended. */
void listener_close(listener *l);
