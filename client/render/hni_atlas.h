/* hni_atlas.h: one texture that holds every loaded HNI image, so that one draw call can cover buildings from
 * any of them. An HNI (hierarchical non-uniform texture image) stores buildings as nested grids, packed into
 * 32-bit pixels for ray casting. An image arrives in up to four parts. Each part occupies a run of the
 * atlas's pages, which are numbered row by row. */
#pragma once
#include "client/render/gl/program.h"
#include "client/render/range_allocator.h"
#include "protocol/codec/hni.h"

/* Texels in a page. One RGBA32UI texel holds four HNI pixels. */
enum { ATLAS_PAGE_TEXELS = HNI_PAGE_PIXELS / HNI_TEXEL };

/* Zero-initialise it before use. */
typedef struct hni_atlas {
    GLuint texture;
    int height; /* rows of the texture; it grows as needed */
    range_allocator pages;
} hni_atlas;

/* Uploads one part of an image, whose size is a multiple of a page, and sets `pages` to where it went. Fails
 * if the atlas would outgrow GL's largest texture. */
bool hni_atlas_add(hni_atlas *atlas, const u32_array *pixels, range *pages, error_message *err);
/* Makes the pages of a part free for reuse. */
void hni_atlas_remove(hni_atlas *atlas, range pages);
void hni_atlas_free(hni_atlas *atlas);
