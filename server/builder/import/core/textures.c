/* A cache of decoded texture images, with reference counts and least-recently-used eviction. Each texture has
 * its own lock for loading, so threads decode different images at once, and wait for one that is being
 * decoded. */
#include "server/builder/import/core/textures.h"

#include "common/hash_map.h"
#include "common/random.h"
#include "server/builder/import/core/image_file.h"
#include "server/builder/import/core/side_file.h"
#include "server/builder/import/core/string_hash.h"

#include <assert.h>

/* The size of decoded images above which unused ones are evicted. It trades memory against decoding again. */
#define BUDGET_BYTES ((size_t)192 << 20)

struct texture {
    uint64_t key;            /* a hash of its reference and folder */
    uint64_t last_use;       /* a value of texture_cache.clock */
    int users;               /* the texture_refs that hold it; it is evicted only at 0 */
    pthread_mutex_t loading; /* guards the fields below while there are users */
    image *image;            /* NULL until it is loaded, and after it is evicted */
    bool is_broken;          /* it could not be loaded, and that has been reported */
};

struct texture_cache {
    pthread_mutex_t lock; /* guards the cache, and each texture's `last_use` and `users` */
    hash_map by_key;      /* to an index in `all` */
    ARRAY(texture *) all;
    ARRAY(texture *) loaded; /* those that have an image */
    size_t bytes;            /* in their images */
    uint64_t clock;          /* counts uses */
};

texture_cache *texture_cache_create(void) {
    texture_cache *cache = allocate(1, sizeof *cache);
    pthread_mutex_init(&cache->lock, NULL);
    return cache;
}

void texture_cache_destroy(texture_cache *cache) {
    for (size_t i = 0; i < cache->all.count; i++) {
        pthread_mutex_destroy(&cache->all.items[i]->loading);
        free(cache->all.items[i]->image);
        free(cache->all.items[i]);
    }
    array_free(&cache->all);
    array_free(&cache->loaded);
    hash_map_free(&cache->by_key);
    pthread_mutex_destroy(&cache->lock);
    free(cache);
}

/* Returns the texture for a key, which is made if it is new, and counts one more user of it. */
static texture *retain_texture(texture_cache *cache, uint64_t key) {
    pthread_mutex_lock(&cache->lock);
    uint32_t index = *hash_map_get_or_add(&cache->by_key, key, (uint32_t)cache->all.count);
    if (index == cache->all.count) {
        texture *created = allocate(1, sizeof *created);
        created->key = key;
        pthread_mutex_init(&created->loading, NULL);
        array_push(&cache->all, created);
    }
    texture *entry = cache->all.items[index];
    entry->users++;
    entry->last_use = ++cache->clock;
    pthread_mutex_unlock(&cache->lock);
    return entry;
}

/* Evicts the least recently used image that has no users. Returns false if there is none. */
static bool evict_one(texture_cache *cache) {
    texture **loaded = cache->loaded.items;
    size_t oldest = SIZE_MAX;
    for (size_t i = 0; i < cache->loaded.count; i++)
        if (!loaded[i]->users && (oldest == SIZE_MAX || loaded[i]->last_use < loaded[oldest]->last_use))
            oldest = i;
    if (oldest == SIZE_MAX) return false;

    cache->bytes -= image_bytes(loaded[oldest]->image);
    free(loaded[oldest]->image);
    loaded[oldest]->image = NULL;
    loaded[oldest] = loaded[--cache->loaded.count];
    return true;
}

/* Charges a newly decoded image to the budget, and evicts others to make space for it. */
static void register_loaded(texture_cache *cache, texture *entry) {
    pthread_mutex_lock(&cache->lock);
    cache->bytes += image_bytes(entry->image);
    array_push(&cache->loaded, entry);
    while (cache->bytes > BUDGET_BYTES)
        if (!evict_one(cache)) break;
    pthread_mutex_unlock(&cache->lock);
}

/* Decodes a texture's image. One that is missing or damaged is skipped, which fails only under --strict. */
static bool load_image(const input *in, texture_source source, texture *entry, error_message *err) {
    byte_array bytes = {0};
    error_message problem;
    if (source.bytes)
        entry->image = image_decode(source.bytes, source.size, &problem);
    else if (side_file_read(in, source.folder ? source.folder : in->folder, source.reference, &bytes,
                            &problem))
        entry->image = image_decode(bytes.items, bytes.count, &problem);
    array_free(&bytes);
    if (entry->image) {
        register_loaded(in->textures, entry);
        return true;
    }

    entry->is_broken = true;
    fail(&problem, "skipped the texture '%.200s': %s", source.reference, problem.text);
    return input_skip(in, "bad_texture", problem.text, err);
}

bool texture_acquire(const input *in, texture_source source, texture_refs *refs, const image **out,
                     error_message *err) {
    uint64_t key = mix64(string_hash(source.reference)) + string_hash(source.folder ? source.folder : "");
    /* A texture in `refs` needs no lock: its loading has ended, and it cannot be evicted. */
    for (size_t i = refs->count; i-- > 0;)
        if (refs->items[i]->key == key) {
            *out = refs->items[i]->image;
            return true;
        }

    texture *entry = retain_texture(in->textures, key);
    array_push(refs, entry);
    pthread_mutex_lock(&entry->loading);
    bool ok = entry->image || entry->is_broken || load_image(in, source, entry, err);
    pthread_mutex_unlock(&entry->loading);
    *out = entry->image;
    return ok;
}

void textures_release(const input *in, texture_refs *refs) {
    if (!refs->items) return;
    pthread_mutex_lock(&in->textures->lock);
    for (size_t i = 0; i < refs->count; i++) {
        assert(refs->items[i]->users > 0);
        refs->items[i]->users--;
    }
    pthread_mutex_unlock(&in->textures->lock);
    array_free(refs);
}
