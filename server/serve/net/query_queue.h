/* query_queue.h: runs clients' queries (searches, picks, legends, routes) on libuv's thread pool, so that a
 * slow one does not stall the event loop. A worker runs one query at a time, in order of arrival, and a
 * connection has at most one in the queue, so no client can starve the others. The result goes to the
 * viewer's session if the connection is a WebSocket, and otherwise to its HTTP response. Call these functions
 * on the worker's thread. */
#pragma once
#include "server/serve/net/worker.h"

/* Queues a query, and takes ownership of it. The connection must have none queued or running. */
void query_queue_push(peer_connection *peer, query *pending);
/* Returns whether the connection has a query that is queued or running. */
bool query_queue_has_peer(const peer_connection *peer);
/* Cancels the connection's query, if any. One that is running still finishes, and its result is discarded. */
void query_queue_remove(peer_connection *peer);
