#include "client/connection/pool.h"

bool pool_hold(chunk_pool *p, const chunk_info *info, const uint8_t *packed, void **resource, failure *err) {
    if (!pool_has(p, info->hash)) {
        pooled_chunk made = {.hash = info->hash};
        if (!p->sink.load(p->sink.user, info, packed, &made.resource, err)) return false;
        table_slot(&p->slots, info->hash, (uint32_t)p->chunks.count);
        array_push(&p->chunks, made);
    }
    pooled_chunk *held = &p->chunks.items[table_get(&p->slots, info->hash)];
    held->holders++;
    *resource = held->resource;
    return true;
}

void pool_release(chunk_pool *p, uint64_t hash) {
    uint32_t slot = table_get(&p->slots, hash);
    pooled_chunk *held = &p->chunks.items[slot];
    if (--held->holders) return;
    p->sink.unload(p->sink.user, held->resource);
    *held = p->chunks.items[--p->chunks.count];
    *table_slot(&p->slots, held->hash, 0) = slot;
    table_remove(&p->slots, hash);
}

void pool_free(chunk_pool *p) {
    array_free(&p->chunks);
    table_free(&p->slots);
}
