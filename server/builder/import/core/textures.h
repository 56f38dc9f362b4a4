/* textures.h: the decoded images of one input, kept for as long as memory allows. Any thread. */
#pragma once
#include "server/builder/import/core/importer.h"

typedef struct texture texture;

/* The textures that one feature is using. A zeroed one is empty. */
typedef ARRAY(texture *) texture_hold;

texture_cache *texture_cache_create(void);
void texture_cache_destroy(texture_cache *cache);

typedef struct texture_source {
    const char *reference; /* a path or a data URI; with `bytes`, only a name */
    const char *folder;    /* where a relative path starts; NULL for the input's */
    const uint8_t *bytes;
    size_t size;
} texture_source;

/* Sets `*out` to the image, or to NULL for a broken one, which is skipped once. Fails under --strict. */
bool texture_take(const input *in, texture_source source, texture_hold *hold, const image **out,
                  error_message *err);
void textures_release(const input *in, texture_hold *hold);
