/* decompile.h: reads a block of an HNI image back into a non-uniform texture. */
#pragma once
#include "server/nut/nut.h"

/* Fills a zeroed `out`, which the caller frees. False for an image that is damaged or runs in a circle. */
bool hni_decompile(const decoded_chunk *chunk, const hni_block *block, nut *out);
