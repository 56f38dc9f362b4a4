#include "server/builder/import/core/textures.h"

#include "common/hash_map.h"
#include "common/random.h"
#include "server/builder/import/core/image_file.h"
#include "server/builder/import/core/palette.h"
#include "server/builder/import/core/side_file.h"

#define BUDGET ((size_t)192 << 20)

struct texture {
    uint64_t key, last_use;
    int users;
    pthread_mutex_t loading; /* guards the rest while there are users */
    image *image;
    bool broken;
};

struct texture_cache {
    pthread_mutex_t lock;
    hash_map by_key;
    ARRAY(texture *) all, loaded;
    size_t bytes;
    uint64_t uses;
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

static texture *dominant_feature(texture_cache *cache, uint64_t key) {
    pthread_mutex_lock(&cache->lock);
    uint32_t index = *hash_map_get_or_add(&cache->by_key, key, (uint32_t)cache->all.count);
    if (index == cache->all.count) {
        texture *made = allocate(1, sizeof *made);
        made->key = key;
        pthread_mutex_init(&made->loading, NULL);
        array_push(&cache->all, made);
    }
    texture *t = cache->all.items[index];
    t->users++;
    t->last_use = ++cache->uses;
    pthread_mutex_unlock(&cache->lock);
    return t;
}

static void admit(texture_cache *cache, texture *t) {
    pthread_mutex_lock(&cache->lock);
    cache->bytes += image_bytes(t->image);
    array_push(&cache->loaded, t);
    while (cache->bytes > BUDGET) {
        texture **oldest = NULL;
        for (texture **at = cache->loaded.items; at < cache->loaded.items + cache->loaded.count; at++)
            if (!(*at)->users && (!oldest || (*at)->last_use < (*oldest)->last_use)) oldest = at;
        if (!oldest) break;
        cache->bytes -= image_bytes((*oldest)->image);
        free((*oldest)->image);
        (*oldest)->image = NULL;
        *oldest = cache->loaded.items[--cache->loaded.count];
    }
    pthread_mutex_unlock(&cache->lock);
}

static bool load(const input *in, texture_source source, texture *t, error_message *err) {
    byte_array bytes = {0};
    error_message problem;
    if (source.bytes)
        t->image = image_decode(source.bytes, source.size, &problem);
    else if (side_file_read(in, source.folder ? source.folder : in->folder, source.reference, &bytes,
                            &problem))
        t->image = image_decode(bytes.items, bytes.count, &problem);
    array_free(&bytes);
    if (t->image) {
        admit(in->textures, t);
        return true;
    }
    t->broken = true;
    fail(&problem, "skipped the texture '%.200s': %s", source.reference, problem.text);
    return input_skip(in, "bad_texture", problem.text, err);
}

bool texture_take(const input *in, texture_source source, texture_hold *hold, const image **out,
                  error_message *err) {
    uint64_t key = mix64(palette_seed(source.reference)) + palette_seed(source.folder ? source.folder : "");
    for (size_t i = hold->count; i-- > 0;)
        if (hold->items[i]->key == key) {
            *out = hold->items[i]->image;
            return true;
        }
    texture *t = dominant_feature(in->textures, key);
    array_push(hold, t);
    pthread_mutex_lock(&t->loading);
    bool ok = t->image || t->broken || load(in, source, t, err);
    pthread_mutex_unlock(&t->loading);
    *out = t->image;
    return ok;
}

void textures_release(const input *in, texture_hold *hold) {
    if (!hold->items) return;
    pthread_mutex_lock(&in->textures->lock);
    for (size_t i = 0; i < hold->count; i++) hold->items[i]->users--;
    pthread_mutex_unlock(&in->textures->lock);
    array_free(hold);
}
