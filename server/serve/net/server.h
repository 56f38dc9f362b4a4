/* server.h: the entry point of the server, which streams one city file to viewers over WebSockets and answers
 * HTTP requests about it. The calling thread accepts connections and hands them to worker threads (worker.h).
 * docs/hosting.md explains the settings, which main.c fills in from the command line. */
#pragma once
#include "common/address.h"
#include "common/array.h"
#include "common/error.h"
#include "common/vector.h"

/* Every text but `path` may be NULL. */
typedef struct server_desc {
    const char *path; /* the city file */
    const char *name; /* the title that viewers show; NULL selects the file's name */
    address address;  /* where to listen */
    long workers;     /* the number of worker threads */
    /* MiB of cache for chunks, the compressed pieces of the city. It is divided among the workers. A city
     * file of up to half this size is also copied into memory. */
    long cache_mb;
    const char *chunk_url; /* if set, viewers are sent hashes, and fetch the chunks from this URL */

    /* The crowd of agents (people and cars) is either generated or replayed from a file. */
    long agent_count; /* the number of people to generate */
    long seed;        /* for their random walks */
    const char *trajectory_file;
    v3 trajectory_offset; /* metres, added to the positions in that file */

    /* Access. */
    const char *certificate; /* the path of a PEM certificate chain */
    const char *key;         /* the path of its private key */
    const char *token_file;
    const char *origins;     /* the other sites whose pages may use the server, separated by commas */
    const char *proxies;     /* the addresses and networks of trusted proxies, separated by commas */
    long signed_url_seconds; /* a signed chunk URL lasts from one to two times this long */

    /* Limits. */
    long max_connections;
    long max_per_address;     /* 0 selects a default limit, from which loopback is exempt */
    long messages_per_second; /* from one viewer */
    long max_viewer_kb;       /* KiB of memory to track what one viewer has */
    double max_megapixels;    /* in one view */
    double query_timeout_ms;  /* for one query */
    double handshake_seconds; /* from connecting until an HTTP request or the viewer's first message */
    double idle_seconds;      /* of silence after that */
    double drain_seconds;     /* for open connections to finish when the server stops */

    /* Called once the server is listening, with the port that it has bound. */
    void (*on_ready)(const struct server_desc *desc, int port);
} server_desc;

/* Serves until SIGINT or SIGTERM. Returns false if the server cannot start. */
bool server_run(const server_desc *desc, error_message *err);
