/* websocket.h: joins a WebSocket to its session. */
#pragma once
#include "server/serve/net/worker.h"

int stream_callback(peer *p, enum lws_callback_reasons reason, void *in, size_t size);
void stream_tick(peer *p, double now_ms, bool is_overdue);
/* These two take any peer. The first ends a stream whose token has been withdrawn. */
void stream_check_token(peer *p);
void stream_end(peer *p);
