#include "server/serve/net/chunk_cache.h"

#include <sys/queue.h>

typedef struct entry {
    chunk_info info;
    chunk_state state;
    uint32_t slot;
    const city_snapshot *tried; /* of one that is broken; only compared */
    TAILQ_ENTRY(entry) by_use;  /* once it is ready */
    uint8_t bytes[];
} entry;

struct chunk_cache {
    uv_loop_t *loop;

    size_t budget, used;
    void (*on_read)(void *user, const char *error);
    void *user;
    hash_map slots; /* by hash */
    ARRAY(entry *) entries;
    TAILQ_HEAD(, entry) by_use; /* the longest unused first */
};

typedef struct reading {
    uv_work_t work;
    chunk_cache *cache;
    entry *entry;
    city_snapshot *from;
    bool ok;
    error_message err;
} reading;

chunk_cache *chunk_cache_create(uv_loop_t *loop, size_t budget,
                                void (*on_read)(void *user, const char *error), void *user) {
    chunk_cache *cache = allocate(1, sizeof *cache);
    *cache = (chunk_cache){.loop = loop, .budget = budget, .on_read = on_read, .user = user};
    TAILQ_INIT(&cache->by_use);
    return cache;
}

void chunk_cache_destroy(chunk_cache *cache) {
    for (size_t i = 0; i < cache->entries.count; i++) free(cache->entries.items[i]);
    array_free(&cache->entries);
    hash_map_free(&cache->slots);
    free(cache);
}

static void drop(chunk_cache *cache, entry *e) {
    if (e->state == CHUNK_READY) TAILQ_REMOVE(&cache->by_use, e, by_use);
    entry *last = cache->entries.items[--cache->entries.count];
    cache->entries.items[e->slot] = last;
    *hash_map_get_or_add(&cache->slots, last->info.hash, 0) = last->slot = e->slot;
    hash_map_remove(&cache->slots, e->info.hash);
    if (e->state == CHUNK_READY) cache->used -= sizeof *e + e->info.bytes;
    free(e);
}

static void read_off_loop(uv_work_t *work) {
    reading *r = work->data;
    r->ok = store_read_chunk(r->from->store, &r->entry->info, r->entry->bytes, &r->err);
}

static void after_read(uv_work_t *work, int status) {
    (void)status;
    reading *r = work->data;
    chunk_cache *cache = r->cache;
    r->entry->state = r->ok ? CHUNK_READY : CHUNK_BROKEN;
    if (r->ok) {
        cache->used += sizeof *r->entry + r->entry->info.bytes;
        for (entry *e = TAILQ_FIRST(&cache->by_use), *next; e && cache->used > cache->budget; e = next) {
            next = TAILQ_NEXT(e, by_use);
            drop(cache, e);
        }
        TAILQ_INSERT_TAIL(&cache->by_use, r->entry, by_use);
    }
    cache->on_read(cache->user, r->ok ? NULL : r->err.text);
    r->entry->tried = r->from;
    snapshot_release(r->from);
    free(r);
}

static void start_read(chunk_cache *cache, city_snapshot *from, const chunk_info *info) {
    entry *e = allocate(1, sizeof *e + info->bytes);
    *e = (entry){.info = *info, .state = CHUNK_READING, .slot = (uint32_t)cache->entries.count};
    array_push(&cache->entries, e);
    hash_map_get_or_add(&cache->slots, info->hash, e->slot);
    reading *r = allocate(1, sizeof *r);
    *r = (reading){.work.data = r, .cache = cache, .entry = e, .from = snapshot_retain(from)};
    uv_queue_work(cache->loop, &r->work, read_off_loop, after_read);
}

chunk_state chunk_cache_fetch(chunk_cache *cache, city_snapshot *from, const chunk_info *info,
                              const uint8_t **bytes) {
    uint32_t slot = hash_map_get(&cache->slots, info->hash);
    bool is_mended = slot != NO_INDEX && cache->entries.items[slot]->state == CHUNK_BROKEN &&
                     cache->entries.items[slot]->tried != from;
    if (is_mended) drop(cache, cache->entries.items[slot]);
    if (slot == NO_INDEX || is_mended) {
        start_read(cache, from, info);
        return CHUNK_READING;
    }
    entry *e = cache->entries.items[slot];
    if (e->info.bytes != info->bytes) return CHUNK_BROKEN;
    if (e->state != CHUNK_READY) return e->state;
    TAILQ_REMOVE(&cache->by_use, e, by_use);
    TAILQ_INSERT_TAIL(&cache->by_use, e, by_use);
    *bytes = e->bytes;
    return CHUNK_READY;
}
