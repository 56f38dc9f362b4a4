/* relief_layers.h: the colours and normals of a relief tile (a square of the far-field height field), as the
 * RGBA layers of one array texture. The canopy is the buildings and all else that stands on the ground. No
 * GL.
 *
 *   layer               red, green                blue                   alpha
 *   normals and flags   x and y of roof normal    canopy is recoloured   ground is recoloured
 *   roofs               colour                                           fraction that is textured
 *   walls               colour                                           reflectance
 *   ground              colour, premultiplied                            fraction that has ground
 *   ground + 1          x and y of its normal     reflectance            fraction that is textured
 *
 * "Recoloured" means by a selection or a legend. The first layer is always there. Those of the canopy and of
 * the ground follow if the tile has them. */
#pragma once
#include "client/render/relief/relief_bounds.h"

/* shaders/relief.glsl has the same numbers. */
enum { LAYER_NORMALS_AND_FLAGS, LAYER_ROOFS, LAYER_WALLS };
enum { CANOPY_LAYERS = 2, GROUND_LAYERS = 2 };

/* Returns the pixels of all layers, one layer after another. The caller frees them. */
u32_array relief_layers_build(const relief_tile *tile, const relief_bounds *bounds,
                              const uint32_t *texel_colours);
