/* chunk_pool.h: the loaded chunks (the compressed payloads of nodes), counted by reference and found by their
 * hash. The viewer's cache (residency.h) loads through the pool, which passes only new chunks to the decoder
 * (chunk_sink.h). So a chunk is held in memory once, even if it is in several nodes, or in both the old and
 * the new version of a city. */
#pragma once
#include "client/stream/chunk_sink.h"
#include "common/hash_map.h"

typedef struct pooled_chunk {
    uint64_t hash;
    void *resource; /* what the sink made of the chunk */
    size_t ref_count;
} pooled_chunk;

/* To make a pool, set `sink` and zero the rest. */
typedef struct chunk_pool {
    chunk_sink sink;
    ARRAY(pooled_chunk) chunks;
    hash_map slots; /* from a hash to its index in `chunks` */
} chunk_pool;

static inline bool chunk_pool_has(const chunk_pool *pool, uint64_t hash) {
    return hash_map_get(&pool->slots, hash) != NO_INDEX;
}
/* Adds a reference to a chunk and returns its resource. A chunk that is not in the pool yet is loaded from
 * `compressed`, which is otherwise not read. Fails if the sink does. */
bool chunk_pool_acquire(chunk_pool *pool, const chunk_info *info, const uint8_t *compressed, void **resource,
                        error_message *err);
/* Drops a reference, and unloads the chunk if it was the last. */
void chunk_pool_release(chunk_pool *pool, uint64_t hash);
/* Frees the pool. Every chunk must have been released. */
void chunk_pool_free(chunk_pool *pool);
