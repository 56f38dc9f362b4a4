/* server.h: joins sockets to sessions, on one event loop. */
#pragma once
#include "common/address.h"
#include "common/array.h"
#include "common/failure.h"

typedef struct server_desc {
    const char *path; /* of the city file */
    address address;
    size_t cache_bytes;
    void (*ready)(const char *host, int port);
} server_desc;

/* Returns after SIGINT or SIGTERM. */
bool server_run(const server_desc *desc, failure *err);
