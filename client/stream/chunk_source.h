/* chunk_source.h: where a connection keeps chunks between visits, and gets those that the server only names.
 */
#pragma once
#include "common/array.h"

#include <stdbool.h>

typedef enum fetch_state { FETCH_READY, FETCH_PENDING, FETCH_MISSING } fetch_state;

/* A zeroed one has nothing. */
typedef struct chunk_source {
    /* Appends the high halves of the hashes that it has for this server, the latest first. */
    void (*list)(void *user, u32_array *out);
    void (*keep)(void *user, uint64_t hash, const uint8_t *bytes, size_t size);
    /* Starts to get one: from the URL, or with NULL from what was kept. The URL may be relative to the
     * server's. */
    void (*request)(void *user, uint64_t hash, const char *url);
    /* Each request is taken once, when it is no longer coming. */
    fetch_state (*take)(void *user, uint64_t hash, byte_array *out);
    void *user;
} chunk_source;
