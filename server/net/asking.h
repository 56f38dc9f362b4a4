/* asking.h: answers peers' questions on the thread pool: one at a time for each worker, and each peer in its
 * turn. */
#pragma once
#include "server/net/worker.h"

/* Takes the question over. A peer asks one at a time. */
void asking_add(peer *p, query *q);
bool asking_is_busy(const peer *p);
void asking_withdraw(peer *p);
