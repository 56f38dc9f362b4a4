/* websocket.h: the WebSocket side of a viewer's connection. It passes messages between the socket and the
 * viewer's session (server/serve/stream/session.h), which holds the protocol and does no I/O. It also limits
 * the rate of messages, sends pings, and closes the WebSocket. It runs on the thread of the connection's
 * worker. */
#pragma once
#include "server/serve/net/worker.h"

/* Handles a libwebsockets callback for a WebSocket, from LWS_CALLBACK_ESTABLISHED on. A result other than 0
 * closes the connection. */
int websocket_callback(peer_connection *peer, enum lws_callback_reasons reason, void *in, size_t size);
/* Does a WebSocket's periodic work, on each tick of the worker's timer. With `has_timed_out`, it sends the
 * viewer an error and starts to close. */
void websocket_tick(peer_connection *peer, double now_ms, bool has_timed_out);
/* Ends the session if its access token is no longer accepted. Does nothing for a plain HTTP connection. */
void websocket_recheck_token(peer_connection *peer);
/* Frees the session and the saved credentials, if any, of a connection that has closed. */
void websocket_free(peer_connection *peer);
