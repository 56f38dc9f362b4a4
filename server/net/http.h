/* http.h: the plain HTTP routes. */
#pragma once
#include "common/websocket/engine.h"

/* The callback of the first protocol, which libwebsockets gives every request that is not an upgrade. */
int http_callback(struct lws *socket, enum lws_callback_reasons reason, void *user, void *in, size_t size);
