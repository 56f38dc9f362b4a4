/* texel_features.h: compresses the feature numbers of a relief tile for the city file. A relief tile is a
 * height field that shows a square of the city from afar. Each of its texels has the number of one feature (a
 * city object), so that the feature can be picked and coloured. The number 0 means no feature. */
#pragma once
#include "common/wire.h"

/* Appends the compressed numbers to `out`. `width` is the tile's width in texels. */
void texel_features_pack(const u32_array *numbers, size_t width, byte_array *out);
/* Appends the numbers to `out`, and returns the width. Invalid bytes yield wrong numbers or none. */
size_t texel_features_unpack(wire_reader packed, u32_array *out);
/* Maps every number but 0 through `renumber`, in place. That must keep distinct numbers distinct, and must
 * not return 0. If there are no numbers, `packed` is left empty. */
void texel_features_renumber(byte_array *packed, uint32_t (*renumber)(const void *user, uint32_t number),
                             const void *user);
