/* A worker thread's cache of chunks, the compressed pieces of the city that viewers are sent. An entry exists
 * from the moment its read starts, so that a chunk is read once however many viewers wait for it. Only ready
 * entries count against the budget and can be evicted. An entry whose read failed stays as a marker, so that
 * a damaged chunk is not read again and again. */
#include "server/serve/net/chunk_cache.h"

#include <assert.h>
#include <sys/queue.h>

typedef struct cache_entry {
    chunk_info info;
    chunk_state state;
    uint32_t slot; /* its index in chunk_cache.entries */
    /* The open city file that it was read from. This holds no reference, so compare it but never follow
     * it. */
    const city_snapshot *read_from;
    TAILQ_ENTRY(cache_entry) lru; /* linked only while the state is CHUNK_READY */
    uint8_t bytes[];
} cache_entry;

struct chunk_cache {
    uv_loop_t *loop;
    size_t budget_bytes;
    size_t used_bytes;
    void (*on_read)(void *user, const char *error);
    void *user;
    hash_map slots; /* from a chunk's hash to its index in `entries` */
    ARRAY(cache_entry *) entries;
    TAILQ_HEAD(, cache_entry) lru; /* the least recently used entry comes first */
};

typedef struct read_job {
    uv_work_t work;
    chunk_cache *cache;
    cache_entry *entry;
    city_snapshot *snapshot; /* retained until the read has ended */
    bool ok;
    error_message err;
} read_job;

chunk_cache *chunk_cache_create(uv_loop_t *loop, size_t budget_bytes,
                                void (*on_read)(void *user, const char *error), void *user) {
    chunk_cache *cache = allocate(1, sizeof *cache);
    *cache = (chunk_cache){.loop = loop, .budget_bytes = budget_bytes, .on_read = on_read, .user = user};
    TAILQ_INIT(&cache->lru);
    return cache;
}

void chunk_cache_destroy(chunk_cache *cache) {
    for (size_t i = 0; i < cache->entries.count; i++) free(cache->entries.items[i]);
    array_free(&cache->entries);
    hash_map_free(&cache->slots);
    free(cache);
}

static size_t entry_size(const cache_entry *entry) {
    return sizeof *entry + entry->info.bytes;
}

static void remove_entry(chunk_cache *cache, cache_entry *entry) {
    assert(entry->state != CHUNK_READING);
    assert(cache->entries.items[entry->slot] == entry);
    if (entry->state == CHUNK_READY) {
        TAILQ_REMOVE(&cache->lru, entry, lru);
        cache->used_bytes -= entry_size(entry);
    }

    /* The last entry moves into the free slot. */
    cache_entry *last = cache->entries.items[--cache->entries.count];
    cache->entries.items[entry->slot] = last;
    last->slot = entry->slot;
    *hash_map_get_or_add(&cache->slots, last->info.hash, 0) = last->slot;

    hash_map_remove(&cache->slots, entry->info.hash);
    free(entry);
}

static void evict_to_budget(chunk_cache *cache) {
    cache_entry *oldest = TAILQ_FIRST(&cache->lru);
    while (oldest && cache->used_bytes > cache->budget_bytes) {
        cache_entry *next = TAILQ_NEXT(oldest, lru);
        remove_entry(cache, oldest);
        oldest = next;
    }
}

/* This needs no lock: while an entry is CHUNK_READING, the loop's thread neither frees it nor uses its
 * bytes. */
static void read_on_thread_pool(uv_work_t *work) {
    read_job *job = work->data;
    job->ok = store_read_chunk(job->snapshot->store, &job->entry->info, job->entry->bytes, &job->err);
}

static void after_read(uv_work_t *work, int status) {
    (void)status;
    read_job *job = work->data;
    chunk_cache *cache = job->cache;
    cache_entry *entry = job->entry;
    assert(entry->state == CHUNK_READING);
    entry->state = job->ok ? CHUNK_READY : CHUNK_BROKEN;
    if (job->ok) {
        /* The new entry joins the list only after the eviction, so that it stays even if it alone exceeds the
         * budget. */
        cache->used_bytes += entry_size(entry);
        evict_to_budget(cache);
        TAILQ_INSERT_TAIL(&cache->lru, entry, lru);
    }
    cache->on_read(cache->user, job->ok ? NULL : job->err.text);
    entry->read_from = job->snapshot;
    snapshot_release(job->snapshot);
    free(job);
}

static void start_read(chunk_cache *cache, city_snapshot *snapshot, const chunk_info *info) {
    cache_entry *entry = allocate(1, sizeof *entry + info->bytes);
    *entry = (cache_entry){.info = *info, .state = CHUNK_READING, .slot = (uint32_t)cache->entries.count};
    array_push(&cache->entries, entry);
    hash_map_get_or_add(&cache->slots, info->hash, entry->slot);

    read_job *job = allocate(1, sizeof *job);
    *job =
        (read_job){.work.data = job, .cache = cache, .entry = entry, .snapshot = snapshot_retain(snapshot)};
    uv_queue_work(cache->loop, &job->work, read_on_thread_pool, after_read);
}

chunk_state chunk_cache_fetch(chunk_cache *cache, city_snapshot *snapshot, const chunk_info *info,
                              const uint8_t **bytes) {
    uint32_t slot = hash_map_get(&cache->slots, info->hash);
    cache_entry *entry = slot == NO_INDEX ? NULL : cache->entries.items[slot];
    /* A chunk that was damaged in one city file may be intact in the next. */
    if (entry && entry->state == CHUNK_BROKEN && entry->read_from != snapshot) {
        remove_entry(cache, entry);
        entry = NULL;
    }
    if (!entry) {
        start_read(cache, snapshot, info);
        return CHUNK_READING;
    }

    /* A damaged file may give two sizes for one hash, and the caller would read past the end of the bytes. */
    if (entry->info.bytes != info->bytes) return CHUNK_BROKEN;
    if (entry->state != CHUNK_READY) return entry->state;
    TAILQ_REMOVE(&cache->lru, entry, lru);
    TAILQ_INSERT_TAIL(&cache->lru, entry, lru);
    *bytes = entry->bytes;
    return CHUNK_READY;
}
