/* chunk_pool.c: counts the references to loaded chunks (the compressed payloads of a city's nodes), so that
 * identical chunks share one GPU resource. */
#include "client/stream/chunk_pool.h"

#include <assert.h>

bool chunk_pool_acquire(chunk_pool *pool, const chunk_info *info, const uint8_t *compressed, void **resource,
                        error_message *err) {
    if (!chunk_pool_has(pool, info->hash)) {
        pooled_chunk loaded = {.hash = info->hash};
        if (!pool->sink.load(pool->sink.user, info, compressed, &loaded.resource, err)) return false;
        hash_map_get_or_add(&pool->slots, info->hash, (uint32_t)pool->chunks.count);
        array_push(&pool->chunks, loaded);
    }
    pooled_chunk *pooled = &pool->chunks.items[hash_map_get(&pool->slots, info->hash)];
    pooled->ref_count++;
    *resource = pooled->resource;
    return true;
}

void chunk_pool_release(chunk_pool *pool, uint64_t hash) {
    uint32_t slot = hash_map_get(&pool->slots, hash);
    assert(slot != NO_INDEX);
    pooled_chunk *pooled = &pool->chunks.items[slot];
    assert(pooled->ref_count > 0);
    if (--pooled->ref_count) return;
    pool->sink.unload(pool->sink.user, pooled->resource);
    /* Move the last chunk into the slot. That may be this chunk, so its hash is removed afterwards. */
    *pooled = pool->chunks.items[--pool->chunks.count];
    *hash_map_get_or_add(&pool->slots, pooled->hash, 0) = slot;
    hash_map_remove(&pool->slots, hash);
}

void chunk_pool_free(chunk_pool *pool) {
    assert(pool->chunks.count == 0);
    array_free(&pool->chunks);
    hash_map_free(&pool->slots);
}
