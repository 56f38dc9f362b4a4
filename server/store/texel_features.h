/* texel_features.h: the feature that each texel of a relief tile mostly shows, packed for the city file. */
#pragma once
#include "common/wire.h"

/* `width` is that of the tile, and only helps to pack them. */
void texel_features_pack(const u32_array *numbers, size_t width, byte_array *out);
/* Appends the numbers and gives the width. Bytes that are not valid give none. */
size_t texel_features_unpack(wire_reader packed, u32_array *out);
/* Replaces each number but 0. Distinct ones must stay distinct, and none become 0. No numbers leave no bytes.
 */
void texel_features_renumber(byte_array *packed, uint32_t (*renumber)(const void *user, uint32_t number),
                             const void *user);
