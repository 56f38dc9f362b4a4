/* assets.h: the files of the browser viewer, as the build embeds them. */
#pragma once
#include <stddef.h>
#include <stdint.h>

typedef struct asset {
    const char *name, *type, *tag;
    const char *script; /* the hash of a page's inline script, as a source of its policy */
    const uint8_t *bytes, *zipped;
    size_t size, zipped_size;
} asset;

/* Ends with a NULL name. */
extern const asset assets[];
