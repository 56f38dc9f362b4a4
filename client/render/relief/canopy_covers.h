/* canopy_covers.h: the covers of a tile's columns, as rays see them. No GL. */
#pragma once
#include "client/render/relief/relief_bounds.h"

/* A cover of 1. shaders/canopy.frag has the same. */
enum { CANOPY_FULL = 15 * RELIEF_FULL };

/* One for each texel, for the caller to free. `paints` has one for each texel, or is NULL. */
uint8_t *canopy_covers_make(const relief_tile *t, const uint32_t *paints);
