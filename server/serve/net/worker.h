/* worker.h: a worker is a thread with its own event loop and its own cache of chunks, the compressed pieces
 * of the city. The main thread (server.c) accepts sockets and posts them to a worker's mailbox, and that
 * worker serves them until they close: as HTTP (http.h), and after an upgrade as a viewer's WebSocket
 * (websocket.h). Apart from the log and the metrics, workers share only the server_context and the snapshot,
 * which is the open city file. Times in milliseconds are those of clock_ms(). */
#pragma once
#include "server/serve/access/access_control.h"
#include "server/serve/access/connection_limits.h"
#include "server/serve/net/chunk_cache.h"
#include "server/serve/net/event_loop.h"
#include "server/serve/net/log.h"
#include "server/serve/net/routes.h"

#include <sys/queue.h>

/* The most bytes that one receive callback of a WebSocket delivers. Every viewer has a buffer of this size,
 * and its usual messages are small. */
enum { RECEIVE_BUFFER_BYTES = 1024 };

/* The state that the main thread and all workers share. */
typedef struct server_context {
    const server_desc *desc;
    access_control access;
    connection_limits limits;
} server_context;

/* A new connection, on its way from the main thread to a worker. */
typedef struct accepted_socket {
    int socket;
    ip_address remote_address;
    admission admission; /* whether it is within the connection limits */
} accepted_socket;

/* One client's connection. Only its worker's thread uses it. */
typedef struct peer_connection {
    struct server_worker *worker;
    struct lws *socket;
    ip_address remote_address; /* the other end of the socket, which may be a proxy */
    ip_address client_address; /* the client behind any trusted proxy; it is the one counted and logged */
    admission admission;       /* whether it was within the connection limits when it was accepted */
    /* Timeouts count from here: the accept, the viewer's latest message or pong, or the latest HTTP write. */
    double last_active_ms;

    LIST_ENTRY(peer_connection) in_peers;
    LIST_ENTRY(peer_connection) in_chunk_waiters; /* linked while is_waiting_for_chunk */
    TAILQ_ENTRY(peer_connection) in_query_queue;  /* linked while there is a queued_query */
    bool is_waiting_for_chunk;
    query *queued_query;

    http_response *response; /* the HTTP response in progress, or NULL */

    /* The rest is for a WebSocket. */
    session *session; /* the state of the streaming protocol; NULL until the upgrade */
    /* These two headers of the upgrade request are checked again when the access tokens change. They are NULL
     * on a public server. */
    char *authorization;
    char *cookies;
    byte_array incoming;      /* the message that is being reassembled */
    double message_budget;    /* how many more messages the rate limit allows at present */
    double last_contact_ms;   /* when we last sent a ping, or received any part of a message */
    double close_sent_ms;     /* when we sent the close frame, or 0 */
    bool is_closing;          /* the next write is the close frame */
    bool writes_on_next_tick; /* the session has put off some work, so the timer must wake it */
    bool is_throttled;        /* METRIC_THROTTLED counts it as a viewer whose quality is lowered */
} peer_connection;

/* What the main thread can tell a worker to do. */
typedef struct worker_commands {
    city_snapshot *snapshot; /* if not NULL, serve this city file from now on */
    bool recheck_tokens;     /* end the sessions whose access token has been withdrawn */
    bool drain;              /* finish what has been asked for, close every connection, and stop */
} worker_commands;

/* What the main thread has posted, and the worker has not yet taken. */
typedef struct worker_mailbox {
    ARRAY(accepted_socket) sockets;
    worker_commands commands; /* holds a reference to its snapshot */
} worker_mailbox;

typedef struct server_worker {
    /* Shared with the main thread. */
    server_context *server;
    pthread_t thread;
    pthread_mutex_t lock; /* guards the mailbox */
    worker_mailbox mailbox;
    uv_async_t wakeup;           /* tells the worker to check its mailbox */
    atomic_int connection_count; /* includes the sockets in the mailbox */

    /* For the worker's own thread. */
    event_loop events;
    uv_timer_t tick; /* enforces time limits, and paces the updates of moving people and cars */
    city_snapshot *snapshot;
    served_city city; /* the snapshot, in the form that sessions use */
    chunk_cache *cache;
    byte_array outgoing; /* the buffer in which every write is assembled */
    LIST_HEAD(, peer_connection) peers;
    LIST_HEAD(, peer_connection) chunk_waiters;
    TAILQ_HEAD(, peer_connection) query_queue;
    struct query_job *running_query; /* or NULL */
    double drain_deadline_ms;        /* 0 until the worker is told to drain */
} server_worker;

/* The main thread calls the next four functions. */

/* Starts the worker's thread, with its own reference to the snapshot. The worker must not move in memory. */
bool worker_start(server_worker *worker, server_context *server, city_snapshot *snapshot, error_message *err);
/* Hands a socket over to the worker. */
void worker_add_socket(server_worker *worker, accepted_socket accepted);
/* Adds commands to those in the mailbox. The worker takes its own reference to a snapshot. */
void worker_post(server_worker *worker, worker_commands commands);
/* Waits for a worker that has been told to drain, closes what is still open, and frees its memory. */
void worker_join(server_worker *worker);

/* The remaining functions are for the worker's own thread. */

static inline bool worker_is_draining(const server_worker *worker) {
    return worker->drain_deadline_ms > 0;
}

/* Requests a writable callback for when the chunk cache next finishes a read, whichever chunk that is. */
void peer_wait_for_chunk(peer_connection *peer);
/* Logs an event with the client's address. */
void peer_log(const peer_connection *peer, log_level level, const char *event, const char *message);
