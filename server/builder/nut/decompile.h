/* decompile.h: the inverse of compile.h. It reads one building back from an HNI image (the pixels that
 * viewers ray cast) into a non-uniform texture (NUT: a building as nested grids, see nut.h), for exporting a
 * city or importing a PNG. */
#pragma once
#include "server/builder/nut/nut.h"

/* Reads the building whose index within its node of the level-of-detail tree is `feature` into `out`. `parts`
 * are the chunks that the image is split into, and any but the first may be NULL. `kit` receives the pixels
 * of the building's bitmaps (2D textures), and no grids. `out` and `kit` must be zero on entry, and the
 * caller frees both, even on failure. Fails if the image is damaged or cyclic, or if the result fails
 * nut_check. */
bool hni_decompile(const decoded_chunk *const parts[HNI_PARTS], uint16_t feature, nut *out, nut_kit *kit,
                   error_message *err);
