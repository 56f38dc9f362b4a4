/* decompile.h: the inverse of compile.h. It reads one building back from an HNI image (the pixels that
 * viewers ray cast) into a non-uniform texture (NUT, see nut.h), for exporting a city or importing a PNG. */
#pragma once
#include "server/builder/nut/nut.h"

/* Reads the blocks whose local feature (its index within the node) is `feature`. Any of `parts` but the first
 * may be NULL. `out` and `kit` must be zero on entry, and the caller frees both, even on failure. The kit
 * gets only bitmaps. Fails if the image is damaged or cyclic, or if the result fails nut_check. */
bool hni_decompile(const decoded_chunk *const parts[HNI_PARTS], uint16_t feature, nut *out, nut_kit *kit,
                   error_message *err);
