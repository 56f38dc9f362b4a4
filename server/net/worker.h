/* worker.h: one thread with an event loop, which serves the connections that it is handed. */
#pragma once
#include "server/guard/gate.h"
#include "server/guard/guard.h"
#include "server/net/chunk_cache.h"
#include "server/net/engine.h"
#include "server/net/routes.h"

#include <sys/queue.h>

/* What all workers share. */
typedef struct site {
    const server_desc *desc;
    guard guard;
    gate gate;
} site;

typedef struct arrival {
    int socket;
    ip_address from;
    admission admission;
} arrival;

/* One connection. It is a stream once it has a session. */
typedef struct peer {
    struct worker *worker;
    struct lws *socket;
    ip_address from, counted; /* the second is that of the client behind a proxy */
    admission admission;
    double heard_ms, pinged_ms, closed_ms;
    LIST_ENTRY(peer) all, waiters;
    bool is_waiting; /* for a chunk to be read */
    bool wakes;      /* at the next tick */
    TAILQ_ENTRY(peer) askers;
    query *question; /* while it is among those */
    session *session;
    char *credentials[2]; /* as its request had them, to be checked again when tokens change */
    byte_array incoming;
    double allowance; /* messages */
    bool is_closing, is_throttled;
    response *response;
} peer;

/* What the main thread asks. Guarded by the lock. */
typedef struct orders {
    ARRAY(arrival) arrivals;
    edition *edition;
    bool checks_tokens, drains;
} orders;

typedef struct worker {
    site *site;
    pthread_t thread;
    pthread_mutex_t lock;
    orders orders;
    atomic_int load; /* connections */
    uv_async_t bell;

    engine engine;
    uv_timer_t tick;
    edition *edition;
    served_city city;
    chunk_cache *cache;
    byte_array outgoing;
    LIST_HEAD(, peer) peers, waiters;
    TAILQ_HEAD(, peer) askers;
    struct asking *asking;  /* the question that is being answered, or NULL */
    double drains_until_ms; /* 0 until it drains */
} worker;

/* For the main thread. A worker stays where it is. */
bool worker_start(worker *w, site *s, edition *e, failure *err);
void worker_hand(worker *w, arrival a);
/* The edition may be NULL. */
void worker_order(worker *w, edition *e, bool checks_tokens, bool drains);
/* After it has been told to drain. */
void worker_join(worker *w);

/* The rest is for its own thread. */
void peer_wait_for_chunk(peer *p);
void peer_log(const peer *p, int level, const char *event, const char *message);
