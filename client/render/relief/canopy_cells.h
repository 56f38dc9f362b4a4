/* canopy_cells.h: the canopy of a relief tile, laid out as the texture that shaders/canopy.frag casts rays
 * through. A relief tile is a square of the far-field height field. Its canopy is the buildings and all else
 * that stands on the ground, as one column for each texel. No GL.
 *
 * A cell lies between the centres of four texels, so one fetch gives a ray all that it interpolates there. A
 * tile therefore has one more cell than texels along each axis. A cell is four 32-bit words, whose fields are
 * listed here from the low byte up:
 *
 *   0  the four columns' heights, as square roots of their fractions of the tallest, since most are low
 *   1  the four columns' covers: the fractions of their texels that are built on
 *   2  the ground's height as a 16-bit fraction of the canopy's top, and its slopes along x and y
 *   3  the square root of the density of walls within the texels, and three ceilings
 *
 * A ceiling is the highest top within 1, 4 or 13 cells, as a fraction of the canopy's top. A ray that is
 * above one can skip that far. */
#pragma once
#include "client/render/relief/canopy_boxes.h"
#include "client/render/relief/relief_bounds.h"

typedef struct canopy_cells {
    u32_array words;
    canopy_box_array boxes; /* a k-d tree of boxes around the cells that are not empty */
} canopy_cells;

/* Builds the cells of a tile that has a canopy. The caller frees both arrays. */
canopy_cells canopy_cells_build(const relief_tile *tile, const relief_bounds *bounds,
                                const uint32_t *texel_colours);
