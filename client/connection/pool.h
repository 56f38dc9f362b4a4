/* pool.h: loaded chunks by their hash. One that several nodes have, or two cities, is loaded once. */
#pragma once
#include "client/connection/chunk_sink.h"
#include "common/table.h"

typedef struct pooled_chunk {
    uint64_t hash;
    void *resource;
    size_t holders;
} pooled_chunk;

/* Set the sink, and zero the rest. */
typedef struct chunk_pool {
    chunk_sink sink;
    ARRAY(pooled_chunk) chunks;
    table slots;
} chunk_pool;

static inline bool pool_has(const chunk_pool *p, uint64_t hash) {
    return table_get(&p->slots, hash) != TABLE_NONE;
}
/* The bytes are needed only if it is not there yet. */
bool pool_hold(chunk_pool *p, const chunk_info *info, const uint8_t *packed, void **resource, failure *err);
void pool_release(chunk_pool *p, uint64_t hash);
/* Once all have been released. */
void pool_free(chunk_pool *p);
