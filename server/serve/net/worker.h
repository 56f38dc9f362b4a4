/* worker.h: one thread with an event loop, which serves the connections that it is handed. */
#pragma once
#include "server/serve/access/access_control.h"
#include "server/serve/access/connection_limits.h"
#include "server/serve/net/chunk_cache.h"
#include "server/serve/net/event_loop.h"
#include "server/serve/net/routes.h"

#include <sys/queue.h>

/* What all workers share. */
typedef struct server_context {
    const server_desc *desc;
    access_control access;
    connection_limits limits;
} server_context;

typedef struct accepted_socket {
    int socket;
    ip_address from;
    admission admission;
} accepted_socket;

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
    TAILQ_ENTRY(peer) query_queue;
    query *query; /* while it is among those */
    session *session;
    char *credentials[2]; /* as its request had them, to be checked again when tokens change */
    byte_array incoming;
    double allowance; /* messages */
    bool is_closing, is_throttled;
    response *response;
} peer;

/* What the main thread asks. Guarded by the lock. */
typedef struct worker_mailbox {
    ARRAY(accepted_socket) arrivals;
    city_snapshot *snapshot;
    bool checks_tokens, drains;
} worker_mailbox;

typedef struct worker {
    server_context *server;
    pthread_t thread;
    pthread_mutex_t lock;
    worker_mailbox mailbox;
    atomic_int load; /* connections */
    uv_async_t wakeup;

    event_loop events;
    uv_timer_t tick;
    city_snapshot *snapshot;
    served_city city;
    chunk_cache *cache;
    byte_array outgoing;
    LIST_HEAD(, peer) peers, waiters;
    TAILQ_HEAD(, peer) query_queue;
    struct asking *running_query; /* the question that is being answered, or NULL */
    double drains_until_ms;       /* 0 until it drains */
} worker;

/* For the main thread. A worker stays where it is. */
bool worker_start(worker *w, server_context *s, city_snapshot *snapshot, error_message *err);
void worker_add_socket(worker *w, accepted_socket a);
/* The edition may be NULL. */
void worker_post(worker *w, city_snapshot *snapshot, bool checks_tokens, bool drains);
/* After it has been told to drain. */
void worker_join(worker *w);

/* The rest is for its own thread. */
void peer_wait_for_chunk(peer *p);
void peer_log(const peer *p, int level, const char *event, const char *message);
