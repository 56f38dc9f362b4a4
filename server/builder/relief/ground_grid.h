/* ground_grid.h: fits the surface of a tile's ground to the heights that its texels know. */
#pragma once
#include "protocol/codec/relief.h"
#include "server/builder/relief/sums.h"

/* Gives the tile the fewest posts that follow the ground closely, at least 2^min_shift texels apart. */
void ground_grid_fit(const sum_grid *grid, int min_shift, relief_tile *tile);
