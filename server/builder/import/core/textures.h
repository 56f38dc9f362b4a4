/* textures.h: loads the texture images of one input file, and caches them within a budget of memory. A reader
 * acquires the images that a feature (city object) uses, and releases them once it has emitted the feature.
 * Any thread may acquire and release. */
#pragma once
#include "server/builder/import/core/importer.h"

typedef struct texture texture;

/* The textures that one feature is using, which cannot be evicted. A zero-initialised list is empty. */
typedef ARRAY(texture *) texture_refs;

texture_cache *texture_cache_create(void);
void texture_cache_destroy(texture_cache *cache);

/* Where an image comes from. `reference` and `folder` together identify it in the cache. */
typedef struct texture_source {
    const char *reference; /* a path or a data URI; with `bytes`, only a name */
    const char *folder;    /* where a relative path starts; NULL for the input's folder */
    const uint8_t *bytes;  /* an image file that is embedded in the input; or NULL */
    size_t size;
} texture_source;

/* Sets `*out` to the decoded image, which stays valid until `refs` is released. If the image is missing or
 * damaged, `*out` is NULL and the texture is reported to input_skip() once, which fails only
 * under --strict. */
bool texture_acquire(const input *in, texture_source source, texture_refs *refs, const image **out,
                     error_message *err);
/* Releases every texture in `refs`, and frees the list. */
void textures_release(const input *in, texture_refs *refs);
