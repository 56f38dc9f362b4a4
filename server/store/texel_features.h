/* texel_features.h: the feature that each texel of a relief tile mostly shows, packed for the city file. */
#pragma once
#include "protocol/wire.h"

/* `width` is that of the tile, and only helps to pack them. */
void texel_features_pack(const u32_array *numbers, size_t width, byte_array *out);
/* Appends the numbers and gives the width. Bytes that are not valid give none. */
size_t texel_features_unpack(wire_reader packed, u32_array *out);
