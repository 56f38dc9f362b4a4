/* http.h: the HTTP side of a connection. It copies a request out of libwebsockets, has routes.h decide on the
 * response, and writes that to the socket. It also accepts or refuses the upgrade to a WebSocket, after which
 * websocket.h takes over. It runs on the thread of the connection's worker. */
#pragma once
#include "server/serve/net/worker.h"

/* Handles a libwebsockets callback for a connection that is not a WebSocket. A result other than 0 closes the
 * connection. */
int http_callback(peer_connection *peer, enum lws_callback_reasons reason, void *in);
