/* chunk_source.h: the callbacks through which a connection gets chunks (the compressed payloads of a city's
 * nodes) from outside the WebSocket. A server may name a chunk by its hash and not send it, because the
 * viewer has it in a cache from an earlier visit, or can download it from a URL. The desktop's source is in
 * client/net/chunk_fetcher.h, and the browser's in client/web/. No callback waits for the network. */
#pragma once
#include "common/array.h"

#include <stdbool.h>

typedef enum fetch_state { FETCH_READY, FETCH_PENDING, FETCH_MISSING } fetch_state;

/* With a zeroed source, nothing is cached and every chunk comes through the WebSocket. */
typedef struct chunk_source {
    /* Appends the high 32 bits of the hash of each chunk that is cached for this server, the most recently
     * used first. */
    void (*list)(void *user, u32_array *out);
    /* Copies a chunk into the cache. */
    void (*store)(void *user, uint64_t hash, const uint8_t *bytes, size_t size);
    /* Starts to fetch a chunk: from `url`, which may be relative to the server's page, or, if `url` is NULL,
     * from the cache alone. */
    void (*request)(void *user, uint64_t hash, const char *url);
    /* Polls a request, and appends the chunk to `out` if it is ready. Any result but FETCH_PENDING ends that
     * request. */
    fetch_state (*collect)(void *user, uint64_t hash, byte_array *out);
    void *user;
} chunk_source;
