/* server.h: joins sockets to sessions, on one event loop. */
#pragma once
#include "common/address.h"
#include "common/array.h"
#include "common/failure.h"
#include "common/vector.h"

typedef struct server_desc {
    const char *path; /* of the city file */
    address address;
    size_t cache_bytes;
    /* So many walk by the seed, or else those in the file, if any, are replayed. */
    size_t agents;
    uint64_t seed;
    const char *trajectories;
    v3 offset;
    void (*ready)(const char *host, int port);
} server_desc;

/* Returns after SIGINT or SIGTERM. */
bool server_run(const server_desc *desc, failure *err);
