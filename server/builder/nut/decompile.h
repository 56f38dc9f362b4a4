/* decompile.h: reads blocks of an HNI image back into a non-uniform texture. */
#pragma once
#include "server/builder/nut/nut.h"

/* `parts` may be NULL where the image has none. Takes the blocks of one local feature. Fills a zeroed `out`
 * and a zeroed `kit`, which the caller frees. Fails for an image that is damaged or runs in a circle. */
bool hni_decompile(const decoded_chunk *const parts[HNI_PARTS], uint16_t feature, nut *out, nut_kit *kit,
                   error_message *err);
