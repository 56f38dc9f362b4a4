/* ground_grid.h: fits the ground height grid of a relief tile (a height field of the far field) to the
 * elevations in its texels. The grid is coarser than the texels, since most ground is smooth. */
#pragma once
#include "protocol/codec/relief.h"
#include "server/builder/relief/sums.h"

/* Sets tile->ground_shift and tile->ground_heights, which must be empty, to the coarsest grid that closely
 * follows the elevations in the texels of `source`. Its vertices are at least 2^min_shift texels apart. */
void ground_grid_fit(const sum_grid *source, int min_shift, relief_tile *tile);
