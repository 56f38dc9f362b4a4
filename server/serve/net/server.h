/* server.h: serves a city file, until it is told to stop. docs/hosting.md explains each setting. */
#pragma once
#include "common/address.h"
#include "common/array.h"
#include "common/error.h"
#include "common/vector.h"

typedef struct server_desc {
    const char *path; /* of the city file */
    address address;
    long workers, cache_mb;
    /* So many walk by the seed, or else those in the file, if any, are replayed. */
    long agents, seed;
    const char *trajectories;
    v3 offset;
    const char *name, *certificate, *key, *token_file, *origins, *proxies, *chunk_url; /* or NULL */
    long signed_url_seconds;
    long max_connections, max_per_address; /* the second is 0 for the default, which spares loopback */
    long messages_per_second, viewer_kb;
    double megapixels, query_ms, handshake_seconds, idle_seconds, drain_seconds;
    void (*ready)(const struct server_desc *desc, int port);
} server_desc;

/* Returns after SIGINT or SIGTERM. */
bool server_run(const server_desc *desc, error_message *err);
