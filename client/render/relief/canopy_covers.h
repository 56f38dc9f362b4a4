/* canopy_covers.h: sharpens the covers of a relief tile (a square of the far-field height field) before rays
 * are cast through it. A texel's cover is the fraction of it on which something stands. No GL. */
#pragma once
#include "client/render/relief/relief_bounds.h"

/* A cover of 1: the largest multiple of RELIEF_FULL in a byte. It is FULL_COVER in shaders/canopy.frag. */
enum { CANOPY_FULL = 15 * RELIEF_FULL };

/* Returns the sharpened cover of each texel, from 0 to CANOPY_FULL. The caller frees them. */
uint8_t *canopy_covers_build(const relief_tile *tile, const uint32_t *texel_colours);
