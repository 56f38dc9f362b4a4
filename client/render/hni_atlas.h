/* hni_atlas.h: one texture that holds every HNI image, so that all blocks take one draw. A zeroed one is
 * empty.
 */
#pragma once
#include "client/render/gl/program.h"
#include "client/render/range_allocator.h"
#include "protocol/codec/hni.h"

/* Each part of an image lies in the atlas as a run of pages, of this many texels. */
enum { ATLAS_PAGE = HNI_PAGE / HNI_TEXEL };

typedef struct hni_atlas {
    GLuint texture;
    int height;
    range_allocator pages;
} hni_atlas;

bool hni_atlas_add(hni_atlas *a, const u32_array *pixels, range *pages, error_message *err);
void hni_atlas_remove(hni_atlas *a, range pages);
void hni_atlas_free(hni_atlas *a);
