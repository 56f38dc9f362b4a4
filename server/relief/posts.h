/* posts.h: fits the surface of a tile's ground to the heights that its texels know. */
#pragma once
#include "protocol/relief.h"
#include "server/relief/sums.h"

/* Gives the tile the fewest posts that follow the ground closely, at least 2^least_shift texels apart. */
void posts_fit(const sum_grid *grid, int least_shift, relief_tile *tile);
