#include "client/stream/chunk_pool.h"

bool chunk_pool_acquire(chunk_pool *p, const chunk_info *info, const uint8_t *packed, void **resource,
                        error_message *err) {
    if (!chunk_pool_has(p, info->hash)) {
        pooled_chunk made = {.hash = info->hash};
        if (!p->sink.load(p->sink.user, info, packed, &made.resource, err)) return false;
        hash_map_get_or_add(&p->slots, info->hash, (uint32_t)p->chunks.count);
        array_push(&p->chunks, made);
    }
    pooled_chunk *held = &p->chunks.items[hash_map_get(&p->slots, info->hash)];
    held->ref_count++;
    *resource = held->resource;
    return true;
}

void chunk_pool_release(chunk_pool *p, uint64_t hash) {
    uint32_t slot = hash_map_get(&p->slots, hash);
    pooled_chunk *held = &p->chunks.items[slot];
    if (--held->ref_count) return;
    p->sink.unload(p->sink.user, held->resource);
    *held = p->chunks.items[--p->chunks.count];
    *hash_map_get_or_add(&p->slots, held->hash, 0) = slot;
    hash_map_remove(&p->slots, hash);
}

void chunk_pool_free(chunk_pool *p) {
    array_free(&p->chunks);
    hash_map_free(&p->slots);
}
