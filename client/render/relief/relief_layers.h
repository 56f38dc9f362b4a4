/* relief_layers.h: the colours and normals of a relief tile, as the layers of one texture. No GL. */
#pragma once
#include "client/render/relief/relief_bounds.h"

/* One layer after another. `paints` has one for each texel, or is NULL. */
u32_array relief_layers_make(const relief_tile *tile, const relief_bounds *shape, const uint32_t *paints);
