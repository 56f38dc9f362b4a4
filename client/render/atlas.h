/* atlas.h: one texture that holds every HNI image, so that all blocks take one draw. A zeroed one is empty.
 */
#pragma once
#include "client/render/program.h"
#include "client/render/ranges.h"
#include "protocol/hni.h"

/* Each part of an image lies in the atlas as a run of pages, of this many texels. */
enum { ATLAS_PAGE = HNI_PAGE / HNI_TEXEL };

typedef struct atlas {
    GLuint texture;
    int height;
    ranges pages;
} atlas;

bool atlas_add(atlas *a, const u32_array *pixels, range *pages, failure *err);
void atlas_remove(atlas *a, range pages);
void atlas_free(atlas *a);
