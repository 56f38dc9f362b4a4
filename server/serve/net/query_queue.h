/* query_queue.h: answers peers' questions on the thread pool: one at a time for each worker, and each peer in
 * its turn. */
#pragma once
#include "server/serve/net/worker.h"

/* Takes the question over. A peer asks one at a time. */
void query_queue_push(peer *p, query *q);
bool query_queue_has_peer(const peer *p);
void query_queue_remove(peer *p);
