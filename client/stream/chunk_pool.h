/* chunk_pool.h: loaded chunks by their hash. One that several nodes have, or two cities, is loaded once. */
#pragma once
#include "client/stream/chunk_sink.h"
#include "common/hash_map.h"

typedef struct pooled_chunk {
    uint64_t hash;
    void *resource;
    size_t ref_count;
} pooled_chunk;

/* Set the sink, and zero the rest. */
typedef struct chunk_pool {
    chunk_sink sink;
    ARRAY(pooled_chunk) chunks;
    hash_map slots;
} chunk_pool;

static inline bool chunk_pool_has(const chunk_pool *p, uint64_t hash) {
    return hash_map_get(&p->slots, hash) != NO_INDEX;
}
/* The bytes are needed only if it is not there yet. */
bool chunk_pool_acquire(chunk_pool *p, const chunk_info *info, const uint8_t *packed, void **resource,
                        error_message *err);
void chunk_pool_release(chunk_pool *p, uint64_t hash);
/* Once all have been released. */
void chunk_pool_free(chunk_pool *p);
